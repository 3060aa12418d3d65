//! A bar that shows one level, such as an effort or a joint's position.

use eframe::egui::{Color32, Rect, Sense, StrokeKind, Ui, Vec2, remap_clamp};

use crate::app::theme;

pub struct LevelBar {
    /// The levels at the left and the right end. The bar fills from 0.
    pub range: [f32; 2],
    pub level: f32,
    pub colour: Color32,
    /// The levels at which a line is drawn.
    pub ticks: Vec<f32>,
    /// The levels to get between, and the colour that marks them.
    pub target: Option<([f32; 2], Color32)>,
}

impl LevelBar {
    pub fn ui(&self, ui: &mut Ui, size: Vec2) {
        let (rect, _) = ui.allocate_exact_size(size, Sense::hover());
        let (tokens, painter) = (theme::tokens(ui), ui.painter());
        let x = |level: f32| {
            remap_clamp(
                level,
                self.range[0]..=self.range[1],
                rect.left()..=rect.right(),
            )
        };
        let between =
            |a: f32, b: f32| Rect::from_x_y_ranges(x(a.min(b))..=x(a.max(b)), rect.y_range());
        painter.rect_filled(rect, 3, tokens.control);
        let mut filled = between(0.0, self.level);
        if let Some(([low, high], colour)) = self.target {
            let band = between(low, high);
            painter.rect(
                band,
                3,
                colour.gamma_multiply(0.3),
                (2.0, colour),
                StrokeKind::Inside,
            );
            filled = filled.shrink2(Vec2::Y * 0.3 * rect.height());
        }
        painter.rect_filled(filled, 3, self.colour);
        for &tick in &self.ticks {
            painter.vline(x(tick), rect.y_range().expand(2.0), (1.0, tokens.text));
        }
    }
}
