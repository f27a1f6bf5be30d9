use flame_macros::flame_algorithm;
use flame_runtime::{FlaObj, Result};

#[flame_algorithm(worksheet = "mistakes.worksheet", variant = 1)]
fn two_mistakes(a: FlaObj<'_, f64>) -> Result<()>;

#[flame_algorithm(worksheet = "utf16.worksheet", variant = 1)]
fn the_same_from_windows(a: FlaObj<'_, f64>) -> Result<()>;

#[flame_algorithm(worksheet = "empty.worksheet", variant = 1)]
fn empty(a: FlaObj<'_, f64>) -> Result<()>;

#[flame_algorithm(worksheet = "lu.worksheet", variant = 1)]
fn missing_but_bundled(a: FlaObj<'_, f64>) -> Result<()>;

#[flame_algorithm(worksheet = "nowhere/householder.worksheet", variant = 1)]
fn missing(a: FlaObj<'_, f64>) -> Result<()>;

#[flame_algorithm(worksheet = ".", variant = 1)]
fn folder(a: FlaObj<'_, f64>) -> Result<()>;

#[flame_algorithm(worksheet = "binary.worksheet", variant = 1)]
fn binary(a: FlaObj<'_, f64>) -> Result<()>;

#[flame_algorithm(worksheet = "huge.worksheet", variant = 1)]
fn huge(a: FlaObj<'_, f64>) -> Result<()>;

fn main() {}
