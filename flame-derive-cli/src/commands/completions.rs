//! `flame completions`.

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::failure::Result;
use crate::terminal;

/// Print a script that completes flame's commands and options in a shell
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The shell to write it for
    shell: Shell,
}

const EXAMPLES: &str = "\
Examples:
  source <(flame completions bash)
  flame completions fish > ~/.config/fish/completions/flame.fish";

pub fn run(arguments: &Arguments) -> Result {
    let (mut command, mut script) = (super::Arguments::command(), Vec::new());
    clap_complete::generate(arguments.shell, &mut command, "flame", &mut script);
    terminal::print(&String::from_utf8_lossy(&script))
}
