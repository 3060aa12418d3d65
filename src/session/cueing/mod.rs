//! Cue protocols and the recorder.
