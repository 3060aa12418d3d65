//! A small file of each text format.

use super::{Sample, wave};

fn rows(heading: &str, row: impl Fn(usize, i16) -> String) -> String {
    wave()
        .enumerate()
        .fold(heading.to_owned(), |text, (index, value)| {
            text + &row(index, value) + "\n"
        })
}

/// BrainFlow's columns for a Cyton, with a marker in row 5.
pub fn cyton_row(counter: usize, value: i16, separator: &str) -> String {
    let mut cells = vec!["0.0".to_owned(); 24];
    cells[0] = format!("{counter}.0");
    cells[1] = format!("{value}.0");
    cells[22] = format!("{:.3}", 1.7e9 + counter as f64 / 250.0);
    cells[23] = if counter == 5 { "2.5" } else { "0.0" }.to_owned();
    cells.join(separator)
}

fn openbci() -> [Sample; 4] {
    let old = rows(
        "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 200,0 Hz\n",
        |index, value| {
            format!("{index}, {value},00, 0,00, 0,00, 0,00, 0,10, 0,00, 0,00, 12:00:00.{index:03}")
        },
    );
    let new = rows(
        "%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n",
        |index, value| cyton_row(index, value, ", ") + ", 2024-01-24 16:28:35.318",
    );
    let card = rows("%STOP AT\n00010C2B\n", |index, value| {
        format!(
            "{index:02X},{:06X}{}",
            i32::from(value) & 0xFF_FFFF,
            ",000000".repeat(15)
        )
    });
    [
        Sample::new("OpenBCI with decimal commas", old, Some(200.0), "uV"),
        Sample::new("OpenBCI 6", new, Some(250.0), "uV").with_event("2.5", 0.02),
        Sample::new(
            "BrainFlow",
            rows("", |index, value| cyton_row(index, value, "\t")),
            Some(250.0),
            "uV",
        )
        .with_event("2.5", 0.02),
        Sample::new(
            "Daisy SD card",
            card + "%Total time mS:\n0000FFFF\n\0\0\0\0",
            None,
            "uV",
        )
        .scaled(0.022_351_744, 0.0),
    ]
}

fn delsys() -> [Sample; 2] {
    let pairs = |index: usize, value: i16| {
        let slow = if index < 3 {
            format!("{},1", index as f64 / 125.0)
        } else {
            ",".to_owned()
        };
        format!("{},{value},{slow}", index as f64 / 1000.0)
    };
    let works = "Label: A: EMG 1 Sampling frequency: 1.0e+003 Number of points: 24 start: 0 Unit: V Domain Unit: s\n\
                 Label: A: ACC.X 1 Sampling frequency: 1.25e+002 Number of points: 3 start: 0 Unit: g Domain Unit: s\n\n\
                 X[s],\"A: EMG 1\",X[s],\"A: ACC.X 1\"\n";
    let discover = "Application:, Trigno Discover (2.1)\nDate/Time:, 2026/01/01\nCollection Length (seconds):, 0.024\n\
                    Biceps (1), , , \nsensor mode: 65, , , \n\
                    EMG 1 Time Series (s), EMG 1 (mV), ACC X Time Series (s), ACC X (G)\n, 1000 Hz, , 125 Hz\n\
                    , 0.001 s, , 0.008 s, , Type, Name, Label, Time (s)\n";
    let with_event = |index, value| {
        pairs(index, value)
            + if index == 0 {
                ", , General, E1, start, 0.01"
            } else {
                ", "
            }
    };
    [
        Sample::new("EMGworks", rows(works, pairs), Some(1000.0), "V"),
        Sample::new(
            "Trigno Discover",
            rows(discover, with_event),
            Some(1000.0),
            "mV",
        )
        .with_event("start", 0.01),
    ]
}

fn others() -> [Sample; 5] {
    let vicon = "Events\n100\nSubject,Context,Name,Time (s),Description\ns1,Left,Foot Strike,0.105,\n\n\
                 Devices\n1000\n,,EMG - Voltage\nFrame,Sub Frame,TA\n,,V\n";
    let vicon = rows(vicon, |index, value| {
        format!("{},{},{value}", 11 + index / 10, index % 10)
    });
    let noraxon =
        "type;begin_time;frequency;count\nrecord;0,0;2000;24\n\ntime;Activity;Marker;TA (uV)\n";
    let noraxon = rows(noraxon, |index, value| {
        format!(
            "0,{:04};;{};{value},0",
            5 * index,
            if index == 4 { "go" } else { "" }
        )
    });
    let biometrics = "File Name: a.log\nChannel 1: 'RF', 24 values, engineering units: mV, no filters.\n\
                      Channel 2: 'FX', 2 values, engineering units: deg, no filters, extrapolated from 50 to 1000 samples per second.\n\n";
    let open_signals = "# OpenSignals Text File Format\n\
                        # {\"a\": {\"sensor\": [\"EMG\"], \"column\": [\"nSeq\", \"I1\", \"A1\"], \"sampling rate\": 100}}\n# EndOfHeader\n";
    let table = rows("Title\n\ntime (ms);a [mV];label\n", |index, value| {
        format!("{};{value},0;rest", 2 * index)
    });
    [
        Sample::new(
            "Vicon",
            vicon + "\nTrajectories\n100\n,,m\nFrame,Sub Frame,X\n,,mm\n11,0,7\n",
            Some(1000.0),
            "V",
        )
        .with_event("Left Foot Strike", 0.005),
        Sample::new("Noraxon", noraxon, Some(2000.0), "uV").with_event("go", 0.002),
        Sample::new(
            "Biometrics",
            rows(biometrics, |_, value| format!("{value}\t5")) + "\t7\n",
            Some(1000.0),
            "mV",
        ),
        Sample::new(
            "OpenSignals",
            rows(open_signals, |index, value| {
                format!("{}\t1\t{value}\t", index % 16)
            }),
            Some(100.0),
            "counts",
        ),
        Sample::new("table", table, Some(500.0), "mV").with_event("rest", 0.0),
    ]
}

pub fn all() -> Vec<Sample> {
    openbci()
        .into_iter()
        .chain(delsys())
        .chain(others())
        .collect()
}
