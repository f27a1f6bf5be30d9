//! Tells the kernels whether they are compiled without optimisation.
//!
//! Such a build gives each inlined temporary its own place on the stack, and a large kernel would
//! need a frame of half a megabyte. So parts that are otherwise always inlined stay out of line.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(unoptimised)");
    if std::env::var("OPT_LEVEL").is_ok_and(|level| level == "0") {
        println!("cargo::rustc-cfg=unoptimised");
    }
}
