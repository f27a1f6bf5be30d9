//! Householder QR, a column at a time.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{householder, reflect};

use crate::{FlaObj, Result, Scalar};

#[flame_algorithm(partition(a: TL, t: T))]
pub(super) fn qr_unblocked<T: Scalar>(a: FlaObj<'_, T>, t: &mut [T]) -> Result<()> {
    // (alpha11; a21) := H1ᴴ (alpha11; a21), with the reflector in place of the zeros
    *tau1 = householder(a11_21)?;
    // (a12t; A22) := H1ᴴ (a12t; A22)
    reflect(tau1.conj(), a21, a12_22)
}
