//! The options that say which trials a study uses, and how it divides them.

use super::continuous::{parse_target, parse_targets};
use gripwork_pipeline::{Align, Condition, Merge, Plan, Selection, Split, Target};

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Choosing data")]
pub struct SelectionArguments {
    /// Use only these subjects, with commas between
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    subjects: Vec<String>,
    /// Use only these sessions
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    sessions: Vec<String>,
    /// Use only these repetitions of each class in each session, such as 1,3-5
    // The full path keeps clap from taking this for an option that repeats.
    #[arg(long, value_name = "LIST", value_parser = Selection::parse_repetitions)]
    repetitions: Option<std::vec::Vec<usize>>,
    /// Use only these classes
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    classes: Vec<String>,
    /// Leave these classes out
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    drop_classes: Vec<String>,
    /// Make one class of several, as in grip=close,pinch. It may repeat
    #[arg(long, value_name = "NAME=CLASSES")]
    merge: Vec<Merge>,
}

impl SelectionArguments {
    pub fn selection(&self) -> Selection {
        let trimmed = |names: &[String]| names.iter().map(|name| name.trim().to_owned()).collect();
        Selection {
            subjects: trimmed(&self.subjects),
            sessions: trimmed(&self.sessions),
            repetitions: self.repetitions.clone().unwrap_or_default(),
            classes: trimmed(&self.classes),
            drop_classes: trimmed(&self.drop_classes),
            merge: self.merge.clone(),
            ..Selection::default()
        }
    }
}

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Scoring")]
pub struct StudyArguments {
    /// What to tell apart
    #[arg(long, value_name = "label|subject", default_value_t, value_parser = parse_target)]
    pub target: Target,
    /// Predict these channels instead of a class, such as Force or "glove:2 3". `all` is every position and force
    #[arg(long, value_name = "LIST", value_parser = parse_targets)]
    pub targets: Option<String>,
    /// What to hold out in turn: repetition, chronological, session, subject or fold. `none` fits without scoring [default: repetition]
    #[arg(long, value_name = "WHAT")]
    split: Option<Split>,
    /// How many folds to make [default: up to five of repetitions, or one for each session, subject or fold]
    #[arg(long, value_name = "COUNT")]
    folds: Option<usize>,
    /// Train on these, as in repetition=1,3-4. A field is subject, session, repetition or fold. Repeat it to narrow the choice
    #[arg(long, value_name = "FIELD=VALUES")]
    train_on: Vec<Condition>,
    /// Test on these. If only one of the two is given, the other gets the rest
    #[arg(long, value_name = "FIELD=VALUES")]
    test_on: Vec<Condition>,
    /// Score one model for each subject, and give the mean
    #[arg(long)]
    pub per_subject: bool,
    /// Where a cued trial starts. `auto` finds the muscles' onset in sessions that gripwork cued
    #[arg(long, value_name = "onset|cue|auto", default_value_t)]
    pub align: Align,
    /// The same seed gives the same result
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    data: SelectionArguments,
}

impl StudyArguments {
    pub fn selection(&self) -> Selection {
        Selection {
            train_on: self.train_on.clone(),
            test_on: self.test_on.clone(),
            ..self.data.selection()
        }
    }

    pub fn plan(&self) -> Plan {
        Plan {
            target: self.target,
            split: self.split.unwrap_or_else(|| self.selection().usual_split()),
            folds: self.folds,
            per_subject: self.per_subject,
            seed: self.seed,
        }
    }
}
