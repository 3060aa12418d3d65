//! The classifiers, one a file, behind [`ClassifierSpec`].
//!
//! To add one: write its settings and `impl Classifier` in a new file, and give it a row in the table below.

mod elm;
mod forest;
mod growing;
mod knn;
mod lda;
mod lvq;
mod mlp;
mod qda;
mod sharpness;
mod svm;
mod tree;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus as Random;

pub(crate) use elm::solve as solve_normal_equations;
pub use lda::{ClassStatistics, Scatter};
pub(crate) use mlp::{check_layer_count, layer_settings};

use super::deciders::Decider;
use super::recalibration::{Memory, blend};
use super::samples::Samples;
use super::{Choice, Setting, settings};
use gripwork_signal::base::{Error, Progress, Result};

/// The words for a classifier or a regressor, which help, menus and reports show.
#[derive(Clone, Copy, Debug)]
pub struct Description {
    /// As on the command line and in a recipe, such as `rf`.
    pub name: &'static str,
    /// Such as "Random forest".
    pub title: &'static str,
    /// One sentence on how the classifier works.
    pub help: &'static str,
    /// Completes "Windows were classified by" in a report.
    pub in_methods: &'static str,
}

/// What each classifier provides. Its settings are the fields of its JSON.
trait Classifier {
    fn description(&self) -> Description;

    /// The numeric settings that matter with the present choices.
    fn settings(&self) -> Vec<Setting>;

    fn choices(&self) -> &'static [Choice] {
        &[]
    }

    /// Checks what [`Classifier::settings`] cannot describe.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    fn notice(&self, _classes: &[usize]) -> Option<String> {
        None
    }

    fn fit(
        &self,
        samples: Samples,
        random: Random,
        progress: &Progress,
    ) -> Result<(Decider, Memory)>;
}

crate::table::learners! {
    ClassifierSpec: Classifier, "classifier", "Choose one of";
    default Lda;
    Lda(lda::Lda),
    Lvq(lvq::Lvq),
    Elm(elm::Elm),
    Svm(svm::Svm),
    Rf(forest::Forest),
    Mlp(mlp::Mlp),
    Tree(tree::Tree),
    Knn(knn::Knn),
    Qda(qda::Qda),
}

impl ClassifierSpec {
    pub fn choices(&self) -> &'static [Choice] {
        self.learner().choices()
    }

    /// The present option of one of [`ClassifierSpec::choices`].
    pub fn chosen(&self, name: &str) -> Option<String> {
        Some(settings::to_json(self).get(name)?.as_str()?.to_owned())
    }

    pub fn choose(&mut self, name: &str, option: &str) -> Result<()> {
        let names: Vec<_> = self.choices().iter().map(|choice| choice.name).collect();
        if !names.contains(&name) {
            return Err(settings::no_such(self.name(), name, &names));
        }
        *self = settings::with(self, name, option.into())?;
        Ok(())
    }

    pub(super) fn notice(&self, classes: &[usize]) -> Option<String> {
        self.learner().notice(classes)
    }

    pub(super) fn fit(
        &self,
        samples: Samples,
        seed: u64,
        progress: &Progress,
    ) -> Result<(Decider, Memory)> {
        progress.check()?;
        self.learner()
            .fit(samples, Random::seed_from_u64(seed), progress)
    }

    pub(super) fn refit(
        &self,
        old: &Memory,
        new: Samples,
        seed: u64,
        progress: &Progress,
    ) -> Result<(Decider, Memory)> {
        match (self, old) {
            (Self::Lda(_), Memory::Statistics(old)) => lda::refit(old, new, progress),
            (_, Memory::Sample(old)) => self.fit(blend(old, &new), seed, progress),
            (_, Memory::Statistics(_)) => Err(Error::input(
                "This model was fitted as LDA, but its recipe names another classifier. Train it again.",
            )),
        }
    }
}
