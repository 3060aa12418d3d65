//! What to show of a live source. None of it changes what is recorded.

use serde::{Deserialize, Serialize};

use gripwork_signal::dsp::{EEG_BANDS, EnvelopeSpec, FilterSpec, Reference, highest_edge_hz};
use gripwork_signal::{ChannelInfo, Modality, StreamInfo};

const EMG_BANDS: [(&str, f64, f64); 4] = [
    ("Movement", 1.0, 20.0),
    ("Low", 20.0, 60.0),
    ("Middle", 60.0, 150.0),
    ("High", 150.0, 450.0),
];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ViewSettings {
    pub trace: Trace,
    pub span_s: f64,
    pub shows_auxiliary: bool,
    pub high_pass_hz: Option<f64>,
    pub low_pass_hz: Option<f64>,
    pub filter_order: usize,
    pub mains: Mains,
    pub reference: Rereference,
    /// The right end of the spectrum and the top of the spectrogram.
    pub highest_hz: f64,
    pub bands: Vec<NamedBand>,
    /// The lane whose spectrogram is wanted, if any is.
    pub spectrogram_lane: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Trace {
    Raw,
    Filtered,
    Envelope,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mains {
    /// A notch wherever a line has been seen.
    Auto,
    Notch(f64),
    Off,
}

/// A reference that needs no list of channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Rereference {
    AsRecorded,
    CommonAverage,
    /// Each channel less the next.
    Chain,
    /// Each other channel less this one.
    Channel(usize),
    /// For each site that has a recorded neighbour.
    Laplacian,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NamedBand {
    pub name: String,
    pub low_hz: f64,
    pub high_hz: f64,
}

impl ViewSettings {
    pub const LONGEST_SPAN_S: f64 = 30.0;
    pub const HIGHEST_ORDER: usize = 8;

    pub fn suited_to(info: &StreamInfo) -> Self {
        let (high_pass_hz, low_pass_hz, highest_hz, bands) = match info.modality {
            Modality::Emg => (20.0, 450.0, 500.0, EMG_BANDS.to_vec()),
            Modality::Eeg => (
                1.0,
                45.0,
                65.0,
                EEG_BANDS
                    .map(|band| (band.name, band.low_hz, band.high_hz))
                    .to_vec(),
            ),
        };
        let nyquist_hz = info.rate_hz / 2.0;
        let band = |(name, low_hz, high_hz): (&str, f64, f64)| NamedBand {
            name: name.to_owned(),
            low_hz,
            high_hz: high_hz.min(nyquist_hz),
        };
        let if_it_fits = |edge_hz| (edge_hz <= highest_edge_hz(info.rate_hz)).then_some(edge_hz);
        Self {
            trace: Trace::Filtered,
            span_s: 5.0,
            shows_auxiliary: false,
            high_pass_hz: if_it_fits(high_pass_hz),
            low_pass_hz: if_it_fits(low_pass_hz),
            filter_order: 4,
            mains: Mains::Auto,
            reference: Rereference::AsRecorded,
            highest_hz: nyquist_hz.min(highest_hz),
            bands: bands
                .into_iter()
                .filter(|band| band.1 < nyquist_hz)
                .map(band)
                .collect(),
            spectrogram_lane: Some(0),
        }
    }

    /// Nothing but how active each channel was over the last `span_s`.
    pub fn activity_of(info: &StreamInfo, span_s: f64) -> Self {
        /// The mu and beta rhythms, which fall during a movement.
        const MOTOR_RHYTHMS_HZ: [f64; 2] = [8.0, 30.0];
        let mut view = Self::suited_to(info);
        let mut envelope = EnvelopeSpec::default();
        if info.modality == Modality::Eeg {
            envelope.band_hz = Some(MOTOR_RHYTHMS_HZ);
            [view.high_pass_hz, view.low_pass_hz] = MOTOR_RHYTHMS_HZ.map(Some);
        }
        Self {
            // A board too slow for the band usually sends an envelope already.
            trace: envelope
                .band(info.rate_hz)
                .map_or(Trace::Raw, |_| Trace::Envelope),
            span_s,
            bands: Vec::new(),
            spectrogram_lane: None,
            ..view
        }
    }

    /// False for a view that the controls cannot make, such as one from a damaged settings file.
    pub fn is_possible_at(&self, rate_hz: f64) -> bool {
        (1.0..=Self::LONGEST_SPAN_S).contains(&self.span_s)
            && self.highest_hz > 0.0
            && self.highest_hz <= rate_hz.ceil()
            && (1..=Self::HIGHEST_ORDER).contains(&self.filter_order)
    }

    pub(super) fn filters(&self, seen_mains_hz: Option<f64>) -> Vec<FilterSpec> {
        let order = self.filter_order;
        let edges = match (self.high_pass_hz, self.low_pass_hz) {
            (Some(low_hz), Some(high_hz)) => Some(FilterSpec::BandPass {
                low_hz,
                high_hz,
                order,
            }),
            (Some(cutoff_hz), None) => Some(FilterSpec::HighPass { cutoff_hz, order }),
            (None, high_hz) => high_hz.map(|cutoff_hz| FilterSpec::LowPass { cutoff_hz, order }),
        };
        let notch_hz = match self.mains {
            Mains::Auto => seen_mains_hz,
            Mains::Notch(centre_hz) => Some(centre_hz),
            Mains::Off => None,
        };
        edges
            .into_iter()
            .chain(notch_hz.map(|centre_hz| FilterSpec::Notch { centre_hz }))
            .collect()
    }
}

impl Rereference {
    pub(super) fn of(self, channels: &[ChannelInfo]) -> Reference {
        let pair =
            |first: &ChannelInfo, second: &ChannelInfo| [first.name.clone(), second.name.clone()];
        let laplacian = |centres| Reference::Laplacian { centres };
        match self {
            Self::AsRecorded => Reference::AsRecorded,
            Self::CommonAverage => Reference::CommonAverage,
            Self::Chain => Reference::Bipolar {
                pairs: channels
                    .windows(2)
                    .map(|two| pair(&two[0], &two[1]))
                    .collect(),
            },
            Self::Channel(index) => channels.get(index).map_or(Reference::AsRecorded, |common| {
                let others = channels.iter().filter(|channel| *channel != common);
                Reference::Bipolar {
                    pairs: others.map(|channel| pair(channel, common)).collect(),
                }
            }),
            Self::Laplacian => {
                let names = channels
                    .iter()
                    .map(|channel| channel.name.trim_matches(['.', ' ']).to_owned());
                let (usable, lonely): (Vec<_>, Vec<_>) =
                    names.partition(|name| laplacian(vec![name.clone()]).montage(channels).is_ok());
                // With no usable site, the montage's own error says why.
                laplacian(if usable.is_empty() { lonely } else { usable })
            }
        }
    }
}
