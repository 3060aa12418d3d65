//! The filtered samples of every window, as a recipe's features get them.

use crate::table::Filtering;
use crate::{Armband, Dataset, FeatureRows, Recipe, WindowPlace};
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::limits;

pub struct WindowSamples {
    pub rate_hz: f64,
    /// A name for each row of a window. With a filter bank, each channel is there once for each band.
    pub channels: Vec<String>,
    /// The samples in a row.
    pub length: usize,
    /// Trial after trial, in the order of the dataset.
    pub windows: Vec<WindowPlace>,
    /// Window after window, and within each row after row.
    pub values: Vec<f32>,
    pub warnings: Vec<String>,
}

impl WindowSamples {
    pub fn of(dataset: &Dataset, recipe: &Recipe, progress: &Progress) -> Result<Self> {
        // The cheapest feature table says where the windows lie, around gaps and joins.
        let recipe = Recipe {
            features: "mav".parse()?,
            armband: Armband::Off,
            ..recipe.clone()
        };
        dataset.signals.keep_all();
        let FeatureRows {
            windows,
            warnings,
            names,
            ..
        } = FeatureRows::of(dataset, &recipe, progress)?;
        let all = dataset.all_trials();
        let table = dataset.table(&recipe, &all, &all, progress)?;
        let Some((chain, grid)) = table.chain.as_ref().and_then(|it| Some((it, it.grid?))) else {
            return Err(Error::input(
                "Windows of one length need recordings and a recipe with sliding windows. Give a window length.",
            ));
        };
        let (rate_hz, size) = (chain.input.rate_hz, names.len() * grid.length);
        limits::check_memory((windows.len() * size * size_of::<f32>()) as u64)?;
        let mut values = vec![0.0; windows.len() * size];
        let usual = dataset.signal(0)?.channels.clone();
        for trials in dataset.by_source(&all) {
            let expected = (&chain.input, chain.is_subset);
            let (signal, _) = dataset.adapted_signal(trials[0], expected, &usual, progress)?;
            let mut filtering = Filtering::new(chain, &signal);
            filtering.hold(0..signal.sample_count, progress)?;
            let rows = filtering.filtered.rows;
            for trial in trials {
                let first = windows.partition_point(|window| window.trial < trial);
                let own = windows[first..].iter().take_while(|it| it.trial == trial);
                for (window, out) in own.zip(values[first * size..].chunks_exact_mut(size)) {
                    let start = (window.start_s * rate_hz).round() as usize;
                    for (out, row) in out.chunks_exact_mut(grid.length).zip(&rows) {
                        out.copy_from_slice(&row[start..start + grid.length]);
                    }
                }
            }
            progress.check()?;
        }
        let channels = &chain.montage.channels;
        let named =
            |band: &str| Vec::from_iter(channels.iter().map(|it| format!("{}{band}", it.name)));
        let of_band = |[low, high]: &[f64; 2]| named(&format!(" {low}-{high} Hz"));
        Ok(Self {
            channels: match &recipe.bank_hz[..] {
                [] => named(""),
                bank => bank.iter().flat_map(of_band).collect(),
            },
            length: grid.length,
            rate_hz,
            windows,
            values,
            warnings,
        })
    }
}
