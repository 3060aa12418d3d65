//! Fitting rates, ranges and names into the short ASCII fields of a BDF header.

use std::cmp::Reverse;

pub const DIGITAL_LOW: f64 = -8_388_608.0;
pub const DIGITAL_HIGH: f64 = 8_388_607.0;
const NUMBER_LETTERS: usize = 8;
const NAME_LETTERS: usize = 16;

/// The nearest number, in the direction that `round` takes, that fits in a field.
fn fitted(value: f64, round: fn(f64) -> f64) -> f64 {
    let candidates = (-38..=6).rev().map(|decimals: i32| {
        let digits = round(value * 10f64.powi(decimals));
        format!("{digits}e{}", -decimals).parse().unwrap_or(0.0)
    });
    candidates
        .into_iter()
        .find(|value| number_text(*value).len() <= NUMBER_LETTERS)
        .unwrap_or(0.0)
}

pub fn number_text(value: f64) -> String {
    if value.abs() < 1e7 {
        (value + 0.0).to_string()
    } else {
        format!("{value:e}")
    }
}

/// How the samples are cut into records.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Records {
    pub samples_each: usize,
    pub duration_s: f64,
    pub count: usize,
}

impl Records {
    /// The cut that states the rate most exactly, and then needs the least padding at the end.
    pub fn for_signal(rate_hz: f64, sample_count: usize) -> Self {
        /// Readers spend time on each record, however short it is.
        const MAX_RECORDS: usize = 100_000;
        let cut = |samples_each: usize| Self {
            samples_each,
            duration_s: fitted(samples_each as f64 / rate_hz, f64::round),
            count: sample_count.div_ceil(samples_each).max(1),
        };
        let shortest = sample_count.div_ceil(MAX_RECORDS).max(1);
        let one_second = rate_hz.ceil() as usize;
        let sizes =
            (shortest..=shortest + one_second.clamp(200, 20_000)).chain([one_second.max(1)]);
        let cost = |records: &Self| {
            let error = (records.rate_hz() / rate_hz - 1.0).abs();
            let padding = records.count * records.samples_each - sample_count;
            (
                (error * 1e8).ceil() as u64,
                padding,
                records.duration_s > 1.0,
                Reverse(records.samples_each),
            )
        };
        sizes.map(cut).min_by_key(cost).unwrap_or(cut(shortest))
    }

    /// The length of the signal in the file, whose last record is filled up.
    pub fn padded_samples(self) -> u64 {
        (self.count * self.samples_each) as u64
    }

    /// The rate as a reader works it out.
    pub fn rate_hz(self) -> f64 {
        self.samples_each as f64 / self.duration_s
    }
}

/// The values that the lowest and the highest count stand for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PhysicalRange {
    pub low: f64,
    pub high: f64,
}

impl PhysicalRange {
    pub fn around(samples: &[f32]) -> Self {
        let values = samples.iter().map(|value| f64::from(*value));
        let (low, high) = values.fold((0.0_f64, 0.0_f64), |(low, high), value| {
            (low.min(value), high.max(value))
        });
        if low >= DIGITAL_LOW
            && high <= DIGITAL_HIGH
            && samples.iter().all(|value| value.fract() == 0.0)
        {
            // Converter counts are stored as they are.
            return Self {
                low: DIGITAL_LOW,
                high: DIGITAL_HIGH,
            };
        }
        Self {
            low: fitted(low, f64::floor),
            high: fitted(high, f64::ceil),
        }
    }

    pub fn count_of(self, value: f32) -> i32 {
        let share = (f64::from(value) - self.low) / (self.high - self.low);
        (DIGITAL_LOW + share * (DIGITAL_HIGH - DIGITAL_LOW))
            .round()
            .clamp(DIGITAL_LOW, DIGITAL_HIGH) as i32
    }
}

pub fn ascii(text: &str, most_letters: usize) -> String {
    let plain = |letter: char| match letter {
        'µ' | 'μ' => 'u',
        ' '..='~' => letter,
        _ => '_',
    };
    text.trim()
        .chars()
        .take(most_letters)
        .map(plain)
        .collect::<String>()
        .trim_end()
        .to_owned()
}

/// A long name loses its middle, because its end often tells the side.
fn shortened(name: &str) -> String {
    const END_LETTERS: usize = 6;
    let name = ascii(name, usize::MAX);
    if name.len() <= NAME_LETTERS {
        return name;
    }
    let (start, end) = (NAME_LETTERS - END_LETTERS - 1, name.len() - END_LETTERS);
    format!("{}~{}", &name[..start], &name[end..])
}

/// Names that are still different after they were shortened.
pub fn channel_names(full_names: impl Iterator<Item = impl AsRef<str>>) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for (number, full_name) in (1_usize..).zip(full_names) {
        let plain = shortened(full_name.as_ref());
        let numbered = (number..).map(|number| shortened(&format!("{number} {plain}")));
        let is_usable = |name: &String| {
            name.contains(char::is_alphanumeric)
                && !names.contains(name)
                && !name.ends_with("DF Annotations")
        };
        let name = std::iter::once(plain.clone())
            .chain(numbered)
            .find(is_usable);
        names.extend(name);
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_rates_are_exact_and_need_no_padding() {
        for (rate_hz, samples) in [
            (1000.0, 7919),
            (250.0, 1234),
            (200.0, 98_765),
            (256.0, 2560),
        ] {
            let records = Records::for_signal(rate_hz, samples);
            assert_eq!(
                (records.rate_hz(), records.count * records.samples_each),
                (rate_hz, samples)
            );
        }
        assert!((Records::for_signal(1259.259, 2519).rate_hz() - 1259.259).abs() < 1e-4);
    }

    #[test]
    fn long_names_keep_their_side_and_stay_different() {
        let full = [
            "Flexor carpi radialis left",
            "Flexor carpi radialis right",
            "Flexor carpi ulnaris left",
            "屈筋",
        ];
        let short = [
            "Flexor ca~s left",
            "Flexor ca~ right",
            "3 Flexor ~s left",
            "4 __",
        ];
        assert_eq!(channel_names(full.iter()), short);
    }

    #[test]
    fn a_range_fits_its_fields_and_holds_every_value() {
        for extreme in [1.234_567e-9_f32, 0.123_456_79, 187_500.02, 3.3e12] {
            let range = PhysicalRange::around(&[-extreme, 0.5 * extreme]);
            assert!(
                range.low <= f64::from(-extreme) && range.high >= f64::from(0.5 * extreme),
                "{range:?}"
            );
            assert!(number_text(range.low).len() <= 8 && number_text(range.high).len() <= 8);
        }
    }
}
