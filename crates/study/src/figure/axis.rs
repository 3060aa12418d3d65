//! What an axis shows, and where its ticks stand.

/// Rounding alone can put a value this far past a tick, in steps.
const SLACK: f64 = 1e-6;
const MAX_TICKS: usize = 100;

pub struct Axis {
    /// With the unit, as in "Time (s)".
    pub label: String,
    /// If there are any, name `i` stands at `i`: from the left, or from the top.
    pub names: Vec<String>,
    /// Values that the axis reaches even if no point does.
    pub included: Vec<f64>,
}

/// An axis that has been fitted to its data.
pub(super) struct Scale {
    pub ends: [f64; 2],
    pub ticks: Vec<(f64, String)>,
}

impl Axis {
    pub fn numbers(label: impl Into<String>) -> Self {
        Self::names(label, Vec::<String>::new())
    }

    pub fn names(
        label: impl Into<String>,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self {
            label: label.into(),
            names: names.into_iter().map(Into::into).collect(),
            included: Vec::new(),
        }
    }

    pub fn including(mut self, values: impl IntoIterator<Item = f64>) -> Self {
        self.included.extend(values);
        self
    }

    /// `max_steps` is how many gaps between ticks there is room for.
    pub(super) fn scale(&self, values: impl Iterator<Item = f64>, max_steps: f32) -> Scale {
        let max_steps = f64::from(max_steps.max(1.0));
        if !self.names.is_empty() {
            let every = (self.names.len() as f64 / max_steps).ceil() as usize;
            let ticks = (0..).map(f64::from).zip(self.names.iter().cloned());
            return Scale {
                ends: [-0.5, self.names.len() as f64 - 0.5],
                ticks: ticks.step_by(every.max(1)).collect(),
            };
        }
        let [low, high] = extent(values.chain(self.included.iter().copied()));
        let step = round_step((high - low) / max_steps);
        // A little room keeps dots whole, but an included value such as 0 stays the very end.
        let room = |end: f64| {
            if self.included.contains(&end) {
                0.0
            } else {
                0.04 * (high - low)
            }
        };
        let ends = [low - room(low), high + room(high)];
        let indices =
            (ends[0] / step - SLACK).ceil() as i64..=(ends[1] / step + SLACK).floor() as i64;
        let ticks = indices.take(MAX_TICKS).map(|index| index as f64 * step);
        Scale {
            ends,
            ticks: ticks.map(|value| (value, tick_text(value, step))).collect(),
        }
    }
}

impl Scale {
    /// From 0 at the first end to 1 at the other.
    pub fn share(&self, value: f64) -> f32 {
        ((value - self.ends[0]) / (self.ends[1] - self.ends[0])) as f32
    }
}

/// The least and the greatest finite value, moved apart if they are as good as equal.
fn extent(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let finite = values.filter(|value| value.is_finite());
    let ends = finite.map(|value| [value; 2]);
    let ends = ends.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
    let [low, high] = ends.unwrap_or([0.0, 1.0]);
    if high - low > 1e-9 * high.abs() {
        return [low, high];
    }
    let half = if high == 0.0 { 1.0 } else { 0.1 * high.abs() };
    [low - half, high + half]
}

/// With as many decimals as tell one tick from the next, and a true minus sign.
fn tick_text(value: f64, step: f64) -> String {
    let power = (step.log10() + SLACK).floor();
    let text = if value == 0.0 {
        "0".to_owned()
    } else if (-5.0..6.0).contains(&power) {
        format!("{value:.*}", (-power).max(0.0) as usize)
    } else {
        let decimals = (value.abs().log10() + SLACK).floor() - power;
        format!("{value:.*e}", decimals.clamp(0.0, 12.0) as usize)
    };
    text.replace('-', "−")
}

/// The least of 1, 2 or 5 times a power of ten that is at least `least`.
pub fn round_step(least: f64) -> f64 {
    let decade = 10_f64.powf(least.log10().floor());
    let mut steps = [1.0, 2.0, 5.0].into_iter().map(|digit| digit * decade);
    steps.find(|&step| step >= least).unwrap_or(10.0 * decade)
}
