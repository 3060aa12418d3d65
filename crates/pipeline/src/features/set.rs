//! A choice of features, written as text such as `htd` or `rms,bandpower:8-13:13-30`.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use super::table::{FEATURES, Feature, Method, SETS};
use gripwork_signal::base::{Error, Result};

/// Features in the order of their columns. It is stored and shown as the text it was made from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct FeatureSet {
    text: String,
    pub(super) members: Vec<(&'static Feature, Setting)>,
}

/// What may follow a feature's name after a colon. Each feature reads one of these at most.
#[derive(Clone, Debug, PartialEq)]
pub struct Setting {
    pub threshold: f32,
    /// Lower and upper edges in hertz. Empty for the feature's own, which depend on the rate.
    pub bands: Vec<[f64; 2]>,
    pub shrinkage: Shrinkage,
}

/// How far a covariance is drawn towards equal, unrelated channels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shrinkage {
    /// From 0 to 1.
    Fixed(f32),
    /// Estimated from each window.
    Oas,
}

impl FeatureSet {
    /// With named sets spelt out.
    pub fn features(&self) -> impl Iterator<Item = &'static Feature> {
        self.members.iter().map(|(feature, _)| *feature)
    }

    pub fn needs_envelope(&self) -> bool {
        self.features().any(Feature::needs_envelope)
    }

    fn add(&mut self, item: &str) -> Result<()> {
        if let Some(set) = SETS.iter().find(|set| set.name == item) {
            return set
                .members
                .split(',')
                .try_for_each(|member| self.add(member));
        }
        let (name, options) = item
            .split_once(':')
            .map_or((item, None), |(name, options)| (name, Some(options)));
        let feature = Feature::named(name).ok_or_else(|| unknown(item))?;
        let setting = Setting::parse(feature, options)?;
        match self.members.iter().find(|(chosen, _)| *chosen == feature) {
            None => self.members.push((feature, setting)),
            // Sets may overlap.
            Some((_, earlier)) if *earlier == setting => {}
            Some(_) => {
                return Err(Error::usage(format!(
                    "The feature `{name}` is chosen twice with different settings. Keep one."
                )));
            }
        }
        Ok(())
    }
}

fn unknown(name: &str) -> Error {
    let sets: Vec<_> = SETS.iter().map(|set| set.name).collect();
    let features: Vec<_> = FEATURES.iter().map(|feature| feature.name).collect();
    Error::usage(format!(
        "There is no feature `{name}`. Choose, with commas between them, from the sets {} and the features {}.",
        sets.join(", "),
        features.join(", ")
    ))
}

impl Setting {
    fn parse(feature: &Feature, options: Option<&str>) -> Result<Self> {
        let mut setting = Self {
            threshold: match feature.method {
                Method::PerChannel(method) => method.usual_threshold.unwrap_or(0.0),
                _ => 0.0,
            },
            bands: Vec::new(),
            shrinkage: Shrinkage::Fixed(0.0),
        };
        let Some(options) = options else {
            return Ok(setting);
        };
        let name = feature.name;
        let refusal =
            |allowed: String| Error::usage(format!("`{name}` cannot take `{options}`. {allowed}."));
        let number_up_to = |most: f32| {
            options
                .parse()
                .ok()
                .filter(|number| (0.0..=most).contains(number))
        };
        match feature.method {
            Method::Covariance(_) if options == "oas" => setting.shrinkage = Shrinkage::Oas,
            Method::Covariance(_) => {
                let allowed = || {
                    refusal(format!(
                        "Give a shrinkage from 0 to 1, as in `{name}:0.1`, or `{name}:oas`"
                    ))
                };
                setting.shrinkage = Shrinkage::Fixed(number_up_to(1.0).ok_or_else(allowed)?);
            }
            Method::PerChannel(method) if method.usual_threshold.is_some() => {
                let allowed =
                    || refusal(format!("Give a threshold of 0 or more, as in `{name}:10`"));
                setting.threshold = number_up_to(f32::MAX).ok_or_else(allowed)?;
            }
            Method::PerChannel(method) if method.bands.is_some() => {
                let allowed = || {
                    refusal(format!(
                        "Give different bands in hertz, as in `{name}:8-13:13-30`"
                    ))
                };
                setting.bands = parse_bands(options).ok_or_else(allowed)?;
            }
            _ => return Err(refusal("It has no setting, so give its name alone".into())),
        }
        Ok(setting)
    }
}

fn parse_bands(text: &str) -> Option<Vec<[f64; 2]>> {
    let mut bands = Vec::new();
    for band in text.split(':') {
        let (low, high) = band.split_once('-')?;
        let band: [f64; 2] = [low.parse().ok()?, high.parse().ok()?];
        (band[0] < band[1] && !bands.contains(&band)).then(|| bands.push(band))?;
    }
    Some(bands)
}

impl FromStr for FeatureSet {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let items: Vec<String> = text
            .split(',')
            .map(|item| item.trim().to_lowercase())
            .collect();
        let mut set = Self {
            text: items.join(","),
            members: Vec::new(),
        };
        items.iter().try_for_each(|item| set.add(item))?;
        Ok(set)
    }
}

impl TryFrom<String> for FeatureSet {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<FeatureSet> for String {
    fn from(set: FeatureSet) -> Self {
        set.text
    }
}

impl fmt::Display for FeatureSet {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        text.write_str(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sets_are_spelt_out_and_may_overlap() {
        let set: FeatureSet = "HTD, tdar,wamp:5".parse().unwrap();
        assert!(
            set.features()
                .map(|feature| feature.name)
                .eq(["mav", "zc", "ssc", "wl", "ar", "wamp"])
        );
        assert_eq!(serde_json::to_string(&set).unwrap(), r#""htd,tdar,wamp:5""#);
        assert!(
            SETS.iter()
                .all(|set| set.name.parse::<FeatureSet>().is_ok())
        );
    }

    #[test]
    fn mistakes_are_refused_with_what_is_allowed() {
        for (text, hint) in [
            ("mva", "mav, mav1"),
            ("", "no feature"),
            ("mav:3", "no setting"),
            ("tangent:2", "tangent:oas"),
            ("wamp:nan", "threshold"),
            ("bandpower:13-8", "8-13"),
            ("ls4,wamp:1", "twice"),
        ] {
            let error = text.parse::<FeatureSet>().unwrap_err();
            assert!(error.to_string().contains(hint), "{text}: {error}");
        }
    }
}
