//! A recipe: every choice between the raw signal and a decision, before anything is fitted.

mod overrides;
mod settings;
pub(crate) mod strict;

use std::{fmt, path::Path, str::FromStr};

use serde::{Deserialize, Serialize};
use serde_json::Value;

pub use settings::Axis;

use super::{ContinuousRecipe, Windowing};
use crate::features::FeatureSet;
use gripwork_learn::{ClassifierSpec, Components, Method, Scaling};
use gripwork_signal::Modality;
use gripwork_signal::base::storage::JsonFormat;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::dsp::{EnvelopeSpec, FilterSpec, Reference};

pub(crate) const FORMAT: JsonFormat = JsonFormat {
    noun: "recipe",
    migrations: &[],
};
const MAX_FILTERS: usize = 32;

macro_rules! built_in {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../../../assets/recipes/", $name, ".json")))),*] };
}
pub(crate) use built_in;
const BUILT_IN: [(&str, &str); 9] = built_in!(
    "emg",
    "envelope",
    "eeg",
    "gait",
    "hand-svm",
    "finger-mlp",
    "eeg-elm",
    "gait-lvq",
    "gait-rf"
);

/// The fields stand in the order in which the signal meets them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Recipe {
    pub name: String,
    #[serde(default)]
    pub description: String,
    /// The names of the channels to use. Empty for all.
    #[serde(default)]
    pub channels: Vec<String>,
    #[serde(default)]
    pub reference: Reference,
    #[serde(default)]
    pub filters: Vec<FilterSpec>,
    #[serde(default)]
    pub slow_boards: SlowBoards,
    #[serde(default)]
    pub mains: Mains,
    /// Where mains is notched, its second to fifth harmonics are too.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub mains_harmonics: bool,
    /// Band-passes side by side, after `filters`. Features are computed for each.
    #[serde(default)]
    pub bank_hz: Vec<[f64; 2]>,
    /// Runs the filters forwards and backwards, which cannot be done live.
    #[serde(default)]
    pub zero_phase: bool,
    /// For the gait features. It is made from the whole file, so it cannot run live either.
    #[serde(default)]
    pub envelope: Option<EnvelopeSpec>,
    pub window: Windowing,
    pub features: FeatureSet,
    #[serde(default)]
    pub scaling: Scaling,
    #[serde(default)]
    pub pca: Option<Components>,
    pub classifier: ClassifierSpec,
    #[serde(default)]
    pub armband: Armband,
    /// Settings to choose by cross-validation within the training data.
    #[serde(default)]
    pub tune: Vec<Axis>,
}

/// What becomes of a filter's upper edge when the sample rate is too low for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum SlowBoards {
    #[default]
    Refuse,
    /// The band's upper edge drops to 0.45 of the sample rate.
    LowerEdge,
    /// A band-pass becomes a high-pass.
    DropEdge,
}

/// Which mains hum to notch out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Value", into = "String")]
pub enum Mains {
    /// The one that shows as a line in the training data, if any.
    Auto,
    Hz50,
    Hz60,
    #[default]
    Off,
}

/// Whether the channels form a ring that may be put on turned. Only LDA uses it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Armband {
    /// As the device states. Failing that, with `tangent` features, six or more channels that are only numbered are taken for a ring.
    Auto,
    On,
    #[default]
    Off,
}

impl Recipe {
    pub fn built_in_names() -> [&'static str; BUILT_IN.len()] {
        BUILT_IN.map(|(name, _)| name)
    }

