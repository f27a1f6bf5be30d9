//! The `flame` binary.
#![forbid(unsafe_code)]

fn main() -> std::process::ExitCode {
    flame_derive_cli::main()
}
