//! Changing the sample rate by any ratio, with a windowed sinc.

use std::f64::consts::PI;
use std::ops::Range;

use crate::base::{Error, Progress, Result};
use crate::{Gap, Signal, SignalReader, limits, parts_between};

/// How far the kernel reaches to each side, in samples of the slower rate.
const REACH: usize = 24;
/// Entries of the kernel's table a sample. Values between them are interpolated.
const TABLE_STEPS: usize = 256;
/// As a share of the slower rate's Nyquist frequency.
const CUTOFF: f64 = 0.95;
const LARGEST_RATIO: f64 = 1000.0;

/// Resamples a stream. Output frame `k` lies at `k / to_hz` seconds, so labels keep their times.
///
/// Each output waits for 24 later samples of the slower rate.
#[derive(Clone, Debug)]
pub struct Resampler {
    /// Input frames an output frame.
    ratio: f64,
    channel_count: usize,
    kernel: Vec<f64>,
    /// Interleaved input, from frame `dropped` on.
    pending: Vec<f32>,
    dropped: u64,
    produced: u64,
    sums: Vec<f64>,
}

impl Resampler {
    pub fn new(from_hz: f64, to_hz: f64, channel_count: usize) -> Result<Self> {
        let ratio = from_hz / to_hz;
        if !(1.0 / LARGEST_RATIO..=LARGEST_RATIO).contains(&ratio) {
            return Err(Error::input(format!(
                "A signal at {from_hz} Hz cannot be resampled to {to_hz} Hz. Check that both rates are right."
            )));
        }
        let channel_count = channel_count.max(1);
        let steps = 0..=(REACH + 1) * TABLE_STEPS;
        Ok(Self {
            ratio,
            channel_count,
            kernel: steps
                .map(|step| kernel_at(step as f64 / TABLE_STEPS as f64))
                .collect(),
            pending: Vec::new(),
            dropped: 0,
            produced: 0,
            sums: vec![0.0; channel_count],
        })
    }

    /// Takes interleaved frames, and appends to `output` the frames that they complete.
    pub fn push(&mut self, frames: &[f32], output: &mut Vec<f32>) {
        self.pending.extend_from_slice(frames);
        while self.position() + self.reach() < self.received() as f64 {
            self.emit(output);
        }
        let first_needed = ((self.position() - self.reach()) as u64).min(self.received());
        self.pending
            .drain(..(first_needed - self.dropped) as usize * self.channel_count);
        self.dropped = first_needed;
    }

    /// Appends the frames that were waiting for later input, as if the last frame went on.
    pub fn finish(mut self, output: &mut Vec<f32>) {
        let total = (self.received() as f64 / self.ratio).round() as u64;
        while self.produced < total {
            self.emit(output);
        }
    }

    fn received(&self) -> u64 {
        self.dropped + (self.pending.len() / self.channel_count) as u64
    }

    /// Of the next output, in input frames.
    fn position(&self) -> f64 {
        self.produced as f64 * self.ratio
    }

    /// In input frames.
    fn reach(&self) -> f64 {
        REACH as f64 * self.ratio.max(1.0)
    }

    fn emit(&mut self, output: &mut Vec<f32>) {
        let (position, reach) = (self.position(), self.reach());
        let steps_per_frame = TABLE_STEPS as f64 / self.ratio.max(1.0);
        let last = self.received() - 1;
        let mut total_weight = 0.0;
        self.sums.fill(0.0);
        for index in (position - reach).ceil() as i64..=(position + reach) as i64 {
            let step = (index as f64 - position).abs() * steps_per_frame;
            let whole = step as usize;
            let (below, above) = (self.kernel[whole], self.kernel[whole + 1]);
            let weight = below + (above - below) * (step - whole as f64);
            let held = (index.max(0) as u64).min(last) - self.dropped;
            let frame = &self.pending[held as usize * self.channel_count..];
            for (sum, &value) in self.sums.iter_mut().zip(frame) {
                *sum += weight * f64::from(value);
            }
            total_weight += weight;
        }
        // Dividing by the weights keeps a large electrode offset from turning into ripple.
        output.extend(self.sums.iter().map(|sum| (sum / total_weight) as f32));
        self.produced += 1;
    }
}

