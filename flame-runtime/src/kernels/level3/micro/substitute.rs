//! The microkernel of a triangular solve or product: the update and the triangle, fused.

use super::sums::{Stream, Sums, for_each_column};
use crate::kernels::level3::grid::Grid;
use crate::kernels::level12::Number;
use crate::simd::{Simd, Vector};

/// One step of `X := X * U⁻¹` or `X := X * U`, for upper triangular `U` and a panel `X = (X0 X1)`:
/// `X1 := (X1 - X0 * U01) * U11⁻¹`, or `X1 := X0 * U01 + X1 * U11`.
///
/// `X1` is not empty and at most a tile. The columns of `x` hold adjacent entries, and can be read
/// and written up to a whole number of registers. Of `u11`, only the strict triangle is read.
pub(crate) struct Substitution<T> {
    pub solve: bool,
    pub x: Grid<T>,
    /// The columns of `X0`.
    pub depth: usize,
    /// The columns of `X1`.
    pub ncols: usize,
    pub u01: Grid<T>,
    pub u11: Grid<T>,
    /// Whether `u01` and `u11` are to be conjugated.
    pub conj: bool,
    /// What multiplies each column of `X1`: the diagonal or its reciprocals, unless that is unit.
    pub scales: Option<*const T>,
}

/// # Safety
/// The CPU has `V`; `job` is as [`Substitution`] says, with `H` registers in a column of `x`.
#[inline(always)]
pub(super) unsafe fn substitute<
    T: Number,
    V: Vector<Real = T::Part>,
    const H: usize,
    const W: usize,
>(
    job: &Substitution<T>,
) {
    let (lanes, width) = (Simd::<T, V>::LANES, Sums::<T, V, H, W>::NCOLS);
    let Substitution {
        solve,
        x,
        depth,
        ncols,
        u01,
        u11,
        conj,
        scales,
    } = *job;
    // SAFETY: `x` has `H` whole registers in its `depth + ncols` columns, and `j < ncols`. The
    // streams repeat the last column in place of those beyond `ncols`, so `u01` is read within its
    // shape, and `u11` only right of the diagonal.
    unsafe {
        let (mut sums, stream) = (
            Sums::<T, V, H, W>::zero(),
            Stream::new(x.across, u01, ncols),
        );
        sums.add_terms(&stream, &mut [x.start, u01.start], depth, None);
        let corner = Stream::new(x.across, u11, ncols);
        for_each_column!(j < ncols, W / T::PARTS => {
            let entries = x.at(0, depth + j);
            let mut column = Sums::<T, V, H, W>::load(entries, None);
            let mut new = column;
            if solve {
                for (i, new) in new.iter_mut().enumerate() {
                    *new = new.sub(sums.get(i, j, conj).0);
                }
            }
            if let Some(scales) = scales {
                let scale = Simd::<T, V>::splat(*scales.wrapping_add(j));
                for new in &mut new {
                    *new = (Simd::new(*new) * scale).0;
                }
            }
            if solve {
                column = new;
            } else {
                for (i, new) in new.iter_mut().enumerate() {
                    *new = new.add(sums.get(i, j, conj).0);
                }
            }
            for (i, new) in new.into_iter().enumerate() {
                new.store(entries.wrapping_add(i * lanes).cast());
            }
            if j + 1 < ncols {
                for later in j + 1..width {
                    let factor = u11.at(j, 0).wrapping_byte_offset(corner.b_columns[later]);
                    sums.add(later, column, factor);
                }
            }
        });
    }
}
