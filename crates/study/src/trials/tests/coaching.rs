//! Advice on real people, whose electrodes were sound.

use gripwork_pipeline::coaching::{Remedy, coach};
use gripwork_pipeline::testing::quick_recipe;
use gripwork_pipeline::{LoadOptions, Plan, evaluate};
use gripwork_signal::base::Progress;
use gripwork_testing::shared;

use crate::trials::load;

#[test]
#[ignore = "needs ../shared"]
fn no_sound_electrode_is_blamed_on_healthy_or_weak_arms() {
    let (recipe, plan, progress) = (quick_recipe(), Plan::default(), Progress::default());
    let mut blamed = Vec::new();
    for (set, people) in [("myo-shift", 8), ("myo-stroke", 3)] {
        let list = [shared(&format!("data/{set}/trials.csv"))];
        let all = load(&list, &LoadOptions::default(), &progress).unwrap();
        for subject in &all.offered.subjects[..people] {
            let first = all.trials.iter().find(|it| it.subject == *subject).unwrap();
            let mut options = LoadOptions::default();
            options.selection.subjects = vec![subject.clone()];
            options.selection.sessions = vec![first.session.clone()];
            let own = load(&list, &options, &progress).unwrap();
            let evaluation = evaluate(&own, &recipe, &plan, &progress).unwrap();
            let findings = coach(&own, &recipe, &plan, &evaluation, &progress)
                .unwrap()
                .findings;
            for finding in findings {
                println!("{set} {subject}: {}", finding.text);
                if (finding.remedies.iter()).any(|it| matches!(it, Remedy::LeaveOutChannel(_))) {
                    blamed.push((set, subject.clone(), finding.text));
                }
            }
        }
    }
    assert_eq!(blamed, []);
}
