//! The notes, and how the session came about.

use eframe::egui::{Label, RichText, ScrollArea, TextEdit, Ui};

use crate::app::sessions::open_recording::OpenRecording;

pub fn summary_ui(ui: &mut Ui, recording: &OpenRecording) {
    let Some(meta) = recording.document.session().map(|session| &session.meta) else {
        return;
    };
    let facts = [
        meta.start_time
            .map(|time| time.format("%Y-%m-%d %H:%M").to_string()),
        Some(meta.device.clone()).filter(|device| !device.is_empty()),
        meta.protocol
            .as_ref()
            .map(|name| format!("protocol {name}")),
        meta.side
            .map(|side| format!("{side:?} side").to_lowercase()),
    ];
    let facts = facts.into_iter().flatten().collect::<Vec<_>>().join(" · ");
    ui.add(Label::new(RichText::new(facts).weak()).truncate());
}

pub fn ui(ui: &mut Ui, recording: &mut OpenRecording) {
    let place = Label::new(RichText::new(recording.document.path.display().to_string()).weak());
    let place = place.truncate().selectable(true);
    let Some(autosave) = &mut recording.document.autosave else {
        ui.add(place);
        ui.weak("Import this file to give it a subject and notes.");
        return;
    };
    ui.add(place);
    let mut notes = autosave.session().meta.notes.clone();
    let size = ui.available_size();
    ScrollArea::vertical()
        .id_salt("notes")
        .min_scrolled_height(0.0)
        .show(ui, |ui| {
            let field = TextEdit::multiline(&mut notes)
                .hint_text("Electrode positions, how the subject felt, what went wrong");
            let field = field
                .desired_rows(1)
                .desired_width(f32::INFINITY)
                .min_size(size);
            if ui.add(field).accessible_name("Session notes").changed() {
                autosave.edit(|session| session.meta.notes = notes);
            }
        });
}
