//! Making sessions from other files.
