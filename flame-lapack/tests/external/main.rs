//! The shared library under programs in C and Fortran.

mod hosts;
mod netlib;

use std::path::PathBuf;

const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");

fn library() -> PathBuf {
    let test = std::env::current_exe().unwrap();
    test.with_file_name("libflame_lapack.so")
}

/// The folder of the reference library `name`, which holds its test programs too.
fn reference(name: &str) -> PathBuf {
    let folder = PathBuf::from(format!(
        "/usr/lib/{}-linux-gnu/{name}",
        std::env::consts::ARCH
    ));
    assert!(folder.exists(), "install libblas-test and liblapack-test");
    folder
}
