//! The `flame` binary.

fn main() -> std::process::ExitCode {
    flame_derive_cli::main()
}
