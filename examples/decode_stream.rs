//! Decodes a stream of samples with a trained model, and prints each change of gesture.
//!
//! Standard input has a line a frame: one raw value for each of the model's channels, with commas
//! between them, at the model's rate.
//!
//! ```sh
//! cargo run --no-default-features --example decode_stream -- hand.json < samples.csv
//! ```

use std::error::Error;
use std::process::ExitCode;

use gripwork::{Decoder, Model};

/// A single window can be wrong, so doubtful ones change nothing.
const LEAST_CONFIDENCE: f32 = 0.9;

fn decode() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("Name a model file.")?;
    let model = Model::load(path)?;
    // `Decoder::for_stream` takes other channel orders, units and rates.
    let mut decoder = Decoder::new(&model)?;

    let mut gesture = String::new();
    for line in std::io::stdin().lines() {
        let frame = line?
            .split(',')
            .map(|value| value.trim().parse())
            .collect::<Result<Vec<f32>, _>>()?;
        // Any number of frames may be pushed at once. Most pushes of one complete no window.
        for decision in decoder.push(&frame)? {
            if decision.confidence() >= LEAST_CONFIDENCE && decision.label() != gesture {
                decision.label().clone_into(&mut gesture);
                println!("sample {}: {gesture}", decision.end_sample());
            }
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    match decode() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
