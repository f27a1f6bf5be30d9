//! faer's in-place routines behind the Fortran symbols that the harness calls.
//!
//! Workspace is kept between calls, so faer pays for no allocation. Only what the harness asks for
//! is supported, and only in f64. Every function is unsafe in the usual way: its pointers are valid
//! for the sizes that LAPACK specifies.
#![allow(clippy::missing_safety_doc, clippy::too_many_arguments)]

use std::cell::RefCell;
use std::mem::MaybeUninit;
use std::slice;
use std::sync::LazyLock;

use faer::dyn_stack::{MemStack, StackReq};
use faer::linalg::cholesky::llt::factor as llt;
use faer::linalg::lu::partial_pivoting::factor as lu;
use faer::linalg::matmul::matmul;
use faer::linalg::qr::no_pivoting::factor as qr;
use faer::{Accum, MatMut, MatRef, Par};

static PAR: LazyLock<Par> = LazyLock::new(|| match std::env::var("RAYON_NUM_THREADS").as_deref() {
    Ok("1") => Par::Seq,
    _ => Par::rayon(0),
});

thread_local! {
    static WORKSPACE: RefCell<Vec<MaybeUninit<u8>>> = const { RefCell::new(Vec::new()) };
}

fn with_stack<R>(needed: StackReq, work: impl FnOnce(&mut MemStack) -> R) -> R {
    WORKSPACE.with_borrow_mut(|bytes| {
        if bytes.len() < needed.unaligned_bytes_required() {
            bytes.resize(needed.unaligned_bytes_required(), MaybeUninit::uninit());
        }
        work(MemStack::new(bytes))
    })
}

unsafe fn matrix<'a>(a: *mut f64, m: i32, n: i32, lda: i32) -> MatMut<'a, f64> {
    // SAFETY: the caller's.
    unsafe { MatMut::from_raw_parts_mut(a, m as usize, n as usize, 1, lda as isize) }
}

unsafe fn operand<'a>(trans: u8, a: *const f64, m: i32, n: i32, lda: i32) -> MatRef<'a, f64> {
    let lda = lda as isize;
    let (down, across) = if trans == b'N' { (1, lda) } else { (lda, 1) };
    // SAFETY: the caller's.
    unsafe { MatRef::from_raw_parts(a, m as usize, n as usize, down, across) }
}

/// `beta` must be 0 or 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dgemm_(
    transa: &u8,
    transb: &u8,
    m: &i32,
    n: &i32,
    k: &i32,
    alpha: &f64,
    a: *const f64,
    lda: &i32,
    b: *const f64,
    ldb: &i32,
    beta: &f64,
    c: *mut f64,
    ldc: &i32,
) {
    let accumulate = if *beta == 0.0 {
        Accum::Replace
    } else {
        Accum::Add
    };
    // SAFETY: the caller's.
    unsafe {
        let (a, b) = (
            operand(*transa, a, *m, *k, *lda),
            operand(*transb, b, *k, *n, *ldb),
        );
        matmul(matrix(c, *m, *n, *ldc), accumulate, a, b, *alpha, *PAR);
    }
}

/// `rows` gets faer's own form of the pivots: the `m` rows in their new order, counted from 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dgetrf_(
    m: &i32,
    n: &i32,
    a: *mut f64,
    lda: &i32,
    rows: *mut u32,
    info: &mut i32,
) {
    // SAFETY: the caller's.
    let (a, rows) = unsafe {
        (
            matrix(a, *m, *n, *lda),
            slice::from_raw_parts_mut(rows, *m as usize),
        )
    };
    let needed =
        lu::lu_in_place_scratch::<u32, f64>(a.nrows(), a.ncols(), *PAR, Default::default());
    with_stack(needed.and(StackReq::new::<u32>(a.nrows())), |stack| {
        let (mut inverse, stack) = stack.make_with(a.nrows(), |_| 0);
        lu::lu_in_place(a, rows, &mut inverse, *PAR, stack, Default::default());
    });
    *info = 0;
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpotrf_(uplo: &u8, n: &i32, a: *mut f64, lda: &i32, info: &mut i32) {
    // SAFETY: the caller's.
    let a = unsafe { matrix(a, *n, *n, *lda) };
    let a = if *uplo == b'U' { a.transpose_mut() } else { a };
    let needed = llt::cholesky_in_place_scratch::<f64>(a.nrows(), *PAR, Default::default());
    let outcome = with_stack(needed, |stack| {
        llt::cholesky_in_place(a, Default::default(), *PAR, stack, Default::default())
    });
    *info = outcome.is_err().into();
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn dgeqrf_(
    m: &i32,
    n: &i32,
    a: *mut f64,
    lda: &i32,
    tau: *mut f64,
    work: *mut f64,
    lwork: &i32,
    info: &mut i32,
) {
    let order = *m.min(n);
    let block = qr::recommended_block_size::<f64>(*m as usize, *n as usize);
    *info = 0;
    // SAFETY: the caller's; `work` is as long as the query asked.
    unsafe {
        if *lwork == -1 {
            return *work = block as f64 * f64::from(order);
        }
        let (a, mut t) = (
            matrix(a, *m, *n, *lda),
            matrix(work, block as i32, order, block as i32),
        );
        let needed =
            qr::qr_in_place_scratch::<f64>(a.nrows(), a.ncols(), block, *PAR, Default::default());
        with_stack(needed, |stack| {
            qr::qr_in_place(a, t.as_mut(), *PAR, stack, Default::default())
        });
        // faer divides by its coefficient where LAPACK multiplies.
        (0..order as usize).for_each(|j| *tau.add(j) = t[(j % block, j)].recip());
    }
}
