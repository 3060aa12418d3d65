//! Users' own pictures of gestures, decoded off the window's thread.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::{self, ColorImage, TextureHandle, TextureOptions, Ui};
use image::{DynamicImage, ImageDecoder, ImageReader, ImageResult};

use crate::app::{job::Job, widgets};
use gripwork_live::cueing::Protocol;
use gripwork_signal::base::Error;

/// Enough for a full screen, and within what every graphics card takes.
const LONGEST_SIDE: u32 = 1280;

pub type Textures = Arc<HashMap<PathBuf, TextureHandle>>;

#[derive(Default)]
pub struct Pictures {
    textures: Textures,
    jobs: HashMap<PathBuf, Job<ColorImage>>,
}

impl Pictures {
    pub fn textures(&self) -> Textures {
        self.textures.clone()
    }

    /// Starts on those that have not been tried yet.
    pub fn load_for(&mut self, context: &egui::Context, protocol: &Protocol) {
        for path in paths_of(protocol) {
            if !self.jobs.contains_key(path) {
                self.load(context, path.clone());
            }
        }
    }

    pub fn load(&mut self, context: &egui::Context, path: PathBuf) {
        self.jobs
            .entry(path.clone())
            .or_default()
            .start(context, move |_| {
                decode(&path).map_err(|error| {
                    Error::input(format!(
                        "The picture {} cannot be shown ({error}). Choose a PNG or JPEG file.",
                        path.display()
                    ))
                })
            });
    }

    pub fn poll(&mut self, context: &egui::Context) {
        for (path, job) in &mut self.jobs {
            if let Some(image) = job.poll() {
                let texture =
                    context.load_texture(path.to_string_lossy(), image, TextureOptions::LINEAR);
                Arc::make_mut(&mut self.textures).insert(path.clone(), texture);
            }
        }
    }

    pub fn errors_ui(&self, ui: &mut Ui, protocol: &Protocol) {
        for error in paths_of(protocol).filter_map(|path| self.jobs.get(path)?.error()) {
            widgets::error(ui, error);
        }
    }
}

fn paths_of(protocol: &Protocol) -> impl Iterator<Item = &PathBuf> {
    protocol
        .gestures
        .iter()
        .flat_map(|gesture| &gesture.picture)
}

fn decode(path: &Path) -> ImageResult<ColorImage> {
    let mut decoder = ImageReader::open(path)?
        .with_guessed_format()?
        .into_decoder()?;
    image::Limits::default().reserve(decoder.total_bytes())?;
    // A phone stores a photo as the sensor saw it, with a note of which way is up.
    let orientation = decoder.orientation()?;
    let mut picture = DynamicImage::from_decoder(decoder)?;
    if picture.width().max(picture.height()) > LONGEST_SIDE {
        picture = picture.thumbnail(LONGEST_SIDE, LONGEST_SIDE);
    }
    picture.apply_orientation(orientation);
    let size = [picture.width() as usize, picture.height() as usize];
    Ok(ColorImage::from_rgba_unmultiplied(
        size,
        &picture.into_rgba8(),
    ))
}
