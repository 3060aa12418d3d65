//! Text as instruments write it. The files are made up, in each maker's layout.

use super::read;
use crate::formats::select_channels;
use gripwork_signal::base::ErrorKind;
use gripwork_signal::{Channel, Recording, Role};

const FIRST: [f32; 3] = [-0.0542, -0.0816, -0.0752];
const FIRST_OF_DELSYS: [f32; 3] = [-0.025_974_6, -0.002_725_5, -0.009_158_3];
const FIRST_COUNTS: [f32; 3] = [529.0, 511.0, 362.0];

/// A file, and what its signal channels must be.
struct Case {
    file: &'static str,
    /// Negative where the file does not state it, and it must be given.
    rate_hz: f64,
    names: &'static [&'static str],
    samples: usize,
    unit: &'static str,
    first: [f32; 3],
    markers: &'static [(&'static str, f64)],
    /// Part of a warning, or empty for a file that needs none.
    warning: &'static str,
}

#[rustfmt::skip]
const CASES: [Case; 13] = [
    Case { file: "discover_rate_in_names.csv", rate_hz: 1259.0, names: &["Sensor A (11111): EMG 1", "Sensor B (22222): EMG 1"], samples: 200, unit: "mV", first: FIRST_OF_DELSYS, markers: &[], warning: "states no unit" },
    Case { file: "discover_rate_minus_one.csv", rate_hz: 2148.1481, names: &["Sensor A (11111): EMG 1", "Sensor B (22222): EMG 1"], samples: 200, unit: "mV", first: FIRST_OF_DELSYS, markers: &[], warning: "left out: Linked device (0): Progress" },
    Case { file: "delsys_api.csv", rate_hz: 1925.926, names: &["(1)Sensor: EMG 1"], samples: 195, unit: "", first: FIRST_OF_DELSYS, markers: &[], warning: "" },
    Case { file: "labchart.txt", rate_hz: 1000.0, names: &["Flexor", "Extensor"], samples: 400, unit: "mV", first: FIRST, markers: &[("grip", 0.05), ("open", 0.25)], warning: "Time (time)" },
    Case { file: "labview.lvm", rate_hz: 1000.0, names: &["Voltage"], samples: 200, unit: "V", first: FIRST, markers: &[], warning: "X_Value (time)" },
    Case { file: "uneven_time_no_names.txt", rate_hz: 985.0, names: &["ch2", "ch3"], samples: 400, unit: "", first: FIRST, markers: &[], warning: "comes from ch1" },
    Case { file: "row_number_no_names.csv", rate_hz: -100.0, names: &["ch2"], samples: 400, unit: "", first: FIRST, markers: &[], warning: "ch1 (counter)" },
    Case { file: "openvibe_epochs.csv", rate_hz: 128.0, names: &["C3", "C4"], samples: 1280, unit: "", first: FIRST, markers: &[], warning: "Epoch (epoch number)" },
    Case { file: "shimmer.csv", rate_hz: 512.0, names: &["Shimmer_0000_EMG_CH1_24BIT_CAL", "Shimmer_0000_EMG_CH2_24BIT_CAL"], samples: 400, unit: "mV", first: FIRST, markers: &[], warning: "Unix_CAL (time)" },
    Case { file: "serial_monitor_comma.txt", rate_hz: 250.0, names: &["ch1", "ch2"], samples: 400, unit: "counts", first: FIRST_COUNTS, markers: &[], warning: "" },
    Case { file: "serial_plotter_names.txt", rate_hz: -250.0, names: &["flexor", "extensor"], samples: 400, unit: "counts", first: FIRST_COUNTS, markers: &[], warning: "" },
    Case { file: "serial_letter_prefix.txt", rate_hz: -100.0, names: &["a", "b"], samples: 400, unit: "", first: [5.29, 5.11, 3.62], markers: &[], warning: "" },
    Case { file: "slow_column.csv", rate_hz: 128.0, names: &["EEG.AF3", "EEG.AF4"], samples: 256, unit: "uV", first: [4200.58, 4213.6, 4202.44], markers: &[("22", 1.0)], warning: "POW.AF3.Alpha" },
];

impl Case {
    fn given_hz(&self) -> Option<f64> {
        (self.rate_hz < 0.0).then_some(-self.rate_hz)
    }
}

