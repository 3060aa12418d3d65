//! The main area: its tool bar, and the panels that are shown.

use std::sync::Arc;

use eframe::egui::{
    Align, ComboBox, Key, Layout, Modifiers, Rect, TextureHandle, Ui, UiBuilder, vec2,
};
use serde::{Deserialize, Serialize};

use super::{band_power, head_map, scope, spectra};
use crate::app::widgets;
use crate::app::workbench::Workbench;
use gripwork_live::device::Acquisition;
use gripwork_live::device::monitor::{Monitor, Picture, PictureRequest, Trace, ViewSettings};
use gripwork_signal::base::Result;
use gripwork_signal::base::wording::number;
use gripwork_signal::{GridShape, Modality, StreamInfo, Unit};

const SPANS_S: [f64; 6] = [1.0, 2.0, 5.0, 10.0, 20.0, ViewSettings::LONGEST_SPAN_S];
const SCALES: [f64; 10] = [
    10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 1000.0, 2000.0, 5000.0, 20_000.0,
];
const SCOPE_SHARE_OF_HEIGHT: f32 = 0.61;
const SPACING: f32 = 8.0;

pub struct Display {
    pub choices: DisplayChoices,
    pub picture: Option<Arc<Picture>>,
    monitor: Monitor,
    /// Filters that suit one kind of signal and rate seldom suit another.
    settings_key: String,
    is_paused: bool,
    spectrogram: Option<TextureHandle>,
}

#[derive(Serialize, Deserialize)]
pub struct DisplayChoices {
    pub view: ViewSettings,
    panes: Vec<Pane>,
    /// In microvolts, or in a channel's own unit if that is no voltage.
    fixed_scale: Option<f64>,
    pub is_logarithmic: bool,
    pub spectrogram_lane: usize,
    /// `None` for the mean of all.
    pub band_power_lane: Option<usize>,
    pub head_map_band: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Pane {
    Grid,
    Scope,
    Spectrum,
    BandPower,
    Spectrogram,
    HeadMap,
}

const TRACES: [(Trace, &str, &str); 3] = [
    (Trace::Raw, "Raw", "The signal as it is recorded"),
    (
        Trace::Filtered,
        "Filtered",
        "After the filters and the reference on the left",
    ),
    (
        Trace::Envelope,
        "Envelope",
        "How strong the filtered signal is: its RMS over 150 ms",
    ),
];

const PANES: [(Pane, &str, &str); 6] = [
    (
        Pane::Grid,
        "Grid",
        "How strong each electrode of the grid is now",
    ),
    (Pane::Scope, "Scope", "Each channel over time"),
    (
        Pane::Spectrum,
        "FFT",
        "The spectrum: how the power is spread over frequency",
    ),
    (
        Pane::BandPower,
        "Band power",
        "The power in bands of frequency",
    ),
    (Pane::Spectrogram, "Spectrogram", "The spectrum over time"),
    (
        Pane::HeadMap,
        "Head map",
        "The power of one band over the scalp",
    ),
];

impl DisplayChoices {
    fn suited_to(info: &StreamInfo) -> Self {
        let last_pane = if info.modality == Modality::Eeg {
            Pane::HeadMap
        } else {
            Pane::Spectrogram
        };
        Self {
            view: ViewSettings::suited_to(info),
            panes: match GridShape::around(&info.channels) {
                Some(_) => vec![Pane::Grid, Pane::Spectrum, last_pane],
                None => vec![Pane::Scope, Pane::Spectrum, Pane::BandPower, last_pane],
            },
            fixed_scale: None,
            is_logarithmic: true,
            spectrogram_lane: 0,
            band_power_lane: None,
            // Alpha, for EEG.
            head_map_band: 2,
        }
    }
}

impl Display {
    pub fn new(workbench: &Workbench, source: &Acquisition) -> Result<Self> {
        let (info, context) = (source.info(), workbench.context.clone());
        let grid = GridShape::around(&info.channels).map_or("", |_| ".grid");
        let settings_key =
            format!("live.{:?}.{:.0}{grid}", info.modality, info.rate_hz).to_lowercase();
        let suited = || DisplayChoices::suited_to(&info);
        let recalled = workbench.settings.recall_or(&settings_key, suited());
        Ok(Self {
            choices: match recalled.view.is_possible_at(info.rate_hz) {
                true => recalled,
                false => suited(),
            },
            picture: None,
            monitor: Monitor::start(source, move || context.request_repaint())?,
            settings_key,
            is_paused: false,
            spectrogram: None,
        })
    }

