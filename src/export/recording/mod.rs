//! Sessions as BDF+, CSV and BIDS.
