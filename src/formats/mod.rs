//! Bytes to a recording, and back.
