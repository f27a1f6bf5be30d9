//! End-to-end tests of the `flame` command, one module for each subcommand or format.

mod derive;
mod gallery;
mod harness;
mod lowrank;
mod solve;
