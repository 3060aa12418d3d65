//! Sources of live signal.
