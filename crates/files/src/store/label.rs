//! A named stretch of a session: a trial, or a marker of no length.

use std::ops::Range;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Label {
    pub start_sample: u64,
    /// Zero for a marker.
    pub samples: u64,
    pub name: String,
    pub status: Status,
    pub set_by: SetBy,
    /// When the cue was shown. It stays as it is when the label is moved.
    pub cue: Option<Range<u64>>,
    /// Heading and cell of columns that someone added to `events.tsv`, kept so that saving loses none.
    pub other_columns: Vec<(String, String)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Status {
    #[default]
    Good,
    /// No clear rise over rest.
    Weak,
    /// A channel sat at the limit of its converter.
    Railed,
    /// Samples were lost.
    Broken,
    /// Left out of training.
    Rejected,
    /// A maximum contraction: the reference for %MVC, not a class.
    Calibration,
}

/// What placed a label.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum SetBy {
    Cue,
    Detector,
    #[default]
    Person,
    /// The label came with an imported file.
    File,
}

/// How many trials were kept and rejected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub kept: usize,
    /// Among the kept ones.
    pub flagged: usize,
    pub rejected: usize,
}

impl Tally {
    pub fn of<'a>(labels: impl IntoIterator<Item = &'a Label>) -> Self {
        let mut tally = Self::default();
        for label in labels.into_iter().filter(|label| !label.is_marker()) {
            tally.kept += usize::from(label.is_trial());
            tally.flagged += usize::from(label.status.is_flag());
            tally.rejected += usize::from(label.status == Status::Rejected);
        }
        tally
    }
}

impl Label {
    pub fn new(name: impl Into<String>, span: Range<u64>, set_by: SetBy) -> Self {
        Self {
            start_sample: span.start,
            samples: span.end.saturating_sub(span.start),
            name: name.into(),
            set_by,
            cue: (set_by == SetBy::Cue).then_some(span),
            ..Self::default()
        }
    }

    pub fn range(&self) -> Range<u64> {
        self.start_sample..self.start_sample.saturating_add(self.samples)
    }

    /// Moves or resizes it. The cue stays.
    pub fn set_range(&mut self, span: Range<u64>) {
        self.start_sample = span.start;
        self.samples = span.end.saturating_sub(span.start);
    }

    pub fn is_marker(&self) -> bool {
        self.samples == 0
    }

    /// Whether training uses it. A flag such as [`Status::Weak`] warns but does not exclude.
    pub fn is_trial(&self) -> bool {
        !self.is_marker() && !matches!(self.status, Status::Rejected | Status::Calibration)
    }

    /// Cuts the label and its cue off at sample `end`.
    pub fn clip_to(&mut self, end: u64) {
        let clip = |span: Range<u64>| span.start.min(end)..span.end.min(end);
        self.set_range(clip(self.range()));
        self.cue = self.cue.take().map(clip);
    }
}

impl Status {
    pub const ALL: [Self; 6] = [
        Self::Good,
        Self::Weak,
        Self::Railed,
        Self::Broken,
        Self::Rejected,
        Self::Calibration,
    ];

    /// As `events.tsv` spells it.
    pub fn word(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Weak => "weak",
            Self::Railed => "railed",
            Self::Broken => "broken",
            Self::Rejected => "rejected",
            Self::Calibration => "calibration",
        }
    }

    /// Doubtful, but still used.
    pub fn is_flag(self) -> bool {
        matches!(self, Self::Weak | Self::Railed | Self::Broken)
    }
}

impl SetBy {
    pub const ALL: [Self; 4] = [Self::Cue, Self::Detector, Self::Person, Self::File];

    /// As `events.tsv` spells it.
    pub fn word(self) -> &'static str {
        match self {
            Self::Cue => "cue",
            Self::Detector => "detector",
            Self::Person => "person",
            Self::File => "file",
        }
    }
}
