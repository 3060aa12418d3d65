//! Editing and checking the labels of a session.
