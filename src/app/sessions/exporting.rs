//! Writing a session, its report or its bursts to a file that the user names.

use std::path::{Path, PathBuf};

use eframe::egui::Ui;

use super::band_power_form::{Answer, BandPowerForm};
use super::open_recording::OpenRecording;
use super::parts::menu_item;
use crate::app::job::Job;
use crate::app::widgets::{self, FilePrompt, Wanted};
use gripwork_files::labelling::{Burst, bursts_csv};
use gripwork_files::store::{Session, library};
use gripwork_signal::base::{Error, Progress, Result, escape, storage};
use gripwork_study::recording::{CsvContent, write_band_power, write_bdf, write_bids, write_csv};
use gripwork_study::subject_report;

/// Writes to the path, once that is known, and returns warnings.
type Write = Box<dyn FnOnce(&Path, &Progress) -> Result<Vec<String>> + Send>;

struct Format {
    name: &'static str,
    help: &'static str,
    /// What follows the session's name in the suggested file name.
    ending: &'static str,
    write: fn(&Session, &Path, &Progress) -> Result<Vec<String>>,
}

const FORMATS: [Format; 6] = [
    Format {
        name: "Subject report…",
        help: "For the clinician's file: progress across visits, and this session. PDF, or HTML if the name ends so.",
        ending: "_report.pdf",
        write: subject_report::write,
    },
    Format {
        name: "BDF+…",
        help: "One file with signals and labels, for EDFbrowser, EEGLAB and MNE",
        ending: ".bdf",
        write: write_bdf,
    },
    Format {
        name: "CSV of the raw signal…",
        help: "The samples as they were recorded",
        ending: "_raw.csv",
        write: |session, out, progress| write_csv(session, CsvContent::Raw, None, out, progress),
    },
    Format {
        name: "CSV of the filtered signal…",
        help: "In the usual band, without delay, and notched if there is mains hum",
        ending: "_filtered.csv",
        write: |session, out, progress| {
            write_csv(session, CsvContent::Filtered, None, out, progress)
        },
    },
    Format {
        name: "CSV of the envelope…",
        help: "The default envelope, whatever the sliders show",
        ending: "_envelope.csv",
        write: |session, out, progress| {
            write_csv(session, CsvContent::Envelope, None, out, progress)
        },
    },
    Format {
        name: "BIDS of this session…",
        help: BIDS_HELP,
        ending: "_bids",
        write: |session, out, progress| write_bids(std::slice::from_ref(session), out, progress),
    },
];
const BIDS_HELP: &str = "A folder in the Brain Imaging Data Structure, which data archives ask for";

#[derive(Default)]
pub struct Exporting {
    prompt: FilePrompt<Write>,
    writing: Job<(PathBuf, Vec<String>)>,
    written: Option<(PathBuf, Vec<String>)>,
    /// With the session that it is for, and the file name to suggest.
    band_power: Option<(BandPowerForm, Session, String)>,
    /// Where the last file went.
    folder: Option<PathBuf>,
}

impl Exporting {
    pub fn menu_ui(&mut self, ui: &mut Ui, recording: &OpenRecording, library_dir: PathBuf) {
        ui.menu_button("Export", |ui| {
            for format in FORMATS {
                if menu_item(ui, true, format.name, format.help) {
                    self.ask_for_session(ui, recording, format);
                }
            }
            let help = "The power in bands of your choice, window by window";
            if menu_item(ui, true, "CSV of band power…", help) {
                let name = file_name(recording, "_band_power.csv");
                let session = recording.document.session();
                self.band_power = session.map(|it| (BandPowerForm::new(it), it.clone(), name));
            }
            if menu_item(
                ui,
                library_dir.is_dir(),
                "BIDS of the whole library…",
                BIDS_HELP,
            ) {
                let write = move |out: &Path, progress: &_| {
                    let dirs = library::find_sessions(&library_dir);
                    let sessions = dirs.iter().map(|dir| Session::open(dir));
                    write_bids(&sessions.collect::<Result<Vec<_>>>()?, out, progress)
                };
                self.ask(ui, recording, "library_bids", Box::new(write));
            }
        });
    }

