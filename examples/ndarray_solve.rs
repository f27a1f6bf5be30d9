//! Solves a system that is held in ndarray's arrays, in place and without a copy.
//!
//! `cargo run --example ndarray_solve`

use flame_linalg::{Lu, LuOptions, Op};
use flame_runtime::Result;
use ndarray::{array, s};

fn main() -> Result<()> {
    // The augmented matrix (A | b), row-major as ndarray makes it.
    let mut system = array![
        [0.0, 2.0, 1.0, 7.0],
        [4.0, 2.0, 2.0, 14.0],
        [2.0, 5.0, 0.0, 12.0],
    ];
    println!("(A | b) =\n{system}");

    let (a, mut b) = system.multi_slice_mut((s![.., ..3], s![.., 3]));
    let lu = Lu::in_place(a, LuOptions::default())?;
    lu.solve_in_place(Op::Plain, &mut b)?;

    println!("x = {b}");
    assert_eq!(b, array![1.0, 2.0, 3.0]);
    Ok(())
}
