//! The list of channels: on or off, name, gain, impedance, and what to do about a bad one.

use eframe::egui::{Button, Checkbox, ComboBox, TextEdit, Ui, WidgetInfo, accesskit::Role};

use super::source_form::needs_reconnecting;
use crate::app::workbench::Workbench;
use crate::app::{theme, widgets};
use gripwork_live::device::monitor::Picture;
use gripwork_live::device::{Acquisition, CYTON_DEFAULT_GAIN, CYTON_GAINS, Setting, SourceOptions};
use gripwork_signal::ChannelInfo;
use gripwork_signal::base::wording::{count, list};
use gripwork_signal::dsp::Quality;

/// Of a gain or an impedance, beside a name.
const COLUMN_WIDTH: f32 = 60.0;

pub fn ui(
    ui: &mut Ui,
    workbench: &mut Workbench,
    source: &Acquisition,
    options: &mut SourceOptions,
    picture: Option<&Picture>,
) {
    let (mut channels, status) = (source.info().channels, source.status());
    channels.retain(|channel| !channel.is_auxiliary());
    let kind = source.spec().kind();
    let has_gains = kind.offers(Setting::Gain);
    widgets::section(ui, "Channels");
    ui.add_enabled_ui(!workbench.source.is_being_recorded(), |ui| {
        let count = channels.len() + source.options().channels_off.len();
        let mut streamed = channels.iter().enumerate();
        for index in 0..count {
            let channel = source
                .options()
                .is_on(index)
                .then(|| streamed.next())
                .flatten();
            ui.horizontal(|ui| {
                ui.spacing_mut().item_spacing.x = 5.0;
                switch_ui(ui, options, index, count);
                let Some((place, channel)) = channel else {
                    return drop(ui.weak(format!("Channel {} is off", index + 1)));
                };
                widgets::swatch(ui, theme::tokens(ui).series(place));
                let ohm = status.impedances_ohm.get(place);
                let room =
                    8.0 + COLUMN_WIDTH * f32::from(u8::from(has_gains) + u8::from(ohm.is_some()));
                if let Some(name) = name_ui(ui, options, index, channel, room) {
                    source.rename_channel(place, &name);
                }
                if has_gains {
                    gain_ui(ui, &mut options.gains, index, count);
                }
                if let Some(&ohm) = ohm {
                    ui.small(kilohms(ohm));
                }
            });
        }
        if let Some(ohm) = status.reference_impedance_ohm {
            ui.small(format!("Reference electrode: {}", kilohms(ohm)));
        }
        buttons_ui(
            ui,
            workbench,
            source,
            options,
            kind.offers(Setting::Impedance),
        );
    });
    // Last, so that no control moves when a verdict changes.
    let verdicts = picture.map_or(&[][..], |picture| &picture.verdicts);
    advice_ui(ui, &channels, verdicts);
    switch_off_ui(ui, workbench, source, verdicts);
}

/// Offers to switch off the railed and flat channels, which is how unwired ones look.
pub fn switch_off_ui(
    ui: &mut Ui,
    workbench: &mut Workbench,
    source: &Acquisition,
    verdicts: &[Quality],
) {
    let is_dead = |place: &usize| matches!(verdicts[*place], Quality::Railed | Quality::Flat);
    let dead: Vec<usize> = (0..verdicts.len()).filter(is_dead).collect();
    if dead.is_empty() || dead.len() == verdicts.len() || workbench.source.is_being_recorded() {
        return;
    }
    let text = format!("Switch off {}", count(dead.len(), "railed or flat channel"));
    let help = "A railed or flat channel that has no electrodes spoils every trial. This leaves it out and connects again.";
    if ui.button(text).on_hover_text(help).clicked() {
        let options = source.options_without(&dead);
        workbench
            .source
            .connect(ui.ctx(), source.spec().clone(), options);
    }
}

fn kilohms(ohm: f64) -> String {
    format!("{:.0} kOhm", ohm / 1000.0)
}

