//! Which columns a feature gives, and what they are called.

use super::Setting;
use super::gait::{CYCLE_BINS, CYCLE_COMPONENTS};
use super::spatial::{CSP_FILTERS, MIXES, Spatial, triangle_entries, triangle_length};
use super::table::{Feature, Method, PerChannel};

/// The signal that features are computed from.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout {
    pub rate_hz: f64,
    pub channels: Vec<String>,
    /// The names of a filter bank's bands, such as `8-12Hz`. Empty without a bank.
    pub bands: Vec<String>,
    /// Empty unless the channels are too many for features of their own. Then a feature of one
    /// channel is averaged over each of these groups, and a covariance is that of a few mixes.
    pub patches: Vec<Vec<usize>>,
}

/// One column of the feature table.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    /// The channel, any band of a bank, and the part, such as `ch1_mav` or `C3_Cz_8-12Hz_tangent`.
    pub name: String,
    /// The name without its channels, such as `mav` or `ar2`.
    pub part: String,
    pub feature: &'static Feature,
    /// The channels it describes: one, those of a patch, two for a covariance, or none for a mix of all.
    pub channels: Vec<usize>,
    /// The band's place in the filter bank, or 0 without one.
    pub band: usize,
}

impl Layout {
    pub fn band_count(&self) -> usize {
        self.bands.len().max(1)
    }

    pub fn is_reduced(&self) -> bool {
        !self.patches.is_empty()
    }

    /// Band after band, and within a band channel after channel.
    pub(super) fn columns(&self, feature: &'static Feature, setting: &Setting) -> Vec<Column> {
        let parts = self.parts_of_one_band(feature, setting);
        let column = |band: usize, (site, part): &(Site, String)| {
            let part = match self.bands.get(band) {
                Some(band) => format!("{band}_{part}"),
                None => part.clone(),
            };
            Column {
                name: format!("{}{part}", site.prefix),
                part,
                feature,
                channels: site.channels.clone(),
                band,
            }
        };
        (0..self.band_count())
            .flat_map(|band| parts.iter().map(move |part| column(band, part)))
            .collect()
    }

    fn parts_of_one_band(&self, feature: &Feature, setting: &Setting) -> Vec<(Site, String)> {
        let site = |channels: Vec<usize>| Site {
            prefix: channels
                .iter()
                .map(|&at| self.channels[at].clone() + "_")
                .collect(),
            channels,
        };
        let patch = |(channels, number): (&Vec<usize>, usize)| Site {
            prefix: format!("patch{number}_"),
            channels: channels.clone(),
        };
        let for_each_site = |parts: Vec<String>| {
            let sites: Vec<Site> = match self.is_reduced() {
                true => self.patches.iter().zip(1..).map(patch).collect(),
                false => (0..self.channels.len()).map(|at| site(vec![at])).collect(),
            };
            let of_site = |site: Site| parts.iter().map(move |part| (site.clone(), part.clone()));
            sites.into_iter().flat_map(of_site).collect()
        };
        let of_all = |part: String| (Site::default(), part);
        let name = feature.name.replace('-', "_");
        match feature.method {
            Method::Scalar(_) => for_each_site(vec![feature.name.to_owned()]),
            Method::PerChannel(method) => for_each_site(parts_of_one_channel(method, setting)),
            Method::CycleComponents => (0..CYCLE_COMPONENTS * CYCLE_BINS)
                .map(|at| {
                    of_all(format!(
                        "pc{}_bin{}",
                        at / CYCLE_BINS + 1,
                        at % CYCLE_BINS + 1
                    ))
                })
                .collect(),
            Method::Covariance(Spatial::Patterns) => (1..=CSP_FILTERS.min(self.channels.len()))
                .map(|filter| of_all(format!("csp{filter}")))
                .collect(),
            Method::Covariance(_) if self.is_reduced() => triangle_entries(MIXES)
                .map(|(row, column)| of_all(format!("mix{}_mix{}_{name}", row + 1, column + 1)))
                .collect(),
            Method::Covariance(_) => triangle_entries(self.channels.len())
                .map(|(row, column)| {
                    if row == column {
                        vec![row]
                    } else {
                        vec![row, column]
                    }
                })
                .map(|channels| (site(channels), name.clone()))
                .collect(),
        }
    }
}

/// The channels that a column describes, and how its name starts.
#[derive(Clone, Default)]
struct Site {
    channels: Vec<usize>,
    prefix: String,
}

/// How many columns a feature gives in one band, if nothing is reduced.
pub(super) fn full_width(feature: &Feature, setting: &Setting, channel_count: usize) -> usize {
    match feature.method {
        Method::Scalar(_) => channel_count,
        Method::PerChannel(method) => channel_count * parts_of_one_channel(method, setting).len(),
        Method::CycleComponents => CYCLE_COMPONENTS * CYCLE_BINS,
        Method::Covariance(Spatial::Patterns) => CSP_FILTERS.min(channel_count),
        Method::Covariance(_) => triangle_length(channel_count),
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
