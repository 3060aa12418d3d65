//! What limits control, each with the buttons that act on it.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use eframe::egui::{Id, Ui};
use parking_lot::Mutex;

use crate::app::workbench::{Request, Tab, Workbench};
use crate::app::{derived::Derived, widgets};
use gripwork_pipeline::coaching::{Coaching, Remedy, coach};
use gripwork_pipeline::{Align, Dataset, Recipe, evaluate};
use gripwork_signal::base::{Progress, Result};
use gripwork_study::trials;

/// A session's advice, and the code of its subject.
type Coached = (Coaching, Option<String>);
/// By the session's folder and the time of its last change. Empty if the session cannot be scored.
type LatestCard = Derived<(PathBuf, Option<SystemTime>), Option<Coached>>;

/// Advice on one session, for the screen after a recording. It draws nothing for a session that has
/// no gestures to tell apart, or too few repetitions.
pub fn coaching_card_ui(ui: &mut Ui, workbench: &mut Workbench, session_dir: &Path) {
    let latest: Arc<Mutex<LatestCard>> =
        ui.data_mut(|data| Arc::clone(data.get_temp_mut_or_default(Id::unique("coaching card"))));
    let (mut latest, dir) = (latest.lock(), session_dir.to_owned());
    let question = (
        dir.clone(),
        dir.metadata().and_then(|it| it.modified()).ok(),
    );
    latest.follow(ui.ctx(), question.clone(), |_| {
        move |progress: &Progress| Ok(coach_session(dir, progress).ok().flatten())
    });
    match latest
        .value()
        .filter(|_| latest.inputs() == Some(&question))
    {
        None => drop(ui.weak("Checking how well the gestures can be told apart…")),
        Some(None) => {}
        Some(Some((coaching, owner))) => widgets::card(ui, "Advice", |ui| {
            if let Some(remedy) = findings_ui(ui, workbench, owner.as_deref(), coaching) {
                if changes_the_data(&remedy) {
                    (workbench.data).choose(&workbench.context, vec![session_dir.to_owned()]);
                }
                apply(workbench, remedy);
            }
        }),
    }
}

fn coach_session(dir: PathBuf, progress: &Progress) -> Result<Option<Coached>> {
    let paths = [dir];
    if trials::has_only_targets(&paths).is_some() {
        return Ok(None);
    }
    let dataset = trials::load(&paths, &Default::default(), progress)?;
    let (recipe, plan) = dataset.suggested_recipe_and_plan();
    let recipe = Recipe::built_in(recipe)?;
    let evaluation = evaluate(&dataset, &recipe, &plan, progress)?;
    let coaching = coach(&dataset, &recipe, &plan, &evaluation, progress)?;
    Ok(Some((coaching, owner(&dataset).map(str::to_owned))))
}

/// The subject of all trials, if they have the same.
pub fn owner(dataset: &Dataset) -> Option<&str> {
    let first = dataset
        .trials
        .first()
        .filter(|_| dataset.subject_count() == 1)?;
    Some(&first.subject)
}

/// Returns the remedy that was pressed.
pub fn findings_ui(
    ui: &mut Ui,
    workbench: &Workbench,
    owner: Option<&str>,
    coaching: &Coaching,
) -> Option<Remedy> {
    if coaching.findings.is_empty() {
        widgets::success(ui, "Nothing stands out: the classes are told apart well.");
    }
    // Recording or practising is for the person in the chair, not for someone else's data.
    let is_theirs = (workbench.subject()).is_some_and(|subject| Some(&*subject.code) == owner);
    let mut pressed = None;
    for (index, finding) in coaching.findings.iter().enumerate() {
        if index > 0 {
            ui.separator();
        }
        ui.label(&finding.text);
        let offered = (finding.remedies.iter()).filter(|it| is_theirs || changes_the_data(it));
        if offered.clone().next().is_none() {
            continue;
        }
        ui.push_id(index, |ui| {
            ui.horizontal_wrapped(|ui| {
                for remedy in offered {
                    let (name, help) = words(remedy);
                    if ui.button(name).on_hover_text(help).clicked() {
                        pressed = Some(remedy.clone());
                    }
                }
            })
        });
    }
    pressed
}

fn changes_the_data(remedy: &Remedy) -> bool {
    use Remedy::{Drop, LeaveOutChannel, Merge, StartAtOnset};
    matches!(
        remedy,
        Merge(_) | Drop(_) | LeaveOutChannel(_) | StartAtOnset
    )
}

/// The button's name and its tooltip.
fn words(remedy: &Remedy) -> (String, String) {
    let again = |what: String| format!("Trains again {what}. The recording stays as it is.");
    let short = |name: &String| widgets::short_name(name);
    match remedy {
        Remedy::RecordAgain(gestures) => (
            if gestures.len() == 1 {
                "Record it again"
            } else {
                "Record these again"
            }
            .into(),
            format!("Opens Record with rest and {}", gestures.join(", ")),
        ),
        Remedy::PractisePatterns => (
            "Practise".into(),
            "Shows each attempt over the stored gestures, to make them distinct".into(),
        ),
        Remedy::PractiseStrength => (
            "Practise".into(),
            "Exercises for contracting and relaxing".into(),
        ),
        Remedy::Merge([class, other]) => (
            "Merge them".into(),
            again(format!("with {class} counted as {other}")),
        ),
        Remedy::Drop(class) => (
            format!("Drop {}", short(class)),
            again(format!("without {class}")),
        ),
        Remedy::LeaveOutChannel(name) => (
            format!("Leave out {}", short(name)),
            again("without this electrode".into()),
        ),
        Remedy::CheckElectrodes => (
            "Check the signal".into(),
            "Opens Live, which shows each electrode".into(),
        ),
        Remedy::StartAtOnset => (
            "Start at the onset".into(),
            again("with each trial taken from where the muscle starts".into()),
        ),
    }
}

pub fn apply(workbench: &mut Workbench, remedy: Remedy) {
    let mut choice = workbench.data.choice().clone();
    match remedy {
        Remedy::RecordAgain(gestures) => return workbench.request(Request::RecordAgain(gestures)),
        Remedy::PractisePatterns => return workbench.request(Request::PractisePatterns),
        Remedy::PractiseStrength => return workbench.request(Request::Show(Tab::Practise)),
        Remedy::CheckElectrodes => return workbench.request(Request::Show(Tab::Live)),
        Remedy::Merge([class, other]) => choice.selection.merge_into(&class, &other),
        Remedy::Drop(class) => choice.selection.drop_class(&class),
        Remedy::LeaveOutChannel(name) => choice.left_out_channels.push(name),
        Remedy::StartAtOnset => choice.align = Align::Onset,
    }
    workbench.data.choose_trials(&workbench.context, choice);
    workbench.data.is_to_be_trained = true;
    workbench.request(Request::Show(Tab::Evaluate));
}
