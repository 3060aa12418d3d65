//! Files and folders that change or vanish behind the window's back.

use std::fs;
use std::path::PathBuf;

use crate::app::testing::Window;
use crate::app::workbench::{Request, Tab};
use gripwork_files::store::{Session, Status};

/// In the Sessions tab, with the example in the library.
fn with_example() -> (Window, PathBuf) {
    let mut window = Window::new();
    window.click("Simulated EMG session");
    window.wait_for("Train on this");
    window.wait_until("the library is read", |window| {
        !window.workbench().library.listing().sessions.is_empty()
    });
    let dir = window.workbench().library.listing().sessions[0].dir.clone();
    (window, dir)
}

fn edit_elsewhere(dir: &std::path::Path, edit: impl FnOnce(&mut gripwork_files::store::Label)) {
    let mut session = Session::open(dir).unwrap();
    edit(session.labels.iter_mut().find(|it| it.is_trial()).unwrap());
    session.save().unwrap();
}

#[test]
fn training_again_uses_the_labels_that_are_on_the_disk_now() {
    let (mut window, dir) = with_example();
    let scored_trials = |window: &mut Window| {
        let model = window.workbench().models.trained()?;
        Some(model.evaluation.as_ref()?.scores.trials)
    };
    window.click("Train on this");
    window.train_lda();
    let before = scored_trials(&mut window).unwrap();

    edit_elsewhere(&dir, |label| label.status = Status::Rejected);
    window.click("Train and compare");
    window.wait_until("one trial fewer is scored", |window| {
        scored_trials(window) == Some(before - 1)
    });

    fs::rename(&dir, window.home.path().join("trash")).unwrap();
    window.wait_for("no longer part of the training data");
    window.wait_for("Choose some data");
}

#[test]
fn an_edited_table_is_read_again_even_after_it_was_unusable() {
    let mut window = Window::new();
    let table = window.home.path().join("table.csv");
    let rows = "label,trial,size\nfist,1,3\nrest,2,1\n";
    fs::write(&table, rows).unwrap();
    window.request(Request::TrainOn(vec![table.clone()]));
    window.wait_for("2 trials");
    fs::write(&table, "").unwrap();
    window.wait_for("Choose some data");
    fs::write(&table, format!("{rows}fist,3,4\n")).unwrap();
    window.wait_for("3 trials");
}

#[test]
fn an_export_has_the_labels_that_are_on_the_disk_now() {
    let (mut window, dir) = with_example();
    let export = |window: &mut Window, name: &str| {
        let path = window.home.path().join(name);
        window.click("Export");
        window.click("BDF+…");
        window.answer_with_path(&path);
        path
    };
    edit_elsewhere(&dir, |label| label.name = "renamed".to_owned());
    let path = export(&mut window, "first.bdf");
    window.wait_for("Saved as");
    assert!(
        fs::read(path)
            .unwrap()
            .windows(7)
            .any(|it| it == b"renamed")
    );

    fs::rename(&dir, window.home.path().join("trash")).unwrap();
    let path = export(&mut window, "second.bdf");
    window.wait_for("does not exist");
    assert!(!path.exists());
}

#[test]
fn a_library_that_has_gone_is_named_and_is_not_made_again_unasked() {
    let (mut window, _) = with_example();
    let (library, away) = (
        window.workbench().library_dir(),
        window.home.path().join("away"),
    );
    window.show(Tab::Start);
    let home = window.quit();
    fs::rename(&library, &away).unwrap();
    let mut window = Window::in_home(home);
    let warning = format!("there is no folder {}", library.display());
    window.wait_for(&warning);
    window.show(Tab::Sessions);
    assert!(!window.says("No sessions yet"));

    window.show(Tab::Start);
    window.click("Try with a simulated arm");
    window.click("Start");
    window.wait_until("the recording is refused", |window| {
        window
            .texts()
            .iter()
            .filter(|it| it.contains(&warning))
            .count()
            == 2
    });
    assert!(!library.exists());

    fs::rename(&away, &library).unwrap();
    window.click("Look again");
    window.wait_until("the sessions are back", |window| {
        window.workbench().library.listing().sessions.len() == 1
    });
    assert!(!window.says("Look again"));
}

/// A link to nowhere stands for a closed folder, because permissions do not bind an administrator.
#[cfg(unix)]
#[test]
fn a_subjects_folder_that_cannot_be_read_is_named() {
    let mut window = Window::new();
    let folder = window.workbench().library_dir().join("S03");
    fs::create_dir(folder.parent().unwrap()).unwrap();
    std::os::unix::fs::symlink(window.home.path().join("removed drive"), &folder).unwrap();
    window.workbench().library_changed();
    window.wait_for(&format!("cannot read {}", folder.display()));
}