    fn ask_for_session(&mut self, ui: &Ui, recording: &OpenRecording, format: Format) {
        if let Some(session) = recording.document.session().cloned() {
            let write = move |out: &Path, progress: &_| {
                // Another window may have edited or trashed the session since it was opened here.
                let session = if session.has_changed_on_disk() {
                    Session::open(&session.dir)?
                } else {
                    session
                };
                (format.write)(&session, out, progress)
            };
            self.ask(
                ui,
                recording,
                &file_name(recording, format.ending),
                Box::new(write),
            );
        }
    }

    pub fn ask_for_bursts(&mut self, ui: &Ui, recording: &OpenRecording, bursts: &[Burst]) {
        let csv = bursts_csv(recording.traces(), bursts);
        let write = move |out: &Path, _: &_| {
            storage::write_atomically(out, csv.as_bytes()).map(|()| Vec::new())
        };
        self.ask(
            ui,
            recording,
            &file_name(recording, "_bursts.csv"),
            Box::new(write),
        );
    }

    fn ask(&mut self, ui: &Ui, recording: &OpenRecording, suggested_name: &str, write: Write) {
        self.ask_beside(ui, recording.document.path.clone(), suggested_name, write);
    }

    /// `source` is the recording, which the export must not replace.
    fn ask_beside(&mut self, ui: &Ui, source: PathBuf, suggested_name: &str, write: Write) {
        let folder = self.folder.clone().or_else(dirs::home_dir);
        let suggestion = folder.unwrap_or_default().join(suggested_name);
        let guarded: Write = Box::new(move |out, progress| {
            refuse_to_replace(&source, out).and_then(|()| write(out, progress))
        });
        (self.prompt).ask(ui.ctx(), guarded, Wanted::NewFile, "Export to", &suggestion);
    }

    pub fn background_ui(&mut self, ui: &Ui) {
        if let Some(answer) = self.band_power.as_mut().and_then(|(form, ..)| form.ui(ui))
            && let Some((_, session, name)) = self.band_power.take()
            && let Answer::Export(options) = answer
        {
            let dir = session.dir.clone();
            let write = move |out: &Path, progress: &_| {
                write_band_power(&Session::open(&session.dir)?, &options, out, progress)
            };
            self.ask_beside(ui, dir, &name, Box::new(write));
        }
        if let Some((write, path)) = self.prompt.ui(ui) {
            (self.folder, self.written) = (path.parent().map(Path::to_owned), None);
            self.writing.start(ui.ctx(), move |progress| {
                write(&path, progress).map(|warnings| (path, warnings))
            });
        }
        self.written = self.writing.poll().or(self.written.take());
    }

    /// Starting another export would cancel this one.
    pub fn is_running(&self) -> bool {
        self.writing.is_running()
    }

    pub fn status_ui(&mut self, ui: &mut Ui) {
        if let Some(error) = self.writing.error() {
            if widgets::dismissable(ui, |ui| widgets::error(ui, error)) {
                self.writing.cancel();
            }
        } else if let Some((path, warnings)) = &self.written {
            for warning in warnings {
                widgets::warning(ui, warning);
            }
            let is_report = path
                .extension()
                .is_some_and(|extension| extension == "pdf" || extension == "html");
            let text = format!("Saved as {}", path.display());
            if widgets::saved_notice(ui, &text, is_report.then_some(path)) {
                self.written = None;
            }
        } else {
            self.writing.ui(ui);
        }
    }
}

fn file_name(recording: &OpenRecording, ending: &str) -> String {
    let subject = (recording.document.session()).map_or("", |session| &session.meta.subject);
    escape::file_name(&format!("{subject} {}", recording.document.name())) + ending
}

/// One mistaken "Replace" must not cost the recording that is being exported.
fn refuse_to_replace(source: &Path, out: &Path) -> Result<()> {
    match (source.canonicalize(), out.canonicalize()) {
        (Ok(source), Ok(out)) if out.starts_with(&source) => Err(Error::input(format!(
            "{} belongs to the recording itself, so it is not replaced. Choose another name.",
            out.display()
        ))),
        _ => Ok(()),
    }
}