    pub fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench, source: &Acquisition) {
        let info = source.info();
        ui.horizontal_wrapped(|ui| self.tool_bar_ui(ui, &info));
        let is_envelope = self.picture.as_ref().is_some_and(|it| it.is_envelope);
        if is_envelope {
            ui.weak("This sensor sends an envelope: the muscle's level, not raw EMG. It is shown unfiltered, and has no spectrum.");
        }
        let area = ui.available_rect_before_wrap();
        if let Some(picture) = self.picture_for(&info, area) {
            let mut panes = self.choices.panes.clone();
            panes.retain(|&pane| pane == Pane::Scope || !is_envelope);
            for (pane, rect) in arrange(&panes, area) {
                let mut ui = ui.new_child(
                    UiBuilder::new()
                        .id_salt(pane as u8)
                        .max_rect(rect)
                        .layout(Layout::top_down(Align::Min)),
                );
                ui.shrink_clip_rect(rect.expand(1.0));
                widgets::card(&mut ui, "", |ui| {
                    ui.take_available_height();
                    self.pane_ui(ui, pane, &picture, &info);
                });
            }
        }
        if self.choices.panes.is_empty() {
            widgets::empty_state(
                ui,
                "Every panel is hidden",
                "Press Scope, or any other panel's name, at the top right.",
                |_| (),
            );
        }
        workbench
            .settings
            .remember(&self.settings_key, &self.choices);
    }

    fn picture_for(&mut self, info: &StreamInfo, area: Rect) -> Option<Arc<Picture>> {
        let choices = &mut self.choices;
        choices.view.spectrogram_lane = choices
            .panes
            .contains(&Pane::Spectrogram)
            .then_some(choices.spectrogram_lane);
        self.picture = self.monitor.picture(PictureRequest {
            view: choices.view.clone(),
            channels: info.channels.clone(),
            scope_pixels: area.width() as usize,
            is_paused: self.is_paused,
        });
        self.picture.clone()
    }

    fn pane_ui(&mut self, ui: &mut Ui, pane: Pane, picture: &Picture, info: &StreamInfo) {
        let choices = &mut self.choices;
        match pane {
            Pane::Grid => {
                spectra::heading(ui, "Grid", |ui| drop(ui.weak("RMS of the last 200 ms")));
                let lanes = picture.signal_lanes().iter();
                let (channels, levels): (Vec<_>, Vec<_>) =
                    lanes.map(|it| (it.info.clone(), it.level)).unzip();
                widgets::grid_map(ui, &channels, &levels);
            }
            Pane::Scope => scope::ui(ui, picture, choices.fixed_scale),
            Pane::Spectrum => spectra::spectrum_ui(ui, picture, choices, info.rate_hz),
            Pane::BandPower => band_power::ui(ui, picture, choices, info),
            Pane::Spectrogram => {
                spectra::spectrogram_ui(ui, picture, choices, &mut self.spectrogram)
            }
            Pane::HeadMap => head_map::ui(ui, picture, choices, info),
        }
    }

