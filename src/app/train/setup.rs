//! What the side panel has chosen: recipes, learners to try them with, and how to test them.

use gripwork_learn::{ClassifierSpec, RegressorSpec};
use gripwork_pipeline::{
    CompareOptions, ContinuousGrid, ContinuousRecipe, Dataset, Plan, Recipe, RecipeGrid, Target,
};
use gripwork_signal::base::{Error, Result};

/// The classifiers and regressors that are ticked at first, beside the recipe's own.
const TICKED_AT_FIRST: [&str; 2] = ["lvq", "rf"];
const REGRESSORS_AT_FIRST: [&str; 1] = ["ridge"];

pub struct TrainingSetup {
    pub recipe: Recipe,
    /// Every classifier with its settings, and whether it is ticked.
    pub classifiers: Vec<(ClassifierSpec, bool)>,
    pub more: MoreAxes,
    /// Set while the data is for a continuous model. It then stands in for the three above.
    pub continuous: Option<ContinuousSetup>,
    pub plan: Plan,
    pub options: CompareOptions,
    pub is_tuned: bool,
    /// The recipe and plan that suited the data when these choices began.
    suggestion: (String, Plan),
}

/// The rest of a grid. An empty axis keeps what the recipe has.
#[derive(Default)]
pub struct MoreAxes {
    /// Built-in ones, beside the chosen recipe.
    pub recipes: Vec<String>,
    pub features: Vec<String>,
    /// With commas between them.
    pub windows_ms: String,
}

pub struct ContinuousSetup {
    pub recipe: ContinuousRecipe,
    pub regressors: Vec<(RegressorSpec, bool)>,
}

/// All that a run is made from, but its data.
#[derive(Clone, PartialEq)]
pub struct Question {
    pub grid: Grid,
    pub plan: Plan,
    pub options: CompareOptions,
}

#[derive(Clone, PartialEq)]
pub enum Grid {
    Gestures(RecipeGrid),
    Continuous(ContinuousGrid),
}

pub fn is_continuous(dataset: &Dataset) -> bool {
    !dataset.options.targets.is_empty()
}

impl TrainingSetup {
    /// Starts afresh when the data is of another kind, and otherwise keeps the user's choices.
    /// `continuous` is the recipe for data with targets.
    pub fn follow(choices: &mut Option<Self>, dataset: &Dataset, continuous: Option<&str>) {
        let (name, mut plan) = dataset.suggested_recipe_and_plan();
        if continuous.is_some() {
            (plan.target, plan.per_subject) = (Target::Label, dataset.subject_count() > 1);
        }
        let suggestion = (continuous.unwrap_or(name).to_owned(), plan);
        match choices {
            Some(choices) if choices.suggestion == suggestion => {}
            Some(choices) if choices.suggestion.0 == suggestion.0 => {
                choices.plan = Plan {
                    seed: choices.plan.seed,
                    ..plan
                };
                choices.suggestion = suggestion;
            }
            _ => *choices = Self::new(name, continuous, suggestion).ok(),
        }
    }

    fn new(recipe: &str, continuous: Option<&str>, suggestion: (String, Plan)) -> Result<Self> {
        let recipe = Recipe::built_in(recipe)?;
        let continuous = continuous.map(ContinuousRecipe::built_in).transpose()?;
        let mut fresh = Self {
            recipe: recipe.clone(),
            classifiers: Vec::new(),
            more: MoreAxes::default(),
            continuous: continuous.map(ContinuousSetup::of),
            plan: suggestion.1,
            options: CompareOptions::default(),
            is_tuned: false,
            suggestion,
        };
        fresh.use_recipe(recipe);
        Ok(fresh)
    }

    pub fn use_recipe(&mut self, recipe: Recipe) {
        let (own, all) = (&recipe.classifier, ClassifierSpec::all());
        self.classifiers = ticked(own, all, ClassifierSpec::name, &TICKED_AT_FIRST);
        self.recipe = recipe;
    }

    /// The recipe with its own classifier as that is now set.
    pub fn edited_recipe(&self) -> Recipe {
        let own = self.classifiers.first().map(|(classifier, _)| classifier);
        Recipe {
            classifier: own.unwrap_or(&self.recipe.classifier).clone(),
            ..self.recipe.clone()
        }
    }

    /// `channels` replace the recipes' own, unless there are none.
    pub fn question(&self, channels: Vec<String>) -> Result<Question> {
        Ok(Question {
            grid: match &self.continuous {
                Some(continuous) => Grid::Continuous(continuous.grid(channels)?),
                None => Grid::Gestures(self.grid(&channels)?),
            },
            plan: self.plan,
            options: self.options,
        })
    }

