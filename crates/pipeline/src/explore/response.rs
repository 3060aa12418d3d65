//! What the filters do to each frequency.

use super::Explorer;
use crate::Recipe;
use gripwork_signal::base::Result;
use gripwork_signal::dsp::FilterSpec;

const STEPS: usize = 1000;

pub struct FilterResponse {
    /// As they fit the rate, with the mains notches.
    pub filters: Vec<FilterSpec>,
    /// Hertz, from 0 to half the rate, and the factor on the amplitude there.
    pub gains: Vec<[f64; 2]>,
}

impl Explorer {
    pub fn filter_response(&self, recipe: &Recipe) -> Result<FilterResponse> {
        let chain = self.excerpts.chain_without_bank(recipe)?;
        let rate_hz = self.excerpts.rate_hz;
        let even = (0..=STEPS).map(|step| step as f64 / STEPS as f64 * rate_hz / 2.0);
        // A notch is narrow enough to fall between two even steps.
        let notches = chain.filters.iter().filter_map(|filter| match filter {
            FilterSpec::Notch { centre_hz } => Some(*centre_hz),
            _ => None,
        });
        let mut frequencies: Vec<f64> = even.chain(notches).collect();
        frequencies.sort_by(f64::total_cmp);
        let passes = if recipe.zero_phase { 2 } else { 1 };
        let gain = |hz: f64| [hz, chain.design.gain_at(hz / rate_hz).powi(passes)];
        Ok(FilterResponse {
            gains: frequencies.into_iter().map(gain).collect(),
            filters: chain.filters,
        })
    }
}
