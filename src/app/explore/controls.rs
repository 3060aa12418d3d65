//! The side panel's filters, window and features.

use eframe::egui::{Checkbox, Slider, SliderClamping, Ui};

use crate::app::widgets::{self, choice, field, section};
use gripwork_learn::Scaling;
use gripwork_pipeline::explore::{Edge, Excerpts, Knobs};
use gripwork_pipeline::features::{FEATURES, FeatureSet, MIN_WINDOW_SAMPLES, SETS};
use gripwork_pipeline::{Mains, Recipe, Windowing};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::dsp::{Smoother, highest_edge_hz};

const LOWEST_EDGE_HZ: f64 = 0.5;
/// The upper edge stays this many times the lower one, so that something passes.
const NARROWEST_BAND: f64 = 1.1;
const LONGEST_WINDOW_MS: f64 = 4000.0;

pub struct Controls {
    pub knobs: Knobs,
    /// The built-in recipe that the knobs started from. `None` for the simple settings.
    start: Option<&'static str>,
    typed_features: String,
    error: Option<Error>,
}

impl Controls {
    pub fn new(excerpts: &Excerpts) -> Result<Self> {
        Self::starting_from(None, excerpts)
    }

    fn starting_from(start: Option<&'static str>, excerpts: &Excerpts) -> Result<Self> {
        let knobs = match start {
            Some(name) => Knobs::of(Recipe::built_in(name)?, excerpts.rate_hz),
            None => Knobs::simple(excerpts)?,
        };
        Ok(Self {
            typed_features: knobs.rest.features.to_string(),
            knobs,
            start,
            error: None,
        })
    }

    pub fn ui(&mut self, ui: &mut Ui, excerpts: &Excerpts) {
        if !excerpts.dataset.has_signals() {
            ui.weak("This table holds ready features, so it has no signal to filter.");
            return;
        }
        section(ui, "Features");
        let recipes = Recipe::built_in_names().map(|name| (Some(name), format!("Recipe {name}")));
        let starts = [(None, "Simple settings".to_owned())]
            .into_iter()
            .chain(recipes);
        if choice(
            ui,
            "Start from",
            "Sets everything below as in a recipe.",
            &mut self.start,
            starts,
        ) {
            match Self::starting_from(self.start, excerpts) {
                Ok(controls) => *self = controls,
                Err(error) => self.error = Some(error),
            }
        }
        self.features_ui(ui);
        window_ui(ui, &mut self.knobs.rest.window, excerpts);
        section(ui, "Filters");
        self.filters_ui(ui, excerpts);
        envelope_ui(ui, &mut self.knobs.smoother, excerpts.rate_hz);
        widgets::advanced(ui, "More settings", |ui| self.advanced_ui(ui));
        let features = self.knobs.rest.features.clone();
        let id = ui
            .scope_id()
            .with((excerpts.rate_hz.to_bits(), excerpts.is_eeg()));
        widgets::undo_button(ui, id, &mut self.knobs);
        if self.knobs.rest.features != features {
            self.typed_features = self.knobs.rest.features.to_string();
        }
        if let Some(error) = &self.error {
            widgets::error(ui, error);
        }
    }

    fn features_ui(&mut self, ui: &mut Ui) {
        let mut text = self.knobs.rest.features.to_string();
        let sets = SETS
            .iter()
            .map(|set| (set.name.to_owned(), format!("{}: {}", set.name, set.title)));
        let features = FEATURES.iter().map(|feature| {
            (
                feature.name.to_owned(),
                format!("{}: {}", feature.name, feature.title),
            )
        });
        let mut options: Vec<_> = sets.chain(features).collect();
        if options.iter().all(|(name, _)| *name != text) {
            options.insert(0, (text.clone(), text.clone()));
        }
        if choice(
            ui,
            "Features",
            "The numbers that sum up each window: a set of them, or just one.",
            &mut text,
            options,
        ) {
            self.typed_features = text;
            self.use_typed_features();
        }
    }

    fn use_typed_features(&mut self) {
        let parsed = self.typed_features.parse::<FeatureSet>();
        self.error = parsed
            .map(|features| self.knobs.rest.features = features)
            .err();
    }

    fn filters_ui(&mut self, ui: &mut Ui, excerpts: &Excerpts) {
        let Knobs {
            high_pass,
            low_pass,
            rest,
            ..
        } = &mut self.knobs;
        let highest_hz = highest_edge_hz(excerpts.rate_hz).max(2.0 * LOWEST_EDGE_HZ);
        let help = "Removes what is slower than this: electrode offset, drift and movement.";
        if edge_ui(
            ui,
            "High-pass",
            help,
            high_pass,
            [LOWEST_EDGE_HZ, highest_hz / NARROWEST_BAND],
        ) {
            low_pass.hz = low_pass.hz.max(high_pass.hz * NARROWEST_BAND);
        }
        let help = "Removes what is faster than this, which is mostly noise.";
        if edge_ui(
            ui,
            "Low-pass",
            help,
            low_pass,
            [LOWEST_EDGE_HZ * NARROWEST_BAND, highest_hz],
        ) {
            high_pass.hz = high_pass.hz.min(low_pass.hz / NARROWEST_BAND);
        }
        let found = excerpts
            .mains_hz
            .map_or("no hum".to_owned(), |hz| format!("{hz} Hz"));
        let options = [
            (Mains::Auto, &*format!("Auto ({found})")),
            (Mains::Hz50, "50 Hz"),
            (Mains::Hz60, "60 Hz"),
            (Mains::Off, "Off"),
        ];
        choice(
            ui,
            "Mains notch",
            "Removes the hum that power lines put into the signal.",
            &mut rest.mains,
            options,
        );
    }

