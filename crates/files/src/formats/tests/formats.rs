//! Each format gives the right values, and copes with headers that claim too much.

use std::fs;

use super::binary_samples::{c3d, edf, mat, wav, xdf};
use super::{ROWS, Sample, read, text_samples, wave};
use crate::formats::brainvision::{Marker, header_text, marker_text};
use crate::formats::{ReadOptions, read_file};
use gripwork_signal::base::ErrorKind;
use gripwork_signal::{ChannelInfo, Gap, Unit};
use gripwork_testing::shared;

#[test]
fn every_format_gives_its_values_rate_unit_and_events() {
    for Sample {
        name,
        bytes,
        rate_hz,
        unit,
        scale,
        event,
    } in Sample::all()
    {
        if rate_hz.is_none() {
            assert_eq!(
                read(&bytes, None).unwrap_err().kind(),
                ErrorKind::NeedsRate,
                "{name}"
            );
        }
        let recording =
            read(&bytes, rate_hz.xor(Some(50.0))).unwrap_or_else(|error| panic!("{name}: {error}"));
        let first = &recording.channels[0];
        assert_eq!(
            (first.rate_hz, first.info.unit.as_str(), first.samples.len()),
            (rate_hz.unwrap_or(50.0), unit, ROWS),
            "{name}"
        );
        let is_right = |(found, value): (&f32, i16)| {
            (found - (f32::from(value) * scale.0 + scale.1)).abs() < 1e-4
        };
        assert!(
            first.samples.iter().zip(wave()).all(is_right),
            "{name}: {:?}",
            first.samples
        );
        let found = recording
            .events
            .first()
            .map(|event| (event.label.as_str(), (event.onset_s * 1e6).round() / 1e6));
        assert_eq!(found, event, "{name}");
        assert!(
            recording.gaps.is_empty(),
            "{name}: {:?}",
            recording.warnings
        );
    }
}

#[test]
fn a_header_that_claims_more_than_the_file_holds_is_clipped_or_refused() {
    for bytes in [
        edf(false, "99999999", "0.6"),
        c3d(84, false, i16::MAX),
        wav(u32::MAX - 1),
        xdf(u32::MAX),
    ] {
        let recording = read(bytes, None).unwrap();
        assert_eq!(recording.channels[0].samples.len(), ROWS);
        assert!(
            recording.warnings[0].contains("cut off"),
            "{:?}",
            recording.warnings
        );
    }
    for bytes in [
        mat(false, false, i32::MAX as u32),
        edf(false, "2", "99999999"),
    ] {
        assert!(
            read(bytes, None)
                .unwrap_err()
                .to_string()
                .contains("damaged")
        );
    }
}

#[test]
fn a_recording_that_was_never_closed_is_read_to_its_end() {
    for bytes in [edf(true, "-1", "0.6"), wav(0)] {
        assert_eq!(read(bytes, None).unwrap().channels[0].samples.len(), ROWS);
    }
}

#[test]
fn a_pause_between_edf_records_is_a_gap() {
    let recording = read(edf(false, "2", "0.7"), None).unwrap();
    assert_eq!(
        recording.gaps,
        [Gap {
            start_sample: 12,
            samples: 12
        }]
    );
    assert_eq!(recording.channels[0].samples[23..25], [-80.0, 20.0]);
}

#[test]
fn packets_that_a_counter_skipped_keep_their_place_and_so_do_later_markers() {
    let rows = (0..2)
        .chain(4..20)
        .map(|counter| text_samples::cyton_row(counter, 1, "\t") + "\n");
    let recording = read(rows.collect::<String>(), None).unwrap();
    assert_eq!(
        recording.gaps,
        [Gap {
            start_sample: 2,
            samples: 2
        }]
    );
    assert_eq!((recording.events[0].onset_s * 250.0).round(), 5.0);
}

#[test]
#[ignore = "needs ../shared"]
fn triggers_in_a_status_channel_are_those_that_mne_finds() {
    let path = shared("data/formats/edf/stim_channel.bdf");
    let options = ReadOptions {
        label_column: Some("status".into()),
        ..ReadOptions::default()
    };
    let events = read_file(&path, &options).unwrap().events;
    let triggers = events.iter().filter(|event| event.label != "0");
    let triggers: Vec<_> = triggers
        .map(|event| ((event.onset_s * 500.0).round(), event.label.as_str()))
        .collect();
    assert_eq!(triggers.len(), 9);
    assert_eq!(triggers[..3], [(242.0, "4"), (310.0, "2"), (952.0, "1")]);
}

#[test]
fn unreadable_kinds_say_how_to_save_them_instead() {
    let cases: [(&[u8], &str); 4] = [
        (b"MATLAB 7.3 MAT-file", "'-v7'"),
        (b"PK\x03\x04....xl/workbook.bin", "as CSV"),
        (b"\xD0\xCF\x11\xE0\xA1\xB1", "as CSV"),
        (b"", "empty"),
    ];
    for (bytes, advice) in cases {
        assert!(read(bytes, None).unwrap_err().to_string().contains(advice));
    }
}

