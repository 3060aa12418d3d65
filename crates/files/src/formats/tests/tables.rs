//! A table reads the same however it was saved.

use super::read;
use crate::formats::select_channels;
use gripwork_signal::base::ErrorKind;
use gripwork_signal::{Gap, Recording};

const TABLE: &str = "time,Flexor é (mV),b,label\n0.000,1.5,-2,rest\n0.004,-0.25,1000,rest\n0.008,3e-2,4,fist\n0.012,1234.5,5,fist\n";

fn values(recording: &Recording) -> Vec<&[f32]> {
    recording
        .channels
        .iter()
        .map(|channel| channel.samples.as_slice())
        .collect()
}

/// The same table or list as other programs, countries and people save it.
pub fn ways_to_save(text: &str) -> Vec<Vec<u8>> {
    let with_decimal_commas = |text: String| {
        (0..10).fold(text, |text, digit| {
            text.replace(&format!(".{digit}"), &format!(",{digit}"))
        })
    };
    let quoted: String = text
        .lines()
        .map(|line| format!("\"{}\"\n", line.replace(',', "\",\"")))
        .collect();
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let texts = [
        format!("\u{feff}{text}"),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace('\n', "\r\r\n"),
        text.replace('\n', ",\n"),
        text.replace('\n', "\n\n,,,\n"),
        text.replace(',', ", "),
        text.replace(',', "\t"),
        text.replace(',', "|"),
        text.trim_end().to_owned(),
        with_decimal_commas(text.replace(',', ";")),
        with_decimal_commas(text.replace(',', "\t")),
        with_decimal_commas(quoted.clone()),
        quoted,
        format!("sep=;\n{}", text.replace(',', ";")),
        format!("Study 7, day 2\n2024,,,\n\n# exported\n{text}"),
    ];
    let mut ways: Vec<Vec<u8>> = texts.map(String::into_bytes).into();
    ways.push(utf16(&format!("\u{feff}{text}"), u16::to_le_bytes));
    ways.push(utf16(&format!("\u{feff}{text}"), u16::to_be_bytes));
    ways.push(utf16(text, u16::to_le_bytes));
    ways.push(encoding_rs::WINDOWS_1252.encode(text).0.into());
    ways
}

#[test]
fn every_way_to_save_a_table_gives_the_same_recording() {
    let plain = read(TABLE, None).unwrap();
    assert_eq!(
        values(&plain),
        [[1.5, -0.25, 0.03, 1234.5], [-2.0, 1000.0, 4.0, 5.0]]
    );
    let first = &plain.channels[0];
    assert_eq!(
        (
            first.info.name.as_str(),
            first.info.unit.as_str(),
            first.rate_hz
        ),
        ("Flexor é", "mV", 250.0)
    );
    assert_eq!(
        (plain.events[1].label.as_str(), plain.events[1].onset_s),
        ("fist", 0.008)
    );
    for saved in ways_to_save(TABLE) {
        let shown = String::from_utf8_lossy(&saved);
        let other = read(&saved, None).unwrap_or_else(|error| panic!("{shown:?}: {error}"));
        assert_eq!(
            (&other.channels, &other.events),
            (&plain.channels, &plain.events),
            "{shown:?}"
        );
    }
}

#[test]
fn layouts_that_programs_write_give_only_their_channels() {
    let layouts = [
        "  1.5   2\n -3.5   4\n",
        "1,5 2\n-3,5 4\n",
        "# a b\n1.5 2\n-3.5 4\n",
        ",0,1\n0,1.5,2\n1,-3.5,4\n",
        "\"a\",\"b\"\n\"1\",1.5,2\n\"2\",-3.5,4\n",
        "Sample,a,b\n,mV,mV\n0,1.5,2\n1,-3.5,4\n",
        "Timestamp,a,b\n2024-01-01 10:00:00.000,1.5,2\n2024-01-01 10:00:00.010,-3.5,4\n",
        "a,b\n-,-\n1.5,2\n-3.5,4\n",
        "index,1,2\n0,1.5,2\n1,-3.5,4\n",
        "a,b\n1.5,2\na,b\n-3.5,4\nEnd of export\n",
    ];
    for text in layouts {
        assert_eq!(
            values(&read(text, Some(100.0)).unwrap()),
            [[1.5, -3.5], [2.0, 4.0]],
            "{text:?}"
        );
    }
    assert_eq!(
        values(&read("0,05\n-1,5\n", Some(100.0)).unwrap()),
        [[0.05, -1.5]]
    );
}

