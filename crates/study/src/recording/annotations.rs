//! A session's labels, gaps and joins, named as MNE understands them.

use std::ops::Range;

use gripwork_files::formats::{BAD_PREFIX, GAP_ANNOTATION, JOIN_ANNOTATION, SHORT_GAP_ANNOTATION};
use gripwork_files::store::{Label, Session, Status};
use gripwork_signal::SignalReader;

pub struct Annotation<'a> {
    pub span: Range<u64>,
    pub name: String,
    pub label: Option<&'a Label>,
}

impl<'a> Annotation<'a> {
    /// In order of start. What a file has beyond the signal, up to `padded_samples`, is a gap.
    pub fn all(session: &'a Session, signal: &SignalReader, padded_samples: u64) -> Vec<Self> {
        let labels = session.labels.iter().map(|label| Self {
            span: label.range(),
            name: match label.status {
                Status::Rejected => format!("{BAD_PREFIX}{}", label.name),
                _ => label.name.clone(),
            },
            label: Some(label),
        });
        let gaps = signal.gaps.iter().map(|gap| {
            if session.meta.is_short_gap(*gap) {
                (gap.range(), SHORT_GAP_ANNOTATION)
            } else {
                (gap.range(), GAP_ANNOTATION)
            }
        });
        let joins = (signal.joins.iter()).map(|&join| (join..join, JOIN_ANNOTATION));
        let padding = session.sample_count..padded_samples;
        let padding = (!padding.is_empty()).then_some((padding, GAP_ANNOTATION));
        let others = gaps.chain(joins).chain(padding).map(|(span, name)| Self {
            span,
            name: name.to_owned(),
            label: None,
        });
        let mut all: Vec<Self> = labels.chain(others).collect();
        all.sort_by_key(|annotation| annotation.span.start);
        all
    }
}
