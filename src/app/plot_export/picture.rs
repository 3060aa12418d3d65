//! A plot as it was at one moment: its shapes, and its pixels on the screen.

use std::io::Cursor;
use std::sync::{Arc, OnceLock};

use eframe::egui::{Color32, ColorImage, Rect, Ui, epaint::ClippedShape};

use gripwork_signal::base::{Error, Result};

#[derive(Clone)]
pub struct Picture {
    pub title: String,
    /// The plot's place on the screen, in points.
    pub rect: Rect,
    pub background: Color32,
    pub shapes: Vec<ClippedShape>,
    pixels_per_point: f32,
    /// A screenshot of the whole window, which arrives after the frame has been painted.
    screenshot: Arc<OnceLock<Arc<ColorImage>>>,
}

/// How many shapes `ui` has in its layer so far.
pub fn shape_count(ui: &Ui) -> usize {
    let count = |list: &eframe::egui::layers::PaintList| list.all_entries().len();
    ui.ctx()
        .graphics(|layers| layers.get(ui.layer_id()).map_or(0, count))
}

impl Picture {
    /// Takes what was painted in `rect` since the layer had `first_shape` shapes.
    pub fn capture(ui: &Ui, title: &str, rect: Rect, first_shape: usize) -> Self {
        let shapes = ui.ctx().graphics(|layers| {
            let painted = layers.get(ui.layer_id()).into_iter();
            let painted = painted.flat_map(|list| list.all_entries());
            painted.skip(first_shape).cloned().collect()
        });
        let screenshot = Arc::new(OnceLock::new());
        let (slot, ctx) = (Arc::clone(&screenshot), ui.ctx().clone());
        ui.ctx().request_screenshot(move |image| {
            slot.get_or_init(|| image);
            ctx.request_repaint();
        });
        Self {
            title: title.to_owned(),
            rect: rect.intersect(ui.clip_rect()),
            background: ui.visuals().panel_fill,
            shapes,
            pixels_per_point: ui.pixels_per_point(),
            screenshot,
        }
    }

    pub fn has_pixels(&self) -> bool {
        self.screenshot.get().is_some()
    }

    /// The part of the screen under `rect`, as a PNG file.
    pub fn png_of(&self, rect: Rect) -> Result<Vec<u8>> {
        let failed = |cause: &dyn std::fmt::Display| {
            Error::input(format!(
                "Cannot make a PNG of this plot: {cause}. Save it as SVG."
            ))
        };
        let screen = self.screenshot.get();
        let screen = screen.ok_or_else(|| failed(&"the display gives no screenshots"))?;
        let pixel = |points: f32, limit: usize| {
            ((points * self.pixels_per_point).round() as usize).min(limit)
        };
        let [left, right] = [rect.left(), rect.right()].map(|x| pixel(x, screen.width()));
        let [top, bottom] = [rect.top(), rect.bottom()].map(|y| pixel(y, screen.height()));
        let size = [right.saturating_sub(left), bottom.saturating_sub(top)];
        let pixels = screen.region_by_pixels([left, top], size).pixels;
        let rgb: Vec<u8> = pixels
            .iter()
            .flat_map(|color| [color.r(), color.g(), color.b()])
            .collect();
        let mut png = Cursor::new(Vec::new());
        let [width, height] = size.map(|side| side as u32);
        let (color, format) = (image::ColorType::Rgb8, image::ImageFormat::Png);
        image::write_buffer_with_format(&mut png, &rgb, width, height, color, format)
            .map_err(|error| failed(&error))?;
        Ok(png.into_inner())
    }
}
