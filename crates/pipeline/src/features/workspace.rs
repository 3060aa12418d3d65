//! Memory and plans that are kept from window to window.

use super::spatial::LogBatch;
use super::spectral::SpectralScratch;
use super::vector::Vector;

/// Scratch space for one thread. After the first windows, causal features allocate nothing more.
#[derive(Clone, Default)]
pub struct Workspace {
    pub(super) series: [Vec<f32>; 2],
    pub(super) vectors: Vec<Vector>,
    pub(super) spectral: SpectralScratch,
    pub(super) logarithms: LogBatch,
    pub(super) unfitted: Vec<f32>,
    pub(super) unpooled: Vec<f32>,
}
