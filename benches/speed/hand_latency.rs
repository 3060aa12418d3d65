//! The time from the last sample of a window to the first byte on a hand's port.
//!
//! Argument: the seconds to measure for each link. The simulated arm sends 8 channels at 1 kHz in
//! real time, the model is the `emg` recipe, and the port is a pseudo-terminal.

#[cfg(not(unix))]
pub fn run(_: &[String]) {
    eprintln!("This benchmark needs a pseudo-terminal.");
}

#[cfg(unix)]
pub use measurement::run;

#[cfg(unix)]
mod measurement {
    use std::ops::ControlFlow;
    use std::sync::Arc;
    use std::time::{Duration, Instant};

    use gripwork_live::device::{Acquisition, SourceOptions, SourceSpec};
    use gripwork_live::hand::*;
    use gripwork_pipeline::{Dataset, Model, Plan, Recipe};
    use gripwork_signal::Modality;
    use gripwork_signal::base::Progress;
    use gripwork_signal::gesture::Pose;
    use gripwork_signal::simulator::{SimulatorOptions, simulate};

    use gripwork_testing::fake_hand::FakeHand;

    const CLASSES: [&str; 5] = ["rest", "grasp", "open", "pinch", "point"];

    pub fn run(arguments: &[String]) {
        let seconds: usize = arguments.first().map_or(60, |text| text.parse().unwrap());
        let model = Arc::new(model());
        println!("link     windows  median ms  99th ms  most ms");
        // Hands of servos get frames at a fixed pace, whose bytes this does not read.
        for kind in HandKind::ALL
            .into_iter()
            .filter(|kind| kind.servos.is_none())
        {
            let mut ms = latencies_ms(kind, &model, seconds * 20);
            ms.sort_by(f64::total_cmp);
            let [median, high, most] = [50, 99, 100].map(|rank| ms[(ms.len() - 1) * rank / 100]);
            let (name, count) = (kind.scheme, ms.len());
            println!("{name:<8} {count:>7} {median:>10.3} {high:>8.3} {most:>8.3}");
        }
    }

    fn options() -> SourceOptions {
        SourceOptions {
            rate_hz: Some(1000.0),
            channel_count: Some(8),
            ..SourceOptions::default()
        }
    }

    fn model() -> Model {
        let cues = CLASSES.map(|class| (class, 3.0)).repeat(3);
        let signal = simulate(
            Modality::Emg,
            &SimulatorOptions {
                channel_count: options().channel_count,
                rate_hz: options().rate_hz,
                seed: options().seed,
                ..SimulatorOptions::default()
            },
            &cues,
        )
        .unwrap();
        let spans = cues.iter().zip(0..);
        let spans =
            spans.map(|((class, _), cue)| (class.to_string(), cue * 3000 + 600..(cue + 1) * 3000));
        let dataset = Dataset::from_signal(signal, spans);
        let recipe = Recipe::built_in("emg").unwrap();
        Model::fit(&dataset, &recipe, &Plan::default(), &Progress::default()).unwrap()
    }

    /// Every class is mapped to the other pose after each window, so that every window sends.
    fn settings(closes: bool) -> ControlSettings {
        let mut map = PoseMap::default();
        for class in CLASSES {
            map.set(
                class,
                Action::Move(if closes { Pose::CLOSED } else { Pose::OPEN }),
            );
        }
        ControlSettings {
            map,
            proportional_speed: false,
            ..ControlSettings::default()
        }
    }

    fn latencies_ms(kind: HandKind, model: &Arc<Model>, windows: usize) -> Vec<f64> {
        let folder = tempfile::tempdir().unwrap();
        let (port, hand) = (FakeHand::plug_in(folder.path()), Hand::default());
        let _link = Link::open(
            &HandSpec {
                kind,
                port: port.port.clone(),
            },
            &hand,
        )
        .unwrap();
        port.wait_until(|_| hand.arm().is_ok());

        let source = Arc::new(Acquisition::start(&SourceSpec::SIMULATED_ARM, &options()).unwrap());
        let mut driver = Driver::new(source.clone(), Control::Model(model.clone()), &hand).unwrap();
        let (sender, steps) = crossbeam_channel::bounded(windows);
        driver.observe(Box::new(move |step| {
            sender
                .try_send((step.end_sample, step.command.closes()))
                .ok();
            ControlFlow::Continue(())
        }));
        driver.start().unwrap();
        let blocks = source.watch();

        let (mut arrivals, mut was_closed): (Vec<Instant>, _) = (Vec::new(), false);
        while arrivals.len() < windows {
            let (end_sample, closes) = steps.recv().unwrap();
            driver.configure(settings(!closes));
            let last_block = blocks.iter().find(|block| block.end_sample() >= end_sample);
            if std::mem::replace(&mut was_closed, closes) != closes {
                arrivals.push(last_block.unwrap().arrived);
            }
        }
        std::thread::sleep(Duration::from_millis(200));

        let received = port.received();
        let starts_a_command = |&(index, _): &(usize, _)| {
            kind.scheme == "binary" || received.get(index + 1).is_some_and(|next| next.1 == b'M')
        };
        let sent = received.iter().enumerate().filter(starts_a_command);
        let sent: Vec<Instant> = sent.map(|(_, &(time, _))| time).collect();
        let latency_ms = |arrived: Instant| {
            let first_after = sent[sent.partition_point(|&time| time < arrived)];
            (first_after - arrived).as_secs_f64() * 1000.0
        };
        arrivals.into_iter().map(latency_ms).collect()
    }
}