pub fn text_of(file: &str) -> String {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/data/text_files");
    std::fs::read_to_string(format!("{folder}/{file}")).unwrap()
}

pub fn files() -> impl Iterator<Item = &'static str> {
    CASES.iter().map(|case| case.file)
}

fn signals(recording: &Recording) -> Vec<&Channel> {
    let channels = recording.channels.iter();
    channels
        .filter(|channel| !channel.info.is_auxiliary())
        .collect()
}

fn names(recording: &Recording) -> Vec<&str> {
    signals(recording)
        .iter()
        .map(|channel| channel.info.name.as_str())
        .collect()
}

fn markers(recording: &Recording) -> Vec<(&str, f64)> {
    let events = recording.events.iter();
    events
        .map(|event| (event.label.as_str(), event.onset_s))
        .collect()
}

/// Rough and about 0, as EMG is, and different for each `channel`.
fn noise(channel: usize, row: usize) -> i32 {
    ((row * row * 31 + row * (17 + 12 * channel)) % 101) as i32 - 50
}

fn rows(count: usize, row: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| row(index) + "\n").collect()
}

#[test]
fn each_instruments_file_gives_its_signals_and_nothing_else() {
    for case in CASES {
        let (file, text) = (case.file, text_of(case.file));
        let recording =
            read(&text, case.given_hz()).unwrap_or_else(|error| panic!("{file}: {error}"));
        assert_eq!(names(&recording), case.names, "{file}");
        for channel in signals(&recording) {
            let tolerance_hz = if file.starts_with("uneven") { 2.0 } else { 0.0 };
            assert!(
                (channel.rate_hz - case.rate_hz.abs()).abs() <= tolerance_hz,
                "{file}: {}",
                channel.rate_hz
            );
            assert_eq!(
                (channel.samples.len(), channel.info.unit.as_str()),
                (case.samples, case.unit),
                "{file}"
            );
        }
        assert_eq!(recording.channels[0].samples[..3], case.first, "{file}");
        assert_eq!(
            (markers(&recording), &recording.gaps),
            (case.markers.to_vec(), &vec![]),
            "{file}"
        );
        let said = recording.warnings.join(" ");
        assert!(
            said.contains(case.warning) && said.is_empty() == case.warning.is_empty(),
            "{file}: {said}"
        );
        if case.given_hz().is_some() {
            assert_eq!(
                read(&text, None).unwrap_err().kind(),
                ErrorKind::NeedsRate,
                "{file}"
            );
        }
    }
}

#[test]
fn slower_channels_and_joins_keep_their_places() {
    for (file, rate_hz, samples) in [
        ("discover_rate_in_names.csv", 148.0, 20),
        ("delsys_api.csv", 148.148, 15),
    ] {
        let slow = read(text_of(file), None).unwrap().channels.pop().unwrap();
        assert_eq!(
            (slow.info.role, slow.rate_hz, slow.samples.len()),
            (Role::Motion, rate_hz, samples)
        );
    }
    let joins = |file| read(text_of(file), None).unwrap().joins;
    assert_eq!(joins("labchart.txt"), [200]);
    assert_eq!(
        joins("openvibe_epochs.csv"),
        Vec::from_iter((128..1280).step_by(128))
    );
}

#[test]
fn a_channel_number_picks_the_column_that_it_did_in_release_1() {
    let numbers = [
        ("labchart.txt", "2", FIRST[0]),
        ("labview.lvm", "2", FIRST[0]),
        ("uneven_time_no_names.txt", "2", FIRST[0]),
        ("row_number_no_names.csv", "1", 1.0),
        ("openvibe_epochs.csv", "2", FIRST[0]),
        ("shimmer.csv", "2", FIRST[0]),
        ("slow_column.csv", "3", 4200.58),
    ];
    for (file, number, first) in numbers {
        let signal = select_channels(read(text_of(file), Some(1000.0)).unwrap(), number).unwrap();
        assert_eq!(signal.samples[0][0], first, "{file}");
    }
}