#[test]
fn a_rate_is_stated_or_asked_for() {
    let rate = |text: &str| {
        read(text, None)
            .map(|recording| recording.channels[0].rate_hz)
            .map_err(|error| error.kind())
    };
    assert_eq!(rate("Sampling rate: 2 kHz\na,b\n1,2\n3,4\n"), Ok(2000.0));
    assert_eq!(
        rate("timestamp,a\n1700000000000,1\n1700000000005,2\n"),
        Ok(200.0)
    );
    assert_eq!(rate("0,7\n0.002,3\n0.004,5\n0.006,1\n"), Ok(500.0));
    for text in [
        "1,2\n3,4\n",
        "time,a\n0,1\n1,2\n2,3\n",
        "time,a\n0,1\n0,2\n",
    ] {
        assert_eq!(rate(text), Err(ErrorKind::NeedsRate), "{text:?}");
    }
}

#[test]
fn damaged_lines_and_missing_values_keep_their_place_in_time() {
    let recording = read(
        "a,b\n1,1\n2,2\n3,x\n4,4\n5,56,6,6\n7,7\nNaN,8\n9,9\n10",
        Some(100.0),
    )
    .unwrap();
    assert_eq!(
        values(&recording)[0],
        [1.0, 2.0, 3.0, 4.0, 4.0, 4.0, 7.0, 7.0, 9.0]
    );
    let gap = |start_sample, samples| Gap {
        start_sample,
        samples,
    };
    assert_eq!(recording.gaps, [gap(2, 1), gap(4, 2), gap(7, 1)]);
    for (warning, start) in
        recording
            .warnings
            .iter()
            .zip(["Line 4 ", "Line 6 ", "Line 10 ", "Missing samples, 4 "])
    {
        assert!(warning.starts_with(start), "{warning}");
    }
}

#[test]
fn a_last_number_that_lost_digits_is_left_out() {
    let recording = read("1.000,2.125\n".repeat(20) + "1.000,2.1", Some(100.0)).unwrap();
    assert_eq!(values(&recording)[1], [2.125; 20]);
    assert!(recording.warnings[0].contains("cut off"));
}

#[test]
fn rows_across_the_blocks_of_a_large_file_are_all_read() {
    let text: String = (0..40_000)
        .map(|row| format!("{row},-0.{row:09}\r\n"))
        .collect();
    let recording = read(text, Some(100.0)).unwrap();
    assert!(
        values(&recording)[1]
            .iter()
            .copied()
            .eq((0..40_000).map(|row| row as f32))
    );
    assert!(
        values(&recording)[0]
            .iter()
            .copied()
            .eq((0..40_000).map(|row| (f64::from(row) / -1e9) as f32))
    );
}

#[test]
fn a_bad_first_row_is_not_taken_for_the_heading() {
    for first in ["#DIV/0!,1,1", "about 5,1,1"] {
        let recording = read(
            format!("a,b,c\n{first}\n2,2,2\n3,3,3\n4,4,4\n"),
            Some(100.0),
        )
        .unwrap();
        assert_eq!(recording.channels[0].info.name, "a");
        assert_eq!(values(&recording)[0], [2.0, 2.0, 3.0, 4.0]);
    }
}

#[test]
fn a_mark_among_whole_numbers_groups_thousands() {
    for row in [
        "512;1\n1.023;1\n",
        "512;1\n1,023;1\n",
        "512,1\n\"1,023\",1\n",
    ] {
        assert_eq!(
            values(&read(row.repeat(4), Some(100.0)).unwrap())[0][..2],
            [512.0, 1023.0],
            "{row:?}"
        );
    }
    assert_eq!(
        values(&read("2.512;1\n1.023;1\n".repeat(4), Some(100.0)).unwrap())[0][..2],
        [2.512, 1.023]
    );
}

#[test]
fn labels_that_differ_in_case_are_one_label() {
    let events = read("a,label\n1,rest\n2,Rest\n3,fist\n4,REST\n", Some(100.0))
        .unwrap()
        .events;
    assert!(
        events
            .iter()
            .map(|event| event.label.as_str())
            .eq(["rest", "fist", "rest"])
    );
}

fn names(recording: &Recording) -> Vec<&str> {
    recording
        .channels
        .iter()
        .map(|channel| channel.info.name.as_str())
        .collect()
}