/// A sinc under a Blackman window, `distance` samples from its centre.
fn kernel_at(distance: f64) -> f64 {
    let phase = PI * (distance / REACH as f64).min(1.0);
    let window = 0.42 + 0.5 * phase.cos() + 0.08 * (2.0 * phase).cos();
    let angle = PI * CUTOFF * distance;
    if angle == 0.0 {
        1.0
    } else {
        window * angle.sin() / angle
    }
}

/// The signal at another rate, with the values that [`Resampler`] gives. Gaps and joins keep their
/// times, and nothing is interpolated across a join. Reading it fails once `progress` is cancelled.
pub fn resampled(signal: SignalReader, to_hz: f64, progress: &Progress) -> Result<SignalReader> {
    if signal.rate_hz == to_hz {
        return Ok(signal);
    }
    let ratio = Resampler::new(signal.rate_hz, to_hz, 1)?.ratio;
    let moved = move |sample: u64| (sample as f64 / ratio).round() as u64;
    let sample_count = moved(signal.sample_count as u64);
    let mut joins: Vec<u64> = signal.joins.iter().map(|&join| moved(join)).collect();
    joins.retain(|join| (1..sample_count).contains(join));
    joins.dedup();
    let move_gap = |gap: &Gap| Gap {
        start_sample: moved(gap.start_sample),
        samples: moved(gap.samples).max(1),
    };
    let outline = Signal {
        rate_hz: to_hz,
        channels: signal.channels.clone(),
        samples: Vec::new(),
        gaps: signal.gaps.iter().map(move_gap).collect(),
        joins,
    };
    let progress = progress.clone();
    let read_rows = move |channels: &[usize], span: Range<usize>| {
        let mut rows = vec![Vec::with_capacity(span.len()); channels.len()];
        let unused = Resampler::new(signal.rate_hz, to_hz, channels.len())?;
        for part in parts_between(&signal.joins, 0..signal.sample_count) {
            // Each part's length is rounded, and the errors must not add up.
            let [start, end] = [part.start, part.end].map(|at| moved(at as u64) as usize);
            let wanted = span.start.clamp(start, end) - start..span.end.clamp(start, end) - start;
            if wanted.is_empty() || channels.is_empty() {
                continue;
            }
            let read = |within: Range<usize>| {
                signal.rows_of(channels, part.start + within.start..part.start + within.end)
            };
            (unused.clone()).append_stretch(read, part.len(), wanted, &mut rows, &progress)?;
        }
        Ok(rows)
    };
    Ok(SignalReader::new(outline, sample_count as usize, read_rows))
}

impl Resampler {
    /// Appends the outputs in `wanted` to `rows`, for an input of `length` frames that `read` gives.
    fn append_stretch(
        mut self,
        read: impl Fn(Range<usize>) -> Result<Vec<Vec<f32>>>,
        length: usize,
        wanted: Range<usize>,
        rows: &mut [Vec<f32>],
        progress: &Progress,
    ) -> Result<()> {
        /// Bounds the input that is held, however great the ratio.
        const INPUT_FRAMES: f64 = 16_384.0;
        let last = ((length as f64 / self.ratio).round() as usize).max(1) - 1;
        let (step, mut frame) = ((INPUT_FRAMES / self.ratio) as usize, Vec::new());
        for start in wanted.clone().step_by(step) {
            let outputs = start..wanted.end.min(start + step);
            let [from, to] =
                [outputs.start, outputs.end].map(|at| at.min(last) as f64 * self.ratio);
            let first = ((from - self.reach()) as usize).min(length - 1);
            let input = read(first..((to + self.reach()) as usize + 1).min(length))?;
            let frames = (0..input[0].len()).flat_map(|at| input.iter().map(move |row| row[at]));
            (self.pending, self.dropped) = (frames.collect(), first as u64);
            for output in outputs {
                progress.check()?;
                self.produced = output.min(last) as u64;
                self.emit(&mut frame);
                for (row, value) in rows.iter_mut().zip(frame.drain(..)) {
                    row.push(value);
                }
            }
        }
        Ok(())
    }
}

