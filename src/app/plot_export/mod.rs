//! Saves any plot as PNG or SVG.

mod picture;
mod svg;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::{
    Id, Rect, Response, Sense, Stroke, Ui, Vec2, WidgetInfo, accesskit::Role, vec2,
};
use parking_lot::Mutex;

use super::job::Job;
use super::theme;
use super::widgets::{self, FilePrompt, Wanted};
use gripwork_signal::base::{Result, escape, storage};
use picture::Picture;

const BUTTON_SIZE: f32 = 20.0;
/// The dialog stays away until the screenshot is taken, but not for ever.
const MAX_FRAMES_TO_WAIT: u64 = 5;

/// Draws `plot`, with a button in its lower left corner that saves all that it painted.
///
/// `title` must be unique in the tab, and is suggested as the file's name.
pub fn exportable<R>(ui: &mut Ui, title: &str, plot: impl FnOnce(&mut Ui) -> R) -> R {
    let first_shape = picture::shape_count(ui);
    let shown = ui.scope(plot);
    let rect = shown.response.rect;
    let id = Id::unique(("plot export", title));
    if save_button(ui, id, title, rect).clicked() {
        let saving = SaveDialog {
            picture: Picture::capture(ui, title, rect, first_shape),
            captured_in_frame: ui.ctx().cumulative_frame_nr(),
            prompt: FilePrompt::default(),
            writing: Job::default(),
            saved_as: None,
        };
        ui.data_mut(|data| data.insert_temp(saving_id(), Arc::new(Mutex::new(saving))));
    }
    shown.inner
}

/// The one dialog of all plots. The shell draws it, so that it outlives a plot that goes away.
pub fn dialog_ui(ui: &Ui) {
    let saving: Option<Arc<Mutex<SaveDialog>>> = ui.data(|data| data.get_temp(saving_id()));
    if saving.is_some_and(|saving| !saving.lock().ui(ui)) {
        ui.data_mut(|data| data.remove::<Arc<Mutex<SaveDialog>>>(saving_id()));
    }
}

fn saving_id() -> Id {
    Id::unique("the plot being saved")
}

/// An arrow into a tray, seen only while the plot is pointed at or the button has the focus.
fn save_button(ui: &Ui, id: Id, title: &str, plot: Rect) -> Response {
    let corner = plot.left_bottom() - vec2(0.0, BUTTON_SIZE);
    let rect = Rect::from_min_size(corner, Vec2::splat(BUTTON_SIZE));
    let button = ui.interact(rect, id, Sense::click());
    button.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Save plot: {title}")));
    if button.clicked() || !(ui.rect_contains_pointer(plot) || button.has_focus()) {
        return button;
    }
    let (look, painter) = (ui.style().interact(&button), ui.painter());
    let inside = eframe::egui::StrokeKind::Inside;
    painter.rect(rect, theme::CORNER, look.bg_fill, look.bg_stroke, inside);
    let lines: [&[[f32; 2]]; 3] = [
        &[[10.0, 4.0], [10.0, 12.0]],
        &[[6.5, 8.5], [10.0, 12.0], [13.5, 8.5]],
        &[[5.0, 15.0], [15.0, 15.0]],
    ];
    for line in lines {
        let points = line.iter().map(|&point| corner + point.into()).collect();
        painter.line(points, Stroke::new(1.4, look.text_color()));
    }
    button.on_hover_text("Save this plot as PNG or SVG")
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Format {
    Png,
    Svg,
}

impl Format {
    fn extension(self) -> &'static str {
        match self {
            Self::Png => "png",
            Self::Svg => "svg",
        }
    }

    /// The format that the name of the file promises, if it does.
    fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        let is_named = |format: &Self| extension.eq_ignore_ascii_case(format.extension());
        [Self::Png, Self::Svg].into_iter().find(is_named)
    }

    fn encode(self, picture: &Picture) -> Result<Vec<u8>> {
        match self {
            Self::Png => picture.png_of(picture.rect),
            Self::Svg => Ok(svg::document(picture).into_bytes()),
        }
    }
}

/// The dialog, which holds the plot as it was when the button was pressed.
struct SaveDialog {
    picture: Picture,
    captured_in_frame: u64,
    prompt: FilePrompt<Format>,
    writing: Job<PathBuf>,
    saved_as: Option<PathBuf>,
}

