//! The `flame` binary.

fn main() {}