    fn grid(&self, channels: &[String]) -> Result<RecipeGrid> {
        let others = self
            .more
            .recipes
            .iter()
            .filter(|name| **name != self.recipe.name);
        let mut recipes = vec![self.edited_recipe()];
        recipes.extend(
            others
                .map(|name| Recipe::built_in(name))
                .collect::<Result<Vec<_>>>()?,
        );
        for recipe in recipes.iter_mut().filter(|_| !channels.is_empty()) {
            recipe.channels = channels.to_vec();
        }
        let mut classifiers = chosen(&self.classifiers, "classifier")?;
        // A command names classifiers without their settings, so edited ones become recipes.
        let is_edited = |it: &ClassifierSpec| {
            it.name() != self.recipe.classifier.name() && !ClassifierSpec::all().contains(it)
        };
        if classifiers.iter().any(is_edited) {
            let with = |recipe: &Recipe, classifier: &ClassifierSpec| {
                let mut recipe = recipe.clone();
                recipe.use_classifier(classifier.clone());
                recipe.name += &format!("-{}", classifier.name());
                recipe
            };
            let each = recipes
                .iter()
                .flat_map(|it| classifiers.iter().map(move |other| with(it, other)));
            recipes = each.collect();
            classifiers.clear();
        }
        Ok(RecipeGrid {
            recipes,
            classifiers,
            features: (self.more.features.iter().map(|it| it.parse())).collect::<Result<_>>()?,
            windows_ms: self.more.windows_ms()?,
            tune: Vec::from_iter(self.is_tuned.then(|| "auto".to_owned())),
        })
    }
}

impl MoreAxes {
    pub fn windows_ms(&self) -> Result<Vec<f64>> {
        let items = self
            .windows_ms
            .split([',', ' '])
            .filter(|item| !item.is_empty());
        let length = |item: &str| {
            let length = item
                .parse()
                .ok()
                .filter(|ms: &f64| ms.is_finite() && *ms > 0.0);
            length.ok_or_else(|| {
                Error::usage(format!(
                    "`{item}` is no window length. Give milliseconds, as in 100, 200."
                ))
            })
        };
        items.map(length).collect()
    }
}

impl ContinuousSetup {
    pub fn of(recipe: ContinuousRecipe) -> Self {
        let (own, all) = (&recipe.regressor, RegressorSpec::all());
        Self {
            regressors: ticked(own, all, RegressorSpec::name, &REGRESSORS_AT_FIRST),
            recipe,
        }
    }

    fn grid(&self, channels: Vec<String>) -> Result<ContinuousGrid> {
        let own = self.regressors.first().map(|(regressor, _)| regressor);
        let recipe = ContinuousRecipe {
            channels,
            regressor: own.unwrap_or(&self.recipe.regressor).clone(),
            ..self.recipe.clone()
        };
        let regressors = chosen(&self.regressors, "regressor")?;
        let is_edited =
            |it: &RegressorSpec| *it != recipe.regressor && !RegressorSpec::all().contains(it);
        if !regressors.iter().any(is_edited) {
            return Ok(ContinuousGrid {
                recipes: vec![recipe],
                regressors,
            });
        }
        let with = |regressor: RegressorSpec| ContinuousRecipe {
            name: format!("{}-{}", recipe.name, regressor.name()),
            regressor,
            ..recipe.clone()
        };
        Ok(ContinuousGrid {
            recipes: regressors.into_iter().map(with).collect(),
            regressors: Vec::new(),
        })
    }
}

impl Question {
    /// Each recipe's text, under the file name that a command would give it.
    pub fn recipe_files(&self) -> Result<Vec<(String, String)>> {
        let texts: Vec<_> = match &self.grid {
            Grid::Gestures(grid) => grid
                .recipes
                .iter()
                .map(|it| (&it.name, it.to_text()))
                .collect(),
            Grid::Continuous(grid) => grid
                .recipes
                .iter()
                .map(|it| (&it.name, it.to_text()))
                .collect(),
        };
        let is_alone = texts.len() == 1;
        let file = |(name, text): (&String, Result<String>)| {
            Ok((
                format!("{}.json", if is_alone { "recipe" } else { name }),
                text?,
            ))
        };
        texts.into_iter().map(file).collect()
    }
}

/// `own` first and ticked, then the other kinds.
fn ticked<Spec: Clone>(
    own: &Spec,
    all: impl IntoIterator<Item = Spec>,
    name: fn(&Spec) -> &'static str,
    at_first: &[&str],
) -> Vec<(Spec, bool)> {
    let others = all.into_iter().filter(|spec| name(spec) != name(own));
    let others = others.map(|spec| (spec.clone(), at_first.contains(&name(&spec))));
    [(own.clone(), true)].into_iter().chain(others).collect()
}

fn chosen<Spec: Clone>(specs: &[(Spec, bool)], noun: &str) -> Result<Vec<Spec>> {
    let chosen = Vec::from_iter(specs.iter().filter(|it| it.1).map(|it| it.0.clone()));
    if chosen.is_empty() {
        return Err(Error::usage(format!("Tick at least one {noun}.")));
    }
    Ok(chosen)
}
