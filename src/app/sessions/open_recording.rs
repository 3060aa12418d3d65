//! The open recording and how it is being looked at: what all parts of the tab share.

use std::ops::Range;
use std::sync::Arc;

use eframe::egui::{self, Color32};

use super::viewport::Viewport;
use crate::app::derived::Derived;
use crate::app::theme::Tokens;
use gripwork_files::labelling::{Analysis, AnalysisSettings, Document, Span, Traces};
use gripwork_files::store::Label;
use gripwork_signal::base::Error;

/// More lanes than this are too thin to read. The other channels can be ticked.
const CHANNELS_SHOWN_AT_FIRST: usize = 16;

pub struct OpenRecording {
    pub document: Document,
    pub settings: AnalysisSettings,
    /// The analysis, recomputed when the settings or the labels' revision change.
    pub analysis: Derived<(AnalysisSettings, u64), Arc<Analysis>>,
    pub view: Viewport,
    /// Channel indices, in rising order.
    pub shown_channels: Vec<usize>,
    pub shows_raw: bool,
    pub shows_envelope: bool,
    /// A stretch that was dragged over or, if empty, the place that was clicked.
    pub selection: Option<Span>,
    /// The name of the selected label, which the next drawn label also gets.
    pub label_name: String,
    /// `label_name` was typed over, and the selected label has yet to take it.
    pub is_name_typed: bool,
}

impl OpenRecording {
    pub fn new(document: Document) -> Self {
        let traces = &document.traces;
        let shown_count = traces.body_channel_count().min(CHANNELS_SHOWN_AT_FIRST);
        Self {
            settings: AnalysisSettings::suited_to(traces),
            analysis: Derived::default(),
            view: Viewport::whole(traces.sample_count()),
            shown_channels: (0..shown_count).collect(),
            shows_raw: true,
            shows_envelope: true,
            selection: None,
            is_name_typed: false,
            label_name: document.classes().first().unwrap_or(&"").to_string(),
            document,
        }
    }

    pub fn traces(&self) -> &Traces {
        &self.document.traces
    }

    /// Keeps the analysis up with the settings and the labels.
    pub fn follow(&mut self, context: &egui::Context) {
        let inputs = (self.settings.clone(), self.document.editor().revision());
        self.analysis.follow(context, inputs, |earlier| {
            let (traces, earlier) = (Arc::clone(&self.document.traces), earlier.cloned());
            let (labels, settings) = (self.document.labels().to_vec(), self.settings.clone());
            move |progress: &_| {
                let earlier = earlier.as_deref();
                Analysis::new(&traces, &labels, settings, earlier, progress).map(Arc::new)
            }
        });
    }

    /// Zooms in on a span and selects it, as a label if one holds its middle.
    pub fn show_seconds(&mut self, span_s: Option<Range<f64>>) {
        let Some(span_s) = span_s else { return };
        let traces = self.traces();
        let sample = |seconds| traces.samples_in(seconds).min(traces.sample_count());
        let span = sample(span_s.start)..sample(span_s.end.max(span_s.start));
        // Training may have moved a trial's borders to the muscle's onset.
        let middle = span.start.midpoint(span.end);
        let is_it = |label: &Label| label.range().contains(&middle);
        self.view.frame(&span);
        let labels = self.document.labels().iter().enumerate();
        let nearest = labels
            .filter(|(_, label)| is_it(label))
            .min_by_key(|(_, label)| label.start_sample.abs_diff(span.start));
        match nearest.map(|(index, _)| index) {
            Some(index) => self.select_label(index),
            None => self.select_span(span),
        }
    }

    /// Call before the selected label changes or the recording is closed.
    pub fn apply_typed_name(&mut self) {
        if std::mem::take(&mut self.is_name_typed) {
            self.document.edit(|editor| editor.rename(&self.label_name));
        }
    }

    pub fn select_label(&mut self, index: usize) {
        self.apply_typed_name();
        self.document.select(Some(index));
        self.selection = None;
    }

    /// Selects a label and brings it into sight.
    pub fn go_to_label(&mut self, index: usize) {
        self.select_label(index);
        if let Some(label) = self.document.editor().selected() {
            self.view.reveal(&label.range());
        }
    }

    pub fn select_span(&mut self, span: Span) {
        self.apply_typed_name();
        self.document.select(None);
        self.selection = Some(span);
    }

    /// The selection, if it is more than a point.
    pub fn selected_stretch(&self) -> Option<Span> {
        self.selection.clone().filter(|span| !span.is_empty())
    }

    /// The stretch that a pane describes, and what it is called.
    pub fn focus(&self) -> (Span, &'static str) {
        let label = self.document.editor().selected();
        match (self.selected_stretch(), label.filter(|it| !it.is_marker())) {
            (Some(span), _) => (span, "the selection"),
            (None, Some(label)) => (label.range(), "the selected label"),
            (None, None) => (self.view.span(), "what is in view"),
        }
    }

    /// An empty `span` makes a marker, which does not take the name of a class.
    pub fn add_label(&mut self, span: Span) {
        let name = match self.label_name.trim() {
            name if span.is_empty()
                && (name.is_empty() || self.document.classes().contains(&name)) =>
            {
                "marker"
            }
            "" => "unnamed",
            name => name,
        };
        if self
            .document
            .edit(|editor| editor.add(name, span))
            .is_some()
        {
            self.selection = None;
        }
    }

    pub fn is_editable(&self) -> bool {
        self.document.autosave.is_some()
    }

    pub fn saving_error(&self) -> Option<&Error> {
        self.document.autosave.as_ref()?.error()
    }

    /// Whether a recorder or another program has changed the session since it was opened.
    pub fn is_outdated(&self) -> bool {
        let idle = self.document.autosave.as_ref().filter(|it| !it.is_saving());
        idle.is_some_and(|it| it.error().is_none() && it.session().has_changed_on_disk())
    }

    /// The colour of each label: its class's, or grey if training does not use it.
    pub fn label_colours(&self, tokens: &Tokens) -> Vec<Color32> {
        let mut classes = self.document.classes();
        // It is no class in a model, and would shift the colours of those after it.
        classes.retain(|class| *class != gripwork_signal::gesture::FREE_MOVEMENT);
        let colour = |label: &Label| match classes.binary_search(&label.name.as_str()) {
            Ok(class) if label.is_trial() => tokens.series(class),
            _ => tokens.weak_text,
        };
        self.document.labels().iter().map(colour).collect()
    }
}
