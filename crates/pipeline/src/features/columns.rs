//! Which columns a feature gives, and what they are called.

use super::Setting;
use super::gait::{CYCLE_BINS, CYCLE_COMPONENTS};
use super::spatial::{CSP_FILTERS, Spatial, triangle_entries};
use super::table::{Feature, Method, PerChannel};

/// The signal that features are computed from.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout {
    pub rate_hz: f64,
    pub channels: Vec<String>,
    /// The names of a filter bank's bands, such as `8-12Hz`. Empty without a bank.
    pub bands: Vec<String>,
}

/// One column of the feature table.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    /// The channel, any band of a bank, and the part, such as `ch1_mav` or `C3_Cz_8-12Hz_tangent`.
    pub name: String,
    /// The name without its channels, such as `mav` or `ar2`.
    pub part: String,
    pub feature: &'static Feature,
    /// The channels it describes: one, two for a covariance, or none for a mix of all.
    pub channels: Vec<usize>,
    /// The band's place in the filter bank, or 0 without one.
    pub band: usize,
}

impl Layout {
    pub fn band_count(&self) -> usize {
        self.bands.len().max(1)
    }

    /// Band after band, and within a band channel after channel.
    pub(super) fn columns(&self, feature: &'static Feature, setting: &Setting) -> Vec<Column> {
        let parts = parts_of_one_band(feature, setting, self.channels.len());
        let column = |band: usize, (channels, part): &(Vec<usize>, String)| {
            let part = match self.bands.get(band) {
                Some(band) => format!("{band}_{part}"),
                None => part.clone(),
            };
            let mut words: Vec<&str> = channels
                .iter()
                .map(|&channel| self.channels[channel].as_str())
                .collect();
            words.push(&part);
            Column {
                name: words.join("_"),
                part,
                feature,
                channels: channels.clone(),
                band,
            }
        };
        (0..self.band_count())
            .flat_map(|band| parts.iter().map(move |part| column(band, part)))
            .collect()
    }
}

fn parts_of_one_band(
    feature: &Feature,
    setting: &Setting,
    channel_count: usize,
) -> Vec<(Vec<usize>, String)> {
    let for_each_channel = |parts: Vec<String>| {
        let of_channel = |channel| parts.iter().map(move |part| (vec![channel], part.clone()));
        (0..channel_count).flat_map(of_channel).collect()
    };
    match feature.method {
        Method::Scalar(_) => for_each_channel(vec![feature.name.to_owned()]),
        Method::PerChannel(method) => for_each_channel(parts_of_one_channel(method, setting)),
        Method::CycleComponents => (0..CYCLE_COMPONENTS * CYCLE_BINS)
            .map(|index| {
                (
                    Vec::new(),
                    format!("pc{}_bin{}", index / CYCLE_BINS + 1, index % CYCLE_BINS + 1),
                )
            })
            .collect(),
        Method::Covariance(Spatial::Patterns) => (1..=CSP_FILTERS.min(channel_count))
            .map(|filter| (Vec::new(), format!("csp{filter}")))
            .collect(),
        Method::Covariance(_) => triangle_entries(channel_count)
            .map(|(row, column)| {
                if row == column {
                    vec![row]
                } else {
                    vec![row, column]
                }
            })
            .map(|channels| (channels, feature.name.replace('-', "_")))
            .collect(),
    }
}

fn parts_of_one_channel(method: PerChannel, setting: &Setting) -> Vec<String> {
    let mut parts: Vec<String> = method.parts.iter().map(|&part| part.to_owned()).collect();
    if let Some(bands) = method.bands {
        parts.extend(
            setting
                .bands
                .iter()
                .map(|[low, high]| format!("{}_{low}-{high}Hz", bands.part)),
        );
    }
    parts
}
