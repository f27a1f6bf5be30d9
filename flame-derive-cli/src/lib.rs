//! The flame command: derive, check, run and typeset dense linear algebra algorithms.
//!
//! The command line is the stable interface; the items here may change in any release.
#![forbid(unsafe_code)]

mod breakdown;
mod commands;
mod failure;
#[doc(hidden)]
pub mod files;
mod grade;
mod memory;
mod terminal;
mod worksheet;

use std::process::ExitCode;

use clap::Parser;

/// Runs the command with the arguments of this process.
#[doc(hidden)]
pub fn main() -> ExitCode {
    match commands::Arguments::parse().command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(),
    }
}
