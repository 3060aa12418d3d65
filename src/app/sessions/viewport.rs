//! The stretch of a recording that is on the screen.

use eframe::egui::Rangef;

use gripwork_files::labelling::Span;

const MIN_SAMPLES: f64 = 20.0;

/// The part of the recording that is in view, in samples. It never leaves the recording.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Viewport {
    start: f64,
    length: f64,
    sample_count: f64,
}

impl Viewport {
    pub fn whole(sample_count: u64) -> Self {
        let sample_count = sample_count.max(1) as f64;
        Self {
            start: 0.0,
            length: sample_count,
            sample_count,
        }
    }

    pub fn span(self) -> Span {
        self.start as u64..(self.start + self.length).ceil() as u64
    }

    pub fn length(self) -> f64 {
        self.length
    }

    pub fn centre(self) -> f64 {
        self.start + self.length / 2.0
    }

    pub fn pan(&mut self, samples: f64) {
        self.set(self.start + samples, self.length);
    }

    /// Magnifies by `factor`, keeping the sample `around` where it is.
    pub fn zoom(&mut self, factor: f64, around: f64) {
        let length = self.allowed(self.length / factor);
        self.set(
            around - (around - self.start) * length / self.length,
            length,
        );
    }

    /// Fills the screen with `span` and some of what surrounds it. A point is only centred.
    pub fn frame(&mut self, span: &Span) {
        let length = match span.end - span.start {
            0 => self.length,
            samples => self.allowed(2.0 * samples as f64),
        };
        self.set(span.start.midpoint(span.end) as f64 - length / 2.0, length);
    }

    /// Moves or zooms out only if part of `span` is out of sight.
    pub fn reveal(&mut self, span: &Span) {
        if (span.end - span.start) as f64 > self.length {
            self.frame(span);
        } else if span.start < self.span().start || span.end > self.span().end {
            self.pan(span.start.midpoint(span.end) as f64 - self.centre());
        }
    }

    fn allowed(self, length: f64) -> f64 {
        length.max(MIN_SAMPLES).min(self.sample_count)
    }

    fn set(&mut self, start: f64, length: f64) {
        if start.is_finite() && length.is_finite() {
            self.length = length;
            self.start = start.clamp(0.0, self.sample_count - length);
        }
    }

    pub fn across(self, x_range: Rangef) -> TimeScale {
        TimeScale {
            view: self,
            x_range,
        }
    }
}

/// Converts between samples and positions on the screen.
#[derive(Clone, Copy, Debug)]
pub struct TimeScale {
    pub view: Viewport,
    pub x_range: Rangef,
}

impl TimeScale {
    pub fn samples_per_point(self) -> f64 {
        self.view.length / f64::from(self.x_range.span().max(1.0))
    }

    pub fn x(self, sample: u64) -> f32 {
        self.x_between_samples(sample as f64)
    }

    /// What lies far outside is drawn just outside, where `f32` is still exact enough.
    pub fn x_between_samples(self, sample: f64) -> f32 {
        const OUTSIDE: f32 = 200.0;
        let offset = (sample - self.view.start) / self.samples_per_point();
        (self.x_range.expand(OUTSIDE)).clamp(self.x_range.min + offset as f32)
    }

    pub fn xs(self, span: &Span) -> Rangef {
        Rangef::new(self.x(span.start), self.x(span.end))
    }

    /// The nearest sample of the recording.
    pub fn sample(self, x: f32) -> u64 {
        let sample = self.view.start + f64::from(x - self.x_range.min) * self.samples_per_point();
        sample.round().clamp(0.0, self.view.sample_count) as u64
    }

    /// Divides the view into stretches about `width` points wide, of at least one sample.
    ///
    /// The stretches' edges lie on a grid that panning does not move, so that the picture does not
    /// shimmer, and on the blocks of a pyramid, so that each costs few reads from memory.
    pub fn columns(self, width: f32) -> Vec<Span> {
        let samples = (self.samples_per_point() * f64::from(width)).max(1.0);
        let block = 1u64 << ((samples as u64).ilog2() / 4 * 4);
        let edge = |column: u64| (column as f64 * samples) as u64 / block * block;
        let Span { start, end } = self.view.span();
        let columns = (start as f64 / samples) as u64..=(end as f64 / samples) as u64 + 1;
        let last = self.view.sample_count as u64;
        let spans = columns.map(|column| edge(column)..edge(column + 1).min(last));
        spans.filter(|span| !span.is_empty()).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use gripwork_testing::seeded;

    #[test]
    fn zooming_keeps_the_sample_under_the_pointer() {
        let mut view = Viewport::whole(10_000);
        view.zoom(4.0, 8000.0);
        assert_eq!(view.across(Rangef::new(0.0, 100.0)).sample(80.0), 8000);
        assert_eq!(view.span(), 6000..8500);
    }

    proptest! {
        #![proptest_config(seeded(100))]
        /// So that no spike can fall between two columns.
        #[test]
        fn columns_cover_the_view_without_holes(
            count in 1..8_000_000u64, factor in 0.1..1e6, around in 0.0..1.0, width in 1.0..1500f32
        ) {
            let mut view = Viewport::whole(count);
            view.zoom(factor, around * count as f64);
            let columns = view.across(Rangef::new(0.0, width)).columns(1.0);
            prop_assert!(columns.windows(2).all(|pair| pair[0].end == pair[1].start));
            prop_assert!(columns[0].start <= view.span().start);
            prop_assert!(columns[columns.len() - 1].end >= view.span().end.min(count));
            prop_assert!(columns.len() as f32 <= width + 4.0);
        }
    }
}
