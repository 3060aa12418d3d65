//! Cross-validating, training and comparing.

use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

use crate::data::Dataset;
use crate::model::Model;
use crate::running::{from_json, run, to_json};
use gripwork_pipeline::features::FeatureSet;
use gripwork_pipeline::{
    self as pipeline, AnyModel, Armband, CompareOptions, ContinuousModel, ContinuousRecipe, Mains,
    Metric, Plan, Recipe, RecipeGrid, Split, Target,
};
use gripwork_signal::base::{Error, Result};
use gripwork_study::figure::{self, Size};
use gripwork_study::tables::{self, TableFormat};

/// The keywords of the Python functions. Only a comparison has more than one value in a list.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    recipe: Vec<PathBuf>,
    features: Vec<FeatureSet>,
    classifier: Vec<String>,
    window_ms: Vec<f64>,
    step_ms: Option<f64>,
    use_channels: Option<String>,
    mains: Option<Mains>,
    armband: Option<Armband>,
    tune: Vec<String>,
    target: Target,
    split: Option<Split>,
    folds: Option<usize>,
    per_subject: bool,
    seed: u64,
}

impl Options {
    fn plan(&self, dataset: &pipeline::Dataset) -> Plan {
        Plan {
            target: self.target,
            split: self
                .split
                .unwrap_or(dataset.options.selection.usual_split()),
            folds: self.folds,
            per_subject: self.per_subject,
            seed: self.seed,
        }
    }

    /// The recipes that are named, or else the usual one.
    fn named<R>(
        &self,
        find: fn(&Path) -> Result<R>,
        usual: impl Fn() -> Result<R>,
    ) -> Result<Vec<R>> {
        match &self.recipe[..] {
            [] => Ok(vec![usual()?]),
            names => names.iter().map(|name| find(name)).collect(),
        }
    }

    fn channels(&self, dataset: &pipeline::Dataset) -> Result<Option<Vec<String>>> {
        let names = |wanted| gripwork_study::trials::channel_names(dataset, wanted);
        self.use_channels.as_deref().map(names).transpose()
    }

    fn learners<L: std::str::FromStr<Err = Error>>(&self) -> Result<Vec<L>> {
        self.classifier.iter().map(|name| name.parse()).collect()
    }

    fn grid(&self, dataset: &pipeline::Dataset) -> Result<RecipeGrid> {
        let mut recipes = self.named(Recipe::find, || Recipe::suited_to(dataset))?;
        for recipe in &mut recipes {
            recipe.window = recipe.window.with(None, self.step_ms);
            recipe.mains = self.mains.unwrap_or(recipe.mains);
            recipe.armband = self.armband.unwrap_or(recipe.armband);
            recipe.channels = self
                .channels(dataset)?
                .unwrap_or(recipe.channels.split_off(0));
        }
        Ok(RecipeGrid {
            recipes,
            features: self.features.clone(),
            classifiers: self.learners()?,
            windows_ms: self.window_ms.clone(),
            tune: self.tune.clone(),
        })
    }

    pub fn recipe(&self, dataset: &pipeline::Dataset) -> Result<Recipe> {
        Ok(only(self.grid(dataset)?.candidates()?)?.recipe)
    }

    fn continuous_recipes(&self, dataset: &pipeline::Dataset) -> Result<Vec<ContinuousRecipe>> {
        let has_windows = !self.features.is_empty() || !self.window_ms.is_empty();
        if has_windows
            || self.armband.is_some()
            || !self.tune.is_empty()
            || self.target != Target::Label
        {
            return Err(Error::usage(
                "`features`, `window_ms`, `armband`, `tune` and `target` are for telling classes apart, and this data has targets. Leave them out, or load it with `targets=\"\"`.",
            ));
        }
        let mut recipes = self.named(ContinuousRecipe::find, || {
            ContinuousRecipe::default_for(dataset)
        })?;
        for recipe in &mut recipes {
            recipe.mains = self.mains.unwrap_or(recipe.mains);
            recipe.step_ms = self.step_ms.unwrap_or(recipe.step_ms);
            recipe.channels = self
                .channels(dataset)?
                .unwrap_or(recipe.channels.split_off(0));
        }
        Ok(recipes)
    }

    pub fn continuous_recipe(&self, dataset: &pipeline::Dataset) -> Result<ContinuousRecipe> {
        let mut recipe = only(self.continuous_recipes(dataset)?)?;
        if !self.classifier.is_empty() {
            recipe.use_regressor(only(self.learners()?)?);
        }
        Ok(recipe)
    }
}

