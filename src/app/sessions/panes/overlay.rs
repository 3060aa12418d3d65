//! The trials of one class laid over each other, so that an odd one stands out.

use eframe::egui::{ComboBox, Ui};
use egui_plot::Line;

use crate::app::sessions::open_recording::OpenRecording;
use crate::app::{theme, widgets};
use gripwork_files::labelling::{Alignment, Overlay, gait};
use gripwork_signal::gesture::is_rest;

/// More curves than this would hide each other. The mean still uses every trial.
const MAX_CURVES: usize = 100;

#[derive(Default)]
pub struct OverlayPane {
    choice: Option<Choice>,
    /// The class of the label that was selected last, which the pane follows.
    followed_class: Option<String>,
    /// The overlay, with the choice and the generation of the analysis that it came from.
    overlay: Option<(Choice, u64, Overlay)>,
}

#[derive(Clone, PartialEq)]
struct Choice {
    class: String,
    channel: usize,
    alignment: Alignment,
}

impl Choice {
    /// The channel that the class raises most over rest.
    fn of(recording: &OpenRecording, class: &str) -> Self {
        let rise = |channel: &usize| {
            let envelopes = &recording.analysis.value()?.amplitude;
            let trials = recording
                .document
                .labels()
                .iter()
                .filter(|it| it.is_trial() && it.name == class);
            let sum: f32 = trials
                .map(|trial| envelopes.mean(*channel, &trial.range()))
                .sum();
            Some(sum / envelopes.rest_level(*channel)).filter(|rise| rise.is_finite())
        };
        let channels = 0..recording.traces().body_channel_count();
        let best = channels
            .filter_map(|channel| Some((channel, rise(&channel)?)))
            .max_by(|a, b| a.1.total_cmp(&b.1));
        Self {
            class: class.to_owned(),
            channel: best.map_or(0, |(channel, _)| channel),
            alignment: if class == gait::CYCLE {
                Alignment::Stretched
            } else {
                Alignment::Start
            },
        }
    }
}

impl OverlayPane {
    pub fn controls_ui(&mut self, ui: &mut Ui, recording: &OpenRecording) {
        let classes = recording.document.classes();
        self.follow_selection(recording, &classes);
        let Some(choice) = &mut self.choice else {
            return;
        };
        let list = ComboBox::from_id_salt("overlay class")
            .selected_text(&choice.class)
            .truncate();
        let shown = list.width(120.0).show_ui(ui, |ui| {
            for class in classes {
                if ui.selectable_label(choice.class == class, class).clicked() {
                    *choice = Choice::of(recording, class);
                }
            }
        });
        shown.response.accessible_name("Class");
        let channels = &recording.traces().channels[..recording.traces().body_channel_count()];
        let list = ComboBox::from_id_salt("overlay channel")
            .width(140.0)
            .truncate();
        list.show_index(ui, &mut choice.channel, channels.len(), |at| {
            &channels[at].name
        })
        .accessible_name("Channel");
        let alignments = [
            (Alignment::Start, "From the start"),
            (Alignment::Stretched, "Stretched to 100%"),
        ];
        widgets::view_switch(ui, &mut choice.alignment, &alignments);
    }

    fn follow_selection(&mut self, recording: &OpenRecording, classes: &[&str]) {
        self.choice
            .take_if(|choice| !classes.contains(&choice.class.as_str()));
        if recording.analysis.value().is_none() {
            return;
        }
        let selected = recording
            .document
            .editor()
            .selected()
            .filter(|label| label.is_trial());
        let selected = selected.map(|label| label.name.clone());
        let is_new = selected != self.followed_class
            && selected.as_ref() != self.choice.as_ref().map(|it| &it.class);
        self.followed_class = selected;
        if let Some(class) = self.followed_class.as_ref().filter(|_| is_new) {
            self.choice = Some(Choice::of(recording, class));
        } else if self.choice.is_none() {
            let first = classes.iter().min_by_key(|class| is_rest(class));
            self.choice = first.map(|class| Choice::of(recording, class));
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, recording: &OpenRecording) {
        let (Some(choice), Some(analysis)) = (&self.choice, recording.analysis.value()) else {
            ui.weak("Once there are trials, those of one class are laid over each other here.");
            return;
        };
        let generation = recording.analysis.generation();
        self.overlay
            .take_if(|(made_for, made_from, _)| (&*made_for, *made_from) != (choice, generation));
        let (_, _, overlay) = self.overlay.get_or_insert_with(|| {
            let (traces, labels) = (recording.traces(), recording.document.labels());
            let overlay = Overlay::new(
                traces,
                &analysis.amplitude,
                labels,
                &choice.class,
                choice.channel,
                choice.alignment,
            );
            (choice.clone(), generation, overlay)
        });
        plot_ui(ui, recording, choice, overlay);
    }
}

fn plot_ui(ui: &mut Ui, recording: &OpenRecording, choice: &Choice, overlay: &Overlay) {
    let (tokens, channel) = (
        theme::tokens(ui),
        &recording.traces().channels[choice.channel],
    );
    let class = recording
        .document
        .classes()
        .iter()
        .position(|class| *class == choice.class);
    let colour = tokens.series(class.unwrap_or(0));
    let faint = colour.gamma_multiply(0.55);
    let selected = recording.document.editor().selected_index();
    let selected = overlay
        .trials
        .iter()
        .find(|(index, _)| Some(*index) == selected);
    let x_label = match choice.alignment {
        Alignment::Start => "Time from the start of the label (s)",
        Alignment::Stretched => "Share of the label (%)",
    };
    let peak = overlay
        .mean
        .iter()
        .map(|point| point[1])
        .fold(0.0, f64::max);
    let (factor, unit) = widgets::readable_unit(&channel.unit, peak as f32);
    let plot = widgets::plot(ui, "overlay", x_label, &format!("Envelope ({unit})"));
    let plot = plot.include_y(0.0).set_margin_fraction([0.0, 0.05].into());
    let trials_name = format!("{} × {}", overlay.trials.len(), choice.class);
    let entries = [
        (trials_name.as_str(), faint),
        ("Mean", tokens.text),
        ("Selected", colour),
    ];
    let entries = entries
        .into_iter()
        .take(2 + usize::from(selected.is_some()));
    super::plot_with_legend(ui, "Trials of a class", entries, |ui| {
        plot.show(ui, |plot| {
            let line = |curve: &Vec<[f64; 2]>, width: f32, colour| {
                let points: Vec<_> = curve.iter().map(|[x, y]| [*x, factor * y]).collect();
                Line::new("", points).stroke((width, colour))
            };
            for (_, curve) in overlay.trials.iter().take(MAX_CURVES) {
                plot.line(line(curve, 1.0, faint));
            }
            plot.line(line(&overlay.mean, 2.0, tokens.text));
            if let Some((_, curve)) = selected {
                plot.line(line(curve, 2.5, colour));
            }
        })
        .response
    });
}
