//! How fast text is read, on one core: tables in several styles, or the files that are named.

use std::fmt::Write;
use std::path::Path;
use std::time::Instant;

use gripwork_files::formats::{ReadOptions, read_file};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const TABLE_BYTES: usize = 50_000_000;
const RUNS: usize = 5;

struct Style {
    name: &'static str,
    heading: &'static str,
    separator: &'static str,
    /// From a row number, where rows start with one.
    first_cell: Option<fn(usize) -> String>,
    cell: fn(f64) -> String,
}

const STYLES: [Style; 7] = [
    Style {
        name: "short whole numbers",
        heading: "",
        separator: ",",
        first_cell: None,
        cell: |value| format!("{value:.0}"),
    },
    Style {
        name: "short whole numbers and a label",
        heading: "label,a,b,c,d,e,f,g,h\n",
        separator: ",",
        first_cell: Some(|row| ["rest", "grasp"][row / 3000 % 2].to_owned()),
        cell: |value| format!("{value:.0}"),
    },
    Style {
        name: "six decimals",
        heading: "",
        separator: "\t",
        first_cell: None,
        cell: |value| format!("{value:.6}"),
    },
    Style {
        name: "exponents",
        heading: "",
        separator: ",",
        first_cell: None,
        cell: |value| format!("{:.18e}", value * 1e-6),
    },
    Style {
        name: "decimal commas",
        heading: "",
        separator: ";",
        first_cell: None,
        cell: |value| format!("{value:.3}").replace('.', ","),
    },
    Style {
        name: "with a time column",
        heading: "time,a,b,c,d,e,f,g,h\n",
        separator: ",",
        first_cell: Some(|row| format!("{:.3}", row as f64 / 1000.0)),
        cell: |value| format!("{value:.2}"),
    },
    Style {
        name: "OpenBCI GUI",
        heading: "%OpenBCI Raw EEG Data\n%Sample Rate = 1000 Hz\n",
        separator: ", ",
        first_cell: Some(|row| format!("{}.0", row % 256)),
        cell: |value| format!("{}", value * 100.0),
    },
];

pub fn run(files: &[String]) {
    for file in files {
        measure(file, Path::new(file));
    }
    if files.is_empty() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("table.csv");
        for style in STYLES {
            std::fs::write(&path, table(&style)).unwrap();
            measure(style.name, &path);
        }
    }
}

/// Eight channels of noise.
fn table(style: &Style) -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut text = style.heading.to_owned();
    let mut row = 0;
    while text.len() < TABLE_BYTES {
        let noise = (0..8).map(|_| (style.cell)(random.gen_range(-1.0_f64..1.0).powi(3) * 300.0));
        let cells: Vec<String> = style
            .first_cell
            .map(|cell| cell(row))
            .into_iter()
            .chain(noise)
            .collect();
        writeln!(text, "{}", cells.join(style.separator)).unwrap();
        row += 1;
    }
    text
}

fn measure(name: &str, path: &Path) {
    let options = ReadOptions {
        rate_hz: Some(1000.0),
        ..ReadOptions::default()
    };
    let mut values = 0;
    let timed = |_| {
        let started = Instant::now();
        let recording = read_file(path, &options).unwrap();
        values = recording
            .channels
            .iter()
            .map(|channel| channel.samples.len())
            .sum();
        started.elapsed().as_secs_f64()
    };
    let mut seconds: Vec<f64> = (0..RUNS).map(timed).collect();
    seconds.sort_by(f64::total_cmp);
    let (median_s, megabytes) = (
        seconds[RUNS / 2],
        path.metadata().unwrap().len() as f64 / 1e6,
    );
    println!(
        "{name}: {:.0} MB/s, {:.1} ns a value ({megabytes:.1} MB, median of {RUNS})",
        megabytes / median_s,
        1e9 * median_s / values as f64
    );
}
