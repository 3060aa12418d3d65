//! The binary files in `tests/data/binary_files`, which other programs wrote, and kinds that are built here.

use std::fs;
use std::io::Write;

use super::{binary_samples, read, written};
use crate::formats::{ReadOptions, bids, read_file, select_channels};
use gripwork_signal::base::{ErrorKind, Result};
use gripwork_signal::{Gap, Recording, Role};
use gripwork_testing::in_project;

fn read_with(name: &str, change: impl FnOnce(&mut ReadOptions)) -> Result<Recording> {
    let mut options = ReadOptions::default();
    change(&mut options);
    read_file(&in_project("tests/data/binary_files").join(name), &options)
}

fn made(name: &str) -> Recording {
    read_with(name, |_| {}).unwrap()
}

/// Each as `label onset+duration`.
fn events(recording: &Recording) -> String {
    let events = recording
        .events
        .iter()
        .map(|event| format!("{} {}+{}", event.label, event.onset_s, event.duration_s));
    events.collect::<Vec<_>>().join(", ")
}

fn warns(recording: &Recording, words: &str) -> bool {
    recording
        .warnings
        .iter()
        .any(|warning| warning.contains(words))
}

#[test]
fn each_file_gives_its_rate_channels_unit_values_and_labels() {
    const WAVE: [f32; 3] = [-0.006, -0.137, 0.071];
    const RATED: [f32; 3] = [0.888, -0.531, 0.408];
    const EEGLAB: [f32; 3] = [0.025, -17.812, 1.203];
    // A rate below 0 is one that has to be given.
    #[rustfmt::skip]
    let rows = [
        ("eeglab_pair.set", 128.0, "C3 Cz C4", 512, "uV", EEGLAB, "left 1+0.5, right 2.5+0.5"),
        ("eeglab_pair.fdt", 128.0, "C3 Cz C4", 512, "uV", EEGLAB, "left 1+0.5, right 2.5+0.5"),
        ("eeglab_single.set", 128.0, "C3 Cz C4", 512, "uV", EEGLAB, "left 1+0.5, right 2.5+0.5"),
        ("epochs_3d.mat", 500.0, "ch1 ch2", 1200, "", [109.0, 275.0, 175.0], "open 0+0.4, shut 0.4+0.4, open 0.8+0.4, shut 1.2+0.4, open 1.6+0.4, shut 2+0.4"),
        ("recsession.mat", 100.0, "ch1 ch2", 1200, "", [-0.498, 1.902, 0.606], "Grip 0+1, rest 1+1, Grip 2+1, rest 3+1, Grip 4+1, rest 5+1, Release 6+1, rest 7+1, Release 8+1, rest 9+1, Release 10+1, rest 11+1"),
        ("trials_in_rows.mat", -500.0, "ch1 ch2", 2000, "", [0.654, -1.18, 0.281], "ball 0+0.5, ball 0.5+0.5, ball 1+0.5, ball 1.5+0.5, key 2+0.5, key 2.5+0.5, key 3+0.5, key 3.5+0.5"),
        ("labels_longer.mat", 200.0, "ch1 ch2", 1200, "", [1.508, 0.559, -0.834], "1 0.5+0.5, 2 1.5+0.5, 1 2.5+0.5, 2 3.5+0.5, 1 4.5+0.5, 2 5.5+0.5"),
        ("rate_fs_hz.mat", 250.0, "ch1 ch2", 300, "", RATED, ""),
        ("rate_samplingfreq.mat", 250.0, "ch1 ch2", 300, "", RATED, ""),
        ("rate_ts.mat", 250.0, "ch1 ch2", 300, "", RATED, ""),
        ("wfdb_record.hea", 2048.0, "F1 F2", 400, "mV", WAVE, ""),
        ("wfdb_record.dat", 2048.0, "F1 F2", 400, "mV", WAVE, ""),
        ("array.npy", -1000.0, "ch1 ch2", 400, "", WAVE, ""),
        ("arrays.npz", 1000.0, "ch1 ch2", 400, "", WAVE, "1 0+0.2, 2 0.2+0.2"),
        ("sheet.xlsx", 1000.0, "flexor extensor", 400, "mV", WAVE, ""),
        ("v73.mat", 1000.0, "ch1 ch2", 400, "", WAVE, ""),
        ("cues.gdf", 256.0, "C3 C4", 512, "uV", [25.8, -37.9, -43.2], "769 0.5+0, 770 1.5+0"),
        ("wfdb_v4.mat", -250.0, "ch1 ch2", 300, "counts", [-351.0, 232.0, 27.0], ""),
        ("vamp.ahdr", 500.0, "C3 C4", 300, "µV", [40.8, 8.4, -9.1], "S  1 0.2+0"),
        ("vamp.eeg", 500.0, "C3 C4", 300, "µV", [40.8, 8.4, -9.1], "S  1 0.2+0"),
    ];
    for (file, rate_hz, names, length, unit, first, labels) in rows {
        let given_hz = (rate_hz < 0.0_f64).then_some(-rate_hz);
        if given_hz.is_some() {
            assert_eq!(
                read_with(file, |_| {}).unwrap_err().kind(),
                ErrorKind::NeedsRate,
                "{file}"
            );
        }
        let recording = read_with(file, |options| options.rate_hz = given_hz)
            .unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(events(&recording), labels, "{file}");
        let signal = select_channels(recording, "").unwrap();
        let own: Vec<&str> = signal
            .channels
            .iter()
            .map(|channel| channel.name.as_str())
            .collect();
        assert_eq!(
            (
                signal.rate_hz,
                own.join(" ").as_str(),
                signal.sample_count(),
                signal.channels[0].unit.as_str()
            ),
            (rate_hz.abs(), names, length, unit),
            "{file}"
        );
        let found = &signal.samples[0][..3];
        assert!(
            found
                .iter()
                .zip(first)
                .all(|(found, value)| (found - value).abs() < 1e-3),
            "{file}: {found:?}"
        );
        assert!(signal.gaps.is_empty(), "{file}");
    }
}

