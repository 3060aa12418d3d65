//! The whole window at 1280x720, drawn as far as its triangles, without a display.

use std::path::Path;
use std::time::Duration;

use eframe::egui::{Context, Event, RawInput, Rect, Shape, pos2, vec2};
use gripwork::internals::app::{Folders, Settings, Shell};

pub const FRAME: Duration = Duration::from_millis(16);

pub struct Window {
    context: Context,
    pub shell: Shell,
}

impl Window {
    pub fn new(home: &Path) -> Self {
        let folders = Folders {
            configuration: home.join("configuration"),
            default_library: home.join("library"),
        };
        let context = Context::default();
        let shell = Shell::new(&context, folders, Settings::default(), None);
        Self { context, shell }
    }

    /// Gives the texts that were painted.
    pub fn frame(&mut self, events: Vec<Event>) -> Vec<String> {
        let input = RawInput {
            screen_rect: Some(Rect::from_min_size(pos2(0.0, 0.0), vec2(1280.0, 720.0))),
            events,
            ..RawInput::default()
        };
        let mut output = self.context.run_ui(input, |ui| self.shell.frame_ui(ui));
        let shapes = std::mem::take(&mut output.shapes);
        let text = |shape: &Shape| match shape {
            Shape::Text(text) => Some(text.galley.text().to_owned()),
            _ => None,
        };
        let texts = shapes
            .iter()
            .filter_map(|clipped| text(&clipped.shape))
            .collect();
        std::hint::black_box(self.context.tessellate(shapes, output.pixels_per_point));
        output.drop_without_applying_deltas();
        texts
    }
}
