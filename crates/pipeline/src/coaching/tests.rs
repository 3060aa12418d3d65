use super::*;
use crate::testing::{arm_signal, labelled, quick_recipe, signal_of, trials_of};
use gripwork_testing::signals::noise;

fn findings(dataset: &Dataset) -> Vec<Finding> {
    let (recipe, plan, progress) = (quick_recipe(), Plan::default(), Progress::default());
    let evaluation = crate::evaluate(dataset, &recipe, &plan, &progress).unwrap();
    let coaching = coach(dataset, &recipe, &plan, &evaluation, &progress);
    coaching.unwrap().findings
}

#[test]
fn a_good_recording_gets_no_advice() {
    assert_eq!(findings(&trials_of(arm_signal(4, 1))), []);
}

#[test]
fn two_names_for_one_movement_are_alike_and_can_be_merged() {
    let signal = signal_of(&["grasp", "open", "grasp", "rest"].repeat(5), 1);
    let found = findings(&labelled(signal, &["grasp", "open", "pinch", "rest"]));
    assert!(found[0].text.contains("look alike"), "{found:?}");
    let is_merge = |it: &Remedy| matches!(it, Remedy::Merge(pair) if pair.contains(&"pinch".into()) && pair.contains(&"grasp".into()));
    assert!(found[0].remedies.iter().any(is_merge));
}

#[test]
fn a_gesture_that_moves_no_muscle_is_faint_and_is_never_merged_with_rest() {
    let signal = signal_of(&["grasp", "open", "rest", "rest"].repeat(5), 1);
    let found = findings(&labelled(signal, &["grasp", "open", "pinch", "rest"]));
    assert!(found[0].text.starts_with("\"pinch\" is faint"), "{found:?}");
    assert!(found[0].remedies.contains(&Remedy::Drop("pinch".into())));
    let mut remedies = found.iter().flat_map(|it| &it.remedies);
    assert!(!remedies.any(|it| matches!(it, Remedy::Merge(_))));
}

#[test]
fn a_dead_a_noisy_and_a_lost_electrode_are_each_named() {
    type Fault = fn(&mut [f32]);
    let faults: [(Fault, &str); 3] = [
        (|samples| samples.fill(0.0), "no signal"),
        (
            |samples| {
                let noise = noise(3, samples.len());
                (samples.iter_mut().zip(noise)).for_each(|(it, noise)| *it = 900.0 * noise);
            },
            "probably loose",
        ),
        (
            |samples| {
                let lost = 3 * samples.len() / 4;
                samples[lost..].fill(0.0);
            },
            "lost contact",
        ),
    ];
    for (fault, words) in faults {
        let mut signal = arm_signal(4, 1);
        fault(&mut signal.samples[1]);
        let name = signal.channels[1].name.clone();
        let found = findings(&trials_of(signal));
        let electrodes = Vec::from_iter(found.iter().filter(|it| it.text.starts_with("Electrode")));
        assert!(
            electrodes.len() == 1 && electrodes[0].text.contains(words),
            "{found:?}"
        );
        assert!(
            electrodes[0]
                .remedies
                .contains(&Remedy::LeaveOutChannel(name))
        );
    }
}

#[test]
fn labels_on_the_same_samples_get_a_warning_and_neighbours_do_not() {
    let warnings = |second_start: u64| {
        let mut list = crate::TrialList::default();
        let source = list.add_source(gripwork_signal::SignalReader::from(arm_signal(1, 1)));
        for (label, span) in [("grasp", 0..1000), ("open", second_start..2000)] {
            let label = label.to_owned();
            list.push(
                source,
                crate::Trial {
                    label,
                    ..crate::Trial::over(span, 1000.0)
                },
            );
        }
        Dataset::new(list, &Progress::default())
            .unwrap()
            .warnings
            .concat()
    };
    assert!(warnings(700).contains("share samples in 1 place"));
    assert_eq!(warnings(1000), "");
}

#[test]
fn a_merged_class_is_merged_again_or_dropped_with_all_its_members() {
    let mut selection = Selection::default();
    selection.merge_into("a", "b");
    selection.merge_into("b", "c");
    assert_eq!(selection.merge, ["c=c,b,a".parse().unwrap()]);
    selection.drop_class("c");
    assert!(selection.merge.is_empty());
    assert_eq!(selection.drop_classes, ["c", "b", "a"]);
}
