//! Runs the commands that the README and the manual show, and follows their links.

use std::fs;
use std::path::{Path, PathBuf};

use crate::program::{Outcome, gripwork};

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = fs::read_dir(root.join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([root.join("README.md")])
        .collect()
}

/// The lines of `sh` blocks that start with `gripwork`.
fn commands(page: &str) -> Vec<&str> {
    let blocks = page
        .split("```sh\n")
        .skip(1)
        .filter_map(|rest| rest.split("```").next());
    blocks
        .flat_map(str::lines)
        .filter_map(|line| line.strip_prefix("gripwork "))
        .collect()
}

/// Makes what a page takes the reader to have already, if its command names that.
fn provide(folder: &Path, name: &str) {
    let write = |path: &str, text: &str| {
        fs::create_dir_all(folder.join(path).parent().unwrap()).unwrap();
        fs::write(folder.join(path), text).unwrap();
    };
    let run = |words: &str| drop(gripwork(words).current_dir(folder).succeeds());
    // Four channels, then a label that alternates between 0 and `class`.
    let labelled_samples = |class: usize| {
        let row = |index: usize| {
            let label = class * (index / 200 % 2);
            let values =
                [3, 5, 7, 11].map(|prime| (index * index * prime % 97) as f64 * (1 + label) as f64);
            format!(
                "{},{},{},{},{label}\n",
                values[0], values[1], values[2], values[3]
            )
        };
        (0..1600).map(row).collect::<String>()
    };
    match name {
        _ if folder.join(name).exists() => {}
        "my-session" => run(
            "record --source sim:emg --channels 4 --rate 500 --protocol quick --fast --out my-session",
        ),
        "model.json" => {
            provide(folder, "my-session");
            run("train my-session --features htd --split none --out model.json");
        }
        // Files are recognised by content, so any recording stands in for this one.
        "walk.c3d" => {
            provide(folder, "my-session");
            run("export my-session --format bdf --out walk.c3d");
        }
        "cues.edf" | "biosemi.bdf" => {
            let codes = if name == "cues.edf" {
                "marker"
            } else {
                "Status"
            };
            write(
                name,
                &format!("fs = 100\na,b,c,d,{codes}\n{}", labelled_samples(1)),
            );
            write("cues.tsv", "onset\tduration\tlabel\n1\t2\tfist\n");
        }
        "trials.csv" => {
            provide(folder, "raw");
            write(
                "trials.csv",
                "file,rate_hz,subject,label\nraw/S1/fist_1.csv,1000,S1,fist\nraw/S1/open_1.csv,1000,S1,open\n",
            );
        }
        "myo-shift/trials.csv" => {
            let mut list = "file,rate_hz,subject,session,label,start_s,end_s,fold\n".to_owned();
            for (file, second) in (0..4).flat_map(|file| (0..8).map(move |it| (file, it))) {
                let (session, fold) = [("before", "train"), ("turned", "test")][file % 2];
                let (label, end) = (["rest", "close"][second % 2], second + 1);
                list += &format!(
                    "{file}.csv,200,subject{},{session},{label},{second},{end},{fold}\n",
                    file / 2
                );
            }
            (0..4).for_each(|file| {
                write(
                    &format!("myo-shift/{file}.csv"),
                    &labelled_samples(file + 1),
                )
            });
            write(name, &list);
        }
        "raw" => ["fist", "open"]
            .iter()
            .for_each(|label| write(&format!("raw/S1/{label}_1.csv"), &labelled_samples(1))),
        "myo" => ["1-1", "1-2"]
            .iter()
            .for_each(|sitting| write(&format!("myo/{sitting}/7.txt"), &labelled_samples(7))),
        _ => {}
    }
}

#[test]
fn every_command_in_the_manual_works() {
    let mut count = 0;
    for page in pages() {
        let folder = tempfile::tempdir().unwrap();
        for line in commands(&fs::read_to_string(&page).unwrap()) {
            let without_redirection = line.split(" > ").next().unwrap().replace('\'', "");
            // A port that does not exist, so that no board or hand on this computer is touched.
            let command = without_redirection
                .replace(":/dev/", ":./absent-")
                .replace(":COM", ":./absent-");
            let inputs = command
                .split_whitespace()
                .skip(1)
                .take_while(|word| !word.starts_with("--"));
            inputs.for_each(|name| provide(folder.path(), name));
            let mut program = gripwork(&command);
            if command.contains("absent-") {
                program.current_dir(folder.path()).fails_saying("absent-");
            } else {
                program.current_dir(folder.path()).succeeds();
            }
            count += 1;
        }
    }
    assert!(count >= 20, "only {count} commands were found");
}

#[test]
fn every_link_in_the_manual_leads_to_a_file() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let targets = text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.is_empty() && !target.starts_with("http")) {
            assert!(
                page.with_file_name(target).exists(),
                "{} links to {target}",
                page.display()
            );
        }
    }
}

#[test]
fn every_source_path_in_the_manual_exists() {
    let folders = [
        "src/",
        "crates/",
        "tests/",
        "assets/",
        "benches/",
        "docs/",
        "examples/",
        "packaging/",
        "python/",
        ".ci/",
    ];
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let quoted = text.split('`').filter_map(|piece| piece.split(' ').next());
        for path in quoted.filter(|word| folders.iter().any(|folder| word.starts_with(folder))) {
            let exists = Path::new(env!("CARGO_MANIFEST_DIR")).join(path).exists();
            assert!(exists, "{} names {path}", page.display());
        }
    }
}
