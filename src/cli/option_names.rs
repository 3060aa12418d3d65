//! The engine names a setting in plain words, which suit the window too. This adds its option.

const OPTIONS: &[(&str, &str)] = &[
    ("the sample rate setting", "--rate"),
    ("the channel setting", "--channels"),
    ("the targets setting", "--targets"),
    ("the speed setting", "--fast"),
    ("the baud rate setting", "--baud"),
    ("the gain setting", "--gain"),
    ("the accelerometer setting", "--accelerometer"),
    ("the test signal setting", "--test-signal"),
    ("the impedance setting", "--impedance"),
    ("the turned band setting", "--turn-band"),
    ("the unit setting", "--unit"),
    ("the target stream setting", "--target-stream"),
    ("the key setting", "--keys"),
    ("the resampling setting", "--resample"),
    ("the label column setting", "--label-column"),
    ("the raw layout setting", "--raw-layout"),
    ("the epoch setting", "--epoch"),
    ("the events file setting", "--events"),
    ("the renaming setting", "--rename"),
    (
        "take the labels from the last column",
        "--label-column last",
    ),
    ("hold out repetitions instead", "--split repetition"),
    ("hold out whole subjects", "--split subject"),
    ("fit without scores", "--split none"),
    ("in Sessions or on import", "--repetitions"),
    ("the smoothing windows", "--smoothing-windows"),
    ("the armband setting", "--armband"),
    ("Have trials start at the muscles' onset", "--align onset"),
    ("tell subjects apart", "--target subject"),
    ("give each subject a model", "--per-subject"),
    ("save a model for each subject", "--out-per-subject"),
    ("drop those classes", "--drop-classes"),
    ("merge classes", "--merge"),
];

pub fn with_options(message: String) -> String {
    OPTIONS.iter().fold(message, |message, (words, option)| {
        message.replace(words, &format!("{words} ({option})"))
    })
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn every_option_that_is_named_exists() {
        let program = crate::cli::Arguments::command();
        let arguments = program
            .get_subcommands()
            .flat_map(|command| command.get_arguments());
        let known: Vec<_> = arguments
            .filter_map(|argument| argument.get_long())
            .collect();
        for (_, option) in super::OPTIONS {
            let name = option.trim_start_matches('-').split(' ').next().unwrap();
            assert!(known.contains(&name), "{option}");
        }
    }
}
