//! Changing parts of a recipe, as the command line does.

use super::{Axis, Recipe};
use crate::Windowing;
use gripwork_learn::ClassifierSpec;
use gripwork_signal::base::Result;

impl Recipe {
    /// Another kind of classifier comes with its own settings; the same kind keeps the recipe's.
    pub fn use_classifier(&mut self, classifier: ClassifierSpec) {
        if classifier.name() != self.classifier.name() {
            self.classifier = classifier;
            self.tune.retain(Axis::is_about_windows);
        }
    }

    /// Replaces the tuning, unless `axes` is empty. Each is `auto`, or as in `c=1,10`.
    pub fn use_tuning(&mut self, axes: &[String]) -> Result<()> {
        if !axes.is_empty() {
            self.tune.clear();
        }
        for axis in axes {
            match axis.as_str() {
                "auto" => self.tune.extend(self.usual_tuning()),
                _ => self.tune.push(axis.parse()?),
            }
        }
        Ok(())
    }

    /// The options of `train` that give this recipe from a built-in one, if any do.
    pub(crate) fn as_options(&self) -> Option<Vec<(&'static str, String)>> {
        let mut base = Self::built_in(&self.name).ok()?;
        let mut options = vec![("--recipe", self.name.clone())];
        if base.features != self.features {
            base.features = self.features.clone();
            options.push(("--features", self.features.to_string()));
        }
        if base.classifier != self.classifier {
            base.use_classifier(self.classifier.name().parse().ok()?);
            options.push(("--classifier", self.classifier.name().to_owned()));
        }
        if let Windowing::Sliding { length_ms, step_ms } = self.window
            && base.window != self.window
        {
            base.window = self.window;
            options.extend([
                ("--window-ms", length_ms.to_string()),
                ("--step-ms", step_ms.to_string()),
            ]);
        }
        if base.mains != self.mains {
            base.mains = self.mains;
            options.push(("--mains", self.mains.to_string()));
        }
        if self.mains_harmonics && !base.mains_harmonics {
            base.mains_harmonics = true;
            options.push(("--mains-harmonics", String::new()));
        }
        if base.channels != self.channels && !self.channels.is_empty() {
            base.channels.clone_from(&self.channels);
            options.push(("--use-channels", self.channels.join(",")));
        }
        if base.armband != self.armband {
            base.armband = self.armband;
            options.push(("--armband", self.armband.to_string()));
        }
        (base == *self).then_some(options)
    }
}
