//! The feature tables of a dataset: computing each once.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;

use super::Dataset;
use crate::table::{Extraction, FeatureTable};
use crate::{Chain, Input, Recipe};
use gripwork_signal::Signal;
use gripwork_signal::base::wording::list;
use gripwork_signal::base::{Progress, Result};

/// Tables of other recipes are dropped above this size.
const KEPT_BYTES: usize = 128 << 20;

#[derive(Default)]
pub(super) struct FeatureCache {
    computed: Mutex<Vec<(Key, Arc<FeatureTable>)>>,
    /// A few raw seconds of some trials.
    pub excerpts: Mutex<HashMap<usize, Arc<Signal>>>,
}

#[derive(PartialEq)]
struct Key {
    recipe: Recipe,
    input: Input,
    trials: Vec<usize>,
}

impl Dataset {
    /// The features of `trials`, from their [`Self::input`].
    pub(crate) fn table(
        &self,
        recipe: &Recipe,
        trials: &[usize],
        training: &[usize],
        progress: &Progress,
    ) -> Result<Arc<FeatureTable>> {
        if let Some(ready) = &self.ready_features {
            return Ok(ready.clone());
        }
        let first = self.excerpts(&trials[..1], progress)?.swap_remove(0);
        let input = self.input(recipe, trials, training, progress)?;
        let key = Key {
            recipe: recipe.up_to_features(),
            input,
            trials: trials.to_vec(),
        };
        if let Some((_, table)) = self
            .features
            .computed
            .lock()
            .iter()
            .find(|(known, _)| *known == key)
        {
            return Ok(table.clone());
        }
        let chain = Chain::new(recipe, key.input.clone())?;
        let extraction = Extraction {
            is_for_fitting: true,
            usual_channels: &first.channels,
            chain,
            trials,
        };
        let mut table = FeatureTable::extract(self, extraction, progress)?;
        if !key.input.left_out.is_empty() {
            table.warnings.push(format!(
                "Left out as far louder or quieter than their neighbours: {}. Check those electrodes' contact.",
                list(key.input.left_out.iter().map(|electrode| &electrode.name))
            ));
        }
        let table = Arc::new(table);
        self.features.remember(key, table.clone());
        Ok(table)
    }
}

impl FeatureCache {
    fn remember(&self, key: Key, table: Arc<FeatureTable>) {
        let mut computed = self.computed.lock();
        if computed
            .iter()
            .map(|(_, table)| table.bytes())
            .sum::<usize>()
            > KEPT_BYTES
        {
            computed.retain(|(known, _)| known.recipe == key.recipe);
        }
        computed.push((key, table));
    }
}