#[test]
fn a_signal_is_kept_though_it_is_named_like_a_counter_a_time_or_a_label() {
    let rows = (0..12).map(|row| format!("{row},{0},{0},{0}\n", [2.5, -1.5][row % 2]));
    let text = "frame,index,T,target\n".to_owned() + &rows.collect::<String>();
    let recording = read(text, Some(100.0)).unwrap();
    assert_eq!(names(&recording), ["index", "T", "target"]);
    assert_eq!(recording.events, []);
}

#[test]
fn an_empty_cell_ends_a_run_of_one_code_and_a_damaged_line_does_not() {
    let spans = |text: &str| -> Vec<(f64, f64)> {
        let events = read(text, Some(1.0)).unwrap().events;
        events
            .iter()
            .map(|event| (event.onset_s, event.duration_s))
            .collect()
    };
    let rows = "5,1\n5,1\n5,\n5,\n5,1\n5x,1\n5,1\n5,\n";
    assert_eq!(spans(&format!("a,label\n{rows}")), [(0.0, 2.0), (4.0, 3.0)]);
    assert_eq!(
        spans(&format!("a,marker\n{rows}")),
        [(0.0, 0.0), (4.0, 0.0)]
    );
}

#[test]
fn a_point_that_may_group_thousands_is_pointed_out() {
    let warnings = |row: &str| read(row.repeat(4), Some(100.0)).unwrap().warnings;
    assert!(warnings("32.782;31.004\n")[0].contains("point in 32.782"));
    let late = read("512;1\n".repeat(700) + "1.023;1\n", Some(100.0)).unwrap();
    assert!(late.warnings[0].contains("read as 1.023"));
    assert!(warnings("32.782,31.004\n").is_empty());
    assert!(warnings("32.782;0.004\n").is_empty());
}

#[test]
fn two_columns_of_one_name_can_each_be_chosen() {
    let recording = read("flexor,Flexor\n1,2\n", Some(100.0)).unwrap();
    assert_eq!(names(&recording), ["flexor", "Flexor (2)"]);
    assert!(recording.warnings[0].contains("Flexor (2)"));
    let chosen = select_channels(recording, "flexor (2) flexor").unwrap();
    assert_eq!(chosen.samples, [[2.0], [1.0]]);
}

#[test]
fn a_gap_after_the_first_channel_has_ended_is_listed() {
    let recording = read("a,b,c\n1,1,1\n2,2,2\n3,3,3\n,4,4\n,,5\n,6,6\n", Some(100.0)).unwrap();
    assert_eq!(recording.gaps[0].range(), 4..5);
}

#[test]
fn a_label_column_may_mix_numbers_and_words() {
    let text = "a,label\n".to_owned() + &"5,0\n5,0.0\n".repeat(400) + "6,fist\n7,NaN\n";
    let recording = read(text, Some(1.0)).unwrap();
    let events = recording.events.iter();
    assert!(
        events
            .map(|event| (event.label.as_str(), event.duration_s))
            .eq([("0", 800.0), ("fist", 1.0)])
    );
    assert_eq!(recording.gaps, []);
}

#[test]
fn a_rate_in_a_title_is_read_whole_and_checked_against_the_times() {
    for title in [
        "Sampling rate: 2 000 Hz",
        "# fs = 2.000000e+03",
        "fs = 2'000",
        "fs: 2 kHz, 128 trials",
    ] {
        let recording = read(format!("{title}\na,b\n1,2\n3,4\n"), None).unwrap();
        assert_eq!(recording.channels[0].rate_hz, 2000.0, "{title}");
    }
    let warnings = read(format!("Sampling rate: 2000 Hz\n{TABLE}"), None)
        .unwrap()
        .warnings;
    assert!(
        warnings.concat().contains("time column gives 250 Hz"),
        "{warnings:?}"
    );
}

#[test]
fn the_medial_head_of_a_muscle_is_not_measured_in_metres() {
    let recording = read("Gastrocnemius (M),Reach (m)\n1,2\n3,4\n", Some(100.0)).unwrap();
    let [muscle, reach] = [0, 1].map(|index| &recording.channels[index].info);
    assert_eq!(
        (
            muscle.name.as_str(),
            muscle.is_auxiliary(),
            reach.is_auxiliary()
        ),
        ("Gastrocnemius (M)", false, true)
    );
}