#[test]
fn epochs_and_movements_are_parted_by_joins() {
    assert_eq!(made("epochs_3d.mat").joins, [200, 400, 600, 800, 1000]);
    assert_eq!(made("recsession.mat").joins, [600]);
}

#[test]
fn a_guess_at_sides_or_variables_is_said_and_can_be_changed() {
    assert!(warns(&made("epochs_3d.mat"), "6 trials of 2 channels"));
    let chosen = |file, channels: &str| {
        let recording = read_with(file, |options| {
            (options.channels, options.rate_hz) = (channels.into(), Some(500.0))
        })?;
        assert_eq!(recording.warnings, [""; 0]);
        select_channels(recording, channels)
            .map(|signal| (signal.channels.len(), signal.sample_count()))
    };
    assert_eq!(
        chosen("epochs_3d.mat", "data[trial-time-channel]:"),
        Ok((6, 400))
    );
    assert_eq!(
        chosen("trials_in_rows.mat", "key_ch2:1-3 ball_ch1:4"),
        Ok((4, 250))
    );
    for (channels, advice) in [
        ("force:1", "Name one of these: EMG.data"),
        ("data[time-channel]:", "2 by 200 by 6"),
        ("data[time-time]:", "each side once"),
    ] {
        let error = chosen("epochs_3d.mat", channels).unwrap_err().to_string();
        assert!(error.contains(advice), "{error}");
    }
}

#[test]
fn ninapro_says_that_rest_is_left_out_and_that_labels_count_again() {
    let [first, second] = ["exercises/S1_E1_A1.mat", "exercises/S1_E2_A1.mat"];
    assert!(warns(&made(first), "Rest, which is 0") && !warns(&made(first), "count from 1 again"));
    assert!(warns(&made(second), "exercise 2 count from 1 again"));
    assert!((made(first).channels[0].samples[0] + 1.109).abs() < 1e-3);
    for file in [first, "labels_longer.mat"] {
        let with_rest = read_with(file, |options| {
            options.label_column = Some("restimulus".into())
        })
        .unwrap();
        assert_eq!(
            with_rest
                .events
                .iter()
                .filter(|event| event.label == "0")
                .count(),
            6,
            "{file}"
        );
    }
}

#[test]
fn cues_without_a_duration_are_markers() {
    let recording = made("cues_without_duration.edf");
    assert_eq!(
        (recording.events.len(), recording.channels[0].samples.len()),
        (12, 4608)
    );
    assert!(events(&recording).starts_with("left 1+0, right 7+0, left 13+0"));
}

#[test]
fn bare_samples_are_read_in_the_layout_that_is_given() {
    assert!(
        read_with("raw_int16.dat", |_| {})
            .unwrap_err()
            .to_string()
            .contains("raw layout setting")
    );
    let laid_out = |layout: &str| {
        read_with("raw_int16.dat", |options| {
            (options.raw_layout, options.rate_hz) = (layout.parse().ok(), Some(200.0))
        })
        .unwrap()
    };
    let recording = laid_out("int16,8");
    let first = &recording.channels[0];
    assert_eq!(
        (
            recording.channels.len(),
            first.samples.len(),
            first.info.unit.as_str()
        ),
        (8, 300, "counts")
    );
    assert_eq!(first.samples[..3], [-56.0, -86.0, -60.0]);
    assert_eq!(
        laid_out("INT16, 8, big-endian, skip=16").channels[0].samples[0],
        f32::from((-86_i16).swap_bytes())
    );
    assert!(warns(&laid_out("int16,7"), "no whole row of 7 channels"));
    for wrong in ["int16", "int16,0", "int12,8", "int16,8,skip"] {
        assert!(
            wrong.parse::<crate::formats::RawLayout>().is_err(),
            "{wrong}"
        );
    }
}