/// The three files of a BrainVision recording with two channels, as extension and content.
pub fn brainvision_files() -> [(&'static str, Vec<u8>); 3] {
    let channels = [
        ChannelInfo::new("a, left", Unit::new("microvolts")),
        ChannelInfo::new("b", Unit::default()),
    ];
    let marker = Marker {
        label: "握る, 1".into(),
        start_sample: 2,
        samples: 4,
    };
    [
        ("vhdr", header_text("x", 300.0, &channels).into()),
        (
            "vmrk",
            marker_text(
                "x",
                &[marker],
                &[Gap {
                    start_sample: 7,
                    samples: 1,
                }],
            )
            .into(),
        ),
        (
            "eeg",
            wave()
                .flat_map(|value| [f32::from(value), 0.0])
                .flat_map(f32::to_le_bytes)
                .collect(),
        ),
    ]
}

#[test]
fn brainvision_reads_back_what_was_written_and_follows_the_header() {
    let folder = tempfile::tempdir().unwrap();
    let path = |extension| folder.path().join("x").with_extension(extension);
    brainvision_files()
        .iter()
        .for_each(|(extension, bytes)| fs::write(path(*extension), bytes).unwrap());
    let recording = read_file(&path("eeg"), &ReadOptions::default()).unwrap();
    let (first, event) = (&recording.channels[0], &recording.events[0]);
    assert_eq!(
        (
            first.info.name.as_str(),
            first.info.unit.as_str(),
            first.rate_hz
        ),
        ("a, left", "µV", 300.0)
    );
    assert_eq!(
        (event.label.as_str(), event.onset_s, event.duration_s),
        ("握る, 1", 2.0 / 300.0, 4.0 / 300.0)
    );
    assert_eq!(
        recording.gaps,
        [Gap {
            start_sample: 7,
            samples: 1
        }]
    );

    let header = fs::read_to_string(path("vhdr"))
        .unwrap()
        .replace("IEEE_FLOAT_32", "INT_16")
        .replace("MULTIPLEXED", "VECTORIZED");
    fs::write(path("vhdr"), header.replace(",,1,", ",,0.5,")).unwrap();
    fs::write(path("eeg"), [2, 0, 4, 0, 6, 0, 8, 0]).unwrap();
    let channels = read_file(&path("vhdr"), &ReadOptions::default())
        .unwrap()
        .channels;
    assert_eq!(
        [&channels[0].samples, &channels[1].samples],
        [&[1.0, 2.0], &[3.0, 4.0]]
    );
}

#[test]
fn brainvision_follows_the_layout_that_its_header_states() {
    let folder = tempfile::tempdir().unwrap();
    let read = |settings: &str, data: &[u8]| {
        let header = format!(
            "BrainVision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=$b.dat\n\
             NumberOfChannels=2\nSamplingInterval=1000\n{settings}\n[Channel Infos]\nCh1=a\nCh2=b\n"
        );
        fs::write(folder.path().join("x.vhdr"), header).unwrap();
        fs::write(folder.path().join("x.dat"), data).unwrap();
        let recording = read_file(&folder.path().join("x.dat"), &ReadOptions::default());
        recording.map(|mut recording| recording.channels.remove(1).samples)
    };
    let padded = [1, 0, 2, 0, 3, 0, 4, 0, 0, 0, 0, 0];
    for second_channel in [
        read("DataOrientation=VECTORIZED\nDataPoints=2", &padded),
        read(
            "DataFormat=ASCII\nDecimalSymbol=.\nSkipLines=1",
            b"a,b\n1.0,3.0\n2.0,4.0\n",
        ),
        read(
            "DataFormat=ASCII\nDecimalSymbol=,\nDataOrientation=VECTORIZED\nSkipColumns=1",
            b"a 1,0 2,0\nb 3,0 4,0\n",
        ),
    ] {
        assert_eq!(second_channel.unwrap(), [3.0, 4.0]);
    }
    let refusal = read("DataOffset=2", &padded).unwrap_err();
    assert!(refusal.to_string().contains("DataOffset"));
}

#[test]
fn a_c3d_with_more_frames_than_its_header_can_count_is_read_to_its_end() {
    const SAMPLES: usize = 4 * 70_001;
    let mut file = c3d(84, false, u16::MAX as i16);
    file.resize(1024 + 2 * SAMPLES, 1);
    file.resize(file.len().next_multiple_of(512), 0);
    assert_eq!(read(file, None).unwrap().channels[0].samples.len(), SAMPLES);
}

#[test]
fn a_vicon_export_without_units_keeps_its_first_row() {
    let text = "Devices\n100\n,,EMG\nFrame,Sub Frame,a\n,,\n1,0,7\n1,1,8\n";
    assert_eq!(read(text, None).unwrap().channels[0].samples, [7.0, 8.0]);
}

#[test]
fn the_zeros_after_a_slow_delsys_channel_are_no_samples() {
    let text = "X[s],EMG 1,X[s],EMG 2\n0,1,0,5\n0.01,2,0.02,6\n0.02,3,0,0\n0.03,4,0,0\n";
    assert_eq!(read(text, None).unwrap().channels[1].samples, [5.0, 6.0]);
}

#[test]
fn a_given_rate_leaves_the_sections_of_a_vicon_export_their_own() {
    let section = |rate_hz, name| {
        format!("Devices\n{rate_hz}\n,,EMG\nFrame,Sub Frame,{name}\n,,V\n1,0,7\n1,1,8\n\n")
    };
    let channels = read(section(1000, "a") + &section(2000, "b"), Some(2000.0))
        .unwrap()
        .channels;
    assert_eq!((channels[0].rate_hz, channels[1].rate_hz), (1000.0, 2000.0));
}

#[test]
fn a_bad_interval_in_brainvision_is_no_class() {
    let folder = tempfile::tempdir().unwrap();
    let path = |extension| folder.path().join("x").with_extension(extension);
    for (extension, mut bytes) in brainvision_files() {
        if extension == "vmrk" {
            bytes.extend(b"Mk9=Bad Interval,UserDefined,12,5,0\n");
        }
        fs::write(path(extension), bytes).unwrap();
    }
    let events = read_file(&path("vhdr"), &ReadOptions::default())
        .unwrap()
        .events;
    assert_eq!(events[1].label, "BAD_UserDefined");
}