#[test]
fn every_text_format_reads_the_same_however_it_was_saved() {
    let samples = super::text_samples::all().into_iter();
    let samples = samples.map(|sample| {
        (
            sample.name,
            String::from_utf8(sample.bytes).unwrap(),
            sample.rate_hz.xor(Some(50.0)),
        )
    });
    let cases = CASES
        .iter()
        .map(|case| (case.file, text_of(case.file), case.given_hz()));
    for (name, text, given_hz) in cases.chain(samples) {
        let essence = |bytes: &[u8], way: &str| {
            let recording =
                read(bytes, given_hz).unwrap_or_else(|error| panic!("{name}, {way}: {error}"));
            let channels = recording.channels.iter().map(|channel| {
                let info = &channel.info;
                let name = format!("{} {}", info.name, info.unit.as_str()).to_lowercase();
                (name, info.role, channel.rate_hz, channel.samples.clone())
            });
            let events = format!("{:?}", recording.events).to_lowercase();
            (
                Vec::from_iter(channels),
                events,
                recording.gaps,
                recording.joins,
            )
        };
        let utf16 = format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
        let mut ways: Vec<(&str, Vec<u8>)> = vec![
            ("CRLF", text.replace('\n', "\r\n").into()),
            ("CR", text.replace('\n', "\r").into()),
            ("a byte order mark", format!("\u{feff}{text}").into()),
            ("UTF-16", utf16),
            ("upper case", text.to_uppercase().into()),
            ("lower case", text.to_lowercase().into()),
        ];
        let last_row = text
            .trim_end_matches(['\n', '\0'])
            .lines()
            .nth_back(3)
            .unwrap();
        let own = ['\t', ';', ',']
            .into_iter()
            .find(|separator| last_row.contains(*separator));
        let has_decimal_commas = name.contains("decimal commas") || own == Some(';');
        for other in [";", "\t", ","] {
            if let Some(own) =
                own.filter(|_| !has_decimal_commas || (other == "\t" && own == Some(';')))
            {
                // OpenSignals has JSON in its header, whose commas separate no cells.
                let line = |line: &str| {
                    if line.contains('{') {
                        line.to_owned()
                    } else {
                        line.replace(own, other)
                    }
                };
                ways.push((
                    other,
                    text.split_inclusive('\n')
                        .map(line)
                        .collect::<String>()
                        .into(),
                ));
            }
        }
        let plain = essence(text.as_bytes(), "as it is");
        for (way, bytes) in ways {
            assert!(essence(&bytes, way) == plain, "{name} differs with {way:?}");
        }
    }
}

#[test]
fn unnamed_clocks_counters_epochs_and_forces_are_set_aside() {
    let text = rows(600, |row| {
        let force = 20.0 + 15.0 * (row as f64 / 60.0).sin();
        let unix_ms = 1_700_000_000_000 + 4 * row as u64;
        format!(
            "{},{},{},{force:.3},{},{unix_ms}",
            noise(0, row),
            row % 256,
            noise(1, row),
            row / 100
        )
    });
    let recording = read(text, None).unwrap();
    assert_eq!(
        (names(&recording), recording.channels[0].rate_hz),
        (vec!["ch1", "ch3"], 250.0)
    );
    assert!(recording.warnings[0].contains("ch2 (counter), ch4 (smooth"));
}

#[test]
fn eeg_that_drifts_is_not_taken_for_a_clock_or_a_force() {
    let text = rows(600, |row| {
        let hum = 9000.0 + 300.0 * (row as f64 * 1.257).sin();
        format!(
            "{},{},{hum:.1}",
            50_000 + 3 * row as i32 + noise(0, row) / 4,
            -20_000 - 2 * row as i32 + noise(1, row) / 4
        )
    });
    assert_eq!(
        names(&read(text, Some(250.0)).unwrap()),
        ["ch1", "ch2", "ch3"]
    );
}

#[test]
fn one_odd_column_costs_the_others_nothing() {
    let odd_cells: [fn(usize) -> String; 5] = [
        |row| {
            if row % 8 == 0 {
                format!(",{}", noise(2, row))
            } else {
                ",".into()
            }
        },
        |row| {
            if row % 20 < 11 {
                format!(",{}", noise(2, row))
            } else {
                ",ERR".into()
            }
        },
        |row| {
            if row < 100 {
                format!(",{}", noise(2, row))
            } else {
                String::new()
            }
        },
        |row| {
            if row < 700 {
                format!(",{}", noise(2, row))
            } else {
                String::new()
            }
        },
        |row| {
            if row % 500 == 9 {
                ",see notes".into()
            } else {
                String::new()
            }
        },
    ];
    for (index, odd) in odd_cells.into_iter().enumerate() {
        let text = rows(2000, |row| {
            format!("{},{}{}", noise(0, row), noise(1, row), odd(row))
        });
        let signal = select_channels(read(text, Some(100.0)).unwrap(), "").unwrap();
        let expected =
            [0, 1].map(|channel| Vec::from_iter((0..2000).map(|row| noise(channel, row) as f32)));
        assert!(
            signal.samples == expected && signal.gaps.is_empty(),
            "case {index}"
        );
    }
}

