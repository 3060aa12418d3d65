//! Features class by class, channel by channel, and against each other.

use ndarray::{Array2, Axis};

use super::FeatureSample;
use gripwork_learn::correlations;
use gripwork_signal::dsp::{mean, standard_deviation};

/// The most columns that a map can show with their names.
const MAX_COLUMNS: usize = 24;

/// One feature in one class.
pub struct Spread {
    pub class: usize,
    /// In the order of the windows.
    pub values: Vec<f32>,
    /// The 5th, 25th, 50th, 75th and 95th.
    pub percentiles: [f64; 5],
}

/// One kind of feature, with a row a class and a column a channel.
pub struct ChannelMap {
    pub classes: Vec<usize>,
    pub columns: Vec<usize>,
    pub means: Array2<f32>,
    /// How many of its column's standard deviations each mean lies above the mean of all classes.
    pub deviations: Array2<f32>,
}

pub struct Correlations {
    /// The best separating ones, in the order of the table so that related ones stand together.
    pub columns: Vec<usize>,
    pub values: Array2<f32>,
}

impl FeatureSample {
    /// One for each class that has a window.
    pub fn spreads(&self, column: usize) -> Vec<Spread> {
        let mut classes = self.classes.clone();
        classes.sort_unstable();
        classes.dedup();
        let spread = |class: usize| {
            let members = self
                .values
                .column(column)
                .into_iter()
                .zip(&self.classes)
                .filter(|&(_, &of)| of == class);
            let values: Vec<f32> = members.map(|(&value, _)| value).collect();
            Spread {
                class,
                percentiles: percentiles(&values),
                values,
            }
        };
        classes.into_iter().map(spread).collect()
    }

    /// What `column` measures, on every channel. For a mix of channels, all the mixes.
    pub fn channel_map(&self, column: usize) -> ChannelMap {
        let chosen = &self.columns[column];
        let is_alike = |&other: &usize| match &self.columns[other] {
            other if chosen.site.is_empty() => other.site.is_empty(),
            other => other.is_of_one_channel && other.part == chosen.part,
        };
        let columns: Vec<usize> = (0..self.columns.len())
            .filter(is_alike)
            .take(3 * MAX_COLUMNS)
            .collect();
        let classes: Vec<usize> = self
            .spreads(column)
            .iter()
            .map(|spread| spread.class)
            .collect();
        let mut means = Array2::zeros((classes.len(), columns.len()));
        let mut deviations = means.clone();
        for (place, &column) in columns.iter().enumerate() {
            let all = self.values.column(column).to_vec();
            let (centre, scale) = (mean(&all), standard_deviation(&all));
            for (row, spread) in self.spreads(column).iter().enumerate() {
                let class_mean = mean(&spread.values);
                means[[row, place]] = class_mean as f32;
                deviations[[row, place]] = if scale > 0.0 {
                    ((class_mean - centre) / scale) as f32
                } else {
                    0.0
                };
            }
        }
        ChannelMap {
            classes,
            columns,
            means,
            deviations,
        }
    }

    pub fn correlations(&self) -> Correlations {
        let mut columns: Vec<usize> = self.ranking.iter().copied().take(MAX_COLUMNS).collect();
        columns.sort_unstable();
        let values = correlations(self.values.select(Axis(1), &columns).view());
        Correlations { columns, values }
    }
}

/// Interpolating between neighbours, as NumPy does. There is at least one value.
fn percentiles(values: &[f32]) -> [f64; 5] {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f32::total_cmp);
    [0.05, 0.25, 0.5, 0.75, 0.95].map(|share| {
        let place = share * (sorted.len() - 1) as f64;
        let [below, above] =
            [place.floor(), place.ceil()].map(|place| f64::from(sorted[place as usize]));
        below + (above - below) * place.fract()
    })
}