fn advice_ui(ui: &mut Ui, channels: &[ChannelInfo], verdicts: &[Quality]) {
    for fault in [
        Quality::Railed,
        Quality::Flat,
        Quality::HighImpedance,
        Quality::MainsHum,
    ] {
        let names: Vec<_> = channels
            .iter()
            .zip(verdicts)
            .filter(|(_, verdict)| **verdict == fault)
            .map(|(channel, _)| &channel.name)
            .collect();
        if !names.is_empty() {
            widgets::warning(
                ui,
                format!("{}: {}. {}", fault.label(), list(names), fault.advice()),
            );
        }
    }
}

fn switch_ui(ui: &mut Ui, options: &mut SourceOptions, index: usize, count: usize) {
    let mut is_on = !options.channels_off.contains(&(index + 1));
    let is_last_one = is_on && options.channels_off.len() + 1 == count;
    let switch = ui.add_enabled(!is_last_one, Checkbox::without_text(&mut is_on));
    switch.widget_info(|| {
        WidgetInfo::selected(
            Role::CheckBox,
            switch.enabled(),
            is_on,
            format!("Use channel {}", index + 1),
        )
    });
    if switch
        .on_hover_text("A channel that is off is not recorded")
        .changed()
    {
        options.channels_off.retain(|&number| number != index + 1);
        options.channels_off.extend((!is_on).then_some(index + 1));
        options.channels_off.sort_unstable();
    }
}

/// Gives the channel's new name, if it has one. `room` is the width to leave free on the right.
fn name_ui(
    ui: &mut Ui,
    options: &mut SourceOptions,
    index: usize,
    channel: &ChannelInfo,
    room: f32,
) -> Option<String> {
    let mut typed = options.names.get(index).cloned().unwrap_or_default();
    let field = ui.add(
        TextEdit::singleline(&mut typed)
            .hint_text(&channel.name)
            .char_limit(40)
            .desired_width(ui.available_width() - room),
    );
    let field = field.accessible_name(format!("Name of channel {}", index + 1));
    if !field
        .on_hover_text("The muscle, or a 10-20 site such as C3")
        .changed()
    {
        return None;
    }
    options
        .names
        .resize(options.names.len().max(index + 1), String::new());
    options.names[index].clone_from(&typed);
    Some(typed.trim().to_owned())
}

fn gain_ui(ui: &mut Ui, gains: &mut Vec<u8>, index: usize, count: usize) {
    let common = gains.first().copied().unwrap_or(CYTON_DEFAULT_GAIN);
    let before = gains.get(index).copied().unwrap_or(common);
    let mut gain = before;
    let list = ComboBox::from_id_salt(("gain", index))
        .width(52.0)
        .selected_text(format!("{gain}×"))
        .show_ui(ui, |ui| {
            for option in CYTON_GAINS {
                ui.selectable_value(&mut gain, option, format!("{option}×"));
            }
        });
    list.response
        .accessible_name(format!("Gain of channel {}", index + 1))
        .on_hover_text("The amplification. Lower it if the channel is railed.");
    if gain != before {
        gains.resize(count, common);
        gains[index] = gain;
    }
}

fn buttons_ui(
    ui: &mut Ui,
    workbench: &mut Workbench,
    source: &Acquisition,
    options: &SourceOptions,
    can_measure: bool,
) {
    ui.horizontal(|ui| {
        let is_applied = needs_reconnecting(source, options) && widgets::primary_button(ui, "Apply").clicked();
        let help = "How well each electrode touches the skin. Under 50 kOhm is good. The signal stops for some seconds.";
        let measure = Button::new("Measure impedance").min_size([0.0, 28.0].into());
        let impedance = can_measure && ui.add(measure).on_hover_text(help).clicked();
        if is_applied || impedance {
            workbench.source.connect(ui.ctx(), source.spec().clone(), SourceOptions { impedance, ..options.clone() });
        }
    });
}
