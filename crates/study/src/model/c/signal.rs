//! The reference, the filters and the features, as C.

use super::library;
use super::program::Program;
use gripwork_pipeline::Chain;
use gripwork_pipeline::features::{FittedFeatures, Shrinkage, Step};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::dsp::FilterDesign;

pub fn add_filters(program: &mut Program, chain: &Chain) {
    let sites = chain.montage.channels.len();
    let derivations = &chain.montage.derivations;
    let has_reference = derivations.iter().any(|(_, others)| !others.is_empty());
    let constants = &mut program.constants;
    constants.define("SITES", sites);
    constants.define("BANDS", chain.bank.len().max(1));
    constants.define("HAS_BANK", u8::from(!chain.bank.is_empty()));
    constants.define("HAS_REFERENCE", u8::from(has_reference));
    if has_reference {
        let weights = derivations.iter().flat_map(|(input, others)| {
            let mut weights = vec![0.0; chain.input.channels.len()];
            weights[*input] = 1.0;
            others
                .iter()
                .for_each(|&other| weights[other] -= 1.0 / others.len() as f64);
            weights
        });
        constants.doubles("reference", weights);
    }
    let designs = || std::iter::once(&chain.design).chain(&chain.bank);
    constants.doubles("filter_designs", designs().flat_map(flatten_design));
    let remembered = |design: &FilterDesign| 1 + 2 * design.sections.len() + design.taps.len();
    program.filter_values = sites * designs().map(remembered).sum::<usize>();
    program.reserve_work(2 * sites);
}

/// In the order that `run_filter` reads.
fn flatten_design(design: &FilterDesign) -> Vec<f64> {
    let mut values = vec![
        design.sections.len() as f64,
        design.taps.len() as f64,
        design.gain_at_0_hz(),
    ];
    values.extend(
        design
            .sections
            .iter()
            .flat_map(|section| section.b.into_iter().chain(section.a)),
    );
    values.extend(&design.taps);
    values
}

/// The function in the templates that computes a feature.
pub fn function_for(feature: &str) -> Result<String> {
    let function = format!("feature_{}", feature.replace('-', "_"));
    library::has(&function).then_some(function).ok_or_else(|| {
        Error::input(format!(
            "The feature `{feature}` cannot be exported to C. Train without it, or export to ONNX."
        ))
    })
}

pub fn add_features(
    program: &mut Program,
    chain: &Chain,
    fitted: &FittedFeatures,
    window: usize,
) -> Result<()> {
    let (sites, bands) = (chain.montage.channels.len(), chain.bank.len().max(1));
    let mut matrices = fitted.matrices.chunks(bands);
    for step in chain.extractor.steps() {
        let function = function_for(step.feature.name)?;
        let (column, width) = (step.columns.start, step.columns.len());
        let name = format!("{function}_setting");
        let statement = if step.feature.needs_fitting() {
            let settings = spatial_settings(step, matrices.next().unwrap_or_default());
            let (count, length) = (width / bands, settings.len() / bands);
            program.constants.floats(&name, settings);
            program.reserve_work(2 * sites * sites);
            format!("for_each_band(state, {function}, {column}, {count}, {name}, {length});")
        } else {
            let (setting, work) = setting_and_work(step, window, chain.input.rate_hz);
            let name = if setting.is_empty() { "0" } else { &name };
            if !setting.is_empty() {
                program.constants.floats(name, setting);
            }
            program.reserve_work(work);
            format!(
                "for_each_row(state, {function}, {column}, {}, {name});",
                width / (bands * sites)
            )
        };
        program.extract.push(statement);
    }
    Ok(())
}

/// For each band the shrinkage, negative for the oracle's, and then the fitted matrix.
fn spatial_settings(step: &Step, matrices: &[Vec<f32>]) -> Vec<f32> {
    let shrinkage = match step.setting.shrinkage {
        Shrinkage::Fixed(share) => share,
        Shrinkage::Oas => -1.0,
    };
    matrices
        .iter()
        .flat_map(|matrix| [&[shrinkage], matrix.as_slice()].concat())
        .collect()
}

/// What the comment on a feature's C function asks for.
fn setting_and_work(step: &Step, window: usize, rate_hz: f64) -> (Vec<f32>, usize) {
    let edges = step
        .setting
        .bands
        .iter()
        .flatten()
        .map(|&hz| hz as f32)
        .collect();
    // No segment of Welch's is longer than a second.
    let most_bins = rate_hz as usize / 2 + 2;
    match step.feature.name {
        "wamp" | "zc" | "ssc" => (vec![step.setting.threshold], 0),
        "ar" => (edges, 2 * window),
        "log" | "ls" | "tdpsd" => (edges, window),
        "bandpower" | "log-bandpower" | "mnf" | "mdf" => (edges, window + most_bins),
        _ => (edges, 0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_pipeline::features::FEATURES;

    #[test]
    fn every_feature_but_those_of_whole_gait_cycles_has_c_code() {
        for feature in FEATURES {
            match function_for(feature.name) {
                Ok(_) => assert!(!feature.needs_envelope()),
                Err(error) => assert!(
                    feature.needs_envelope() && error.to_string().contains(feature.name),
                    "{error}"
                ),
            }
        }
    }
}
