//! The `#[flame_algorithm]` attribute.