    fn tool_bar_ui(&mut self, ui: &mut Ui, info: &StreamInfo) {
        let is_keyed = !ui.ctx().text_edit_focused()
            && ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::P));
        let pause = ui.add_sized(
            [68.0, 22.0],
            eframe::egui::Button::new(if self.is_paused { "Resume" } else { "Pause" })
                .selected(self.is_paused),
        );
        self.is_paused ^= pause
            .on_hover_text("Holds the view still (P). A recording goes on.")
            .clicked()
            || is_keyed;

        let DisplayChoices {
            view,
            fixed_scale,
            panes,
            ..
        } = &mut self.choices;
        widgets::explained_switch(ui, &mut view.trace, TRACES);
        small_choice(
            ui,
            "Time span",
            &mut view.span_s,
            SPANS_S.map(|span_s| (span_s, format!("{span_s} s"))),
        );
        let unit = &info.channels[0].unit;
        let unit = unit.in_volts().map_or(unit.clone(), |_| Unit::microvolts());
        let fixed =
            SCALES.map(|scale| (Some(scale), format!("{} {}", number(scale), unit.symbol())));
        small_choice(
            ui,
            "Scale",
            fixed_scale,
            [(None, "Auto scale".to_owned())].into_iter().chain(fixed),
        );
        if info.channels.iter().any(|channel| channel.is_auxiliary()) {
            ui.toggle_value(&mut view.shows_auxiliary, "Auxiliary")
                .on_hover_text("Adds channels such as the accelerometer to the scope");
        }
        ui.separator();
        ui.spacing_mut().item_spacing.x = 2.0;
        let has_grid = GridShape::around(&info.channels).is_some();
        for (pane, name, help) in PANES
            .into_iter()
            .filter(|it| has_grid || it.0 != Pane::Grid)
        {
            let mut is_shown = panes.contains(&pane);
            if ui
                .toggle_value(&mut is_shown, name)
                .on_hover_text(help)
                .changed()
            {
                panes.retain(|other| *other != pane);
                panes.extend(is_shown.then_some(pane));
                panes.sort_unstable();
            }
        }
    }
}

/// A drop-down list whose name shows only as a tooltip.
pub fn small_choice<T: PartialEq>(
    ui: &mut Ui,
    name: &str,
    value: &mut T,
    options: impl IntoIterator<Item = (T, String)>,
) {
    let options: Vec<_> = options.into_iter().collect();
    let current = options
        .iter()
        .find(|(option, _)| option == value)
        .or(options.first())
        .map_or("", |(_, text)| text);
    let list = ComboBox::from_id_salt(name)
        .selected_text(current)
        .width(50.0)
        .height(360.0)
        .truncate();
    let shown = list.show_ui(ui, |ui| {
        for (option, text) in options {
            ui.selectable_value(value, option, text);
        }
    });
    shown.response.accessible_name(name).on_hover_text(name);
}

/// The grid or the scope across the top, with the others in a row below it. Without those, two to a row.
fn arrange(panes: &[Pane], area: Rect) -> Vec<(Pane, Rect)> {
    let area = area
        .expand(SPACING / 2.0)
        .with_min_y(area.top() - SPACING / 4.0);
    let rows: Vec<(&[Pane], f32)> = match panes.split_at_checked(1) {
        Some((scope @ [Pane::Grid | Pane::Scope], others @ [_, ..])) => vec![
            (scope, SCOPE_SHARE_OF_HEIGHT),
            (others, 1.0 - SCOPE_SHARE_OF_HEIGHT),
        ],
        _ => panes
            .chunks(2)
            .map(|row| (row, 1.0 / panes.len().div_ceil(2) as f32))
            .collect(),
    };
    let mut placed = Vec::new();
    let mut corner = area.min;
    for (row, share) in rows {
        let size = vec2(area.width() / row.len() as f32, area.height() * share);
        let cell = |column: usize| {
            Rect::from_min_size(corner + vec2(column as f32 * size.x, 0.0), size)
                .shrink(SPACING / 2.0)
        };
        placed.extend(
            row.iter()
                .enumerate()
                .map(|(column, &pane)| (pane, cell(column))),
        );
        corner.y += size.y;
    }
    placed
}
