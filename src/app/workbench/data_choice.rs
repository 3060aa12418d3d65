//! Which trials, classes and channels of the training data are used.

use gripwork_pipeline::{ALL_TARGETS, Align, LoadOptions, Merge, Offered, Selection};
use gripwork_signal::base::wording::list;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Choice {
    pub selection: Selection,
    pub left_out_channels: Vec<String>,
    pub align: Align,
    /// Whether targets are learned instead of labels. `None` leaves that to the data.
    pub is_continuous: Option<bool>,
    /// A list of channels. Empty for all targets.
    pub targets: String,
}

/// What there is to choose from.
#[derive(Clone, Default)]
pub struct Offer {
    pub trials: Offered,
    pub has_classes: bool,
    pub channels: Vec<String>,
    /// Set if any input has targets: whether all have.
    pub has_only_targets: Option<bool>,
}

impl Choice {
    pub fn load_options(&self, is_continuous_by_default: bool) -> LoadOptions {
        let targets = match self.targets.trim() {
            _ if !self.is_continuous.unwrap_or(is_continuous_by_default) => "",
            "" => ALL_TARGETS,
            targets => targets,
        };
        LoadOptions {
            selection: self.selection.clone(),
            align: self.align,
            targets: targets.to_owned(),
            ..LoadOptions::default()
        }
    }

    pub fn narrows(&self) -> bool {
        !self.in_words().is_empty()
    }

    /// Empty if everything is used as it is.
    pub fn in_words(&self) -> String {
        let it = &self.selection;
        let merged = |merge: &Merge| format!("{} as {}", merge.classes.join(" + "), merge.name);
        let start = match self.align {
            Align::Auto => "",
            Align::Onset => "the muscle's onset",
            Align::Cue => "their labels",
        };
        let parts = [
            ("subjects", list(&it.subjects)),
            ("sessions", list(&it.sessions)),
            ("repetitions", list(&it.repetitions)),
            (
                "without",
                list(it.drop_classes.iter().chain(&self.left_out_channels)),
            ),
            ("merging", list(it.merge.iter().map(merged))),
            ("training on", list(&it.train_on)),
            ("testing on", list(&it.test_on)),
            ("targets", self.targets.trim().to_owned()),
            ("trials from", start.to_owned()),
        ];
        let given = parts.iter().filter(|(_, names)| !names.is_empty());
        Vec::from_iter(given.map(|(words, names)| format!("{words} {names}"))).join("; ")
    }
}
