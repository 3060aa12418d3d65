//! The one list of features and sets. The window, the help and the docs all read it.

use super::spatial::Spatial;
use super::{Setting, Workspace, gait, libemg, spectral, time_domain as time};

/// One feature. In a formula, x is one channel's window of N samples, and d its first difference.
#[derive(Debug)]
pub struct Feature {
    /// As it is typed.
    pub name: &'static str,
    pub title: &'static str,
    pub formula: &'static str,
    /// A sentence for someone who is new to it.
    pub meaning: &'static str,
    /// Of its values, with `u` standing for the signal's unit. Empty for a pure number.
    pub unit: &'static str,
    pub(super) method: Method,
}

/// A name for features that are used together.
#[derive(Clone, Copy, Debug)]
pub struct NamedSet {
    pub name: &'static str,
    /// Names of features, separated by commas.
    pub members: &'static str,
    pub title: &'static str,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Method {
    /// One number from one channel's samples.
    Scalar(fn(&[f32]) -> f32),
    PerChannel(PerChannel),
    CycleComponents,
    Covariance(Spatial),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct PerChannel {
    pub compute: fn(&Input, &mut Workspace, &mut [f32]),
    /// The names of the values that come before those of the bands.
    pub parts: &'static [&'static str],
    /// Set if there is also one value a frequency band.
    pub bands: Option<Bands>,
    pub needs_envelope: bool,
    /// Set if the feature takes a threshold.
    pub usual_threshold: Option<f32>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Bands {
    /// What each band's value is called.
    pub part: &'static str,
    pub default_at_rate: fn(f64) -> Vec<[f64; 2]>,
}

/// One channel of one window.
pub(super) struct Input<'a> {
    pub samples: &'a [f32],
    /// Empty unless the feature needs it.
    pub envelope: &'a [f32],
    pub rate_hz: f64,
    pub setting: &'a Setting,
}

impl PerChannel {
    const fn new(
        compute: fn(&Input, &mut Workspace, &mut [f32]),
        parts: &'static [&'static str],
    ) -> Self {
        Self {
            compute,
            parts,
            bands: None,
            needs_envelope: false,
            usual_threshold: None,
        }
    }

    const fn with_bands(
        mut self,
        part: &'static str,
        default_at_rate: fn(f64) -> Vec<[f64; 2]>,
    ) -> Self {
        self.bands = Some(Bands {
            part,
            default_at_rate,
        });
        self
    }

    const fn of_envelope(mut self) -> Self {
        self.needs_envelope = true;
        self
    }

    const fn with_threshold(mut self, usual: f32) -> Self {
        self.usual_threshold = Some(usual);
        self
    }
}

impl Feature {
    pub fn named(name: &str) -> Option<&'static Self> {
        FEATURES.iter().find(|feature| feature.name == name)
    }

    /// Whether it is computed from the envelope of a whole gait cycle.
    pub fn needs_envelope(&self) -> bool {
        match self.method {
            Method::PerChannel(method) => method.needs_envelope,
            Method::CycleComponents => true,
            Method::Scalar(_) | Method::Covariance(_) => false,
        }
    }

    /// Whether its values depend on the sample rate.
    pub fn needs_rate(&self) -> bool {
        let has_bands = matches!(self.method, Method::PerChannel(it) if it.bands.is_some());
        has_bands || self.unit == "Hz" || self.needs_envelope()
    }

    /// Whether its values depend on the training windows.
    pub fn needs_fitting(&self) -> bool {
        matches!(self.method, Method::Covariance(_))
    }
}

