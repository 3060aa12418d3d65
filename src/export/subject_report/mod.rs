//! The report on a subject.
