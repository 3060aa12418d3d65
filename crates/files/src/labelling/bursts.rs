//! The table of bursts, and its CSV.

use rayon::prelude::*;

use super::spectrum::{median_frequency_hz, welch};
use super::{Analysis, Span, Traces};
use crate::store::Label;
use gripwork_signal::base::escape::csv_cell;
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::dsp::Welch;

#[derive(Clone, Debug, PartialEq)]
pub struct Burst {
    pub channel: usize,
    pub span: Span,
    /// The name of the label over its middle. Empty if there is none.
    pub label: String,
    /// Of the envelope, in the channel's unit.
    pub peak: f32,
    pub percent_mvc: Option<f32>,
    pub median_frequency_hz: Option<f32>,
}

/// The bursts in those of `channels` that have an envelope, in order of start.
pub fn measure_bursts(
    traces: &Traces,
    analysis: &Analysis,
    labels: &[Label],
    channels: &[usize],
    progress: &Progress,
) -> Result<Vec<Burst>> {
    let mut found: Vec<(usize, &Span)> = (analysis.activity.iter().enumerate())
        .filter(|(channel, _)| channels.contains(channel))
        .flat_map(|(channel, activity)| activity.bursts.iter().map(move |span| (channel, span)))
        .collect();
    found.sort_by_key(|(_, span)| span.start);
    let peak = |channel, label: &Label| analysis.amplitude.peak(channel, &label.range());
    let maximum = analysis.amplitude.maximum_contraction(labels, peak);
    progress.begin("Measuring bursts", found.len());
    let measure = |welch: &mut Welch, (channel, span): (usize, &Span)| {
        progress.advance(1)?;
        let middle = span.start.midpoint(span.end);
        let label = labels.iter().find(|label| label.range().contains(&middle));
        let peak = analysis.amplitude.peak(channel, span);
        let samples = traces.samples(channel, span.clone());
        Ok(Burst {
            channel,
            span: span.clone(),
            label: label.map(|label| label.name.clone()).unwrap_or_default(),
            peak,
            percent_mvc: (maximum.as_ref().map(|levels| levels[channel]))
                .filter(|&level| level > 0.0)
                .map(|level| 100.0 * peak / level),
            median_frequency_hz: median_frequency_hz(welch, &analysis.settings, &samples),
        })
    };
    let measured = found.into_par_iter().map_init(|| welch(traces), measure);
    measured.collect()
}

pub fn bursts_csv(traces: &Traces, bursts: &[Burst]) -> String {
    let optional = |value: Option<f32>| value.map_or(String::new(), |value| format!("{value:.1}"));
    let rows = bursts.iter().map(|burst| {
        let channel = &traces.channels[burst.channel];
        format!(
            "{},{},{:.4},{:.4},{},{},{},{}\n",
            csv_cell(&channel.name),
            csv_cell(&burst.label),
            traces.seconds(burst.span.start),
            traces.seconds(burst.span.end - burst.span.start),
            burst.peak,
            csv_cell(channel.unit.as_str()),
            optional(burst.percent_mvc),
            optional(burst.median_frequency_hz),
        )
    });
    let heading = "channel,label,start_s,duration_s,peak,unit,percent_mvc,median_frequency_hz\n";
    std::iter::once(heading.to_owned()).chain(rows).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::labelling::testing::{analyse, label, recording};
    use crate::store::Status;

    #[test]
    fn a_burst_of_half_the_maximum_is_written_as_50_percent() {
        let mut tones = recording(1000.0, 6.0, &[&[]]);
        for (span, amplitude) in [(1000..2000, 1000.0), (4000..5000, 500.0)] {
            for index in span {
                let phase = index as f32 * 0.083 * std::f32::consts::TAU;
                tones.channels[0].samples[index] += amplitude * phase.sin();
            }
        }
        let traces = Traces::new(tones).unwrap();
        let mut labels = [label("maximum", 500..2500), label("=grasp", 3500..5500)];
        labels[0].status = Status::Calibration;
        let analysis = analyse(&traces, &labels);
        let bursts = measure_bursts(&traces, &analysis, &labels, &[0], &Progress::default());

        let csv = bursts_csv(&traces, &bursts.unwrap());
        let cells: Vec<&str> = csv.lines().nth(2).unwrap().split(',').collect();
        assert_eq!([cells[0], cells[1], cells[5]], ["ch1", "'=grasp", "uV"]);
        let mean_of_rectified_sine = 500.0 * std::f64::consts::FRAC_2_PI;
        let expected = [
            (2, 4.0),
            (3, 1.0),
            (4, mean_of_rectified_sine),
            (6, 50.0),
            (7, 83.0),
        ];
        for (column, value) in expected {
            let written: f64 = cells[column].parse().unwrap();
            assert!((written / value - 1.0).abs() < 0.1, "{csv}");
        }
    }
}
