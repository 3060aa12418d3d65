//! What inputs say of their targets before any signal is read.

use std::path::PathBuf;

use gripwork_files::formats::{self, FileKind, trial_list};
use gripwork_files::store::{Session, library};
use gripwork_pipeline::{ALL_TARGETS, LoadOptions, Trial};
use gripwork_signal::ChannelInfo;
use gripwork_signal::base::wording;
use gripwork_signal::gesture::is_rest;

/// The channels and streams of a session that [`gripwork_pipeline::ALL_TARGETS`] stands for.
pub fn target_channels(session: &Session) -> Vec<ChannelInfo> {
    let streams = session.meta.streams.iter();
    let channels =
        (session.meta.channels.iter()).chain(streams.flat_map(|stream| &stream.channels));
    let targets = channels.filter(|channel| formats::is_target_role(channel.role));
    // An interrupted recording has no stream for its cue yet.
    let unstored = (session.meta.tracking.iter()).filter(|_| session.meta.streams.is_empty());
    targets
        .cloned()
        .chain(unstored.flat_map(|cue| cue.channels()))
        .collect()
}

/// Whether the inputs are meant for a continuous model: each is a trial list with targets, or holds
/// only sessions that have targets and no gestures.
pub fn names_targets(inputs: &[PathBuf]) -> bool {
    inputs.iter().all(|input| {
        if input.is_dir() {
            let dirs = library::find_sessions(input);
            let is_one = |dir: &PathBuf| Session::open(dir).is_ok_and(|it| lacks_gestures(&it));
            return !dirs.is_empty() && dirs.iter().all(is_one);
        }
        matches!(formats::kind_of(input), Ok(FileKind::TrialList))
            && trial_list::read(input)
                .is_ok_and(|list| list.rows.iter().any(|row| !row.targets.is_empty()))
    })
}

/// Whether all of the sessions and trial lists among `inputs` have targets. `None` if none has.
pub fn has_only_targets(inputs: &[PathBuf]) -> Option<bool> {
    let of_input = |input: &PathBuf| {
        if !input.is_dir() {
            return vec![names_targets(std::slice::from_ref(input))];
        }
        let has_targets =
            |dir: &PathBuf| Session::open(dir).is_ok_and(|it| !target_channels(&it).is_empty());
        library::find_sessions(input)
            .iter()
            .map(has_targets)
            .collect()
    };
    let each = Vec::from_iter(inputs.iter().flat_map(of_input));
    each.contains(&true).then(|| !each.contains(&false))
}

/// The labels of a moving cue name its movements, which are no gestures.
fn lacks_gestures(session: &Session) -> bool {
    session.meta.tracking.is_some()
        || session.labels.is_empty() && !target_channels(session).is_empty()
}

/// A subject's folder holds sessions of both kinds. Takes out of `dirs` those that do not suit
/// `options`, unless none does, and gives a warning that names them.
pub(super) fn leave_out_other_kind(
    dirs: &mut Vec<PathBuf>,
    options: &LoadOptions,
) -> Option<String> {
    let (is_other, reason): (fn(&Session) -> bool, _) = match options.targets.as_str() {
        ALL_TARGETS => (|it| target_channels(it).is_empty(), "no position or force"),
        "" if !options.keeps_unlabelled => (
            |it| it.meta.tracking.is_some(),
            "a moving cue instead of gestures",
        ),
        _ => return None,
    };
    let is_other = |dir: &PathBuf| Session::open(dir).is_ok_and(|session| is_other(&session));
    let (others, suited): (Vec<_>, Vec<_>) = dirs.iter().cloned().partition(is_other);
    if others.is_empty() || suited.is_empty() {
        return None;
    }
    *dirs = suited;
    let names = wording::list(others.iter().map(|dir| dir.display()));
    Some(format!("Left out for having {reason}: {names}."))
}

/// Makes each rest part of the movement that it follows, or else of the one that it leads to.
/// The return from a movement lies in that rest, so a fold must hold out both or neither.
pub(super) fn join_rests<T>(trials: &mut Vec<(Trial, T)>) {
    /// A busy computer shows a cue late, which leaves a little time between two labels.
    const MAX_LATENESS_S: f64 = 0.5;
    trials.dedup_by(|(next, _), (last, _)| {
        let touches = last
            .end_s
            .is_some_and(|end_s| (next.start_s - end_s).abs() < MAX_LATENESS_S);
        let joins = touches && (is_rest(&next.label) || is_rest(&last.label));
        if joins {
            last.end_s = next.end_s;
            if is_rest(&last.label) {
                (last.label, last.fold) = (next.label.clone(), next.fold.clone());
            }
        }
        joins
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rest_joins_the_movement_that_it_touches() {
        let labels = [("rest", 0), ("a", 1), ("rest", 2), ("b", 3), ("rest", 5)];
        let trial = |(label, at): (&str, u64)| {
            (
                Trial {
                    label: label.into(),
                    ..Trial::over(at..at + 1, 1.0)
                },
                (),
            )
        };
        let mut trials = labels.map(trial).to_vec();
        join_rests(&mut trials);
        let joined = Vec::from_iter(
            trials
                .iter()
                .map(|(it, ())| (it.label.as_str(), it.start_s, it.end_s)),
        );
        assert_eq!(
            joined,
            [
                ("a", 0.0, Some(3.0)),
                ("b", 3.0, Some(4.0)),
                ("rest", 5.0, Some(6.0))
            ]
        );
    }
}