#[test]
fn doubled_quotes_and_a_label_that_is_cut_short_make_no_false_labels() {
    let plain = "a,b,label\n1,2,\"say \"\"ah\"\"\"\n3,4,fist\n5,6,fist\n";
    let wrapped = rows(4, |row| {
        format!(
            "\"{}\"",
            plain.lines().nth(row).unwrap().replace('"', "\"\"")
        )
    });
    for text in [plain.to_owned(), wrapped, format!("{plain}7,8,fi")] {
        let recording = read(&text, Some(1.0)).unwrap();
        assert_eq!(recording.channels[1].samples, [2.0, 4.0, 6.0], "{text}");
        assert_eq!(
            markers(&recording),
            [("say \"ah\"", 0.0), ("fist", 1.0)],
            "{text}"
        );
    }
}

#[test]
fn labchart_blocks_may_lack_times_change_range_and_repeat_a_comment() {
    let block = |interval: &str, range: &str, body: &str| {
        format!(
            "Interval=\t{interval}\nChannelTitle=\tA\tGrip\nRange=\t{range}\t10 V\nUnitName=\t*\tN\n{body}"
        )
    };
    let text = block(
        "0,5 ms",
        "2 mV",
        "1\t7\t#* go\n2\t7\n3\t7\t#1 go #* set 2\n",
    ) + &block("0,5 ms", "1 V", "0,004\t8\n")
        + &block("1 ms", "1 V", "9\t9\n");
    let recording = read(text, None).unwrap();
    assert_eq!(
        (names(&recording), &recording.channels[0].samples),
        (vec!["A"], &vec![1.0, 2.0, 3.0, 4.0])
    );
    assert_eq!(
        markers(&recording),
        [("go", 0.0), ("go", 0.001), ("set 2", 0.001)]
    );
    assert!(recording.warnings[0].starts_with("Block 3 has another rate"));
}

#[test]
fn labview_segments_may_lack_x_values_and_repeat_their_headers() {
    let segment = |time: &str, body: &str| {
        format!(
            "\t\nChannels\t2\t\t\nTime\t{time}\t{time}\t\nY_Unit_Label\tVolts\tNewtons\t\nDelta_X\t5,000000E-4\t5,000000E-4\t\n\
         ***End_of_Header***\t\t\t\nX_Value\tEMG\tCell\tComment\n{body}"
        )
    };
    let text = "LabVIEW Measurement\t\nX_Columns\tNo\n***End_of_Header***\t\n".to_owned()
        + &segment("09:00:00,000", "\t0,5\t7,0\n\t1,5\t7,0\tgo\n")
        + &segment("09:00:00,001", "\t2,5\t7,0\n")
        + &segment("09:00:30,000", "\t3,5\t7,0\n");
    let recording = read(text, None).unwrap();
    assert_eq!(
        (names(&recording), &recording.channels[0].samples),
        (vec!["EMG"], &vec![0.5, 1.5, 2.5, 3.5])
    );
    assert_eq!(
        (markers(&recording), &recording.joins),
        (vec![("go", 0.0005)], &vec![3])
    );
}

#[test]
fn openvibe_events_keep_their_own_times_and_even_epochs_make_no_join() {
    let text = "Time:8Hz,Epoch,C3,Event Id,Event Date,Event Duration\n".to_owned()
        + &rows(16, |row| {
            let events = if row == 4 {
                "769:770,0.5:0.625,0:0.25"
            } else {
                ",,"
            };
            format!(
                "{},{},{},{events}",
                row as f64 / 8.0,
                row / 4,
                noise(0, row)
            )
        });
    let recording = read(text, None).unwrap();
    assert_eq!(
        (markers(&recording), &recording.joins),
        (vec![("769", 0.5), ("770", 0.625)], &vec![])
    );
}