#[test]
fn formats_that_are_not_read_are_named_with_the_way_to_convert_them() {
    assert!(
        read_with("made_raw.fif", |_| {})
            .unwrap_err()
            .to_string()
            .contains("mne.io.read_raw")
    );
    let folder = tempfile::tempdir().unwrap();
    for (name, advice) in [
        ("a.ACQ", "AcqKnowledge"),
        ("a.otb+", "OTBioLab"),
        ("a.otb4", "OTBioLab"),
        ("a.hpf", "Delsys File Utility"),
    ] {
        let path = folder.path().join(name);
        fs::write(&path, [b"abc".as_slice(), &[0; 600]].concat()).unwrap();
        let error = read_file(&path, &ReadOptions::default())
            .unwrap_err()
            .to_string();
        assert!(error.contains(advice), "{error}");
    }
}

#[test]
fn a_recording_whose_samples_are_in_a_missing_file_names_that_file() {
    for (name, missing) in [
        ("eeglab_pair.set", "eeglab_pair.fdt"),
        ("wfdb_record.hea", "wfdb_record.dat"),
    ] {
        let error = read(
            fs::read(in_project("tests/data/binary_files").join(name)).unwrap(),
            None,
        )
        .unwrap_err();
        assert!(
            error
                .to_string()
                .contains(&format!("{missing}, which is missing")),
            "{error}"
        );
    }
}

fn zipped(name: &str, content: &[u8]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    writer
        .start_file(name, zip::write::SimpleFileOptions::default())
        .unwrap();
    writer.write_all(content).unwrap();
    writer.finish().unwrap().into_inner()
}

#[test]
fn a_small_file_that_would_unpack_hugely_is_refused_before_it_is_unpacked() {
    const HUGE: u32 = 2_000_000_000;
    let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    packer
        .write_all(&[14, HUGE, 0, 0].map(u32::to_le_bytes).concat())
        .unwrap();
    let packed = packer.finish().unwrap();
    let mat = [
        &binary_samples::mat(false, true, 24)[..128],
        &[15, packed.len() as u32].map(u32::to_le_bytes).concat(),
        &packed,
    ]
    .concat();
    let claiming = |name: &str| {
        let mut file = zipped(name, &[0; 1000]);
        let listing = memchr::memmem::rfind(&file, b"PK\x01\x02").unwrap();
        file[listing + 24..][..4].copy_from_slice(&HUGE.to_le_bytes());
        file
    };
    for file in [
        mat,
        claiming("emg.npy"),
        claiming("xl/_rels/workbook.xml.rels"),
    ] {
        let error = read(file, None).unwrap_err().to_string();
        assert!(error.contains("unpacks to more than 64 MB"), "{error}");
    }
}

#[test]
fn cells_that_lie_too_deep_are_refused() {
    let words =
        |words: &[u32]| -> Vec<u8> { words.iter().flat_map(|word| word.to_le_bytes()).collect() };
    let cell = |inner: Vec<u8>, _| {
        [
            words(&[
                14,
                40 + inner.len() as u32,
                6,
                8,
                1,
                0,
                5,
                8,
                1,
                1,
                1 << 16 | 1,
                99,
            ]),
            inner,
        ]
        .concat()
    };
    let nested = (0..2000).fold(Vec::new(), cell);
    let error = read(
        [&binary_samples::mat(false, false, 24)[..128], &nested].concat(),
        None,
    )
    .unwrap_err();
    assert!(error.to_string().contains("more than 16 deep"), "{error}");
}

/// An EDF file with the tables and the stream that BIDS puts beside it.
pub fn bids_files() -> Vec<(String, Vec<u8>)> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(b"1.5\n2.5\nn/a\n").unwrap();
    let files = [
        ("emg.edf", fs::read(in_project("tests/data/binary_files/cues_without_duration.edf")).unwrap()),
        ("channels.tsv", b"name\ttype\tunits\tstatus\nC3\tEOG\tuV\tgood\nC4\tEMG\tuV\tbad\n".into()),
        ("events.tsv", b"onset\tduration\ttrial_type\tvalue\n1\t2\tgrip\t1\n4\tn/a\tn/a\t7\n5\t0.5\tBAD_gap\t0\n6\t0\tEDGE boundary\t0\n".into()),
        ("physio.json", br#"{"SamplingFrequency": 10, "StartTime": -0.5, "Columns": ["grip"], "grip": {"Units": "N"}}"#.into()),
        ("physio.tsv.gz", packer.finish().unwrap()),
    ];
    files
        .map(|(ending, bytes)| (format!("sub-01_ses-b_task-x_{ending}"), bytes))
        .into()
}

