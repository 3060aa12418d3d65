//! The settings that each kind of source has.

use eframe::egui::{DragValue, Ui};

use crate::app::widgets;
use gripwork_live::device::{
    Address, CYTON_DEFAULT_GAIN, CYTON_GAINS, Setting, SourceKind, SourceOptions,
};
use gripwork_signal::{GridShape, Modality};

const BAUDS: [u32; 9] = [
    9600, 19_200, 38_400, 57_600, 115_200, 222_222, 230_400, 500_000, 1_000_000,
];

pub fn ui(ui: &mut Ui, kind: &SourceKind, options: &mut SourceOptions) {
    const SIGNAL_HELP: &str = "On a Cyton, EMG takes an electrode pair on each channel's two pins, and EEG one electrode a channel against the shared reference on SRB.";
    if kind.address == Address::LslStream {
        let signals = [
            (None, "As the stream says"),
            (Some(Modality::Emg), "EMG"),
            (Some(Modality::Eeg), "EEG"),
        ];
        widgets::choice(ui, "Signal", "", &mut options.modality, signals);
    } else if kind.offers(Setting::Signal) {
        let signals = [
            (None, "EMG, bipolar pairs"),
            (Some(Modality::Eeg), "EEG, shared reference"),
        ];
        widgets::choice(ui, "Signal", SIGNAL_HELP, &mut options.modality, signals);
    }
    widgets::advanced(ui, "Device settings", |ui| {
        let channels_help = "How many to use, from the first. With 8 or fewer, a Cyton leaves its Daisy out and runs at 250 Hz.";
        if optional_number(
            ui,
            "Channels",
            channels_help,
            &mut options.channel_count,
            4,
            |drag| drag.range(1..=512).speed(0.1),
        ) {
            options.channels_off.clear();
        }
        grid_ui(ui, &mut options.grid);
        for &setting in kind.settings {
            setting_ui(ui, setting, kind, options);
        }
        ui.checkbox(&mut options.publish, "Publish over LSL")
            .on_hover_text("Offers the signal and the cues to every computer on the network, as gripwork-signal and gripwork-cues");
        if ui
            .button("Reset the settings")
            .on_hover_text("Also switches every channel on and forgets its name")
            .clicked()
        {
            *options = SourceOptions::default();
        }
    });
}

fn setting_ui(ui: &mut Ui, setting: Setting, kind: &SourceKind, options: &mut SourceOptions) {
    match setting {
        Setting::Gain => gain_ui(ui, &mut options.gains),
        Setting::Accelerometer => {
            ui.checkbox(&mut options.accelerometer, "Accelerometer")
                .on_hover_text("Three more channels. They cost a Ganglion one bit of its signal.");
        }
        Setting::Rate => {
            let help = "Samples a second in each channel, where the board or the file does not say";
            optional_number(ui, "Rate", help, &mut options.rate_hz, 500.0, |drag| {
                drag.range(1.0..=100_000.0).suffix(" Hz")
            });
        }
        Setting::TestSignal => {
            ui.checkbox(&mut options.test_signal, "Test signal")
                .on_hover_text("The board's own square wave in place of the electrodes");
        }
        Setting::Baud => {
            let Address::SerialPort { default_baud, .. } = kind.address else {
                return;
            };
            let mut baud = options.baud.unwrap_or(default_baud);
            let help = "The speed that the sketch gives to Serial.begin";
            let bauds = BAUDS.map(|baud| (baud, baud.to_string()));
            if widgets::choice(ui, "Baud", help, &mut baud, bauds) {
                options.baud = Some(baud);
            }
        }
        Setting::Unit => {
            let units = ["", "uV", "mV", "V", "counts"].map(|unit| {
                let shown = if unit.is_empty() {
                    "As the stream says"
                } else {
                    unit
                };
                (unit.to_owned(), shown)
            });
            let help = "What the stream's numbers are in, where it says nothing or is wrong";
            widgets::choice(ui, "Unit", help, &mut options.unit, units);
        }
        Setting::Targets => {
            let help = "The name of a second LSL stream, such as a glove's. It is recorded with the signal, for a continuous model to learn.";
            widgets::field(ui, "Target stream", help, |ui| {
                ui.text_edit_singleline(&mut options.target_stream)
            });
        }
        // The first three have their controls elsewhere, and the window runs in real time.
        Setting::Signal | Setting::Impedance | Setting::BandTurn | Setting::Fast => {}
    }
}

fn grid_ui(ui: &mut Ui, grid: &mut Option<GridShape>) {
    let help = "If the electrodes are a grid: its rows and columns. The channels go row after row.";
    widgets::field(ui, "Grid", help, |ui| {
        let mut has_none = grid.is_none();
        ui.checkbox(&mut has_none, "None");
        *grid = (!has_none).then(|| {
            grid.unwrap_or(GridShape {
                rows: 8,
                columns: 8,
            })
        });
        if let Some(GridShape { rows, columns }) = grid {
            ui.add(DragValue::new(rows).range(1..=32).speed(0.1))
                .accessible_name("Rows");
            ui.add(
                DragValue::new(columns)
                    .range(1..=32)
                    .speed(0.1)
                    .prefix("× "),
            )
            .accessible_name("Columns");
        }
    });
}

fn gain_ui(ui: &mut Ui, gains: &mut Vec<u8>) {
    let by_channel = (gains.len() > 1).then(|| (gains.clone(), "By channel".to_owned()));
    let for_all = CYTON_GAINS.map(|gain| {
        (
            if gain == CYTON_DEFAULT_GAIN {
                Vec::new()
            } else {
                vec![gain]
            },
            format!("{gain}×"),
        )
    });
    widgets::choice(
        ui,
        "Gain",
        "The amplification of all channels. Lower it if they are railed.",
        gains,
        for_all.into_iter().chain(by_channel),
    );
}

/// A number that is automatic unless its box is ticked. True if it changed.
fn optional_number<T: eframe::emath::Numeric>(
    ui: &mut Ui,
    name: &str,
    help: &str,
    value: &mut Option<T>,
    first_value: T,
    shape: impl FnOnce(DragValue) -> DragValue,
) -> bool {
    let before = *value;
    widgets::field(ui, name, help, |ui| {
        let mut is_automatic = value.is_none();
        ui.checkbox(&mut is_automatic, "Auto");
        *value = (!is_automatic).then(|| value.unwrap_or(first_value));
        if let Some(number) = value {
            ui.add(shape(DragValue::new(number)));
        }
    });
    *value != before
}
