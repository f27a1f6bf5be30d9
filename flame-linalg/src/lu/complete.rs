//! LU with complete pivoting. Each search needs the whole matrix up to date, so it has no blocks.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{axpy, iamax, inv_scal, swap_rows};

use crate::{FlaObj, FlaRef, Result, Scalar};

/// `P * A * Q = L * U`, where `p` receives the rows' interchanges and `q` the columns'.
pub(super) fn complete<T: Scalar>(
    a: FlaObj<'_, T>,
    p: &mut [usize],
    q: &mut [usize],
) -> Result<()> {
    let mut largest = Largest::default();
    (0..a.ncols()).try_for_each(|j| largest.consider(a.col(j), j))?;
    eliminate(a, p, q, largest)
}

/// The right-looking invariant, with `largest` the next pivot.
#[flame_algorithm(partition(a: TL, p: T, q: T))]
fn eliminate<T: Scalar>(
    a: FlaObj<'_, T>,
    p: &mut [usize],
    q: &mut [usize],
    mut largest: Largest<T>,
) -> Result<()> {
    let (i, j) = std::mem::take(&mut largest).place;
    (*pi1, *theta1) = (p0.len() + i, q0.len() + j);
    swap_rows(&[i], a10_22)?;
    swap_rows(&[j], a01_22.into_t())?;
    if *alpha11 != T::ZERO {
        inv_scal(*alpha11, a21);
    }
    // A22 := A22 - a21 a12t, each column searched while it is in the cache.
    for j in 0..a22.ncols() {
        axpy(-a12t[(0, j)], &a21, a22.rb_mut().into_col(j))?;
        largest.consider(a22.col(j), j)?;
    }
}

/// The first of the largest entries seen, column by column.
#[derive(Default)]
struct Largest<T: Scalar> {
    place: (usize, usize),
    size: T::Real,
}

impl<T: Scalar> Largest<T> {
    fn consider(&mut self, column: FlaRef<'_, T>, j: usize) -> Result<()> {
        let i = iamax(column)?;
        if let Some(entry) = column.get(i, 0).filter(|entry| entry.abs1() > self.size) {
            (self.place, self.size) = ((i, j), entry.abs1());
        }
        Ok(())
    }
}
