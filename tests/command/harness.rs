//! Runs the `flame` binary in a directory of its own.
#![allow(dead_code, reason = "each test binary uses a part of this")]

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use tempfile::TempDir;

/// An empty directory that lasts as long as a test.
pub struct Sandbox(TempDir);

/// What a program did.
#[derive(Debug)]
pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names in the directory, sorted.
    pub fn files(&self) -> Vec<String> {
        let mut names: Vec<String> = (fs::read_dir(self.0.path()).unwrap())
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// A program that is ready to start here. `flame` is the binary under test.
    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(match program {
            "flame" => env!("CARGO_BIN_EXE_flame"),
            other => other,
        });
        command.current_dir(self.0.path()).stdin(Stdio::null());
        for variable in ["NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE", "COLUMNS"] {
            command.env_remove(variable);
        }
        command
    }

    /// Runs `flame` with these arguments, which are split at spaces.
    pub fn flame(&self, arguments: &str) -> Outcome {
        Outcome::of(self.command("flame").args(arguments.split_whitespace()))
    }
}

/// Runs `flame` in an empty directory.
pub fn flame(arguments: &str) -> Outcome {
    Sandbox::new().flame(arguments)
}

impl Outcome {
    #[track_caller]
    pub fn of(command: &mut Command) -> Self {
        let output = command.output();
        let output = output.unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
        Self {
            status: output.status.code().expect("no signal ends the program"),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    /// The stdout of a run that must succeed.
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!(self.status, 0, "{}{}", self.stdout, self.stderr);
        self.stdout
    }

    /// The stderr of a run that must end with this status, and print no result.
    #[track_caller]
    pub fn failure(self, status: i32) -> String {
        let found = (self.status, self.stdout.as_str());
        assert_eq!(found, (status, ""), "{}", self.stderr);
        self.stderr
    }

    /// The stdout of a run that must succeed, as JSON.
    #[track_caller]
    pub fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.success()).unwrap()
    }
}
