//! Applying and forming `Q`, the product of the reflectors that lie below the diagonal of `V`.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{block_reflector, reflect, reflect_block, shift_diagonal};

use super::tuning;
use crate::{FlaObj, FlaRef, Matrix, Op, Result, Scalar, Side};

/// `C := op(Q) * C` or `C := C * op(Q)`.
pub(super) fn apply_q<T: Scalar>(
    side: Side,
    op: Op,
    v: FlaRef<'_, T>,
    tau: &[T],
    c: FlaObj<'_, T>,
) -> Result<()> {
    let v = v.submatrix(.., ..tau.len());
    from_the_left(side, op, c, |adjoint, c| {
        let nb = tuning::panel(c.nrows(), c.ncols());
        match adjoint {
            true => apply_forward(v, tau, c, nb),
            false => apply_backward(v, tau, c, nb),
        }
    })
}

/// Reduces a product with `op(Q)` on either side to `work(adjoint, C)`, which is `C := Qᴴ * C` or
/// `C := Q * C`. It rests on `C * X = (Xᵀ * Cᵀ)ᵀ` and `conj(X) * C = conj(X * conj(C))`.
pub(super) fn from_the_left<T: Scalar>(
    side: Side,
    op: Op,
    c: FlaObj<'_, T>,
    work: impl FnOnce(bool, FlaObj<'_, T>) -> Result<()>,
) -> Result<()> {
    let (mut c, adjoint, conjugated) = match side {
        Side::Left => (c, op != Op::Plain, op == Op::Transpose),
        Side::Right => (c.into_t(), op == Op::Plain, op != Op::Transpose),
    };
    conjugate_if(conjugated, c.rb_mut());
    let outcome = work(adjoint, c.rb_mut());
    conjugate_if(conjugated, c);
    outcome
}

pub(super) fn conjugate_if<T: Scalar>(wanted: bool, mut c: FlaObj<'_, T>) {
    if wanted && T::IS_COMPLEX {
        c.iter_mut().for_each(|entry| *entry = entry.conj());
    }
}

/// The first `ncols` columns of `Q`, at least as many as there are reflectors.
pub(super) fn form_q<T: Scalar>(v: FlaRef<'_, T>, tau: &[T], ncols: usize) -> Result<Matrix<T>> {
    let mut q = Matrix::try_zeros(v.nrows(), ncols)?;
    shift_diagonal(T::ONE, &mut q);
    let nb = tuning::panel(v.nrows(), ncols);
    accumulate(v.submatrix(.., ..tau.len()), tau, q.obj(), nb)?;
    Ok(q)
}

/// `C := Qᴴ * C`, or `C := Q * C`, for a panel of reflectors.
pub(super) fn apply_panel<T: Scalar>(
    adjoint: bool,
    v: FlaRef<'_, T>,
    tau: &[T],
    mut c: FlaObj<'_, T>,
) -> Result<()> {
    let k = tau.len();
    if tuning::is_narrow(c.ncols()) {
        return (0..k).try_for_each(|step| {
            let j = if adjoint { step } else { k - 1 - step };
            let tau = if adjoint { tau[j].conj() } else { tau[j] };
            let rows = c.rb_mut().into_submatrix(j.., ..);
            reflect(tau, v.submatrix(j + 1.., j..=j), rows)
        });
    }
    let mut entries = vec![T::ZERO; k * k];
    let mut t = FlaObj::from_col_major(&mut entries, k, k)?;
    block_reflector(v, tau, &mut t)?;
    reflect_block(v, if adjoint { t.upper().h() } else { t.upper() }, c)
}

#[flame_algorithm(partition(v: TL, tau: T, c: T), block = nb)]
fn apply_forward<T: Scalar>(
    v: FlaRef<'_, T>,
    tau: &[T],
    c: FlaObj<'_, T>,
    nb: usize,
) -> Result<()> {
    // (C1; C2) := Q1ᴴ (C1; C2)
    apply_panel(true, v11_21, tau1, c1_2)
}

#[flame_algorithm(partition(v: R, tau: B), block = nb)]
fn apply_backward<T: Scalar>(
    v: FlaRef<'_, T>,
    tau: &[T],
    c: FlaObj<'_, T>,
    nb: usize,
) -> Result<()> {
    // C := Q1 C, which leaves the rows above the panel alone
    let above = tau0.len();
    let (_, rows) = c.rb_mut().split_rows(above);
    apply_panel(false, v1.submatrix(above.., ..), tau1, rows)
}

/// [`apply_backward`] for the identity, whose columns left of the panel are still zero below it.
#[flame_algorithm(partition(v: R, tau: B), block = nb)]
fn accumulate<T: Scalar>(v: FlaRef<'_, T>, tau: &[T], q: FlaObj<'_, T>, nb: usize) -> Result<()> {
    let above = tau0.len();
    let corner = q.rb_mut().into_submatrix(above.., above..);
    apply_panel(false, v1.submatrix(above.., ..), tau1, corner)
}