#[test]
fn names_are_found_above_odd_units_and_in_emotivs_tags() {
    let shimmer = "Timestamp\tEMG CH1\tGSR\tMag X\tEvent_Marker\nCAL\tCAL\tCAL\tCAL\tCAL\nmSecs\tmVolts\tkOhms\tlocal\tno_units\n".to_owned()
        + &rows(40, |row| format!("{}\t{}\t5\t6\t{}", 100 + 2 * row, noise(0, row), if row < 10 { -1 } else { 4 }));
    let recording = read(shimmer, None).unwrap();
    assert_eq!(
        (names(&recording), markers(&recording)),
        (vec!["EMG CH1"], vec![("4", 0.02)])
    );
    assert_eq!(recording.channels[0].info.unit.as_str(), "mV");

    let test_bench = "title:a, recorded:16.09.11 10.40.19, sampling:128, subject:, labels:COUNTER INTERPOLATED AF3 F7 RAW_CQ CQ_AF3 GYROX MARKER, chan:8, units:emotiv\n".to_owned()
        + &rows(40, |row| format!("{row},0,{},{},400,4,1650,{}", 4000 + noise(0, row), 4000 + noise(1, row), u8::from(row == 32)));
    let recording = read(test_bench, None).unwrap();
    assert_eq!(
        (names(&recording), markers(&recording)),
        (vec!["AF3", "F7"], vec![("1", 0.25)])
    );
    assert_eq!(
        select_channels(recording, "2").unwrap().channels[0].name,
        "AF3"
    );
}

#[test]
fn arduino_sketches_may_print_in_many_styles() {
    let styles: [fn(usize, i32, i32) -> String; 6] = [
        |_, a, b| format!("EMG left: {a}\tEMG right = {b}"),
        |_, a, b| format!("A0:{a} A1:{b},state:REST"),
        |_, a, b| format!("flexor:{a}\nextensor:{b}"),
        |row, a, b| format!("10:00:00.{:03} -> x:{a}, y:{b}", 10 * row),
        |row, a, b| format!("10:00:00.{:03} -> {a} {b}", 10 * row),
        |row, a, b| format!("millis:{},x:{a},y:{b}", 700 + 10 * row),
    ];
    for (index, style) in styles.into_iter().enumerate() {
        let text = "Ready\n".to_owned() + &rows(40, |row| style(row, noise(0, row), noise(1, row)));
        let recording = read(text, (index < 3).then_some(100.0))
            .unwrap_or_else(|error| panic!("style {index}: {error}"));
        let signal = select_channels(recording, "").unwrap();
        let expected =
            [0, 1].map(|channel| Vec::from_iter((0..40).map(|row| noise(channel, row) as f32)));
        assert_eq!(
            (signal.rate_hz, signal.samples),
            (100.0, expected.to_vec()),
            "style {index}"
        );
    }
}

#[test]
fn a_cytons_packet_of_zeros_is_not_signal() {
    let row = |(counter, value)| super::text_samples::cyton_row(counter, value, ", ") + "\n";
    let text = "%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n".to_owned()
        + &[(0, 0), (1, 900), (2, 901), (0, 0), (1, 902)]
            .map(row)
            .concat();
    let recording = read(text, None).unwrap();
    assert_eq!(recording.channels[0].samples, [900.0, 901.0, 901.0, 902.0]);
    assert_eq!(recording.gaps[0].range(), 2..3);
}

#[test]
fn the_number_of_a_label_column_counts_the_time_column_as_in_release_1() {
    let row = |row: usize| {
        format!(
            "{},{},{},{}",
            row as f64 / 128.0,
            row / 32,
            noise(0, row),
            7 + row / 64
        )
    };
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("openvibe.csv");
    let lines = Vec::from_iter((0..128).map(row)).join("\n");
    std::fs::write(&path, format!("Time:128Hz,Epoch,C3,Cue\n{lines}\n")).unwrap();
    let options = crate::formats::ReadOptions {
        label_column: Some("4".into()),
        ..Default::default()
    };
    let recording = crate::formats::read_file(&path, &options).unwrap();
    assert_eq!(
        Vec::from_iter(markers(&recording).iter().map(|marker| marker.0)),
        ["7", "8"]
    );
}
