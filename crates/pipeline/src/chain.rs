//! The path from raw samples to features, worked out for one recipe and one input.

use std::ops::Range;

use super::recipe::SlowBoards;
use super::{Armband, Grid, Input, Recipe};
use crate::features::{Extractor, Layout, MAX_FEATURES, MAX_PATCHES, patches_of};
use gripwork_signal::ChannelInfo;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::dsp::{
    CausalFilter, EnvelopeSpec, FilterDesign, FilterSpec, Montage, Reference, highest_edge_hz,
};

pub(crate) const MIN_ARMBAND_CHANNELS: usize = 6;

/// Reference, filters, filter bank, windows and features, in that order.
pub struct Chain {
    pub input: Input,
    pub montage: Montage,
    /// The recipe's filters as they fit the rate, then the mains notches.
    pub filters: Vec<FilterSpec>,
    pub design: FilterDesign,
    pub bank: Vec<FilterDesign>,
    /// `None` for one window a trial.
    pub grid: Option<Grid>,
    pub extractor: Extractor,
    /// Whether the recipe chose its channels from more.
    pub(super) is_subset: bool,
    pub(super) is_armband: bool,
    zero_phase: bool,
    envelope: Option<EnvelopeSpec>,
}

/// A stretch of signal, ready to be cut into windows.
#[derive(Default)]
pub struct Filtered {
    /// A row a channel; with a filter bank, band after band.
    pub rows: Vec<Vec<f32>>,
    /// A row a channel, if the recipe has an envelope.
    pub envelopes: Vec<Vec<f32>>,
}

impl Chain {
    pub fn new(recipe: &Recipe, input: Input) -> Result<Self> {
        let rate_hz = input.rate_hz;
        let montage = recipe.reference.montage(&input.channels)?;
        let filters = filters_at(recipe, &input);
        let band = |&[low_hz, high_hz]: &[f64; 2]| {
            let band = fit_to_rate(
                FilterSpec::band(low_hz, high_hz),
                recipe.slow_boards,
                rate_hz,
            );
            FilterDesign::new(band.as_slice(), rate_hz)
        };
        let is_dense = is_dense(recipe, &montage.channels, input.left_out.len(), rate_hz);
        Ok(Self {
            design: FilterDesign::new(&filters, rate_hz)?,
            bank: recipe.bank_hz.iter().map(band).collect::<Result<_>>()?,
            grid: recipe.window.grid(rate_hz)?,
            extractor: extractor(recipe, &montage.channels, is_dense, rate_hz)?,
            is_subset: !recipe.channels.is_empty(),
            is_armband: !is_dense && is_armband(recipe, &input.channels),
            zero_phase: recipe.zero_phase,
            envelope: recipe.used_envelope(),
            input,
            montage,
            filters,
        })
    }

    pub fn feature_names(&self) -> Vec<String> {
        self.extractor
            .columns()
            .iter()
            .map(|column| column.name.clone())
            .collect()
    }

    /// Filters whole channels. A causal chain gives the same bits as a [`ChainStream`].
    pub fn filter(&self, samples: Vec<Vec<f32>>) -> Result<Filtered> {
        self.filter_by(samples, |at, rows| {
            let design = at
                .checked_sub(1)
                .map_or(&self.design, |band| &self.bank[band]);
            match self.zero_phase {
                true => design.apply_zero_phase(rows),
                false => design.apply_causal(rows),
            }
        })
    }

    /// Whether no filtered sample depends on later ones.
    pub(crate) fn is_causal(&self) -> bool {
        !self.zero_phase && self.envelope.is_none()
    }

    /// `run` applies a filter in place: 0 is the chain's own, and those of the bank follow.
    pub(crate) fn filter_by(
        &self,
        samples: Vec<Vec<f32>>,
        mut run: impl FnMut(usize, &mut [Vec<f32>]),
    ) -> Result<Filtered> {
        let copies = self.bank.len() + usize::from(self.envelope.is_some());
        let scratch_rows = usize::from(self.zero_phase) * FilterDesign::ZERO_PHASE_SCRATCH_ROWS;
        let values = (copies * samples.len() + scratch_rows) * samples.first().map_or(0, Vec::len);
        gripwork_signal::limits::check_memory((values * size_of::<f32>()) as u64)?;
        let mut apply = |filter: usize, mut rows: Vec<Vec<f32>>| {
            run(filter, &mut rows);
            rows
        };
        let referenced = self.montage.apply(samples);
        let mut envelopes = Vec::new();
        if let Some(envelope) = self.envelope {
            envelopes.clone_from(&referenced);
            envelope.apply(self.input.rate_hz, &mut envelopes)?;
        }
        let mut rows = apply(0, referenced);
        if !self.bank.is_empty() {
            let bands = 1..=self.bank.len();
            rows = bands.flat_map(|band| apply(band, rows.clone())).collect();
        }
        Ok(Filtered { rows, envelopes })
    }

    /// Each channel's mean absolute value in `span`, averaged over the bands of a bank.
    pub(super) fn levels(&self, rows: &[&[f32]], span: Range<usize>) -> Vec<f32> {
        let mut levels = vec![0.0; self.montage.channels.len()];
        let values_per_channel = (span.len() * self.bank.len().max(1)) as f32;
        for band in rows.chunks(levels.len()) {
            for (level, row) in levels.iter_mut().zip(band) {
                *level += absolute_sum(&row[span.clone()]) / values_per_channel;
            }
        }
        levels
    }
}