impl PartialEq for Feature {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

#[rustfmt::skip]
const SHAPE_PARTS: [&str; gait::SHAPE_BINS + 1] = [
    "shape1", "shape2", "shape3", "shape4", "shape5", "shape6", "shape7", "shape8", "shape9",
    "shape10", "shape11", "shape12", "shape13", "shape14", "shape15", "shape16", "log_rms",
];

pub static FEATURES: &[Feature] = &[
    Feature {
        name: "iemg",
        title: "Integrated EMG",
        formula: "sum of |x|",
        meaning: "The total activity in the window. It grows with effort and with the window's length.",
        unit: "u",
        method: Method::Scalar(time::iemg),
    },
    Feature {
        name: "mav",
        title: "Mean absolute value",
        formula: "sum of |x| / N",
        meaning: "The average size of the signal, and the usual measure of how hard a muscle works.",
        unit: "u",
        method: Method::Scalar(time::mav),
    },
    Feature {
        name: "mav1",
        title: "Modified mean absolute value 1",
        formula: "mean of w|x|, with w = 1 in the middle half and 0.5 outside it",
        meaning: "The average size, trusting the middle of the window twice as much as its ends.",
        unit: "u",
        method: Method::Scalar(time::mav1),
    },
    Feature {
        name: "mav2",
        title: "Modified mean absolute value 2",
        formula: "mean of w|x|, with w = 1 in the middle half and falling to 0 at the ends",
        meaning: "The average size, fading the ends of the window out smoothly.",
        unit: "u",
        method: Method::Scalar(time::mav2),
    },
    Feature {
        name: "ssi",
        title: "Simple square integral",
        formula: "sum of x²",
        meaning: "The energy in the window. Large peaks count far more than small ones.",
        unit: "u²",
        method: Method::Scalar(time::ssi),
    },
    Feature {
        name: "rms",
        title: "Root mean square",
        formula: "sqrt(sum of x² / N)",
        meaning: "The effective amplitude, which rises roughly in step with muscle force.",
        unit: "u",
        method: Method::Scalar(time::rms),
    },
    Feature {
        name: "var",
        title: "Variance of EMG",
        formula: "sum of x² / (N - 1)",
        meaning: "The power of the signal, taking its mean to be zero.",
        unit: "u²",
        method: Method::Scalar(time::var),
    },
    Feature {
        name: "wl",
        title: "Waveform length",
        formula: "sum of |d|",
        meaning: "How far a pen would travel up and down to draw the window. It grows with both amplitude and frequency.",
        unit: "u",
        method: Method::Scalar(time::waveform_length),
    },
    Feature {
        name: "dasdv",
        title: "Difference absolute standard deviation",
        formula: "sqrt(sum of d² / (N - 1))",
        meaning: "The typical jump from one sample to the next.",
        unit: "u",
        method: Method::Scalar(time::dasdv),
    },
    Feature {
        name: "zc",
        title: "Zero crossings",
        formula: "count of neighbours with opposite signs and |d| >= threshold",
        meaning: "A rough measure of frequency that ignores amplitude.",
        unit: "",
        method: Method::PerChannel(
            PerChannel::new(time::zero_crossings, &["zc"]).with_threshold(0.0),
        ),
    },
    Feature {
        name: "ssc",
        title: "Slope sign changes",
        formula: "count of (x[i] - x[i-1]) (x[i] - x[i+1]) >= threshold",
        meaning: "The number of peaks and troughs, which follows the fastest part of the signal.",
        unit: "",
        method: Method::PerChannel(
            PerChannel::new(time::slope_sign_changes, &["ssc"]).with_threshold(0.0),
        ),
    },
    Feature {
        name: "activity",
        title: "Hjorth activity",
        formula: "var(x)",
        meaning: "The power of the signal about its mean.",
        unit: "u²",
        method: Method::Scalar(time::activity),
    },
    Feature {
        name: "mobility",
        title: "Hjorth mobility",
        formula: "sd(d) / sd(x)",
        meaning: "The signal's typical frequency, in about radians a sample.",
        unit: "",
        method: Method::Scalar(time::mobility),
    },
    Feature {
        name: "complexity",
        title: "Hjorth complexity",
        formula: "mobility(d) / mobility(x)",
        meaning: "How unlike a pure tone the signal is: 1 for a sine, more for a wide mix of frequencies.",
        unit: "",
        method: Method::Scalar(time::complexity),
    },
    Feature {
        name: "ar",
        title: "Autoregressive coefficients",
        formula: "a1 to a4 in x[t] = a1 x[t-1] + ... + a4 x[t-4] + noise, by Burg's method",
        meaning: "How each sample follows from the four before it, which sums up the shape of the spectrum.",
        unit: "",
        method: Method::PerChannel(PerChannel::new(
            time::autoregression,
            &["ar1", "ar2", "ar3", "ar4"],
        )),
    },
    Feature {
        name: "rms3",
        title: "RMS of thirds",
        formula: "RMS of each third of the window",
        meaning: "The amplitude early, midway and late, which shows whether effort is rising or falling.",
        unit: "u",
        method: Method::PerChannel(PerChannel::new(
            time::rms_of_thirds,
            &["rms_early", "rms_middle", "rms_late"],
        )),
    },
    Feature {
        name: "asymmetry",
        title: "Asymmetry",
        formula: "sum of v|v| / sum of v², for v = x, d and the difference of d",
        meaning: "How lopsided the action potentials are, from -1 to 1. It depends on where the muscle lies under the electrode.",
        unit: "",
        method: Method::PerChannel(PerChannel::new(
            time::asymmetry,
            &["asymmetry", "asymmetry_d", "asymmetry_dd"],
        )),
    },
    Feature {
        name: "ls",
        title: "L-scale",
        formula: "sum of (2i - N - 1) y[i] / (N (N - 1)), where y is x sorted",
        meaning: "Half the average distance between two samples: an amplitude that single spikes barely move.",
        unit: "u",
        method: Method::PerChannel(PerChannel::new(libemg::l_scale, &["ls"])),
    },
    Feature {
        name: "mfl",
        title: "Maximum fractal length",
        formula: "log10(sum of |d|)",
        meaning: "Waveform length on a logarithmic scale, which spreads out weak contractions.",
        unit: "",
        method: Method::Scalar(libemg::maximum_fractal_length),
    },
    Feature {
        name: "msr",
        title: "Mean square root",
        formula: "|mean of sqrt(x)|, with complex roots for negative x",
        meaning: "An amplitude that plays down large values.",
        unit: "sqrt(u)",
        method: Method::Scalar(libemg::mean_square_root),
    },
    Feature {
        name: "wamp",
        title: "Willison amplitude",
        formula: "count of |d| > threshold",
        meaning: "How often the signal jumps by more than a threshold, which follows the firing of motor units.",
        unit: "",
        method: Method::PerChannel(
            PerChannel::new(libemg::willison_amplitude, &["wamp"])
                .with_threshold(libemg::WILLISON_THRESHOLD),
        ),
    },
    Feature {
        name: "tdpsd",
        title: "Time-domain power spectrum descriptors",
        formula: "-2ab / (a² + b²), for six log moments a of x and b of ln(x²)",
        meaning: "The shape of the spectrum, found without a Fourier transform and changed little by force.",
        unit: "",
        method: Method::PerChannel(PerChannel::new(
            libemg::power_spectrum_descriptors,
            &["m0", "m2", "m4", "sparsi", "irf", "wlf"],
        )),
    },
    Feature {
        name: "mnf",
        title: "Mean frequency",
        formula: "sum of f P(f) / sum of P(f), for the Welch spectrum P",
        meaning: "The centre of gravity of the spectrum, in hertz.",
        unit: "Hz",
        method: Method::PerChannel(PerChannel::new(spectral::mean_frequency, &["mnf"])),
    },
    Feature {
        name: "mdf",
        title: "Median frequency",
        formula: "the f that halves the sum of the Welch spectrum P",
        meaning: "The frequency with half the power below it, in hertz. It falls as a muscle tires.",
        unit: "Hz",
        method: Method::PerChannel(PerChannel::new(spectral::median_frequency, &["mdf"])),
    },
    Feature {
        name: "bandpower",
        title: "Band power",
        formula: "Welch power in each band",
        meaning: "The strength of each rhythm. Mu and beta weaken over the motor cortex when a hand moves.",
        unit: "u²",
        method: Method::PerChannel(
            PerChannel::new(spectral::band_powers, &[]).with_bands("power", spectral::eeg_bands),
        ),
    },
    Feature {
        name: "log-bandpower",
        title: "Log band power",
        formula: "ln of the Welch power in each band",
        meaning: "Band power on a scale where halving is the same step at any strength.",
        unit: "",
        method: Method::PerChannel(
            PerChannel::new(spectral::log_band_powers, &[])
                .with_bands("log_power", spectral::eeg_bands),
        ),
    },
    Feature {
        name: "log",
        title: "Log amplitude and spectrum",
        formula: "ln of MAV, mean |d|, the Hjorth three and the mean power density in each band, after removing the mean",
        meaning: "Size and frequency content on a logarithmic scale, where classes form rounder clouds.",
        unit: "",
        method: Method::PerChannel(
            PerChannel::new(spectral::logarithms, &spectral::LOG_TIME_PARTS)
                .with_bands("log_density", spectral::emg_bands),
        ),
    },
    Feature {
        name: "tangent",
        title: "Tangent-space covariance",
        formula: "upper triangle of log(W C W), for the covariance C of x and W = 1 / sqrt(training mean of C)",
        meaning: "How strong each channel is and how each pair moves together, compared with the training average.",
        unit: "",
        method: Method::Covariance(Spatial::Tangent),
    },
    Feature {
        name: "tangent-d",
        title: "Tangent-space covariance of differences",
        formula: "upper triangle of log(W C W), for the covariance C of d and W = 1 / sqrt(training mean of C)",
        meaning: "The same for the fast part of the signal, which comes from muscles near the electrodes.",
        unit: "",
        method: Method::Covariance(Spatial::TangentOfDifferences),
    },
    Feature {
        name: "csp",
        title: "Common spatial patterns",
        formula: "ln of the variance through each of four fitted mixes of the channels",
        meaning: "The power of those mixes of channels that differ most between two classes.",
        unit: "",
        method: Method::Covariance(Spatial::Patterns),
    },
    Feature {
        name: "graph",
        title: "Graph features",
        formula: "onsets, offsets, frames above 20% of the envelope's peak, and +2 for each rise and -1 for each fall among those frames",
        meaning: "When and for how long a muscle is on during a gait cycle.",
        unit: "",
        method: Method::PerChannel(
            PerChannel::new(gait::graph, &["onsets", "offsets", "duration", "gradient"])
                .of_envelope(),
        ),
    },
    Feature {
        name: "cycle-pca",
        title: "Cycle components",
        formula: "10 bin means of each of the first two principal components of the z-scored envelopes",
        meaning: "The two main patterns that the muscles share over one gait cycle.",
        unit: "",
        method: Method::CycleComponents,
    },
    Feature {
        name: "gait-shape",
        title: "Gait shape",
        formula: "sqrt of 16 bin means of the envelope over its mean; ln RMS; ln of each band's share of the power",
        meaning: "A muscle's timing, strength and frequency content over one gait cycle.",
        unit: "",
        method: Method::PerChannel(
            PerChannel::new(gait::shape, &SHAPE_PARTS)
                .of_envelope()
                .with_bands("log_share", gait::shape_bands),
        ),
    },
];

pub static SETS: &[NamedSet] = &[
    NamedSet {
        name: "htd",
        members: "mav,zc,ssc,wl",
        title: "Hudgins' time-domain set",
    },
    NamedSet {
        name: "tdar",
        members: "mav,zc,ssc,wl,ar",
        title: "Time domain and autoregression",
    },
    NamedSet {
        name: "ls4",
        members: "ls,mfl,msr,wamp",
        title: "Low sampling rate, 4 features",
    },
    NamedSet {
        name: "ls9",
        members: "ls,mfl,msr,wamp,zc,rms,iemg,dasdv,activity",
        title: "Low sampling rate, 9 features",
    },
    NamedSet {
        name: "hjorth",
        members: "activity,mobility,complexity",
        title: "Hjorth's three parameters",
    },
    NamedSet {
        name: "td16",
        members: "iemg,mav,mav1,mav2,ssi,rms,var,wl,dasdv,activity,mobility,complexity,ar",
        title: "The hand study's 16 features",
    },
];
