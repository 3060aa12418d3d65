//! The hand, its link, and the decoder that moves it. They run whichever tab is shown.

use std::sync::Arc;

use eframe::egui;
use parking_lot::Mutex;

use super::continuous::ContinuousInUse;
use super::hand_settings::{ADAPT_AND_GUARD, HandSettings};
use crate::app::{job::Job, widgets};
use gripwork_live::device::{Acquisition, LinkState};
use gripwork_live::hand::{
    Calibration, Command, Control, ControlSettings, Driver, Hand, HandSpec, Link, PoseMap, TwoSite,
};
use gripwork_pipeline::{DecoderOptions, Model};
use gripwork_signal::base::{Error, Result};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ControlMode {
    #[default]
    Model,
    Thresholds,
    TwoSite,
    Sliders,
}

/// The thresholds of one sitting. They are forgotten when the source changes.
pub struct Thresholds {
    pub calibration: Calibration,
    /// The poses, kept apart from the model's because rest must open for one muscle and may hold for two.
    pub map: PoseMap,
}

/// Disarms the hand for a reason of the window's own, and keeps that reason for display.
#[derive(Clone, Default)]
struct Disarmer {
    hand: Hand,
    reason: Arc<Mutex<Option<&'static str>>>,
}

impl Disarmer {
    fn disarm(&self, reason: &'static str) {
        if self.hand.status().is_armed {
            *self.reason.lock() = Some(reason);
        }
        self.hand.disarm();
    }
}

#[derive(Default)]
pub struct Driving {
    pub mode: ControlMode,
    pub settings: HandSettings,
    pub thresholds: Option<Thresholds>,
    pub continuous: Option<ContinuousInUse>,
    disarmer: Disarmer,
    /// The mode, source and control that `driver` was made for.
    paired: (ControlMode, Option<Arc<Acquisition>>, Option<Control>),
    was_streaming: bool,
    driver: Option<Result<Driver>>,
    /// The decoder options that the driver's model supports, and why not all.
    support: (DecoderOptions, Option<Error>),
    generation: u64,
    link: Option<Link>,
    /// Opens or closes the hand's port, either of which takes longer than a frame.
    linking: Job<Option<Link>>,
}

impl Driving {
    pub(super) fn new(context: &egui::Context, settings: HandSettings) -> Self {
        let driving = Self {
            settings,
            ..Self::default()
        };
        driving.hand().set_limits(driving.settings.limits);
        let disarmer = driving.disarmer.clone();
        widgets::before_losing_the_keyboard(context, move || {
            disarmer
                .disarm("Esc cannot stop it while a file dialog or a browser has the keyboard.");
        });
        driving
    }

    pub fn hand(&self) -> &Hand {
        &self.disarmer.hand
    }

    pub fn arm(&self) {
        // The hand's status says why, if something has failed since the button was drawn.
        if self.hand().arm().is_ok() {
            *self.disarmer.reason.lock() = None;
        }
    }

    /// Why the hand is disarmed or not connected, unless the user asked for that.
    pub fn trouble(&self) -> Option<String> {
        let own = *self.disarmer.reason.lock();
        self.hand().status().trouble.or(own.map(str::to_owned))
    }

    pub fn driver(&self) -> Option<&Driver> {
        self.driver.as_ref()?.as_ref().ok()
    }

    /// Why the control does not suit the source.
    pub fn driver_error(&self) -> Option<&Error> {
        self.driver.as_ref()?.as_ref().err()
    }

    pub fn supported_options(&self) -> DecoderOptions {
        self.support.0
    }

    pub fn why_unsupported(&self) -> Option<&Error> {
        self.support.1.as_ref()
    }

    /// The options in force: those that the user chose and the model supports.
    pub fn decoder_options(&self) -> DecoderOptions {
        let (chosen, supported) = (self.settings.control.decoder, self.supported_options());
        DecoderOptions {
            adapt: chosen.adapt && supported.adapt,
            guard: chosen.guard && supported.guard,
        }
    }

    /// Grows with each change of mode, source or control.
    pub fn generation(&self) -> u64 {
        self.generation
    }

    /// Whether the hand is moved by degrees, not by classes.
    pub fn is_graded(&self) -> bool {
        self.driver()
            .is_some_and(|driver| !driver.decoding.outputs.is_empty())
    }

    pub fn map_mut(&mut self) -> &mut PoseMap {
        match (&mut self.thresholds, self.mode) {
            (Some(thresholds), ControlMode::Thresholds) => &mut thresholds.map,
            _ => &mut self.settings.control.map,
        }
    }