/// In eight running sums, which the compiler keeps in one vector register.
pub(super) fn absolute_sum(values: &[f32]) -> f32 {
    let (eights, rest) = values.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for eight in eights {
        sums = std::array::from_fn(|lane| sums[lane] + eight[lane].abs());
    }
    sums.iter().chain(rest).map(|value| value.abs()).sum()
}

fn fit_to_rate(filter: FilterSpec, slow_boards: SlowBoards, rate_hz: f64) -> Option<FilterSpec> {
    match slow_boards {
        SlowBoards::Refuse => Some(filter),
        SlowBoards::LowerEdge => filter.lowered_for(rate_hz),
        SlowBoards::DropEdge => filter.opened_for(rate_hz),
    }
}

fn filters_at(recipe: &Recipe, input: &Input) -> Vec<FilterSpec> {
    let fit = |filter: &FilterSpec| fit_to_rate(*filter, recipe.slow_boards, input.rate_hz);
    let harmonics = if recipe.mains_harmonics { 5 } else { 1 };
    let lines_hz = (1..=harmonics).filter_map(|harmonic| {
        let centre_hz = f64::from(harmonic) * input.mains_hz?;
        (harmonic == 1 || centre_hz <= highest_edge_hz(input.rate_hz)).then_some(centre_hz)
    });
    let notches = Vec::from_iter(lines_hz.map(|centre_hz| FilterSpec::Notch { centre_hz }));
    recipe
        .filters
        .iter()
        .chain(&notches)
        .filter_map(fit)
        .collect()
}

/// Whether the channels are reduced in space. `left_out` more were there, and found to be bad.
pub(crate) fn is_dense(
    recipe: &Recipe,
    channels: &[ChannelInfo],
    left_out: usize,
    rate_hz: f64,
) -> bool {
    let count = channels.len() + left_out;
    count > MAX_PATCHES
        && left_out < channels.len()
        && (recipe.features).is_too_wide(count, recipe.bank_hz.len(), rate_hz)
}

fn extractor(
    recipe: &Recipe,
    channels: &[ChannelInfo],
    is_dense: bool,
    rate_hz: f64,
) -> Result<Extractor> {
    let layout = Layout {
        rate_hz,
        channels: channels
            .iter()
            .map(|channel| channel.name.clone())
            .collect(),
        bands: recipe
            .bank_hz
            .iter()
            .map(|[low, high]| format!("{low}-{high}Hz"))
            .collect(),
        patches: if is_dense {
            patches_of(channels)
        } else {
            Vec::new()
        },
    };
    let extractor = Extractor::new(&recipe.features, &layout)?;
    if extractor.width() > MAX_FEATURES {
        return Err(Error::input(format!(
            "`{}` on {} channels makes {} features, and at most {MAX_FEATURES} can be learned. Choose other features, or fewer channels with the channel setting or in the recipe.",
            recipe.features,
            channels.len(),
            extractor.width()
        )));
    }
    Ok(extractor)
}

pub(crate) fn is_armband(recipe: &Recipe, channels: &[ChannelInfo]) -> bool {
    let can_turn = recipe.reference == Reference::AsRecorded
        && recipe.bank_hz.is_empty()
        && channels.len() >= 3;
    // With plain amplitudes the turned classes cost about as much as they gain.
    let gains = recipe
        .features
        .features()
        .any(|feature| feature.name.starts_with("tangent"));
    let looks_like_one = recipe.channels.is_empty()
        && channels.len() >= MIN_ARMBAND_CHANNELS
        && !channels.iter().any(ChannelInfo::has_real_name);
    let is_found = gripwork_signal::is_stated_ring(channels) || gains && looks_like_one;
    can_turn && (recipe.armband == Armband::On || (recipe.armband == Armband::Auto && is_found))
}

/// The reference and filters of a causal [`Chain`], on a stream.
pub(super) struct ChainStream {
    filter: CausalFilter,
    bank: Vec<CausalFilter>,
    /// The latest filtered samples, laid out as in [`Filtered`].
    pub rows: Vec<Vec<f32>>,
}

impl ChainStream {
    pub fn new(chain: &Chain) -> Self {
        let width = chain.montage.channels.len();
        Self {
            filter: CausalFilter::new(&chain.design, width),
            bank: chain
                .bank
                .iter()
                .map(|band| CausalFilter::new(band, width))
                .collect(),
            rows: vec![Vec::new(); width * chain.bank.len().max(1)],
        }
    }

    /// Filters interleaved frames and appends them to `rows`.
    pub fn push(&mut self, chain: &Chain, frames: &[f32]) {
        let mut filtered = Vec::with_capacity(frames.len());
        chain.montage.apply_to_frames(frames, &mut filtered);
        self.filter.process(&mut filtered);
        if self.bank.is_empty() {
            append(&mut self.rows, &filtered);
        }
        for (filter, rows) in self
            .bank
            .iter_mut()
            .zip(self.rows.chunks_mut(chain.montage.channels.len()))
        {
            let mut band = filtered.clone();
            filter.process(&mut band);
            append(rows, &band);
        }
    }
}

fn append(rows: &mut [Vec<f32>], frames: &[f32]) {
    let width = rows.len();
    for (channel, row) in rows.iter_mut().enumerate() {
        row.extend(frames.chunks_exact(width).map(|frame| frame[channel]));
    }
}
