//! The signal as the operator sees it here: a verdict a channel, and a strip of envelopes.

use std::sync::Arc;

use eframe::egui::{Label, Ui};
use egui_plot::{Line, PlotBounds};

use crate::app::live::{switch_off_ui, verdict_badge};
use crate::app::{theme, widgets, workbench::Workbench};
use gripwork_live::device::Acquisition;
use gripwork_live::device::monitor::{Monitor, Picture, PictureRequest, ViewSettings};
use gripwork_signal::ChannelInfo;
use gripwork_signal::dsp::Quality;

const CHECK_STRIP_HEIGHT: f32 = 180.0;
/// A strip lower than this has room beside it for the unit only.
const SHORT_STRIP: f32 = 160.0;
const STRIP_SPAN_S: f64 = 10.0;
const STRIP_POINTS: usize = 250;

/// A source, and the latest that its monitor has made of it.
pub struct SignalCheck {
    pub source: Arc<Acquisition>,
    /// Without the auxiliary ones.
    pub channels: Vec<ChannelInfo>,
    /// `None` if its thread could not start, which leaves the strip empty.
    monitor: Option<Monitor>,
    picture: Option<Arc<Picture>>,
}

impl SignalCheck {
    pub fn new(source: Arc<Acquisition>) -> Self {
        Self {
            // The tab repaints at its own pace.
            monitor: Monitor::start(&source, || ()).ok(),
            source,
            channels: Vec::new(),
            picture: None,
        }
    }

    pub fn update(&mut self) {
        let info = self.source.info();
        self.channels.clone_from(&info.channels);
        self.channels.retain(|channel| !channel.is_auxiliary());
        let request = PictureRequest {
            view: ViewSettings::activity_of(&info, STRIP_SPAN_S),
            channels: info.channels,
            scope_pixels: STRIP_POINTS,
            is_paused: false,
        };
        self.picture = self
            .monitor
            .as_ref()
            .and_then(|monitor| monitor.picture(request));
    }

    /// The names of the channels whose verdict is not good.
    pub fn poor_channels(&self) -> impl Iterator<Item = &str> {
        let judged = self.channels.iter().zip(self.verdicts());
        judged
            .filter(|(_, verdict)| **verdict != Quality::Good)
            .map(|(channel, _)| channel.name.as_str())
    }

    /// One for each channel, or none in the first second.
    fn verdicts(&self) -> &[Quality] {
        self.picture
            .as_ref()
            .map_or(&[], |picture| &picture.verdicts)
    }
}

pub fn check_ui(ui: &mut Ui, check: &SignalCheck, workbench: &mut Workbench) {
    ui.weak("Ask the subject to relax, then to make a fist: the lines should rise.");
    strip_ui(ui, check, CHECK_STRIP_HEIGHT);
    let verdicts = check.verdicts();
    ui.columns_const::<2, _>(|columns| {
        let per_column = check.channels.len().div_ceil(columns.len());
        for (index, channel) in check.channels.iter().enumerate() {
            verdict_ui(
                &mut columns[index / per_column],
                index,
                channel,
                verdicts.get(index),
            );
        }
    });
    for (index, quality) in verdicts.iter().enumerate() {
        if *quality != Quality::Good && !verdicts[..index].contains(quality) {
            widgets::warning(ui, format!("{}: {}", quality.label(), quality.advice()));
        }
    }
    switch_off_ui(ui, workbench, &check.source, verdicts);
}

fn verdict_ui(ui: &mut Ui, index: usize, channel: &ChannelInfo, verdict: Option<&Quality>) {
    let tokens = theme::tokens(ui);
    ui.horizontal(|ui| {
        widgets::swatch(ui, tokens.series(index));
        match verdict {
            Some(&verdict) => verdict_badge(ui, verdict),
            None => drop(widgets::badge(ui, "Checking", tokens.weak_text)),
        }
        ui.add(Label::new(&channel.name).truncate());
    });
}

pub fn strip_ui(ui: &mut Ui, check: &SignalCheck, height: f32) {
    /// Keeps the noise of a relaxed arm from filling the strip as if it were activity.
    const MIN_TOP_VOLTS: f64 = 40e-6;
    let tokens = theme::tokens(ui);
    let unit = check
        .channels
        .first()
        .map(|channel| channel.unit.clone())
        .unwrap_or_default();
    let least_top = unit.in_volts().map_or(1e-9, |volts| MIN_TOP_VOLTS / volts);
    let (lanes, times_s) = match &check.picture {
        Some(picture) => (picture.signal_lanes(), &picture.column_times_s[..]),
        None => Default::default(),
    };
    let columns = lanes.iter().flat_map(|lane| &lane.columns);
    let top =
        widgets::round_step(columns.fold(least_top, |top, column| top.max(column.max.into())));
    let y_label = match height < SHORT_STRIP {
        true => unit.symbol().to_owned(),
        false => format!("Envelope ({})", unit.symbol()),
    };
    let plot = widgets::plot(ui, "envelopes", "Time (s)", &y_label).height(height);
    widgets::show_plot(ui, "Envelopes", plot, |plot| {
        plot.set_plot_bounds(PlotBounds::from_min_max(
            [-1.02 * STRIP_SPAN_S, -0.1 * top],
            [0.02 * STRIP_SPAN_S, 1.1 * top],
        ));
        for lane in lanes {
            let columns = times_s.iter().zip(&lane.columns);
            let points: Vec<[f64; 2]> = columns
                .map(|(&time_s, column)| [time_s.into(), column.max.into()])
                .collect();
            plot.line(
                Line::new(lane.info.name.as_str(), points).color(tokens.series(lane.channel)),
            );
        }
    });
}
