//! The dialog that shows a figure as it will be saved.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::{ColorImage, DragValue, Id, Image, Rect, Sense, TextureHandle, TextureOptions};
use eframe::egui::{TextEdit, Ui, Vec2, vec2};

use super::PrintPass;
use super::marks::{Capture, room_on};
use crate::app::widgets::{self, FilePrompt, Wanted};
use crate::app::{derived::Derived, job::Job};
use gripwork_signal::base::{Progress, escape};
use gripwork_study::figure::{Drawing, Figure, Sheet, Size, check_path};

const WIDTH: f32 = 600.0;
/// A plot learns the width of its axes in one pass, and the room that its legend leaves in another.
const PASSES: u8 = 3;

pub enum Subject {
    Plot {
        name: String,
        capture: Option<Capture>,
    },
    Figure(Figure),
}

pub struct SaveDialog {
    subject: Subject,
    title: String,
    size: Size,
    /// The drawing is out of date until this is 0.
    passes_left: u8,
    drawing: Option<Arc<Drawing>>,
    preview: Derived<Arc<Drawing>, TextureHandle>,
    /// Comes back with the extension that was asked for.
    prompt: FilePrompt<&'static str>,
    writing: Job<PathBuf>,
    saved_as: Option<PathBuf>,
}

/// What the next figure starts from, so that those of one thesis come out alike.
#[derive(Clone, Default)]
struct Habit {
    size: Size,
    folder: Option<PathBuf>,
}

fn with_habit<R>(ui: &Ui, act: impl FnOnce(&mut Habit) -> R) -> R {
    ui.data_mut(|data| act(data.get_temp_mut_or_default(Id::unique("the last saved plot"))))
}

impl SaveDialog {
    pub fn new(ui: &Ui, title: String, subject: Subject) -> Self {
        let mut dialog = Self {
            subject,
            title,
            size: with_habit(ui, |habit| habit.size),
            passes_left: 0,
            drawing: None,
            preview: Derived::default(),
            prompt: FilePrompt::default(),
            writing: Job::default(),
            saved_as: None,
        };
        dialog.lay_out_again();
        dialog
    }

    pub fn lay_out_again(&mut self) {
        self.saved_as = None;
        match &mut self.subject {
            Subject::Plot { .. } => self.passes_left = PASSES,
            Subject::Figure(figure) => {
                figure.title.clone_from(&self.title);
                self.drawing = Some(Arc::new(figure.draw(self.size)));
            }
        }
    }

    /// The pass that the plot still needs, if any.
    pub(super) fn next_pass(&mut self) -> Option<PrintPass> {
        self.passes_left = self.passes_left.checked_sub(1)?;
        let Subject::Plot { name, capture } = &self.subject else {
            return None;
        };
        let legend = capture.as_ref().map_or(&[][..], |it| &it.legend);
        Some(PrintPass {
            name: name.clone(),
            room: room_on(&Sheet::new(&self.title, legend, self.size)),
            is_in_plot: false,
            legend: Vec::new(),
            texture: None,
        })
    }

    pub fn take_in(&mut self, latest: Capture) {
        if let Subject::Plot { capture, .. } = &mut self.subject {
            *capture = Some(latest);
            self.drawing = None;
        }
    }

    /// Returns false once the dialog is closed.
    pub fn ui(&mut self, ui: &Ui) -> bool {
        if let Subject::Plot {
            capture: Some(capture),
            ..
        } = &self.subject
            && self.drawing.is_none()
            && self.passes_left == 0
        {
            self.drawing = Some(Arc::new(capture.draw(&self.title, self.size)));
        }
        self.saved_as = self.writing.poll().or(self.saved_as.take());
        let shown = widgets::dialog(ui, "Save the plot", WIDTH, |ui| {
            self.preview_ui(ui);
            self.settings_ui(ui);
            self.buttons_ui(ui)
        });
        if let Some(((extension, path), drawing)) = self.prompt.ui(ui).zip(self.drawing.clone()) {
            with_habit(ui, |habit| {
                (habit.size, habit.folder) = (self.size, path.parent().map(Path::to_owned));
            });
            self.saved_as = None;
            // A name with no ending gets one, unless that would replace a file without a question.
            let completed = path.with_added_extension(extension);
            let is_completed = path.extension().is_none() && !completed.exists();
            let path = if is_completed { completed } else { path };
            match check_path(&path) {
                Ok(()) => {
                    (self.writing).start(ui.ctx(), move |_| drawing.save(&path).map(|()| path))
                }
                Err(error) => self.writing.fail(error),
            }
        }
        !(shown.inner || shown.should_close())
    }

