//! The options that `predict`, `run` and `train` share for decoding a stream.

use gripwork_pipeline::DecoderOptions;

#[derive(clap::Args, Clone, Copy)]
pub struct DecoderArguments {
    /// Follow a turned armband and a changed wearer, without labels. Each file starts afresh
    #[arg(long)]
    adapt: bool,
    /// Start a gesture only when it is plainly meant, and answer rest otherwise
    #[arg(long)]
    guard: bool,
}

impl DecoderArguments {
    pub fn options(self) -> DecoderOptions {
        DecoderOptions {
            adapt: self.adapt,
            guard: self.guard,
        }
    }
}
