//! A continuous model as C99, from raw samples to smoothed targets.

use std::path::Path;

use super::constants::{Constants, float_literal};
use super::footprint::Footprint;
use super::program::Program;
use super::{CExport, Prefix, classifier, code, input_facts, signal, write_files};
use gripwork_learn::{FittedRegressor, Predictor};
use gripwork_pipeline::{ContinuousModel, OneEuro, Output};
use gripwork_signal::base::Result;

const HEADER: &str = include_str!("templates/continuous.h");
const SOURCE: &str = include_str!("templates/continuous.c");
const ACT: &str =
    "// Prints the values on one line, as the Arduino IDE's serial plotter reads them.
void act() {
  // Move the hand here.
  for (uint8_t target = 0; target < GRIPWORK_TARGETS; target++) {
    Serial.print(state.values[target]);
    Serial.print(target + 1 < GRIPWORK_TARGETS ? ' ' : '\\n');
  }
}";

/// Writes a header, a source file and an example sketch into `folder`, replacing earlier ones.
pub fn write_continuous_c(
    model: &ContinuousModel,
    folder: &Path,
    prefix: &Prefix,
) -> Result<CExport> {
    let (chain, grid) = model.recipe.chain(&model.input)?;
    let reaches = (model.recipe).block_steps(grid.step as f64 / model.input.rate_hz);
    let (sites, targets) = (chain.montage.channels.len(), model.outputs.len());
    let features = model.feature_names.len();
    let (rows, memory) = (features / reaches.len(), reaches[reaches.len() - 1]);

    let mut program = Program::default();
    signal::add_filters(&mut program, &chain);
    program.constants.indices("block_ends", reaches);
    add_regressor(&mut program, &model.fitted);
    add_outputs(&mut program.constants, model);
    let code = code(SOURCE, &program);

    let mut facts = input_facts(&model.input, grid, features);
    let outputs = || model.outputs.iter();
    let list = |value: fn(&Output) -> f32| {
        let literals = Vec::from_iter(outputs().map(value).map(float_literal));
        format!("{{{}}}", literals.join(", "))
    };
    facts.define("GRIPWORK_TARGETS", targets);
    facts.define_texts("GRIPWORK_TARGET_NAMES", outputs().map(|it| &it.name));
    facts.define_texts(
        "GRIPWORK_TARGET_UNITS",
        outputs().map(|it| it.unit.as_str()),
    );
    facts.define("GRIPWORK_TARGET_LOWEST", list(|output| output.range[0]));
    facts.define("GRIPWORK_TARGET_HIGHEST", list(|output| output.range[1]));
    facts.define("GRIPWORK_TARGET_REST", list(|output| output.rest));
    let mut sizes = Constants::default();
    sizes.define("GRIPWORK_SITES", sites);
    sizes.define("GRIPWORK_ROWS", rows);
    sizes.define("GRIPWORK_MEMORY_STEPS", memory);
    sizes.define("GRIPWORK_WORK_VALUES", program.work_values);
    sizes.define("GRIPWORK_FILTER_VALUES", program.filter_values);
    let header = (HEADER.replace("@MODEL@", &facts.text)).replace("@SIZES@", &sizes.text);

    let floats = 3 * targets + sites + rows * (1 + memory) + features;
    let footprint = Footprint::estimate(&chain, floats, 0, &program, &code);
    write_files(folder, prefix, [header, code], ACT, &program, footprint)
}

/// The statements leave the scaled targets in `sums`, as the sum of `PARTS` estimates.
fn add_regressor(program: &mut Program, fitted: &FittedRegressor) {
    let constants = &mut program.constants;
    constants.floats("scale_offsets", fitted.feature_scaler.offsets.clone());
    constants.floats("scale_factors", fitted.feature_scaler.factors.clone());
    let parts = match &fitted.predictor {
        Predictor::Networks(networks) => {
            for (network, number) in networks.iter().zip(1..) {
                classifier::add_layers(program, network, &format!("network_{number}_layer"));
                program.classify.push("add_outputs(work, sums);".into());
            }
            networks.len()
        }
        Predictor::KernelSum(sum) => {
            constants.floats("support_vectors", sum.vectors.matrix().values().to_vec());
            constants.floats("vector_weights", sum.weights.view().t().iter().copied());
            constants.define("KERNEL_GAMMA", float_literal(sum.gamma));
            program.classify.push("sum_kernels(x, sums);".into());
            1
        }
        Predictor::Trees(trees) => {
            classifier::add_trees(program, trees);
            program.classify.push("add_outputs(work, sums);".into());
            trees.roots.len()
        }
    };
    program.reserve_work(fitted.target_scaler.offsets.len());
    program.constants.define("PARTS", parts);
}

fn add_outputs(constants: &mut Constants, model: &ContinuousModel) {
    let outputs = || model.outputs.iter();
    constants.floats("target_means", model.fitted.target_scaler.offsets.clone());
    constants.floats("target_deviations", model.fitted.target_deviations());
    constants.floats("target_ranges", outputs().flat_map(|output| output.range));
    constants.floats("target_rests", outputs().map(|output| output.rest));
    if let Some(filter) = model.recipe.smoothing {
        constants.define("CUTOFF_HZ", float_literal(filter.cutoff_hz));
        constants.define("SPEED_GAIN", float_literal(filter.speed_gain));
        constants.define("SPEED_CUTOFF_HZ", float_literal(OneEuro::SPEED_CUTOFF_HZ));
    }
}
