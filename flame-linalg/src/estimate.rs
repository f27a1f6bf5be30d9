//! The 1-norm of an operator, from a few products with it: Hager's method, as refined by Higham.

use flame_runtime::kernels::{Norm, norm, scal};
use flame_runtime::{Error, FlaObj, Matrix, Real, Result, Scalar};

use crate::Op;
use crate::storage::order;

/// The ascent nearly always ends after two steps.
const MAX_STEPS: usize = 5;

/// A lower bound on the 1-norm of an operator of order `n`, seldom below a third of it; infinity
/// if a product is not finite. `apply` overwrites a vector with the product of that form and it.
pub(crate) fn one_norm<T: Scalar>(
    n: usize,
    mut apply: impl FnMut(Op, FlaObj<'_, T>) -> Result<()>,
) -> Result<T::Real> {
    climb(n, &mut apply)
}

/// [`one_norm`], compiled once for all operators.
fn climb<T: Scalar>(
    n: usize,
    apply: &mut dyn FnMut(Op, FlaObj<'_, T>) -> Result<()>,
) -> Result<T::Real> {
    if n == 0 {
        return Ok(T::Real::ZERO);
    }
    let mut x = Matrix::try_zeros(n, 1)?;
    let mut magnification = |op, x: &mut Matrix<T>| -> Result<T::Real> {
        let before = norm(Norm::One, &*x)?;
        apply(op, x.obj())?;
        let ratio = norm(Norm::One, &*x)? / before;
        Ok(ratio.min(T::Real::INFINITY))
    };

    // Climb from the centre of the unit ball's face to the best corner, along the gradient.
    x.obj().fill(T::ONE);
    let mut best = magnification(Op::Plain, &mut x)?;
    let mut corner = None;
    for _ in 1..MAX_STEPS {
        if n == 1 || !best.is_finite() {
            return Ok(best);
        }
        x.as_mut_slice().iter_mut().for_each(|x| *x = sign(*x));
        magnification(Op::Adjoint, &mut x)?;
        let slope = |j: usize| x[(j, 0)].abs();
        let steepest = (1..n).fold(0, |j, k| if slope(k) > slope(j) { k } else { j });
        if corner.is_some_and(|j| slope(j) >= slope(steepest)) {
            break;
        }
        x.obj().fill(T::ZERO);
        x[(steepest, 0)] = T::ONE;
        let height = magnification(Op::Plain, &mut x)?;
        if corner.replace(steepest).is_some() && height <= best {
            break;
        }
        best = best.max(height);
    }

    // A vector unlike those above, for the matrices on which the ascent is known to stall.
    for (i, x) in x.as_mut_slice().iter_mut().enumerate() {
        let size = 1.0 + i as f64 / (n - 1) as f64;
        *x = T::from_f64(if i % 2 == 0 { size } else { -size });
    }
    Ok(best.max(magnification(Op::Plain, &mut x)?))
}

/// An estimate of `factor * ‖A⁻¹‖₁`, where `solve` applies `A⁻¹`; infinity if `A` is singular.
pub(crate) fn inverse_norm_times<T: Scalar>(
    factor: T::Real,
    n: usize,
    solve: impl Fn(Op, FlaObj<'_, T>) -> Result<()>,
) -> Result<T::Real> {
    if factor.is_nan() {
        return Ok(factor);
    }
    // A small factor goes first: the inverse of a tiny matrix may overflow where this does not.
    let (before, after) = (factor.min(T::Real::ONE), factor.max(T::Real::ONE));
    let estimate = one_norm(n, |op, mut x| {
        scal(T::from_real(before), &mut x);
        solve(op, x)
    });
    match estimate {
        Err(Error::ZeroPivot { .. }) => Ok(T::Real::INFINITY),
        estimate => Ok(estimate? * after),
    }
}

/// An estimate of `‖A‖₁ * ‖A⁻¹‖₁`, which is never below 1.
pub(crate) fn condition<T: Scalar>(
    norm: T::Real,
    n: usize,
    solve: impl Fn(Op, FlaObj<'_, T>) -> Result<()>,
) -> Result<T::Real> {
    let (estimate, one) = (inverse_norm_times(norm, n, solve)?, T::Real::ONE);
    Ok(if estimate < one { one } else { estimate })
}

/// The order of a matrix that must be square, and of the shape of its factors.
pub(crate) fn check_original(a: (usize, usize), factors: (usize, usize)) -> Result<usize> {
    let rule = "condition: A must have the shape of its factors";
    Error::check_shapes(a == factors, rule, a, factors)?;
    order(a, "condition: A must be square")
}

fn sign<T: Scalar>(x: T) -> T {
    if x == T::ZERO {
        T::ONE
    } else {
        x.div_real(x.abs())
    }
}