/// All of [`resampled`].
pub fn resample(signal: Signal, to_hz: f64, progress: &Progress) -> Result<Signal> {
    let reader = resampled(signal.into(), to_hz, progress)?;
    limits::check_size(reader.channels.len(), reader.sample_count)?;
    reader.read_all()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use gripwork_testing::seeded;
    use gripwork_testing::signals::{interleave, mix, noise, sine};

    fn converted(samples: Vec<Vec<f32>>, rate_hz: f64, to_hz: f64) -> Vec<Vec<f32>> {
        let resampled = resample(signal_of(samples, rate_hz), to_hz, &Progress::default());
        resampled.unwrap().samples
    }

    fn signal_of(samples: Vec<Vec<f32>>, rate_hz: f64) -> Signal {
        Signal {
            rate_hz,
            channels: vec![Default::default(); samples.len()],
            samples,
            ..Signal::default()
        }
    }

    #[test]
    fn cancelling_stops_it() {
        let progress = Progress::default();
        progress.cancel();
        let outcome = resample(signal_of(vec![vec![0.0; 99]], 100.0), 50.0, &progress);
        assert_eq!(outcome, Err(Error::cancelled()));
    }

    #[test]
    fn a_tone_keeps_its_time_and_one_too_high_is_removed() {
        let tones = mix(&sine(40.0, 1000.0, 2000), 1.0, &sine(170.0, 1000.0, 2000));
        let slow = converted(vec![tones], 1000.0, 250.0);
        let fast = converted(slow.clone(), 250.0, 333.0);
        for (actual, rate_hz) in [(&slow[0], 250.0), (&fast[0], 333.0)] {
            let expected = sine(40.0, rate_hz, 2 * rate_hz as usize);
            assert_eq!(actual.len(), expected.len());
            assert!((100..400).all(|index| (actual[index] - expected[index]).abs() < 1e-3));
        }
    }

    #[test]
    fn parts_on_either_side_of_a_join_do_not_mix() {
        let signal = Signal {
            joins: vec![100, 200],
            ..signal_of(vec![[[0.0; 100], [900.0; 100], [0.0; 100]].concat()], 300.0)
        };
        let slower = resample(signal, 200.0, &Progress::default()).unwrap();
        assert_eq!(
            (slower.sample_count(), &slower.joins),
            (200, &vec![67, 133])
        );
        let level = |index: usize| {
            if (67..133).contains(&index) {
                900.0
            } else {
                0.0
            }
        };
        assert!((0..200).all(|index| (slower.samples[0][index] - level(index)).abs() < 0.5));
    }

    proptest! {
        #![proptest_config(seeded(16))]
        #[test]
        fn any_stretch_is_that_of_the_whole(to_hz in 20.0..900.0, join in 1..400u64, start in 0..500usize, length in 0..500usize) {
            let signal = Signal { joins: vec![join], ..signal_of(vec![noise(1, 400)], 250.0) };
            let reader = resampled(signal.into(), to_hz, &Progress::default()).unwrap();
            let whole = &reader.read_all().unwrap().samples[0];
            let expected = &whole[start.min(whole.len())..whole.len().min(start + length)];
            prop_assert_eq!(&reader.rows(start..start + length).unwrap()[0], expected);
        }

        #[test]
        fn blocks_of_any_size_give_the_offline_bits(to_hz in 20.0..900.0, block in 1..90usize, length in 0..400usize) {
            let channels = vec![noise(1, length), noise(2, length)];
            let (mut resampler, mut output) = (Resampler::new(250.0, to_hz, 2).unwrap(), Vec::new());
            for frames in interleave(&channels).chunks(2 * block) {
                resampler.push(frames, &mut output);
            }
            resampler.finish(&mut output);
            prop_assert_eq!(output, interleave(&converted(channels, 250.0, to_hz)));
        }
    }
}