    fn preview_ui(&mut self, ui: &mut Ui) {
        let height = (ui.ctx().content_rect().height() - 290.0).clamp(60.0, 375.0);
        let (room, _) = ui.allocate_exact_size(vec2(WIDTH, height), Sense::hover());
        let fitted = |size: Vec2| size * (room.size() / size).min_elem();
        if let Some(drawing) = self.drawing.clone() {
            let context = ui.ctx().clone();
            let shown_width = fitted(vec2(drawing.width, drawing.height)).x;
            let scale = ui.pixels_per_point() * shown_width / drawing.width;
            self.preview.follow(ui.ctx(), drawing.clone(), |_| {
                move |_: &Progress| {
                    let pixels = drawing.pixels(scale)?;
                    let size = [pixels.width, pixels.height].map(usize::from);
                    let image = ColorImage::from_rgb(size, pixels.rgb.as_flattened());
                    Ok(context.load_texture("saved plot", image, TextureOptions::LINEAR))
                }
            });
        }
        if let Some(texture) = self.preview.value() {
            let place = Rect::from_center_size(room.center(), fitted(texture.size_vec2()));
            Image::new(texture).paint_at(ui, place);
        }
    }

    fn settings_ui(&mut self, ui: &mut Ui) {
        let before = (self.title.clone(), self.size);
        let help = "Leave it empty if the figure gets a caption elsewhere.";
        widgets::field(ui, "Title", help, |ui| {
            ui.add(TextEdit::singleline(&mut self.title).desired_width(f32::INFINITY))
        });
        let side = |side| {
            DragValue::new(side)
                .range(Size::LIMITS_MM)
                .max_decimals(0)
                .suffix(" mm")
        };
        ui.horizontal(|ui| {
            let help = "The text on an A4 page is about 160 mm wide, and a journal's column 85 mm.";
            widgets::field(ui, "Width", help, |ui| {
                ui.add(side(&mut self.size.width_mm))
            });
            ui.add_space(20.0);
            widgets::field(ui, "Height", "", |ui| {
                ui.add(side(&mut self.size.height_mm))
            });
        });
        if before != (self.title.clone(), self.size) {
            self.lay_out_again();
            ui.ctx().request_repaint();
        }
    }

    /// True if Close was pressed.
    fn buttons_ui(&mut self, ui: &mut Ui) -> bool {
        self.writing.ui(ui);
        if let Some(path) = &self.saved_as {
            widgets::success(ui, format!("Saved as {}", path.display()));
        }
        ui.add_space(6.0);
        let formats = [
            (
                "svg",
                "Save as SVG…",
                "Lines and text, which stay sharp and can be edited",
            ),
            ("png", "Save as PNG…", "A picture of 300 dots an inch"),
        ];
        let buttons = |ui: &mut Ui| {
            for (extension, name, help) in formats {
                let is_ready = self.drawing.is_some() && self.passes_left == 0;
                let button = ui.add_enabled_ui(is_ready, |ui| widgets::primary_button(ui, name));
                if button.inner.on_hover_text(help).clicked() {
                    let folder = with_habit(ui, |habit| habit.folder.clone());
                    let folder = folder.or_else(dirs::home_dir).unwrap_or_default();
                    let name = if self.title.is_empty() {
                        "figure"
                    } else {
                        &self.title
                    };
                    let path = folder
                        .join(escape::file_name(name))
                        .with_added_extension(extension);
                    (self.prompt).ask(
                        ui.ctx(),
                        extension,
                        Wanted::NewFile,
                        "Save the plot as",
                        &path,
                    );
                }
            }
            ui.button("Close").clicked()
        };
        ui.horizontal(buttons).inner
    }
}
