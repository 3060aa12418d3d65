//! The sessions in the library, read off the window's thread.

use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui;

use crate::app::job::Job;
use gripwork_files::store::{
    Session,
    library::{self, Listing},
};

#[derive(Default)]
pub struct Library {
    listing: Arc<Listing>,
    interrupted: Option<Session>,
    reading: Job<(Listing, Option<Session>)>,
}

impl Library {
    /// As it was last read.
    pub fn listing(&self) -> Arc<Listing> {
        self.listing.clone()
    }

    /// The newest recording that a crash or a power cut ended, if any.
    pub fn interrupted(&self) -> Option<Session> {
        self.interrupted.clone()
    }

    pub(super) fn read(&mut self, context: &egui::Context, dir: PathBuf) {
        self.reading.start(context, move |_| {
            let listing = library::list(&dir);
            let interrupted = listing
                .sessions
                .iter()
                .filter(|session| session.is_interrupted());
            let newest = interrupted
                .max_by_key(|session| session.meta.start_time)
                .cloned();
            Ok((listing, newest))
        });
    }

    pub(super) fn poll(&mut self) {
        if let Some((listing, interrupted)) = self.reading.poll() {
            self.listing = Arc::new(listing);
            self.interrupted = interrupted;
        }
    }
}