    fn advanced_ui(&mut self, ui: &mut Ui) {
        let help = "A higher order cuts more sharply at the edges, and rings longer.";
        field(ui, "Filter order", help, |ui| {
            ui.add(Slider::new(&mut self.knobs.order, 1..=8))
        });
        ui.checkbox(&mut self.knobs.rest.zero_phase, "Zero-phase")
            .on_hover_text(
                "Filters forwards and backwards. That delays nothing, but cannot be done live.",
            );
        let scalings = [
            (Scaling::ZScore, "Z-score"),
            (Scaling::Range, "From -1 to 1"),
            (Scaling::None, "None"),
        ];
        let help = "Applied before PCA. Without it, the features with the largest numbers make up the first components.";
        choice(ui, "Scaling", help, &mut self.knobs.rest.scaling, scalings);
        let help =
            "Any features and sets, with commas between them, such as rms,ar,bandpower:8-13.";
        if field(ui, "Feature list", help, |ui| {
            ui.text_edit_singleline(&mut self.typed_features)
        })
        .lost_focus()
        {
            self.use_typed_features();
        }
    }
}

/// A slider for a quantity whose ratios matter. It changes no value until it is moved.
fn ratio_slider<'a>(value: &'a mut f64, [least, most]: [f64; 2], unit: &str) -> Slider<'a> {
    let decimals = usize::from(*value < 10.0);
    // A jump from above 10 is rounded to a whole number, which may lie below the range.
    let access = move |new: Option<f64>| {
        *value = new.map_or(*value, |new| new.max(least));
        *value
    };
    Slider::from_get_set(least..=most.max(least), access)
        .logarithmic(true)
        .clamping(SliderClamping::Edits)
        .fixed_decimals(decimals)
        .suffix(format!(" {unit}"))
}

/// The control for one edge of the filter's band. True if the edge changed.
fn edge_ui(ui: &mut Ui, name: &str, help: &str, edge: &mut Edge, range_hz: [f64; 2]) -> bool {
    let before = *edge;
    field(ui, name, help, |ui| {
        ui.spacing_mut().slider_width -= 24.0;
        ui.add(Checkbox::without_text(&mut edge.is_on));
        edge.is_on |= ui.add(ratio_slider(&mut edge.hz, range_hz, "Hz")).changed();
    });
    *edge != before
}

fn window_ui(ui: &mut Ui, window: &mut Windowing, excerpts: &Excerpts) {
    let mut is_whole = *window == Windowing::WholeTrial;
    let help = "Gestures are decided many times a second from sliding windows. A gait cycle is one window.";
    let shortest_ms = (1000.0 * MIN_WINDOW_SAMPLES as f64 / excerpts.rate_hz)
        .ceil()
        .max(10.0);
    if choice(
        ui,
        "Windows",
        help,
        &mut is_whole,
        [(false, "Sliding"), (true, "One a trial")],
    ) {
        *window = if is_whole {
            Windowing::WholeTrial
        } else {
            window.with(Some(shortest_ms.max(200.0)), None)
        };
    }
    if let Windowing::Sliding { length_ms, step_ms } = window {
        let longest_s = (0..excerpts.trials.len())
            .map(|trial| excerpts.duration_s(trial))
            .fold(0.0, f64::max);
        let lengths_ms = [
            shortest_ms,
            (1000.0 * longest_s).floor().min(LONGEST_WINDOW_MS),
        ];
        let help = "A longer window gives steadier features, but the hand answers later.";
        field(ui, "Length", help, |ui| {
            ui.add(ratio_slider(length_ms, lengths_ms, "ms"))
        });
        field(ui, "Step", "The time from one window to the next.", |ui| {
            ui.add(ratio_slider(step_ms, [10.0, 1000.0], "ms"))
        });
    }
}

fn envelope_ui(ui: &mut Ui, smoother: &mut Smoother, rate_hz: f64) {
    let kinds = [
        (Smoother::LowPass { cutoff_hz: 6.0 }, "Low-pass"),
        (
            Smoother::MovingAverage { length_ms: 100.0 },
            "Moving average",
        ),
        (Smoother::MovingRms { length_ms: 100.0 }, "Moving RMS"),
    ];
    let current = *smoother;
    let is_current =
        |kind: &Smoother| std::mem::discriminant(kind) == std::mem::discriminant(&current);
    let options = kinds.map(|(kind, name)| (if is_current(&kind) { current } else { kind }, name));
    choice(
        ui,
        "Envelope",
        "How the rectified signal is smoothed into an outline of its strength.",
        smoother,
        options,
    );
    field(
        ui,
        "Smoothing",
        "More smoothing gives a calmer outline that follows changes less closely.",
        |ui| match smoother {
            Smoother::LowPass { cutoff_hz } => ui.add(ratio_slider(
                cutoff_hz,
                [1.0, highest_edge_hz(rate_hz).min(30.0)],
                "Hz",
            )),
            Smoother::MovingAverage { length_ms } | Smoother::MovingRms { length_ms } => {
                ui.add(ratio_slider(length_ms, [20.0, 500.0], "ms"))
            }
        },
    );
}