    pub fn built_in(name: &str) -> Result<Self> {
        match BUILT_IN
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(name))
        {
            Some((_, text)) => Self::parse(text),
            None if ContinuousRecipe::built_in_names().contains(&name) => Err(is_for_targets(name)),
            None => Err(Error::usage(format!(
                "There is no recipe `{name}`. Name a recipe file, or one of: {}, {}.",
                Self::built_in_names().join(", "),
                ContinuousRecipe::built_in_names().join(", ")
            ))),
        }
    }

    pub fn default_for(modality: Option<Modality>) -> Result<Self> {
        Self::built_in(if modality == Some(Modality::Eeg) {
            "eeg"
        } else {
            "emg"
        })
    }

    /// The default for this kind of signal, which may be an envelope.
    pub fn suited_to(dataset: &super::Dataset) -> Result<Self> {
        match dataset.is_envelope {
            true => Self::built_in("envelope"),
            false => Self::default_for(dataset.modality),
        }
    }

    /// What to say about using this recipe on envelopes.
    pub(crate) fn envelope_notice(&self) -> &'static str {
        let keeps_level = |filter: &FilterSpec| {
            matches!(
                filter,
                FilterSpec::LowPass { .. } | FilterSpec::Notch { .. }
            )
        };
        if self.filters.iter().all(keeps_level) && self.bank_hz.is_empty() {
            "The signal is an envelope, not raw EMG, so its level is used unfiltered."
        } else {
            "The signal is an envelope, not raw EMG, and this recipe filters its level away. Use the `envelope` recipe."
        }
    }

    /// A built-in recipe or, failing that, a file.
    pub fn find(name_or_path: &Path) -> Result<Self> {
        find_recipe(name_or_path, Self::built_in, Self::load)
    }

    /// Reads a recipe file, or the recipe inside a model file.
    pub fn load(path: &Path) -> Result<Self> {
        let recipe = load_fields(path)?;
        if recipe.get("regressor").is_some() {
            return Err(is_for_targets(&path.to_string_lossy()));
        }
        Self::from_value(recipe).map_err(|error| error.at(path.display()))
    }

    pub fn parse(text: &str) -> Result<Self> {
        FORMAT.parse(text).and_then(Self::from_value)
    }

    pub fn to_text(&self) -> Result<String> {
        FORMAT.to_text(self)
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        FORMAT.save(path, self)
    }

    fn from_value(fields: Value) -> Result<Self> {
        let recipe: Self = strict::from_value(&fields).map_err(|cause| FORMAT.unusable(cause))?;
        recipe.check().map(|()| recipe)
    }

    /// Checks what does not depend on the signal.
    pub fn check(&self) -> Result<()> {
        self.window.check()?;
        self.method().check()?;
        if self.filters.len().max(self.bank_hz.len()) > MAX_FILTERS {
            return Err(Error::input(format!(
                "A recipe can have {MAX_FILTERS} filters and as many bands. Remove some."
            )));
        }
        if self.used_envelope().is_some() && !self.bank_hz.is_empty() {
            return Err(Error::input(format!(
                "`{}` reads one envelope a channel, so it cannot follow a filter bank. Choose other features, or a recipe without `bank_hz`.",
                self.features
            )));
        }
        self.variants(&self.tune).map(drop)
    }

    /// The envelope, if a feature reads it.
    pub fn used_envelope(&self) -> Option<EnvelopeSpec> {
        self.envelope.filter(|_| self.features.needs_envelope())
    }

    /// Why a model of this recipe cannot decode a stream, if it cannot.
    pub fn why_not_live(&self) -> Option<&'static str> {
        if self.zero_phase || self.used_envelope().is_some() {
            Some("it uses zero-phase filters, which need the whole recording")
        } else if self.window == Windowing::WholeTrial {
            Some("it decides on whole trials, and a stream has none")
        } else {
            None
        }
    }

    pub fn method(&self) -> Method {
        Method {
            scaling: self.scaling,
            pca: self.pca,
            classifier: self.classifier.clone(),
        }
    }

    /// Without what does not change the features, so that equal ones can share a table.
    pub(super) fn up_to_features(&self) -> Self {
        Self {
            name: String::new(),
            description: String::new(),
            scaling: Scaling::default(),
            pca: None,
            classifier: ClassifierSpec::default(),
            tune: Vec::new(),
            ..self.clone()
        }
    }
}

pub(crate) fn find_recipe<T>(
    name_or_path: &Path,
    built_in: fn(&str) -> Result<T>,
    load: fn(&Path) -> Result<T>,
) -> Result<T> {
    let looks_like_a_file = name_or_path.is_file()
        || name_or_path.extension().is_some()
        || name_or_path.components().count() > 1;
    match built_in(&name_or_path.to_string_lossy()) {
        Err(_) if looks_like_a_file => load(name_or_path),
        built_in => built_in,
    }
}

/// The JSON of a recipe file, or of the recipe inside a model file.
pub(crate) fn load_fields(path: &Path) -> Result<Value> {
    let model = crate::model::MODEL_FORMAT.load::<Value>(path).ok();
    let inside = model.and_then(|mut model| model.get_mut("recipe").map(Value::take));
    inside.map_or_else(|| FORMAT.load(path), Ok)
}

