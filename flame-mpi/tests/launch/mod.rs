//! Starting ranks, for the tests of the library and of the command.

use std::process::Command;

/// `mpirun`, up to the program's name. A rank that hangs makes it give up with a status above 2.
pub fn launcher(ranks: usize) -> Command {
    let mut command = Command::new("mpirun");
    command
        .args(["--oversubscribe", "--allow-run-as-root", "--timeout", "300"])
        .args(["--mca", "btl", "self,vader", "-np", &ranks.to_string()]);
    command
}