fn only<T>(values: Vec<T>) -> Result<T> {
    match <[T; 1]>::try_from(values) {
        Ok([value]) => Ok(value),
        Err(_) => Err(Error::usage(
            "Only `compare` takes several values. Give one of each.",
        )),
    }
}

#[pyfunction]
pub fn cross_validate(py: Python<'_>, data: &Dataset, options: &str) -> PyResult<String> {
    run(py, |progress| {
        let (options, dataset) = (from_json::<Options>(options)?, &data.0);
        let plan = options.plan(dataset);
        if data.is_continuous() {
            let recipe = options.continuous_recipe(dataset)?;
            to_json(&pipeline::evaluate_continuous(
                dataset, &recipe, &plan, progress,
            )?)
        } else {
            to_json(&pipeline::evaluate(
                dataset,
                &options.recipe(dataset)?,
                &plan,
                progress,
            )?)
        }
    })
}

#[pyfunction]
pub fn train(py: Python<'_>, data: &Dataset, options: &str) -> PyResult<Model> {
    run(py, |progress| {
        let (options, dataset) = (from_json::<Options>(options)?, &data.0);
        let plan = options.plan(dataset);
        let is_scored = plan.split != Split::None;
        Ok(Model::of(if data.is_continuous() {
            let recipe = options.continuous_recipe(dataset)?;
            let evaluate = || pipeline::evaluate_continuous(dataset, &recipe, &plan, progress);
            let evaluation = is_scored.then(evaluate).transpose()?;
            let model = ContinuousModel::fit(dataset, &recipe, &plan, progress)?;
            AnyModel::Continuous(
                evaluation
                    .into_iter()
                    .fold(model, ContinuousModel::with_evaluation),
            )
        } else {
            let recipe = options.recipe(dataset)?;
            let evaluate = || pipeline::evaluate(dataset, &recipe, &plan, progress);
            let evaluation = is_scored.then(evaluate).transpose()?;
            let model = pipeline::Model::fit(dataset, &recipe, &plan, progress)?;
            AnyModel::Gestures(
                evaluation
                    .into_iter()
                    .fold(model, pipeline::Model::with_evaluation),
            )
        }))
    })
}

/// What Python needs of a comparison of either kind.
trait Compared: Send + Sync {
    fn json(&self) -> Result<String>;
    fn markdown(&self) -> String;
    fn save(&self, path: &Path, size: Size) -> Result<()>;
}

impl<R: Serialize + Send + Sync, E: Send + Sync> Compared for pipeline::Comparison<R, E> {
    fn json(&self) -> Result<String> {
        to_json(self)
    }

    fn markdown(&self) -> String {
        let tables = tables::of_comparison(self).into_iter();
        Vec::from_iter(tables.map(|table| table.to_text(TableFormat::Markdown))).join("\n")
    }

    fn save(&self, path: &Path, size: Size) -> Result<()> {
        if figure::check_path(path).is_ok() {
            return tables::figure_of_comparison(self).draw(size).save(path);
        }
        tables::save_comparison(self, path).map(drop)
    }
}

#[pyclass(frozen, module = "gripwork._core")]
pub struct Comparison(Box<dyn Compared>);

#[pymethods]
impl Comparison {
    #[new]
    fn new(
        py: Python<'_>,
        data: &Dataset,
        options: &str,
        metric: Option<&str>,
        picks_winner: bool,
    ) -> PyResult<Self> {
        run(py, |progress| {
            let (options, dataset) = (from_json::<Options>(options)?, &data.0);
            let (plan, metric) = (options.plan(dataset), metric.map(str::parse).transpose()?);
            let by = |usual| CompareOptions {
                metric: metric.or(Some(usual)),
                picks_winner,
            };
            Ok(Self(if data.is_continuous() {
                let grid = pipeline::ContinuousGrid {
                    recipes: options.continuous_recipes(dataset)?,
                    regressors: options.learners()?,
                };
                Box::new(pipeline::compare_continuous(
                    dataset,
                    &grid,
                    &plan,
                    by(Metric::R2),
                    progress,
                )?)
            } else {
                let grid = options.grid(dataset)?;
                Box::new(pipeline::compare(
                    dataset,
                    &grid,
                    &plan,
                    by(Metric::Accuracy),
                    progress,
                )?)
            }))
        })
    }

    fn json(&self, py: Python<'_>) -> PyResult<String> {
        run(py, |_| self.0.json())
    }

    fn markdown(&self) -> String {
        self.0.markdown()
    }

    fn save(&self, py: Python<'_>, path: PathBuf, size_mm: &str) -> PyResult<()> {
        run(py, |_| self.0.save(&path, size_mm.parse()?))
    }
}
