//! Filters, envelopes, onsets, spectra and resampling.