    pub fn is_linked(&self) -> bool {
        self.link.is_some()
    }

    pub fn linking(&self) -> &Job<Option<Link>> {
        &self.linking
    }

    pub(super) fn connect(&mut self, context: &egui::Context) {
        let spec = HandSpec {
            port: self.settings.hand.port.trim().to_owned(),
            ..self.settings.hand.clone()
        };
        let hand = self.hand().clone();
        hand.set_limits(self.settings.limits);
        (self.linking).start(context, move |_| Link::open(&spec, &hand).map(Some));
    }

    pub fn disconnect(&mut self, context: &egui::Context) {
        self.hand().disarm();
        *self.disarmer.reason.lock() = None;
        let link = self.link.take();
        self.linking.start(context, move |_| {
            drop(link);
            Ok(None)
        });
    }

    /// Opens the hand, and returns when its link has sent that.
    pub fn shut_down(&mut self) {
        self.hand().stop();
        (self.driver, self.link) = (None, None);
    }

    /// Keeps the driver on the present source, control and settings.
    pub(super) fn follow(&mut self, source: Option<Arc<Acquisition>>, model: Option<Control>) {
        if let Some(link) = self.linking.poll() {
            self.link = link;
        }
        self.pair(source, model);
        self.hand().set_limits(self.settings.limits);
        let settings = self.control_settings();
        if let Some(driver) = self.driver() {
            driver.configure(settings);
        }
    }

    fn pair(&mut self, source: Option<Arc<Acquisition>>, model: Option<Control>) {
        let (old_mode, old_source, old_control) = &self.paired;
        let is_new_source =
            source.as_ref().map(Arc::as_ptr) != old_source.as_ref().map(Arc::as_ptr);
        if is_new_source {
            self.thresholds = None;
        }
        let control = match self.mode {
            ControlMode::Model => model,
            ControlMode::Thresholds => {
                (self.thresholds.as_ref()).map(|it| Control::Thresholds(it.calibration.clone()))
            }
            ControlMode::TwoSite => {
                let calibration = self.thresholds.as_ref().map(|it| it.calibration.clone());
                calibration
                    .filter(|it| it.muscles.len() == 2)
                    .map(|calibration| {
                        let joints = self.settings.control.switched_joints.clone();
                        Control::TwoSite(TwoSite {
                            calibration,
                            joints,
                        })
                    })
            }
            ControlMode::Sliders => None,
        };
        let is_streaming =
            (source.as_ref()).is_some_and(|it| it.status().state == LinkState::Streaming);
        let has_dropped_out =
            std::mem::replace(&mut self.was_streaming, is_streaming) && !is_streaming;
        let reason = if is_new_source {
            "The source was changed or disconnected."
        } else if self.mode != *old_mode {
            "The kind of control was changed."
        } else if control != *old_control && self.mode == ControlMode::Model {
            "The model in use was changed."
        } else if control != *old_control {
            "The calibration or the choice of joints was changed."
        } else if has_dropped_out && self.mode == ControlMode::Sliders {
            // In the other modes the driver watches the signal.
            "The source stopped sending."
        } else {
            return;
        };
        // Whatever moves the hand next starts from an open, disarmed one.
        self.disarmer.disarm(reason);
        self.driver = None;
        self.hand().drive(Command::OPEN);
        self.generation += 1;
        // A new decoder has learned nothing that freezing could keep.
        self.settings.control.is_adaptation_frozen = false;
        self.support = match &control {
            Some(Control::Model(model)) => support_of(model),
            _ => Default::default(),
        };
        self.driver = (source.clone().zip(control.clone()))
            .map(|(source, control)| self.start_driver(source, control));
        self.paired = (self.mode, source, control);
    }

    fn start_driver(&mut self, source: Arc<Acquisition>, control: Control) -> Result<Driver> {
        let mut driver = Driver::new(source, control, self.hand())?;
        driver.configure(self.control_settings());
        driver.start()?;
        Ok(driver)
    }

    fn control_settings(&mut self) -> ControlSettings {
        ControlSettings {
            map: self.map_mut().clone(),
            decoder: self.decoder_options(),
            ..self.settings.control.clone()
        }
    }
}

fn support_of(model: &Model) -> (DecoderOptions, Option<Error>) {
    let supports = |adapt, guard| model.check_options(DecoderOptions { adapt, guard }).is_ok();
    let supported = DecoderOptions {
        adapt: supports(true, false),
        guard: supports(false, true),
    };
    (supported, model.check_options(ADAPT_AND_GUARD).err())
}
