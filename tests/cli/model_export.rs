//! The export of models.
