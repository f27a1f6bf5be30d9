#![allow(unused_imports)]

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{copy, dot, scal};
use flame_runtime::{FlaObj, FlaRef, Result};

#[flame_algorithm(partition(a: TL), block = 4)]
fn unblocked_names(a: FlaObj<'_, f64>) -> Result<()> {
    scal(*alpha11, a12t);
}

#[flame_algorithm(partition(a: TL))]
fn panel_backwards(a: FlaObj<'_, f64>) -> Result<()> {
    scal(2.0, a21_11);
}

#[flame_algorithm(partition(a: TL))]
fn overlap(a: FlaObj<'_, f64>) -> Result<()> {
    copy(a11_21, a11_12)
}

#[flame_algorithm(partition(x: T))]
fn name_taken(x: FlaObj<'_, f64>, x0: f64) -> Result<()> {
    let chi1 = x0;
}

#[flame_algorithm(partition(n: T, v: T))]
fn one_letter_for_two(n: FlaObj<'_, f64>, v: FlaObj<'_, f64>) -> Result<()> {
    *nu1 = 0.0;
}

#[flame_algorithm(partition(x: T))]
fn ends_with_a_value(x: FlaRef<'_, f64>) -> Result<()> {
    dot(x0, x0)?
}

#[flame_algorithm(partition(x: T))]
fn cannot_be_partitioned(x: f64) -> Result<()> {}

fn main() {}
