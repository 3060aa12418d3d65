//! From a window of signal to numbers.
