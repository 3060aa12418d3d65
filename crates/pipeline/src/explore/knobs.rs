//! A recipe seen as the few settings that a student turns.

use super::Excerpts;
use crate::{Recipe, Target, Windowing};
use gripwork_signal::base::Result;
use gripwork_signal::dsp::{EnvelopeSpec, FilterSpec, Smoother, highest_edge_hz};

/// One edge of the pass band. It keeps its frequency while it is off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edge {
    pub is_on: bool,
    pub hz: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Knobs {
    pub high_pass: Edge,
    pub low_pass: Edge,
    pub order: usize,
    pub smoother: Smoother,
    /// All else. Its filters are those that the edges do not stand for.
    pub rest: Recipe,
    first_edges: [Edge; 2],
}

impl Knobs {
    /// The usual recipe for this kind of signal, with features that are easy to follow.
    pub fn simple(excerpts: &Excerpts) -> Result<Self> {
        let is_gait = excerpts.dataset.likely_target() == Target::Subject && !excerpts.is_eeg();
        let mut recipe = if is_gait {
            Recipe::built_in("gait")?
        } else {
            Recipe::suited_to(&excerpts.dataset)?
        };
        if excerpts.is_eeg() {
            recipe.filters = vec![FilterSpec::band(1.0, 45.0)];
            recipe.bank_hz.clear();
            recipe.features = "log-bandpower".parse()?;
            recipe.window = Windowing::Sliding {
                length_ms: 1000.0,
                step_ms: 250.0,
            };
        } else if !is_gait {
            recipe.features = "htd".parse()?;
        }
        Ok(Self::of(recipe, excerpts.rate_hz))
    }

    pub fn of(mut recipe: Recipe, rate_hz: f64) -> Self {
        let off = |hz| Edge { is_on: false, hz };
        let on = |hz| Edge { is_on: true, hz };
        let (mut edges, mut order) = ([off(1.0), off(highest_edge_hz(rate_hz))], 4);
        if let Some(&FilterSpec::BandPass {
            low_hz,
            high_hz,
            order: stated,
        }) = recipe.filters.first()
        {
            recipe.filters.remove(0);
            order = stated;
            edges[0] = on(low_hz);
            if high_hz <= highest_edge_hz(rate_hz) {
                edges[1] = on(high_hz);
            }
        }
        Self {
            high_pass: edges[0],
            low_pass: edges[1],
            order,
            smoother: recipe.envelope.unwrap_or_default().smoother,
            rest: recipe,
            first_edges: edges,
        }
    }

    /// The recipe that the knobs now describe, with an envelope for the views that draw one.
    pub fn recipe(&self) -> Recipe {
        let mut recipe = self.rest.clone();
        let edges = [self.high_pass, self.low_pass];
        let order = self.order;
        let filter = match edges.map(|edge| edge.is_on.then_some(edge.hz)) {
            [Some(low_hz), Some(high_hz)] => Some(FilterSpec::BandPass {
                low_hz,
                high_hz,
                order,
            }),
            [Some(cutoff_hz), None] => Some(FilterSpec::HighPass { cutoff_hz, order }),
            [None, Some(cutoff_hz)] => Some(FilterSpec::LowPass { cutoff_hz, order }),
            [None, None] => None,
        };
        recipe.filters.splice(..0, filter);
        // The gait features have a band of their own, until the student chooses one.
        let band_hz = if edges == self.first_edges {
            recipe.envelope.unwrap_or_default().band_hz
        } else {
            self.high_pass
                .is_on
                .then_some([self.high_pass.hz, self.low_pass.hz])
        };
        recipe.envelope = Some(EnvelopeSpec {
            band_hz,
            smoother: self.smoother,
        });
        recipe
    }

    /// As [`Self::recipe`], but without an envelope that no feature uses.
    pub fn recipe_to_keep(&self, name: &str) -> Recipe {
        let recipe = self.recipe();
        Recipe {
            name: name.to_owned(),
            description: format!("Changed from `{}` in the Explore tab.", recipe.name),
            envelope: recipe.used_envelope(),
            ..recipe
        }
    }
}
