//! The attribute, used as a user would use it. What it emits must pass the strictest lints.

#![deny(warnings, clippy::pedantic)]
#![allow(
    clippy::float_cmp,
    clippy::cast_precision_loss,
    reason = "small integers are exact"
)]

mod derived;
mod hand_written;
mod inner;

/// Each message of the attribute, and each misuse of a view that must not compile.
#[test]
fn mistakes_are_refused() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
