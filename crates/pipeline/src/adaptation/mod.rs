//! Following a changed wearer without labels, and staying still when no gesture is meant.
//!
//! A model stores [`Templates`]: each class's mean features. `space` lays them out at every
//! [`Placement`] of a ring of electrodes, `tracker` finds the placement and follows each class's
//! drift, and `guard` holds back unclear gestures. `docs/adaptation.md` gives the method.

mod features;
mod guard;
mod placement;
mod space;
mod templates;
mod tracker;
mod upgrade;

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use placement::Placement;
pub use templates::Templates;

use crate::features::FittedFeatures;
use crate::{Armband, Chain, Model};
use features::FeatureGeometry;
use gripwork_signal::base::{Error, Result};
use guard::Guard;
use space::Space;
use tracker::Tracker;

/// What a decoder does beyond classifying each window by itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct DecoderOptions {
    /// Follow a turned armband and a changed wearer.
    pub adapt: bool,
    /// Start a gesture only when it is plainly meant, and decide on rest otherwise.
    pub guard: bool,
}

/// What adaptation has found so far.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AdaptationStatus {
    pub is_ring: bool,
    /// `None` until different gestures have been seen, and for electrodes that form no ring.
    pub placement: Option<Placement>,
    pub is_frozen: bool,
}

/// The state behind [`DecoderOptions`] for one stream.
#[derive(Clone)]
pub(crate) struct Adaptation {
    pub is_frozen: bool,
    unreferenced: FittedFeatures,
    space: Arc<Space>,
    tracker: Tracker,
    guard: Option<Guard>,
    step_s: f32,
}

impl Adaptation {
    pub fn new(model: &Model, chain: &Chain) -> Result<Self> {
        let templates = model.usable_templates(chain)?;
        let geometry = FeatureGeometry::new(chain, templates.is_ring).map_err(unsupported)?;
        let step_s = chain.grid.map_or(0, |grid| grid.step) as f32 / chain.input.rate_hz as f32;
        let space = Space::new(templates, &geometry, model.rest_class())?;
        Ok(Self {
            is_frozen: false,
            tracker: Tracker::new(&space, step_s),
            guard: space.rest.map(|rest| Guard::new(rest, step_s)),
            unreferenced: geometry.unreferenced,
            space: Arc::new(space),
            step_s,
        })
    }

    /// How to finish the features that [`Self::scores`] takes.
    pub fn features(&self) -> &FittedFeatures {
        &self.unreferenced
    }

    pub fn reset(&mut self) {
        self.tracker = Tracker::new(&self.space, self.step_s);
        self.guard = self.space.rest.map(|rest| Guard::new(rest, self.step_s));
    }

    /// Takes the next window, and gives a confidence for each class. Nothing is learned from a
    /// window unless it `is_trusted`.
    pub fn scores(
        &mut self,
        options: DecoderOptions,
        features: &[f32],
        is_trusted: bool,
    ) -> Vec<f32> {
        let window = self.space.measure(features);
        let verdict = match options.adapt {
            true => (self.tracker).step(&self.space, &window, is_trusted && !self.is_frozen),
            false => tracker::decide_alone(&self.space, &window),
        };
        let mut scores = verdict.scores();
        if let Some(guard) = &mut self.guard {
            let intent = guard::intent(&self.space, &window, &verdict);
            let held = guard.step(verdict.class, intent);
            if options.guard && held != verdict.class {
                scores.fill(0.0);
                scores[held] = 1.0;
            }
        }
        scores
    }

    pub fn status(&self) -> AdaptationStatus {
        let is_ring = self.space.placements.len() > 1;
        AdaptationStatus {
            is_ring,
            placement: self.tracker.placement(&self.space).filter(|_| is_ring),
            is_frozen: self.is_frozen,
        }
    }
}

impl fmt::Display for AdaptationStatus {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.placement {
            Some(placement) => write!(text, "The band is {placement}.")?,
            None if self.is_ring => write!(
                text,
                "The band's position will show after a few different gestures."
            )?,
            None => write!(text, "The electrodes are taken to lie as in training.")?,
        }
        if self.is_frozen {
            write!(text, " Adaptation is frozen.")?;
        }
        Ok(())
    }
}

impl Model {
    /// Fails, with the reason and the remedy, unless this model can be decoded with `options`.
    pub fn check_options(&self, options: DecoderOptions) -> Result<()> {
        if options == DecoderOptions::default() {
            return Ok(());
        }
        self.usable_templates(&self.chain()?)?;
        if options.guard && self.rest_class().is_none() {
            return Err(Error::input(
                "The guard answers \"rest\" when no gesture is meant, and this model has no such class. Train on a recording with rests.",
            ));
        }
        Ok(())
    }

    /// What adaptation assumes of many electrodes whose layout nobody stated.
    pub fn ring_assumption(&self) -> Option<String> {
        let channels = &self.input.as_ref()?.channels;
        let count = channels.len();
        let is_ring = self.templates.as_ref()?.is_ring;
        let is_open = self.recipe.armband == Armband::Auto
            && count >= crate::chain::MIN_ARMBAND_CHANNELS
            && !gripwork_signal::is_stated_ring(channels);
        let assumed = match is_ring {
            true => "to form a ring in their order, as on an armband",
            false => "to form no ring, so no turn of a band is looked for",
        };
        is_open.then(|| {
            format!("The {count} electrodes are assumed {assumed}. If that is wrong, state it with the armband setting and train again.")
        })
    }

    fn usable_templates(&self, chain: &Chain) -> Result<&Templates> {
        if let Some(templates) = &self.templates {
            return Ok(templates);
        }
        self.adaptable_geometry(chain).map_err(unsupported)?;
        Err(Error::input(
            "This model file lacks the `templates` that adaptation and the guard need. Train it again, or recalibrate it with a repetition of every class.",
        ))
    }

    /// The error is the reason why this kind of model has no templates.
    fn adaptable_geometry(&self, chain: &Chain) -> Result<FeatureGeometry, String> {
        let recipe = &self.recipe;
        if let Some(reason) = recipe.why_not_live() {
            Err(reason.to_owned())
        } else if self.typical_levels().is_none()
            || self.training.plan.target != crate::Target::Label
        {
            Err("it does not tell gestures from muscle signals".to_owned())
        } else if !matches!(recipe.classifier, gripwork_learn::ClassifierSpec::Lda(_)) {
            Err(format!("its classifier is `{}`", recipe.classifier.name()))
        } else if recipe.pca.is_some() {
            Err("it uses PCA".to_owned())
        } else {
            FeatureGeometry::new(chain, chain.is_armband)
        }
    }
}

fn unsupported(reason: String) -> Error {
    Error::input(format!(
        "This model cannot adapt or guard: {reason}. Both need LDA on logarithmic features of up to 32 muscle signals, as in the `emg` recipe."
    ))
}
