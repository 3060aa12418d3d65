//! What the Explore tab shows, computed quickly enough to follow a slider.
//!
//! An [`Explorer`] keeps one person's trials in memory, and looks at a bounded sample of their
//! windows. Everything here is fitted on all that it shows, so none of it is a score.

mod borders;
mod cycles;
mod excerpts;
mod knobs;
mod path;
mod projection;
mod response;
mod rhythms;
mod sample;
mod summaries;
mod targets;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use parking_lot::Mutex;

pub use cycles::{Cycles, MuscleCycle};
pub use excerpts::{Excerpts, people};
pub use knobs::{Edge, Knobs};
pub use path::{Spot, Trace, WindowPath, WindowSignal};
pub use projection::{Projection, Regions};
pub use response::FilterResponse;
pub use rhythms::{RHYTHMS, Rhythms};
pub use sample::FeatureSample;
pub use summaries::{ChannelMap, Correlations, Spread};
pub use targets::TargetSample;

use super::{Dataset, Recipe};
use gripwork_signal::base::{Progress, Result};

/// Answers questions about some trials, and remembers the last features and components.
pub struct Explorer {
    pub excerpts: Excerpts,
    sample: Latest<FeatureSample>,
    projection: Latest<Projection>,
}

impl Explorer {
    /// Reads the trials of `person`, or of everyone.
    pub fn load(dataset: Arc<Dataset>, person: Option<&str>, progress: &Progress) -> Result<Self> {
        Ok(Self {
            excerpts: Excerpts::load(dataset, person, progress)?,
            sample: Latest(Mutex::default()),
            projection: Latest(Mutex::default()),
        })
    }

    pub fn sample(&self, recipe: &Recipe, progress: &Progress) -> Result<Arc<FeatureSample>> {
        self.sample.get(recipe.up_to_features(), || {
            FeatureSample::of(&self.excerpts, recipe, progress)
        })
    }

    pub fn projection(&self, recipe: &Recipe, progress: &Progress) -> Result<Arc<Projection>> {
        self.projection.get(recipe.clone(), || {
            Projection::of(self.sample(recipe, progress)?, recipe.scaling, progress)
        })
    }
}

/// The value for the recipe that was last asked about.
struct Latest<T>(Mutex<Option<(Recipe, Arc<T>)>>);

impl<T> Latest<T> {
    fn get(&self, recipe: Recipe, compute: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        if let Some((_, value)) = self.0.lock().as_ref().filter(|(known, _)| *known == recipe) {
            return Ok(value.clone());
        }
        let value = Arc::new(compute()?);
        *self.0.lock() = Some((recipe, value.clone()));
        Ok(value)
    }
}

/// At most `most` of `items`, evenly spread.
fn thinned<T>(items: Vec<T>, most: usize) -> Vec<T> {
    let count = items.len();
    let is_kept = |index: usize| count <= most || index * most % count < most;
    items
        .into_iter()
        .enumerate()
        .filter_map(|(index, item)| is_kept(index).then_some(item))
        .collect()
}

/// The places of about `most` items, with an equal share for each class.
fn thinned_by_class(classes: &[usize], most: usize) -> Vec<usize> {
    let mut places: Vec<usize> = (0..classes.len()).collect();
    if classes.len() > most {
        places.sort_by_key(|&place| classes[place]);
        let groups: Vec<&[usize]> = places.chunk_by(|&a, &b| classes[a] == classes[b]).collect();
        let max_per_class = most.div_ceil(groups.len());
        places = groups
            .iter()
            .flat_map(|group| thinned(group.to_vec(), max_per_class))
            .collect();
        places.sort_unstable();
    }
    places
}
