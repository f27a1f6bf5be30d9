//! A signal that ends a command while it writes leaves nothing behind.
#![cfg(unix)]

use std::ffi::c_int;
use std::fs;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use crate::harness::{Outcome, Sandbox};

const SIGHUP: c_int = 1;
const SIGINT: c_int = 2;
const SIGTERM: c_int = 15;
const DEFAULT: usize = 0;
const IGNORE: usize = 1;

unsafe extern "C" {
    safe fn kill(process: c_int, signal: c_int) -> c_int;
    fn signal(signal: c_int, action: usize) -> usize;
}

/// A running `flame`, which is killed if its test fails.
struct Running(Child);

impl Running {
    fn start(sandbox: &Sandbox, arguments: &str, on_hangup: usize) -> Self {
        let mut command = sandbox.command("flame");
        command.args(arguments.split(' ')).stdout(Stdio::null());
        // The tests may themselves run with signals ignored, which a child inherits.
        // SAFETY: `signal` may be called between fork and exec, and neither action is a function.
        unsafe {
            command.pre_exec(move || {
                for (number, action) in [(SIGHUP, on_hangup), (SIGINT, DEFAULT), (SIGTERM, DEFAULT)]
                {
                    signal(number, action);
                }
                Ok(())
            });
        }
        Self(command.spawn().unwrap())
    }

    fn send(&self, signal: c_int) {
        assert_eq!(kill(self.0.id().cast_signed(), signal), 0);
    }

    fn ending_signal(mut self) -> Option<c_int> {
        wait_until(|| self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().signal()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[track_caller]
fn wait_until(mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < Duration::from_secs(60), "time is up");
        std::thread::sleep(Duration::from_millis(2));
    }
}

#[test]
fn a_half_written_file_is_removed_and_the_old_one_stays() {
    for signal in [SIGINT, SIGTERM, SIGHUP] {
        let sandbox = Sandbox::new();
        sandbox.write("a.mtx.gz", "old");
        let flame = Running::start(&sandbox, "gallery hilbert 2000 --out a.mtx.gz", DEFAULT);
        wait_until(|| sandbox.files().len() == 2);
        flame.send(signal);
        assert_eq!(flame.ending_signal(), Some(signal));
        assert_eq!(sandbox.files(), ["a.mtx.gz"]);
        assert_eq!(sandbox.read("a.mtx.gz"), "old");
    }
}

#[test]
fn a_directory_made_for_the_results_is_removed() {
    let sandbox = Sandbox::new();
    let flame = Running::start(&sandbox, "run lu --size 2000 --out new/out", DEFAULT);
    wait_until(|| sandbox.path("new/out").exists());
    flame.send(SIGTERM);
    assert_eq!(flame.ending_signal(), Some(SIGTERM));
    assert!(sandbox.files().is_empty());
}

/// As under `nohup`. The pipe, which nobody reads, holds the command between its two results.
#[test]
fn an_ignored_signal_stays_ignored() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("out")).unwrap();
    Outcome::of(sandbox.command("mkfifo").arg("out/U.mtx")).success();
    let count = || fs::read_dir(sandbox.path("out")).unwrap().count();
    let flame = Running::start(&sandbox, "run lu --size 3 --out out", IGNORE);
    wait_until(|| count() == 2);
    flame.send(SIGHUP);
    flame.send(SIGTERM);
    assert_eq!(flame.ending_signal(), Some(SIGTERM));
    assert_eq!(count(), 1);
}

#[test]
fn a_limit_on_the_size_of_files_is_an_error_like_any_other() {
    let sandbox = Sandbox::new();
    let script = "ulimit -f 8; exec \"$0\" gallery hilbert 200 --out a.mtx";
    let outcome =
        Outcome::of(
            sandbox
                .command("sh")
                .args(["-c", script, env!("CARGO_BIN_EXE_flame")]),
        );
    assert!(outcome.failure(1).contains("a.mtx: cannot write"));
    assert!(sandbox.files().is_empty());
}
