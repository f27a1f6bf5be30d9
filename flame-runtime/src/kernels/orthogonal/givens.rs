//! Givens rotations.

use crate::{Error, FlaObj, Real, Result, Scalar};

/// A rotation of two rows: `[c s; -conj(s) c]` with a real `c`, as in LAPACK.
///
/// ```
/// use flame_runtime::kernels::{Rotation, rotate_rows};
/// use flame_runtime::matrix;
///
/// let (rotation, r) = Rotation::new((0, 1), 3.0, 4.0);
/// assert_eq!((rotation.cos(), rotation.sin(), r), (0.6, 0.8, 5.0));
/// let mut a = matrix![5.0; 0.0];
/// rotate_rows(&[rotation], &mut a)?;
/// assert_eq!(a, matrix![3.0; -4.0]);
/// # Ok::<(), flame_runtime::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rotation<T: Scalar> {
    rows: (usize, usize),
    cos: T::Real,
    sin: T,
}

impl<T: Scalar> Rotation<T> {
    /// The rotation that takes `f` and `g`, in these two rows, to `r` and 0; and that `r`.
    /// Nothing overflows or underflows needlessly.
    pub fn new(rows: (usize, usize), f: T, g: T) -> (Self, T) {
        let (one, zero) = (T::Real::ONE, T::Real::ZERO);
        let rotation = |cos, sin| Self { rows, cos, sin };
        if g == T::ZERO {
            return (rotation(one, T::ZERO), f);
        }
        // Among subnormal numbers a modulus is too coarse to divide by.
        let magnify = |size: T::Real| match size < T::Real::MIN_POSITIVE / T::Real::EPSILON {
            true => one / (T::Real::EPSILON * T::Real::EPSILON),
            false => one,
        };
        let phase = match f.mul_real(magnify(f.abs())) {
            f if f == T::ZERO => T::ONE,
            f => f.div_real(f.abs()),
        };
        let factor = magnify(zero.max(f.abs()).max(g.abs()));
        let (f, g) = (f.mul_real(factor), g.mul_real(factor));
        let norm = f.abs().hypot(g.abs());
        let sin = phase * g.conj().div_real(norm);
        (rotation(f.abs() / norm, sin), phase.mul_real(norm / factor))
    }

    /// The two rows.
    pub fn rows(&self) -> (usize, usize) {
        self.rows
    }

    /// `c`.
    pub fn cos(&self) -> T::Real {
        self.cos
    }

    /// `s`.
    pub fn sin(&self) -> T {
        self.sin
    }

    #[inline(always)]
    fn turn(&self, x: T, y: T) -> (T, T) {
        (
            x.mul_real(self.cos) + self.sin * y,
            y.mul_real(self.cos) - self.sin.conj() * x,
        )
    }
}

/// Applies the rotations to the rows of `A`, the first one first.
///
/// # Errors
/// [`Error::ShapeMismatch`] unless each names two different rows of `A`, which is then unchanged.
#[inline]
pub fn rotate_rows<'a, T: Scalar>(
    rotations: &[Rotation<T>],
    a: impl Into<FlaObj<'a, T>>,
) -> Result<()> {
    (T::orthogonal().rotate_rows)(rotations, false, a.into())
}

/// Undoes [`rotate_rows`].
///
/// # Errors
/// As for [`rotate_rows`].
#[inline]
pub fn rotate_rows_inverse<'a, T: Scalar>(
    rotations: &[Rotation<T>],
    a: impl Into<FlaObj<'a, T>>,
) -> Result<()> {
    (T::orthogonal().rotate_rows)(rotations, true, a.into())
}

pub(super) fn run_rotate_rows<T: Scalar>(
    rotations: &[Rotation<T>],
    inverse: bool,
    a: FlaObj<'_, T>,
) -> Result<()> {
    let (a, rule) = (a.rb().raw(), "a rotation must name two different rows of A");
    for &Rotation { rows: (i, k), .. } in rotations {
        let holds = i != k && i.max(k) < a.nrows;
        Error::check_shapes(holds, rule, (i, k), (a.nrows, a.ncols))?;
    }
    // Columns that lie apart are taken a few at a time: as many as the first cache has ways.
    let width = if a.col_stride == 1 { 256 } else { 8 };
    for first in (0..a.ncols).step_by(width) {
        let apply = |rotation: Rotation<T>| {
            for j in first..a.ncols.min(first + width) {
                let x = a.address(rotation.rows.0, j).cast_mut();
                let y = a.address(rotation.rows.1, j).cast_mut();
                // SAFETY: both entries exist, and the view that holds them is exclusive.
                unsafe { (*x, *y) = rotation.turn(*x, *y) };
            }
        };
        if inverse {
            let undo = |r: &Rotation<T>| Rotation { sin: -r.sin, ..*r };
            rotations.iter().rev().map(undo).for_each(apply);
        } else {
            rotations.iter().copied().for_each(apply);
        }
    }
    Ok(())
}
