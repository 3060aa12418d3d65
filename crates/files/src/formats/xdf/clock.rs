//! Bringing the times of a stream onto the recorder's clock.

/// A least-squares line, held by its centre so that large times keep their precision.
#[derive(Clone, Copy)]
pub struct Line {
    centre: (f64, f64),
    slope: f64,
}

impl Line {
    pub fn through(points: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        let count = points.clone().count() as f64;
        let (x, y) = points
            .clone()
            .fold((0.0, 0.0), |sum, (x, y)| (sum.0 + x, sum.1 + y));
        let centre = (x / count, y / count);
        let centred = points.map(|(x, y)| (x - centre.0, y - centre.1));
        let (xx, xy) = centred.fold((0.0, 0.0), |sum, (x, y)| (sum.0 + x * x, sum.1 + x * y));
        Self {
            centre,
            slope: if xx > 0.0 { xy / xx } else { 0.0 },
        }
    }

    /// Fitted again without the worst quarter of the points, as a busy network delays some.
    fn robust(points: &[(f64, f64)]) -> Self {
        let first = Self::through(points.iter().copied());
        let mut nearest = points.to_vec();
        let miss = |(x, y): &(f64, f64)| (first.at(*x) - y).abs();
        nearest.sort_by(|a, b| miss(a).total_cmp(&miss(b)));
        Self::through(nearest[..points.len() - points.len() / 4].iter().copied())
    }

    pub fn at(self, x: f64) -> f64 {
        self.centre.1 + self.slope * (x - self.centre.0)
    }
}

/// Adds the measured offsets to `times`. A clock that was reset has a line for each of its runs.
pub fn synchronise(times: &mut [f64], offsets: &[(f64, f64)]) {
    const MIN_RESET_S: f64 = 1.0;
    let runs = offsets
        .chunk_by(|before, after| after.0 >= before.0 && (after.1 - before.1).abs() < MIN_RESET_S);
    let runs: Vec<_> = runs
        .map(|run| (run[0].0, run[run.len() - 1].0, Line::robust(run)))
        .collect();
    let mut current = 0;
    for time in times.iter_mut().filter(|_| !runs.is_empty()) {
        let distance =
            |(first, last, _): &(f64, f64, Line)| (first - *time).max(*time - last).max(0.0);
        if runs
            .get(current + 1)
            .is_some_and(|next| distance(next) < distance(&runs[current]))
        {
            current += 1;
        }
        *time += runs[current].2.at(*time);
    }
}

/// The position of a moment among samples with these times, counted in samples.
pub fn position(times: &[f64], time: f64, rate_hz: f64) -> f64 {
    let before = times
        .partition_point(|sample| *sample <= time)
        .saturating_sub(1);
    let beyond = times
        .get(before)
        .map_or(0.0, |sample| (time - sample) * rate_hz);
    before as f64
        + if before + 1 < times.len() {
            beyond.min(1.0)
        } else {
            beyond
        }
}
