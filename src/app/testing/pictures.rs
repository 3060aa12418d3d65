//! Compares the window with a stored picture in `tests/pictures`.

use std::path::Path;
use std::time::Duration;

use eframe::egui::epaint::{ClippedShape, Shape};
use image::RgbImage;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};

use super::Window;
use gripwork_testing::in_project;

/// While this is set, a picture that differs is stored instead of failing its test.
const REFRESH_VARIABLE: &str = "GRIPWORK_REFRESH_PICTURES";
/// Each colour is rounded to 16 levels, which halves the files.
const LEVEL: u8 = 17;
/// Rounding differs between systems, and moves a few pixels of a thin line.
const ALLOWED_DIFFERENT_PIXELS: usize = 12;
/// A window that has not changed for this many frames will not come to match.
const STEADY_FRAMES: usize = 40;

impl Window {
    /// Leaves out the shapes that differ from run to run, such as a measured time.
    pub fn assert_picture(&mut self, name: &str, is_left_out: impl Fn(&Shape) -> bool) {
        let path = in_project("tests/pictures")
            .join(name)
            .with_extension("png");
        let stored = image::open(&path).map(|image| image.into_rgb8()).ok();
        let (mut shapes, mut steady_frames) = (Vec::new(), 0);
        let (mut seen, mut is_match) = (RgbImage::default(), false);
        self.wait_until(&format!("the picture {name} stands still"), |window| {
            let mut latest = window.harness.output().shapes.clone();
            // egui paints no text at a position that is not a number, and refuses to compare it.
            let is_nowhere = |shape: &Shape| matches!(shape, Shape::Text(it) if it.pos.any_nan());
            latest.retain(|it| !is_left_out(&it.shape) && !is_nowhere(&it.shape));
            let is_steady = latest == shapes && !window.has_running_jobs();
            (shapes, steady_frames) = (latest, if is_steady { steady_frames + 1 } else { 0 });
            if steady_frames == 2 {
                seen = window.paint(shapes.clone());
                is_match = stored
                    .as_ref()
                    .is_some_and(|stored| are_alike(stored, &seen));
            }
            std::thread::sleep(Duration::from_millis(25));
            is_match || steady_frames == STEADY_FRAMES
        });
        if is_match {
            return;
        }
        if std::env::var_os(REFRESH_VARIABLE).is_some() {
            return save(&seen, &path);
        }
        let kept = in_project("target/pictures")
            .join(name)
            .with_extension("png");
        save(&seen, &kept);
        panic!(
            "{} differs from {}. If the change is meant, run the test with {REFRESH_VARIABLE}=1.",
            kept.display(),
            path.display()
        );
    }

    fn paint(&self, shapes: Vec<ClippedShape>) -> RgbImage {
        let painted = self.rasteriser.paint(&self.harness.ctx, shapes);
        let mut levels = Vec::with_capacity(3 * painted.pixels.len());
        for pixel in &painted.pixels {
            let round = |part: usize| pixel[part].saturating_add(LEVEL / 2) / LEVEL * LEVEL;
            levels.extend_from_slice(&[round(0), round(1), round(2)]);
        }
        let [width, height] = painted.size.map(|side| side as u32);
        RgbImage::from_raw(width, height, levels).unwrap()
    }
}

fn are_alike(a: &RgbImage, b: &RgbImage) -> bool {
    let pairs = a.as_raw().chunks(3).zip(b.as_raw().chunks(3));
    let differ = |(a, b): &(&[u8], &[u8])| a != b && (0..3).any(|at| a[at].abs_diff(b[at]) > LEVEL);
    a.dimensions() == b.dimensions() && pairs.filter(differ).count() <= ALLOWED_DIFFERENT_PIXELS
}

fn save(picture: &RgbImage, path: &Path) {
    let mut png = Vec::new();
    let encoder =
        PngEncoder::new_with_quality(&mut png, CompressionType::Best, FilterType::NoFilter);
    picture.write_with_encoder(encoder).unwrap();
    gripwork_signal::base::storage::write_atomically(path, &png).unwrap();
}
