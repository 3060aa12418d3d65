//! The recipes that a comparison tries.

use crate::features::FeatureSet;
use crate::provenance::{Options, RECIPE_FILE};
use crate::{Axis, Recipe};
use gripwork_learn::ClassifierSpec;
use gripwork_signal::base::{Error, Result};

/// Pairs, and with them Holm's correction, grow with the square of this.
const MAX_CANDIDATES: usize = 200;

/// Every combination of these. An empty list leaves that part of each recipe as it is.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RecipeGrid {
    pub recipes: Vec<Recipe>,
    pub features: Vec<FeatureSet>,
    pub classifiers: Vec<ClassifierSpec>,
    pub windows_ms: Vec<f64>,
    /// As for [`Recipe::use_tuning`]. A setting is tuned in the candidates that have it.
    pub tune: Vec<String>,
}

/// One point of a grid, named by what sets it apart from the others.
#[derive(Clone, Debug, PartialEq)]
pub struct Candidate<R = Recipe> {
    pub name: String,
    pub recipe: R,
}

impl RecipeGrid {
    /// The classifier changes fastest, so that neighbours share their features.
    pub fn candidates(&self) -> Result<Vec<Candidate>> {
        let mut grid = start(&self.recipes, |recipe| recipe.name.clone())?;
        vary(&mut grid, &self.features, |recipe, features| {
            recipe.features = features.clone();
            features.to_string()
        })?;
        vary(&mut grid, &self.windows_ms, |recipe, &length_ms| {
            recipe.window = recipe.window.with(Some(length_ms), None);
            recipe.tune.retain(|axis| !axis.is_about_windows());
            format!("{length_ms} ms")
        })?;
        vary(&mut grid, &self.classifiers, |recipe, classifier| {
            recipe.use_classifier(classifier.clone());
            classifier.name().to_owned()
        })?;
        self.add_tuning(&mut grid)?;
        finish(grid, |it| format!("{} {}", it.name, it.classifier.name()))
    }

    fn add_tuning(&self, grid: &mut [Candidate]) -> Result<()> {
        let mut unused = Vec::new();
        for Candidate { recipe, .. } in grid.iter_mut().filter(|_| !self.tune.is_empty()) {
            recipe.use_tuning(&self.tune)?;
            let settings = recipe.settings();
            let is_foreign = |axis: &mut Axis| !settings.iter().any(|it| it.name == axis.setting);
            unused.extend(
                recipe
                    .tune
                    .extract_if(.., is_foreign)
                    .map(|axis| axis.setting),
            );
        }
        let is_nobodys =
            |name: &&String| unused.iter().filter(|it| it == name).count() >= grid.len();
        match unused.iter().find(is_nobodys) {
            Some(name) => Err(Error::usage(format!(
                "No classifier in the grid has a setting `{name}`. Tune another, or `auto`."
            ))),
            None => Ok(()),
        }
    }

    /// The options of `compare` that make this grid.
    pub(super) fn as_options(&self) -> Options {
        let mut options = recipe_options(self.recipes.iter().map(|it| (&it.name, it.as_options())));
        let axes: [(_, Vec<String>); 3] = [
            (
                "--features",
                self.features.iter().map(|it| it.to_string()).collect(),
            ),
            (
                "--window-ms",
                self.windows_ms.iter().map(f64::to_string).collect(),
            ),
            (
                "--classifier",
                self.classifiers.iter().map(|it| it.name().into()).collect(),
            ),
        ];
        for (option, values) in axes.into_iter().filter(|(_, values)| !values.is_empty()) {
            options.retain(|(name, _)| *name != option);
            options.extend(values.into_iter().map(|value| (option, value)));
        }
        options.extend(self.tune.iter().map(|axis| ("--tune", axis.clone())));
        options
    }

    pub(super) fn varies_signal_path(&self) -> bool {
        self.features.len() > 1 || self.windows_ms.len() > 1
    }
}

/// The options for these recipes, each given with its name and the options that spell it out.
pub(crate) fn recipe_options<'a>(
    recipes: impl ExactSizeIterator<Item = (&'a String, Option<Options>)>,
) -> Options {
    // Options apply to every recipe, so one of several cannot have its own.
    let is_alone = recipes.len() == 1;
    let of_one = |(name, options): (&String, Option<Options>)| match options {
        Some(options) if is_alone || options.len() == 1 => options,
        _ if is_alone => vec![("--recipe", RECIPE_FILE.to_owned())],
        _ => vec![("--recipe", format!("{name}.json"))],
    };
    recipes.flat_map(of_one).collect()
}

/// A grid of just these recipes.
pub(crate) fn start<R: Clone>(recipes: &[R], name: fn(&R) -> String) -> Result<Vec<Candidate<R>>> {
    let first = recipes
        .first()
        .ok_or_else(|| Error::usage("Choose at least one recipe."))?;
    let mut grid = vec![Candidate {
        name: String::new(),
        recipe: first.clone(),
    }];
    vary(&mut grid, recipes, |recipe, other| {
        recipe.clone_from(other);
        name(other)
    })?;
    Ok(grid)
}

/// Replaces each candidate by one for each of `values`. `apply` returns the value's name.
pub(crate) fn vary<R: Clone, V>(
    grid: &mut Vec<Candidate<R>>,
    values: &[V],
    apply: impl Fn(&mut R, &V) -> String,
) -> Result<()> {
    if grid.len() * values.len() > MAX_CANDIDATES {
        return Err(Error::usage(format!(
            "The grid has more than {MAX_CANDIDATES} combinations. Choose fewer."
        )));
    }
    if values.is_empty() {
        return Ok(());
    }
    for before in std::mem::take(grid) {
        for value in values {
            let mut candidate = before.clone();
            let word = apply(&mut candidate.recipe, value);
            if values.len() > 1 {
                candidate.name = format!("{} {word}", before.name).trim().to_owned();
            }
            grid.push(candidate);
        }
    }
    Ok(())
}

/// Refuses a recipe that is there twice, and gives each a name of its own.
pub(crate) fn finish<R: PartialEq>(
    mut grid: Vec<Candidate<R>>,
    name_of_only_one: fn(&R) -> String,
) -> Result<Vec<Candidate<R>>> {
    if let [only] = grid.as_mut_slice() {
        only.name = name_of_only_one(&only.recipe);
    }
    let names = Vec::from_iter(grid.iter().map(|it| it.name.clone()));
    for (place, name) in names.iter().enumerate() {
        if grid[..place]
            .iter()
            .any(|it| it.recipe == grid[place].recipe)
        {
            return Err(Error::usage(format!(
                "`{name}` is in the grid twice. Give each value once."
            )));
        }
        let namesakes = names[..place].iter().filter(|it| *it == name).count();
        if namesakes > 0 {
            grid[place].name = format!("{name} ({})", namesakes + 1);
        }
    }
    Ok(grid)
}
