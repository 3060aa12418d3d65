//! `info`, `import` and the export of sessions.
