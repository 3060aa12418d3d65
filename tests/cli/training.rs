//! `train`, `predict`, `features` and `recalibrate`.
