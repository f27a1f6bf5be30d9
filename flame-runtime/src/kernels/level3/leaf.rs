//! Multiplying and solving with a triangle that fits the cache, one panel of rows at a time.

use super::buffer::Buffer;
use super::grid::Grid;
use super::micro::{Substitution, Tiled};
use super::sweep::Action;
use super::tuning::leaf_in_place;
use crate::{Diag, FlaObj, Real, Scalar, Triangular, Uplo};

/// `X := X * A` or `X := X * A⁻¹`; or false, with `X` unchanged, if a reciprocal is out of range.
///
/// The microkernel knows upper triangles. A lower one is that, with all indices running backwards.
pub(super) fn leaf<T: Tiled>(action: Action, a: Triangular<'_, T>, x: &mut FlaObj<'_, T>) -> bool {
    let (micro, (m, n)) = (T::micro(), x.shape());
    assert!(a.shape() == (n, n));
    let (height, width, backwards) = (micro.height(), micro.width, a.uplo == Uplo::Lower);
    let orient = |grid: Grid<T>, nrows, ncols| {
        if backwards {
            grid.turned(nrows, ncols)
        } else {
            grid
        }
    };
    let (u, x) = (orient(Grid::of(a.view), n, n), Grid::of_mut(x));
    let pack_u = m > height && u.down.unsigned_abs() != 1 && !leaf_in_place::<T>(n, u.down);
    let x_in_place = x.down == 1 && leaf_in_place::<T>(n, x.across);

    // A panel of X, the scales, and each block column of U above the diagonal.
    let mut buffer =
        Buffer::<T>::new(n * (height + 1 + usize::from(pack_u) * (n + width).div_ceil(2)));
    let panel = Grid::dense(buffer.start(), height);
    let scales = panel.at(0, n);
    let packed_u = |j: usize| scales.wrapping_add(n + j * j.saturating_sub(width) / 2);
    let blocks = (n + width - 1) >> width.trailing_zeros();
    let block = |index: usize| (index * width, width.min(n - index * width));

    // SAFETY: `u` is n x n and read only in its triangle, `x` is m x n and borrowed exclusively, and
    // the buffer has room for the three things above. A panel stays in place only if it fills its
    // registers; a packed one is padded.
    unsafe {
        for j in 0..if a.diag == Diag::Unit { 0 } else { n } {
            let entry = if a.conj {
                (*u.at(j, j)).conj()
            } else {
                *u.at(j, j)
            };
            *scales.add(j) = match action {
                Action::Multiply => entry,
                Action::Solve if has_safe_reciprocal(entry) => T::ONE.robust_div(entry),
                Action::Solve => return false,
            };
        }
        for (j, ncols) in (1..if pack_u { blocks } else { 0 }).map(block) {
            (micro.pack_right)(
                orient(u.from(0, j), j, ncols).t(),
                (ncols, j),
                packed_u(j),
                j,
            );
        }
        let mut top = 0;
        while top < m {
            let (nrows, home) = (height.min(m - top), x.from(top, 0));
            let in_place = x_in_place && nrows & (micro.lanes - 1) == 0;
            if !in_place {
                (micro.pack_left)(home, (nrows, n), panel.start, n);
            }
            let rows = if in_place { home } else { panel };
            let rows = if backwards { rows.mirrored(n) } else { rows };
            for step in 0..blocks {
                let (j, ncols) = block(if action == Action::Solve {
                    step
                } else {
                    blocks - 1 - step
                });
                let u01 = match pack_u {
                    true => orient(Grid::dense(packed_u(j), width).t(), j, ncols),
                    false => u.from(0, j),
                };
                let job = Substitution {
                    solve: action == Action::Solve,
                    x: rows,
                    depth: j,
                    ncols,
                    u01,
                    u11: u.from(j, j),
                    conj: a.conj,
                    scales: (a.diag == Diag::NonUnit).then_some(scales.add(j).cast_const()),
                };
                micro.substitute(nrows, &job);
            }
            if !in_place {
                (micro.copy)(panel, (nrows, n), home);
            }
            top += height;
        }
    }
    true
}

/// Whether `1 / x` neither overflows nor loses digits to underflow.
#[inline]
fn has_safe_reciprocal<T: Scalar>(x: T) -> bool {
    let least = T::Real::MIN_POSITIVE / T::Real::EPSILON;
    x.abs1() >= least && x.abs1() * least <= T::Real::ONE
}
