//! The flash and RAM that an export needs, known without a compiler.
//!
//! Constants and state are counted. Code and stack are estimated, and `tests/firmware` holds the
//! estimates to what avr-gcc and simavr measure.

use std::fmt;

use serde::Serialize;

use super::program::Program;
use gripwork_pipeline::Chain;

/// Machine code for each semicolon, with the maths library, on an AVR. Others need less.
const CODE_BYTES_PER_STATEMENT: usize = 31;
const STACK_BYTES: usize = 256;
/// The state's counters and votes.
const FIXED_STATE_BYTES: usize = 48;
/// What an Uno has left beside its boot loader, the Arduino core and the example sketch.
const UNO_FLASH_BYTES: usize = 32_256 - 2600;
const UNO_RAM_BYTES: usize = 2048 - 260;
const UNO_ANALOG_INPUTS: usize = 6;
/// The example sketch's queue.
const QUEUE_BYTES_PER_CHANNEL: usize = 32;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Footprint {
    pub flash_bytes: usize,
    /// On a 32-bit processor.
    pub ram_bytes: usize,
    /// Whether the example sketch fits in an Arduino Uno's memory and inputs.
    pub fits_uno: bool,
}

impl Footprint {
    /// `floats` counts those of the state, apart from the latest frame and the program's work.
    pub(super) fn estimate(
        chain: &Chain,
        floats: usize,
        name_bytes: usize,
        program: &Program,
        code: &str,
    ) -> Self {
        let channels = chain.input.channels.len();
        let code_bytes = CODE_BYTES_PER_STATEMENT * code.matches(';').count();
        let flash_bytes = code_bytes + program.constants.bytes + name_bytes;

        let floats = floats + channels + program.work_values;
        let ram_bytes = |double_bytes: usize| {
            STACK_BYTES + FIXED_STATE_BYTES + 4 * floats + double_bytes * program.filter_values
        };
        // An AVR's double is a float, and its strings are in RAM.
        let uno_ram_bytes = ram_bytes(4) + name_bytes + QUEUE_BYTES_PER_CHANNEL * channels;
        Self {
            flash_bytes,
            ram_bytes: ram_bytes(8),
            fits_uno: flash_bytes <= UNO_FLASH_BYTES
                && uno_ram_bytes <= UNO_RAM_BYTES
                && channels <= UNO_ANALOG_INPUTS,
        }
    }
}

impl fmt::Display for Footprint {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [flash_kb, ram_kb] =
            [self.flash_bytes, self.ram_bytes].map(|bytes| bytes as f64 / 1000.0);
        let verdict = if self.fits_uno {
            "That fits in an Arduino Uno's memory. The sketch says so if the board cannot keep up."
        } else {
            "That is too much for an Arduino Uno, which can take about four channels at 200 Hz with a linear model, such as `htd` and `lda`."
        };
        write!(
            text,
            "It needs about {flash_kb:.1} kB of flash and {ram_kb:.1} kB of RAM. {verdict}"
        )
    }
}