fn is_for_targets(name: &str) -> Error {
    Error::usage(format!(
        "The recipe `{name}` predicts continuous targets, and one that tells gestures apart is needed here. Choose another, such as `emg`."
    ))
}

impl Mains {
    pub const ALL: [Self; 4] = [Self::Auto, Self::Hz50, Self::Hz60, Self::Off];
}

impl fmt::Display for Mains {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        text.write_str(match self {
            Self::Auto => "auto",
            Self::Hz50 => "50",
            Self::Hz60 => "60",
            Self::Off => "off",
        })
    }
}

impl FromStr for Mains {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self> {
        super::wording::one_of(Self::ALL, word)
    }
}

impl fmt::Display for Armband {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        text.write_str(match self {
            Self::Auto => "auto",
            Self::On => "on",
            Self::Off => "off",
        })
    }
}

impl FromStr for Armband {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self> {
        super::wording::one_of([Self::Auto, Self::On, Self::Off], word)
    }
}

/// People write the frequency as a number as readily as in quotes.
impl TryFrom<Value> for Mains {
    type Error = Error;

    fn try_from(json: Value) -> Result<Self> {
        json.to_string().trim_matches('"').parse()
    }
}

impl From<Mains> for String {
    fn from(mains: Mains) -> Self {
        mains.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_built_in_recipe_survives_being_saved() {
        for name in Recipe::built_in_names() {
            let recipe = Recipe::built_in(name).unwrap();
            assert_eq!(recipe.name, name);
            assert_eq!(Recipe::parse(&recipe.to_text().unwrap()).unwrap(), recipe);
            assert_eq!(recipe.why_not_live().is_some(), name.starts_with("gait"));
        }
    }

    #[test]
    fn the_frozen_recipe_opens_with_every_field() {
        let text = include_str!("../../../../tests/frozen/v1/recipe.json");
        let recipe = Recipe::parse(text).unwrap();
        assert_eq!(recipe.channels, ["C3", "C4", "Cz"]);
        assert_eq!(recipe.reference, Reference::CommonAverage);
        assert_eq!(
            (recipe.filters.len(), recipe.filters[0]),
            (5, FilterSpec::band(1.0, 45.0))
        );
        assert_eq!(
            (recipe.slow_boards, recipe.mains, recipe.armband),
            (SlowBoards::LowerEdge, Mains::Hz50, Armband::On)
        );
        assert_eq!(recipe.bank_hz, [[8.0, 13.0], [13.0, 30.0]]);
        assert_eq!(
            (recipe.zero_phase, recipe.envelope),
            (true, Some(EnvelopeSpec::default()))
        );
        assert_eq!(
            recipe.window,
            Windowing::Sliding {
                length_ms: 1000.0,
                step_ms: 250.0
            }
        );
        assert_eq!(recipe.features.features().count(), 5);
        assert_eq!(
            (recipe.scaling, recipe.pca),
            (Scaling::Range, Some(Components::Count(3)))
        );
        assert_eq!(recipe.classifier.get("c"), Some(2.0));
        assert_eq!(recipe.tune, ["c=1,10".parse().unwrap()]);
    }

    #[test]
    fn a_misspelt_field_is_named() {
        let text = BUILT_IN[0].1.replace("\"mains\"", "\"main\"");
        let message = Recipe::parse(&text).unwrap_err().to_string();
        assert!(message.contains("`main`"), "{message}");
    }

    #[test]
    fn an_envelope_matters_only_to_the_features_that_read_it() {
        let mut recipe = Recipe {
            envelope: Some(EnvelopeSpec::default()),
            ..Recipe::built_in("eeg").unwrap()
        };
        assert_eq!((recipe.check(), recipe.why_not_live()), (Ok(()), None));
        recipe.features = "gait-shape".parse().unwrap();
        assert!(recipe.check().unwrap_err().to_string().contains("bank_hz"));
    }

    #[test]
    fn mains_may_be_a_number() {
        let text = BUILT_IN[0]
            .1
            .replace("\"mains\": \"auto\"", "\"mains\": 60");
        assert_eq!(Recipe::parse(&text).unwrap().mains, Mains::Hz60);
    }
}
