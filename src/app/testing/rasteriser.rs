//! Paints egui's triangles in software, so that picture tests need no graphics driver.

use std::collections::HashMap;
use std::sync::Arc;

use eframe::egui::epaint::{ClippedShape, ImageData, Primitive, Vertex};
use eframe::egui::{Color32, ColorImage, Context, Pos2, Rect, TextureId, TexturesDelta};
use egui_kittest::TestRenderer;
use parking_lot::Mutex;

/// Clones share their textures: the harness keeps one clone up to date, and a test paints with another.
#[derive(Clone, Default)]
pub struct Rasteriser(Arc<Mutex<HashMap<TextureId, ColorImage>>>);

impl TestRenderer for Rasteriser {
    fn handle_delta(&mut self, delta: &mut TexturesDelta) {
        let mut textures = self.0.lock();
        for (id, changes) in delta.set.drain() {
            for change in changes {
                let ImageData::Color(patch) = change.image;
                match (change.pos, textures.get_mut(&id)) {
                    (Some([left, top]), Some(texture)) => {
                        for (row, pixels) in patch.pixels.chunks(patch.width()).enumerate() {
                            let start = (top + row) * texture.width() + left;
                            texture.pixels[start..start + pixels.len()].copy_from_slice(pixels);
                        }
                    }
                    _ => drop(textures.insert(id, Arc::unwrap_or_clone(patch))),
                }
            }
        }
        // A freed texture is kept, because the last frame may still show it.
        delta.clear();
    }
}

impl Rasteriser {
    /// The window, at one pixel a point.
    pub fn paint(&self, context: &Context, shapes: Vec<ClippedShape>) -> ColorImage {
        let screen = context.content_rect();
        let size = [screen.width() as usize, screen.height() as usize];
        let mut image = ColorImage::filled(size, Color32::BLACK);
        let textures = self.0.lock();
        for clipped in context.tessellate(shapes, 1.0) {
            let Primitive::Mesh(mesh) = clipped.primitive else {
                continue;
            };
            let clip = clipped.clip_rect.intersect(screen);
            for corners in mesh.indices.chunks_exact(3) {
                let corners = [0, 1, 2].map(|corner| mesh.vertices[corners[corner] as usize]);
                fill(&mut image, clip, corners, &textures[&mesh.texture_id]);
            }
        }
        image
    }
}

/// Paints each pixel whose centre is in the triangle. Triangles with a common edge share no pixel.
fn fill(image: &mut ColorImage, clip: Rect, mut corners: [Vertex; 3], texture: &ColorImage) {
    corners.sort_by(|a, b| a.pos.y.total_cmp(&b.pos.y));
    let [top, middle, bottom] = corners.map(|corner| corner.pos);
    let cross = |a: Pos2, b: Pos2, c: Pos2| (b - a).x * (c - a).y - (b - a).y * (c - a).x;
    let area = cross(top, middle, bottom);
    if area == 0.0 {
        return;
    }
    let colour_at = |x: usize, y: usize| {
        let at = Pos2::new(x as f32 + 0.5, y as f32 + 0.5);
        let [a, b] = [cross(at, middle, bottom), cross(at, bottom, top)].map(|part| part / area);
        shade(&corners, [a, b, 1.0 - a - b], texture)
    };
    let is_plain =
        (corners.iter()).all(|it| (it.color, it.uv) == (corners[0].color, corners[0].uv));
    let plain = is_plain.then(|| shade(&corners, [1.0, 0.0, 0.0], texture));
    let first_pixel = |edge: f32| (edge - 0.5).ceil() as usize;
    for y in first_pixel(top.y.max(clip.top()))..first_pixel(bottom.y.min(clip.bottom())) {
        let centre = y as f32 + 0.5;
        let x_on = |a: Pos2, b: Pos2| a.x + (b.x - a.x) * (centre - a.y) / (b.y - a.y);
        let long = x_on(top, bottom);
        let short = if centre < middle.y {
            x_on(top, middle)
        } else {
            x_on(middle, bottom)
        };
        let left = first_pixel(long.min(short).max(clip.left()));
        let right = first_pixel(long.max(short).min(clip.right()));
        let row = y * image.width();
        match plain {
            _ if left >= right => {}
            Some(colour) if colour.is_opaque() => {
                image.pixels[row + left..row + right].fill(colour)
            }
            _ => (left..right).for_each(|x| {
                let pixel = &mut image.pixels[row + x];
                *pixel = pixel.blend(plain.unwrap_or_else(|| colour_at(x, y)));
            }),
        }
    }
}

/// The colour at a weighted mean of the corners, times the nearest pixel of the texture.
fn shade(corners: &[Vertex; 3], weights: [f32; 3], texture: &ColorImage) -> Color32 {
    let mean = |value: &dyn Fn(&Vertex) -> f32| {
        value(&corners[0]) * weights[0]
            + value(&corners[1]) * weights[1]
            + value(&corners[2]) * weights[2]
    };
    let index = |share: f32, count: usize| ((share * count as f32) as usize).min(count - 1);
    let x = index(mean(&|it| it.uv.x), texture.width());
    let y = index(mean(&|it| it.uv.y), texture.height());
    let [r, g, b, a] = [0, 1, 2, 3].map(|part| mean(&|it| it.color[part].into()).round() as u8);
    Color32::from_rgba_premultiplied(r, g, b, a) * texture[(x, y)]
}