impl SaveDialog {
    /// Returns false once the dialog is closed.
    fn ui(&mut self, ui: &Ui) -> bool {
        let waited = ui.ctx().cumulative_frame_nr() - self.captured_in_frame;
        if !self.picture.has_pixels() && waited < MAX_FRAMES_TO_WAIT {
            ui.ctx().request_repaint();
            return true;
        }
        self.saved_as = self.writing.poll().or(self.saved_as.take());
        let shown = widgets::dialog(ui, "Save the plot", 420.0, |ui| self.choices_ui(ui));
        if let Some((chosen, path)) = self.prompt.ui(ui) {
            let folder = path.parent().map(Path::to_owned).unwrap_or_default();
            ui.data_mut(|data| data.insert_temp(last_folder_id(), folder));
            let (picture, format) = (self.picture.clone(), Format::of(&path).unwrap_or(chosen));
            self.saved_as = None;
            self.writing.start(ui.ctx(), move |_| {
                storage::write_atomically(&path, &format.encode(&picture)?).map(|()| path)
            });
        }
        !(shown.inner || shown.should_close())
    }

    /// True if Close was pressed.
    fn choices_ui(&mut self, ui: &mut Ui) -> bool {
        ui.label("PNG is a picture at the size on the screen. SVG keeps lines and text, which stay sharp in print and can be edited.");
        self.writing.ui(ui);
        if let Some(path) = &self.saved_as {
            widgets::success(ui, format!("Saved as {}", path.display()));
        }
        ui.add_space(6.0);
        let buttons = |ui: &mut Ui| {
            for (format, name) in [(Format::Png, "Save as PNG…"), (Format::Svg, "Save as SVG…")]
            {
                if widgets::primary_button(ui, name).clicked() {
                    let folder: Option<PathBuf> = ui.data(|data| data.get_temp(last_folder_id()));
                    let folder = folder.or_else(dirs::home_dir).unwrap_or_default();
                    let path = folder.join(escape::file_name(&self.picture.title));
                    let path = path.with_extension(format.extension());
                    (self.prompt).ask(ui.ctx(), format, Wanted::NewFile, "Save the plot as", &path);
                }
            }
            ui.button("Close").clicked()
        };
        ui.horizontal(buttons).inner
    }
}

fn last_folder_id() -> Id {
    Id::unique("folder of the last saved plot")
}

#[cfg(test)]
mod tests {
    use eframe::egui::{Color32, ColorImage, ViewportCommand};
    use egui_kittest::Harness;
    use egui_plot::{Line, Plot};

    use super::*;

    /// A plot of 300 by 200 points, with a screenshot of plain red.
    fn captured_plot() -> Picture {
        let draw = |ui: &mut Ui, picture: &mut Option<Picture>| {
            ui.label("Outside");
            let first_shape = picture::shape_count(ui);
            let plot = Plot::new("test").width(300.0).height(200.0);
            let line = Line::new("rise", vec![[0.0, 0.0], [1.0, 3.0], [2.0, 1.0]]);
            let plot = plot.y_axis_label("<µV> & \u{1}").show_grid(false);
            let shown = ui.scope(|ui| plot.show(ui, |plot| plot.line(line.color(Color32::BLUE))));
            *picture = Some(Picture::capture(
                ui,
                "A & B",
                shown.response.rect,
                first_shape,
            ));
        };
        let mut harness = Harness::builder().build_ui_state(draw, None);
        harness.step();
        let viewports = harness.output().viewport_output.values();
        for command in viewports.flat_map(|viewport| viewport.commands.clone()) {
            if let ViewportCommand::Screenshot(callback) = command {
                callback.complete(Arc::new(ColorImage::filled([800, 600], Color32::RED)));
            }
        }
        harness.into_state().unwrap()
    }

    #[test]
    fn the_svg_is_valid_xml_with_the_line_as_a_path_and_the_axis_as_text() {
        let svg = svg::document(&captured_plot());
        let document = roxmltree::Document::parse(&svg).unwrap();
        let mut nodes = document.descendants();
        let line = nodes.find(|node| node.attribute("stroke") == Some("#0000ff"));
        assert_eq!(
            line.unwrap().attribute("d").unwrap().matches('L').count(),
            2
        );
        let texts: Vec<&str> = document.descendants().filter_map(|it| it.text()).collect();
        assert!(texts.iter().any(|text| text.starts_with("<µV> &")));
        assert!(!texts.contains(&"Outside"));
    }

    #[test]
    fn the_png_is_the_plot_cut_out_of_the_screen() {
        let png = Format::Png.encode(&captured_plot()).unwrap();
        let image = image::load_from_memory(&png).unwrap().into_rgb8();
        assert_eq!(image.dimensions(), (300, 200));
        assert_eq!(image.get_pixel(5, 5).0, [255, 0, 0]);
    }
}
