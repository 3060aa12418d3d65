//! Not built yet.

pub fn run(_: &[String]) {}
