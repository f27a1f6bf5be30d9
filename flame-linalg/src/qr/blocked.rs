//! Blocked Householder QR.

use flame_macros::flame_algorithm;

use super::apply::apply_panel;
use super::look_ahead::qr_look_ahead;
use super::range::Headroom;
use super::tuning;
use super::unblocked::qr_unblocked;
use crate::{Error, FlaObj, Result, Scalar};

/// `A = Q * R` in place, for any shape, stored exactly as by LAPACK's geqrf.
///
/// `R` is on and above the diagonal, which is real. `Q` is the product of the reflectors
/// `I - tau[j] * v * vᴴ`, where `v` is 1 in row `j` and continues with the part of column `j`
/// below the diagonal. The workspace does not grow with the matrix. A NaN is not an error here: it
/// spreads.
///
/// ```
/// use flame_linalg::{matrix, qr_in_place};
///
/// let (mut a, mut tau) = (matrix![3.0; 4.0], [0.0]);
/// qr_in_place(&mut a, &mut tau)?;
/// assert_eq!((a, tau), (matrix![-5.0; 0.5], [1.6]));
/// # Ok::<(), flame_linalg::Error>(())
/// ```
///
/// # Errors
/// [`Error::ShapeMismatch`] unless `tau` has min(m, n) entries.
pub fn qr_in_place<'a, T: Scalar>(a: impl Into<FlaObj<'a, T>>, tau: &mut [T]) -> Result<()> {
    let a = a.into();
    check_tau(a.shape(), tau.len())?;
    Headroom::of(a.rb())?.factor(a, |a| factor(a, tau))
}

pub(super) fn check_tau((m, n): (usize, usize), len: usize) -> Result<()> {
    let rule = "QR: tau must have min(m, n) entries";
    Error::check_shapes(len == m.min(n), rule, (m, n), (len, 1))
}

/// [`qr_in_place`] for a matrix that is far from overflow.
pub(super) fn factor<T: Scalar>(a: FlaObj<'_, T>, tau: &mut [T]) -> Result<()> {
    if tuning::is_leaf(a.shape()) {
        return qr_unblocked(a, tau);
    }
    let nb = tuning::panel(a.nrows(), a.ncols());
    match tuning::threads(a.shape()) {
        1 => qr_blocked(a, tau, nb),
        threads => qr_look_ahead(a, tau, nb, threads),
    }
}

#[flame_algorithm(partition(a: TL, tau: T), block = nb)]
pub(super) fn qr_blocked<T: Scalar>(a: FlaObj<'_, T>, tau: &mut [T], nb: usize) -> Result<()> {
    // (A11; A21) := Q1ᴴ (A11; A21), with the reflectors in place of the zeros
    factor(a11_21, tau1)?;
    // (A12; A22) := Q1ᴴ (A12; A22)
    apply_panel(true, a11_21.rb(), tau1, a12_22)
}