#[test]
fn the_files_beside_a_bids_recording_give_its_roles_events_and_streams() {
    let (root, _) = written("");
    let folder = root.path().join("sub-01/ses-b/emg");
    fs::create_dir_all(&folder).unwrap();
    fs::write(root.path().join("dataset_description.json"), "{}").unwrap();
    let files = bids_files();
    files
        .iter()
        .for_each(|(name, bytes)| fs::write(folder.join(name), bytes).unwrap());
    let path = folder.join(&files[0].0);
    let derived = root.path().join("derivatives").join(&files[0].0);
    let below = [
        path.clone(),
        folder.join(&files[1].0),
        root.path().join("participants.tsv"),
        derived,
    ];
    assert_eq!(
        bids::raw_recordings(root.path(), &below),
        Some((vec![path.clone()], 1))
    );
    assert_eq!(
        bids::subject_and_session(&path),
        Some(("01".into(), "ses-b_task-x".into()))
    );

    let recording = read_file(&path, &ReadOptions::default()).unwrap();
    let roles: Vec<_> = recording
        .channels
        .iter()
        .map(|channel| (channel.info.name.as_str(), channel.info.role))
        .collect();
    assert_eq!(
        roles,
        [
            ("C4", Role::Emg),
            ("C3", Role::Other),
            ("grip", Role::Force)
        ]
    );
    let grip = &recording.channels[2];
    assert_eq!(
        (grip.rate_hz, grip.start_s, &grip.samples[..]),
        (10.0, -0.5, &[1.5, 2.5, 2.5][..])
    );
    assert_eq!(events(&recording), "grip 1+2, 7 4+0");
    assert_eq!(
        (&recording.gaps[..], &recording.joins[..]),
        (
            &[Gap {
                start_sample: 320,
                samples: 32
            }][..],
            &[384][..]
        )
    );
    assert!(warns(&recording, "as bad, and they were kept: C4"));
    assert_eq!(
        select_channels(recording, "1").unwrap().channels[0].name,
        "C3"
    );
}

/// A stream's value is the true time of each sample, so that alignment shows in the values.
fn xdf_stream(id: u32, kind: &str, stated_hz: u32, times: impl Iterator<Item = f64>) -> Vec<u8> {
    let chunk = |tag: u16, content: &[u8]| {
        [
            &[4][..],
            &(content.len() as u32 + 6).to_le_bytes(),
            &tag.to_le_bytes(),
            &id.to_le_bytes(),
            content,
        ]
        .concat()
    };
    let xml = format!(
        "<info><name>s{id}</name><type>{kind}</type><channel_count>1</channel_count><nominal_srate>{stated_hz}</nominal_srate><channel_format>double64</channel_format></info>"
    );
    let sample = |(index, time): (usize, f64)| {
        let jitter_s = [0.004, -0.003, -0.004, 0.003][index % 4];
        chunk(
            3,
            &[
                &[1, 1, 8][..],
                &(100.0 + time + jitter_s).to_le_bytes(),
                &time.to_le_bytes(),
            ]
            .concat(),
        )
    };
    chunk(2, xml.as_bytes())
        .into_iter()
        .chain(times.enumerate().flat_map(sample))
        .collect()
}

#[test]
fn xdf_streams_are_laid_beside_the_signal_despite_jitter_drift_and_a_pause() {
    let ticks = |start_s: f64, rate_hz: f64, count| {
        (0..count).map(move |index| start_s + f64::from(index) / rate_hz)
    };
    let file = [
        b"XDF:".to_vec(),
        xdf_stream(1, "Force", 50, ticks(0.5, 49.9, 1400)),
        xdf_stream(
            2,
            "EMG",
            200,
            ticks(0.0, 201.0, 2000).chain(ticks(15.0, 201.0, 2000)),
        ),
        xdf_stream(3, "EMG", 200, ticks(-1.0, 199.0, 6000)),
    ];
    let recording = read(file.concat(), None).unwrap();
    let [main, second, force] = &recording.channels[..] else {
        panic!("not three channels")
    };
    assert_eq!(
        (force.info.role, force.rate_hz, force.address.number),
        (Role::Force, 50.0, Some(1))
    );
    assert_eq!(
        (&recording.joins[..], main.samples.len()),
        (&[2000][..], 4000)
    );
    assert!(
        main.samples
            .iter()
            .zip(&second.samples)
            .all(|(main, second)| (main - second).abs() < 0.003)
    );
    for sample in [200, 1900, 2100, 3900] {
        let own = ((f64::from(sample) / 200.0 - force.start_s) * 50.0).round();
        assert!(
            (force.samples[own as usize] - main.samples[sample as usize]).abs() < 0.021,
            "{sample}"
        );
    }
}
