//! Control with no model: its options, and the calibration that it starts with.

use std::path::PathBuf;
use std::sync::Arc;

use clap::ValueEnum;

use super::POLL;
use crate::cli::terminal;
use gripwork_files::store::Session;
use gripwork_live::device::Acquisition;
use gripwork_live::hand::{
    Calibration, Control, ControlSettings, CueBoard, RepetitionPlan, Repetitions, TwoSite,
};
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::gesture::{Joint, Language};

const HEADING: &str = "Control with no model";

#[derive(clap::Args)]
pub struct MuscleArguments {
    /// Move the hand by one or two muscles, after a short cued calibration
    #[arg(long, value_name = "KIND", conflicts_with_all = ["model", "adapt", "guard"], help_heading = HEADING)]
    control: Option<Kind>,
    /// For thresholds: 1 closes the hand, and a second opens it [default: 1]
    #[arg(long, value_name = "COUNT", conflicts_with = "model", value_parser = clap::value_parser!(u8).range(1..=2), help_heading = HEADING)]
    muscles: Option<u8>,
    /// The effort at which a muscle counts, from 5 to 90: one for both, or one for each [default: 30]
    #[arg(long, value_name = "PERCENT", conflicts_with = "model", value_delimiter = ',', value_parser = clap::value_parser!(u8).range(5..=90), help_heading = HEADING)]
    threshold: Vec<u8>,
    /// For two-site: the joints that a co-contraction goes through [default: grip,wrist_rotation]
    #[arg(long, value_name = "JOINTS", conflicts_with = "model", value_delimiter = ',', help_heading = HEADING)]
    switch: Vec<Joint>,
    /// Calibrate from a session with trials of rest, grasp and open, instead of by cues
    #[arg(long, value_name = "SESSION", conflicts_with = "model", help_heading = HEADING)]
    calibration: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    /// A muscle over its threshold closes the hand, and a second opens it
    Thresholds,
    /// Two muscles give a joint its speed, and both at once switch the joint
    TwoSite,
}

impl MuscleArguments {
    fn is_two_site(&self) -> bool {
        self.control == Some(Kind::TwoSite)
    }

    fn muscle_count(&self) -> usize {
        self.muscles
            .map_or(1 + usize::from(self.is_two_site()), usize::from)
    }

    /// Fails for options that contradict each other.
    pub fn apply(&self, settings: &mut ControlSettings) -> Result<()> {
        if self.is_two_site() && self.muscle_count() != 2 {
            return Err(Error::usage(
                "Two-site control needs two muscles. Leave out --muscles.",
            ));
        } else if !self.is_two_site() && !self.switch.is_empty() {
            return Err(Error::usage("--switch needs --control two-site."));
        } else if self.threshold.len() > self.muscle_count() {
            return Err(Error::usage(
                "--threshold has more values than there are muscles.",
            ));
        }
        for (threshold, &percent) in settings
            .thresholds
            .iter_mut()
            .zip(self.threshold.iter().cycle())
        {
            *threshold = f32::from(percent) / 100.0;
        }
        if !self.switch.is_empty() {
            settings.switched_joints.clone_from(&self.switch);
        }
        Ok(())
    }

    /// The classes and the outputs that the control will have, so that options can be checked first.
    pub fn names(&self, settings: &ControlSettings) -> Result<super::options::Names> {
        Ok(match self.is_two_site() {
            true => (Vec::new(), TwoSite::outputs(&settings.switched_joints)?),
            false => (Calibration::labels(self.muscle_count()), Vec::new()),
        })
    }

    pub fn calibrate(
        &self,
        source: &Arc<Acquisition>,
        settings: &ControlSettings,
        running: &Progress,
    ) -> Result<Control> {
        let info = source.info();
        let repetitions = match &self.calibration {
            Some(dir) => {
                Repetitions::for_thresholds_in(&Session::open(dir)?, self.muscle_count(), &info)
                    .map_err(|error| error.at(dir.display()))?
            }
            None => self.cue(source, running)?,
        };
        let calibration = Calibration::of(&repetitions)?;
        for (muscle, verb) in calibration.muscles.iter().zip(["closes", "opens"]) {
            terminal::tell(format_args!(
                "Channel {} {verb} the hand.",
                repetitions.signal.channels[muscle.channel].name
            ));
        }
        terminal::warn(calibration.warnings(&repetitions.signal.channels));
        Ok(match self.is_two_site() {
            true => Control::TwoSite(TwoSite {
                calibration,
                joints: settings.switched_joints.clone(),
            }),
            false => Control::Thresholds(calibration),
        })
    }

    fn cue(&self, source: &Arc<Acquisition>, running: &Progress) -> Result<Repetitions> {
        terminal::tell("Calibration: follow the cues, and contract firmly.");
        let (plan, board) = (
            RepetitionPlan::for_thresholds(self.muscle_count()),
            CueBoard::default(),
        );
        std::thread::scope(|scope| {
            let recording = scope.spawn(|| Repetitions::record(&plan, source, &board, running));
            let mut shown = None;
            while !recording.is_finished() {
                let words = board.snapshot().cue.map(|cue| cue.words(Language::English));
                if words != shown {
                    words.iter().for_each(terminal::tell);
                    shown = words;
                }
                std::thread::sleep(POLL);
            }
            recording
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}
