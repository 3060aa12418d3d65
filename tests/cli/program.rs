//! Starting the program and reading what it printed.

use std::process::Command;

/// `gripwork` with the given space-separated words. Add paths with `arg`.
pub fn gripwork(words: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_gripwork"));
    command.args(words.split_whitespace());
    command
}

pub struct Printed {
    pub stdout: String,
    pub stderr: String,
}

pub trait Outcome {
    /// Runs to the end and asserts the exit code.
    fn exits_with(&mut self, code: i32) -> Printed;

    fn succeeds(&mut self) -> Printed {
        self.exits_with(0)
    }

    fn json(&mut self) -> serde_json::Value {
        serde_json::from_str(&self.succeeds().stdout).unwrap()
    }

    /// Asserts an ordinary failure whose message has `words` in it.
    fn fails_saying(&mut self, words: &str) {
        let message = self.exits_with(1).stderr;
        assert!(message.contains(words), "expected {words:?} in: {message}");
    }
}

impl Outcome for Command {
    fn exits_with(&mut self, code: i32) -> Printed {
        let output = self.output().unwrap();
        let stdout = String::from_utf8(output.stdout).unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(code), "{self:?}\n{stderr}");
        Printed { stdout, stderr }
    }
}
