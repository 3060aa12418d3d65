//! What the table of classifiers and that of regressors have in common.

/// Makes `$spec`, an enum with a variant for each row. A row's settings implement `$learner`.
/// `$hint` starts the list of names in an error.
macro_rules! learners {
    ($spec:ident: $learner:ident, $noun:literal, $hint:literal;
     default $default:ident; $($variant:ident($settings:ty),)*) => {
        #[doc = concat!("A ", $noun, " with its settings.")]
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(tag = "kind", rename_all = "lowercase")]
        pub enum $spec {
            $($variant($settings),)*
        }

        impl $spec {
            /// Every one, with its default settings.
            pub fn all() -> [Self; [$(stringify!($variant)),*].len()] {
                [$(Self::$variant(Default::default()),)*]
            }

            fn learner(&self) -> &dyn $learner {
                match self {
                    $(Self::$variant(settings) => settings,)*
                }
            }

            pub fn description(&self) -> Description {
                self.learner().description()
            }

            pub fn name(&self) -> &'static str {
                self.description().name
            }

            pub fn title(&self) -> &'static str {
                self.description().title
            }

            /// The numeric settings that matter with the present choices.
            pub fn settings(&self) -> Vec<Setting> {
                self.learner().settings()
            }

            pub fn get(&self, name: &str) -> Option<f64> {
                settings::get(self, name)
            }

            pub fn set(&mut self, name: &str, value: f64) -> Result<()> {
                *self = settings::with_number(self, self.name(), &self.settings(), name, value)?;
                Ok(())
            }

            pub fn check(&self) -> Result<()> {
                self.learner().check()?;
                settings::check_all(self, &self.settings())
            }
        }

        impl Default for $spec {
            fn default() -> Self {
                Self::$default(Default::default())
            }
        }

        impl std::str::FromStr for $spec {
            type Err = Error;

            fn from_str(name: &str) -> Result<Self> {
                let is_named = |spec: &Self| spec.name().eq_ignore_ascii_case(name.trim());
                Self::all().into_iter().find(is_named).ok_or_else(|| {
                    let names = Self::all().map(|spec| spec.name()).join(", ");
                    Error::usage(format!("There is no {} `{name}`. {}: {names}.", $noun, $hint))
                })
            }
        }
    };
}
pub(crate) use learners;
