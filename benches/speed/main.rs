//! Benchmarks. `cargo bench --features internals -- NAME [ARGUMENT...]` runs one.

#![allow(clippy::unwrap_used, clippy::expect_used)]

mod browsing;
mod explore;
mod hand_latency;
#[cfg(feature = "window")]
mod live;
mod pipeline;
#[cfg(feature = "window")]
mod practise;
mod reading;
mod recording;
#[cfg(feature = "window")]
mod window;

type Benchmark = fn(&[String]);

const BENCHMARKS: &[(&str, Benchmark)] = &[
    ("browsing", browsing::run),
    ("explore", explore::run),
    ("hand-latency", hand_latency::run),
    #[cfg(feature = "window")]
    ("live", live::run),
    ("pipeline", pipeline::run),
    #[cfg(feature = "window")]
    ("practise", practise::run),
    ("reading", reading::run),
    ("recording", recording::run),
];

fn main() {
    let words: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| word != "--bench")
        .collect();
    match BENCHMARKS
        .iter()
        .find(|(name, _)| words.first().is_some_and(|word| word == name))
    {
        Some((_, run)) => run(&words[1..]),
        None => eprintln!(
            "Name one of: {}",
            Vec::from_iter(BENCHMARKS.iter().map(|(name, _)| *name)).join(", ")
        ),
    }
}
