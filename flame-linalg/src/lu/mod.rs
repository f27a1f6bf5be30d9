//! LU factorization: which algorithm runs, and what can be done with its factors.

mod factors;
mod look_ahead;
mod options;
mod partial;
#[cfg(test)]
mod tests;

use flame_runtime::{Error, FlaObj, FlaRef, Result, Scalar};

pub use factors::Lu;
pub use options::{LuOptions, Pivoting};

/// `P * A = L * U` with partial pivoting, for `A` of any shape: LAPACK's `getrf`.
///
/// `U` and the part of `L` below its unit diagonal overwrite `A`. For k = 0, 1, .. in turn, `P`
/// exchanges rows `k` and `pivots[k]`. The result is the index of the first zero pivot, if there is
/// one; the factors are complete all the same. [`Lu::from_factors`] solves with them.
///
/// ```
/// use flame_linalg::{lu_in_place, matrix};
///
/// let (mut a, mut pivots) = (matrix![1.0, 2.0; 2.0, 4.0], [0; 2]);
/// assert_eq!(lu_in_place(&mut a, &mut pivots)?, Some(1));
/// assert_eq!((a, pivots), (matrix![2.0, 4.0; 0.5, 0.0], [1, 1]));
/// # Ok::<(), flame_linalg::Error>(())
/// ```
///
/// # Errors
/// [`Error::ShapeMismatch`] unless there are min(m, n) pivots.
pub fn lu_in_place<'a, T: Scalar>(
    a: impl Into<FlaObj<'a, T>>,
    pivots: &mut [usize],
) -> Result<Option<usize>> {
    let mut a = a.into();
    check_pivot_count(a.shape(), pivots)?;
    factor_partial(a.rb_mut(), pivots, None)?;
    Ok(first_zero_pivot(a.rb()))
}

/// The rows, and then the columns, that a factorization has exchanged.
type Interchanges = (Vec<usize>, Vec<usize>);

/// Overwrites `a` with its factors, by the algorithm that the options name.
fn factor<T: Scalar>(a: FlaObj<'_, T>, options: LuOptions) -> Result<Interchanges> {
    let mut rows = vec![0; a.nrows().min(a.ncols())];
    match options.pivoting {
        Pivoting::Partial => factor_partial(a, &mut rows, options.block_size)?,
    }
    Ok((rows, Vec::new()))
}

fn factor_partial<T: Scalar>(
    a: FlaObj<'_, T>,
    pivots: &mut [usize],
    block_size: Option<usize>,
) -> Result<()> {
    match block_size {
        Some(nb) => partial::right_looking(a, pivots, nb),
        None => partial::recursive(a, pivots),
    }
}

#[inline]
fn check_pivot_count((m, n): (usize, usize), pivots: &[usize]) -> Result<()> {
    let rule = "LU: an m x n matrix needs min(m, n) pivots";
    Error::check_shapes(pivots.len() == m.min(n), rule, (m, n), (pivots.len(), 1))
}

fn first_zero_pivot<T: Scalar>(factors: FlaRef<'_, T>) -> Option<usize> {
    let zero = (0..factors.nrows().min(factors.ncols())).find(|&k| factors[(k, k)] == T::ZERO);
    zero.map(|k| factors.diagonal_index(k))
}
