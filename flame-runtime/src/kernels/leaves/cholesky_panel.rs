//! One step of right-looking Cholesky. The solve packs `L21`, which is both factors of the product.

use std::marker::PhantomData;
use std::ops::Range;

use super::Number;
use super::cholesky::solve_tile;
use super::dense::{Dense, Part, copy_part, odd_lines};
use super::packed::{Packed, Slabs};
use super::tile::{MAX_WIDTH, TALL, register_columns, tile_width};
use super::trailing::{Ahead, Right, Strip, group};
use crate::kernels::level3::buffer::Buffer;
use crate::kernels::level3::grid::Grid;
use crate::kernels::level3::micro::{CopyBlock, Tiled};
use crate::kernels::level12::band::Band;
use crate::simd::{Kernel, Simd, Vector, prefetch};
use crate::{Diag, Error, FlaObj, FlaRef, Result, Scalar, Uplo};

/// The `L21` of a panel, packed once for any number of updates and threads.
///
/// ```
/// use flame_runtime::{Matrix, kernels::CholeskyPanel};
///
/// let mut a = Matrix::from_fn(9, 9, |i, j| if i == j { 2.0 } else { 1.0 });
/// let [[l11, _], [mut a21, mut a22]] = a.obj().split(8, 8);
/// a21.fill(2.0);
/// let mut panel = CholeskyPanel::default();
/// panel.solve(l11.rb(), a21)?;
/// panel.update((0, 0), a22.rb_mut())?;
/// assert_eq!(a22[0], 2.0 - (0..8).map(|k| 0.25f64.powi(k)).sum::<f64>());
/// # Ok::<(), flame_runtime::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct CholeskyPanel<T> {
    packed: Packed<T>,
}

impl<T: Scalar> CholeskyPanel<T> {
    /// What the panel's width, and the corner of an update, must be multiples of.
    pub const GRAIN: usize = MAX_WIDTH;

    /// `A21 := A21 * L11⁻ᴴ`, where `L11` is a Cholesky factor; and becomes a copy of the result.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless the two conform, and fit the grain or `A21` is empty.
    #[inline]
    pub fn solve(&mut self, l11: FlaRef<'_, T>, a21: FlaObj<'_, T>) -> Result<()> {
        (T::leaves().solve_cholesky)(self, l11, a21)
    }

    /// `A22 := A22 - L21 * L21ᴴ` for the block of `A22` that has this corner, on this thread. Above
    /// the diagonal nothing is touched.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless it is within `A22`, its corner fits the grain, and it has
    /// contiguous columns or rows.
    #[inline]
    pub fn update(&self, corner: (usize, usize), block: FlaObj<'_, T>) -> Result<()> {
        (T::leaves().update_cholesky)(self, corner, block)
    }
}

pub(super) fn solve<T: Tiled>(
    panel: &mut CholeskyPanel<T>,
    l11: FlaRef<'_, T>,
    mut a21: FlaObj<'_, T>,
) -> Result<()> {
    let shape @ (_, n) = a21.shape();
    let fits = l11.shape() == (n, n) && (n.is_multiple_of(MAX_WIDTH) || a21.is_empty());
    let rule = "Cholesky: L11 must be as wide as A21, in whole strips";
    Error::check_shapes(fits, rule, l11.shape(), shape)?;
    let to = panel.packed.prepare(shape)?;
    if a21.is_empty() {
        return Ok(());
    }
    let height = odd_lines::<T>(n);
    let mut buffer = Buffer::<T>::new(height * (n + 1));
    let l = Dense::new(buffer.start(), height);
    let scales = l.at(0, n).cast::<T::Real>();
    let (a, copy) = (Grid::of_mut(&mut a21), T::micro().copy);
    // SAFETY: the buffer has room for the n x n `l11` and for a column of scales, and `copy_part`
    // writes the diagonal before it is read. For `Solve`, the check above makes `n` whole strips,
    // `a21` is exclusive, and `to` was prepared for its shape.
    unsafe {
        copy_part(Grid::of(l11), (n, n), Part::Lower, l.grid());
        (0..n).for_each(|k| *scales.add(k) = T::Real::ONE / (*l.at(k, k)).re());
        panel.packed.run(Solve {
            l,
            scales,
            a,
            shape,
            to,
            copy,
        });
    }
    Ok(())
}

pub(super) fn update<T: Tiled>(
    panel: &CholeskyPanel<T>,
    (top, left): (usize, usize),
    mut block: FlaObj<'_, T>,
) -> Result<()> {
    let (shape @ (order, depth), (m, n)) = (panel.packed.shape, block.shape());
    if depth == 0 || block.is_empty() {
        return Ok(());
    }
    let c = Grid::of_mut(&mut block);
    let (rows, cols) = (top..top.saturating_add(m), left..left.saturating_add(n));
    let fits = rows.end.max(cols.end) <= order && (top | left).is_multiple_of(MAX_WIDTH);
    let rule = "Cholesky: a panel updates whole strips of a contiguous A22";
    Error::check_shapes(fits && (c.down == 1 || c.across == 1), rule, shape, (m, n))?;
    let (c, uplo, rows, cols) = match c.down {
        1 => (c, Uplo::Lower, rows, cols),
        _ => (c.t(), Uplo::Upper, cols, rows),
    };
    let (l, c) = (panel.packed.contents(), Dense::of(c));
    // SAFETY: the corner and the extent of the block have been checked against the panel that
    // `solve` packed, the columns of `c` are contiguous, and `block` is exclusive.
    unsafe {
        panel.packed.run(Update {
            l,
            depth,
            c,
            uplo,
            rows,
            cols,
        })
    };
    Ok(())
}

struct Solve<T: Scalar> {
    l: Dense<T>,
    scales: *const T::Real,
    a: Grid<T>,
    shape: (usize, usize),
    to: *mut T,
    copy: CopyBlock<T>,
}

impl<T: Number> Kernel<T> for Solve<T> {
    type Output = ();

    /// # Safety
    /// The CPU has `V`, for which `to` is [`Packed::prepare`]'s room for `shape`. `l` is a triangle
    /// of whole strips, `scales` are the reciprocals of its diagonal, and `a` may be read and
    /// written.
    #[inline(always)]
    unsafe fn run<V: Vector<Real = T::Part>>(self) {
        let Self {
            l,
            scales,
            a,
            shape: (m, n),
            to,
            copy,
        } = self;
        let (slabs, width) = (Slabs::new::<V>(to, n), tile_width::<T, V>());
        for top in (0..m).step_by(slabs.height) {
            let (slab, home, nrows) = (slabs.from(top), a.from(top, 0), slabs.height.min(m - top));
            let direct = home.down == 1 && nrows == slabs.height;
            let entries = if direct { Dense::of(home) } else { slab };
            // SAFETY: a tall tile needs a slab's height of contiguous rows. It gets them from `a`
            // only if `a` has them, and otherwise from the slab, which `fill` pads. The first
            // `done` columns of the slab were stored by earlier turns, and `l` has the whole strip
            // at `done`.
            unsafe {
                if !direct {
                    slabs.fill::<V>(top, home, nrows, copy);
                }
                for done in (0..n).step_by(width) {
                    let below = entries.from(slabs.height, done);
                    for j in 0..width {
                        (0..TALL).for_each(|i| prefetch(below.at(i * Simd::<T, V>::LANES, j)));
                    }
                    let (l, scales) = (l.from(done, 0), scales.add(done));
                    let tile = solve_tile::<T, V, TALL>(entries, nrows, slab, l, done, scales);
                    tile.store(slab.from(0, done));
                    tile.store(entries.from(0, done));
                }
                if !direct {
                    copy(slab.grid(), (nrows, n), home);
                }
            }
        }
        // A narrow strip reads a few rows past the last.
        let past = slabs.after(m).from(0).at(0, 0);
        // SAFETY: `prepare` leaves room for two slabs beyond the rows, and rounding up takes less
        // than one.
        unsafe { past.write_bytes(0, slabs.height * n) };
    }
}

struct Update<T> {
    l: *mut T,
    depth: usize,
    c: Dense<T>,
    /// The upper triangle is the transpose, and so takes the conjugate of the product.
    uplo: Uplo,
    rows: Range<usize>,
    cols: Range<usize>,
}

impl<T: Number> Kernel<T> for Update<T> {
    type Output = ();

    /// # Safety
    /// The CPU has `V`, for which `l` is a packed panel that has `rows` and `cols`; both start at
    /// multiples of [`MAX_WIDTH`]. `c` is that block, and its triangle `uplo` may be read and
    /// written.
    #[inline(always)]
    unsafe fn run<V: Vector<Real = T::Part>>(self) {
        let Self {
            l,
            depth,
            c,
            uplo,
            rows,
            cols,
        } = self;
        let (l, width) = (Slabs::new::<V>(l, depth), register_columns::<T, V>());
        let c = c.before(rows.start, cols.start);
        let (step, block) = (l.rows_in_cache(), l.block_width(rows.len()));
        let triangle = Band::triangle(uplo, Diag::NonUnit);
        let rows_of = |cols: Range<usize>| {
            let start = triangle.rows(cols.start, rows.end).start.max(rows.start);
            start..triangle.rows(cols.end - 1, rows.end).end
        };
        for first in cols.clone().step_by(block) {
            let end = cols.end.min(first + block);
            let (rows, next) = (rows_of(first..end), rows_of(end..end + block));
            let terms = l.terms(rows.len());
            let mut ahead = Ahead::new::<T, V>(c.from(next.start, end), next.len(), terms);
            for top in (rows.start - rows.start % l.height..rows.end).step_by(step) {
                for left in (first..end).step_by(width) {
                    let ncols = width.min(end - left);
                    let rows = rows_of(left..left + ncols);
                    let mut strip = Strip::<T, V> {
                        a: l,
                        b: adjoint::<T, V>(l, left),
                        ahead: &mut ahead,
                        conj: (true, uplo == Uplo::Upper),
                        c: c.from(0, left),
                        rows: rows.start.max(top)..rows.end.min(top + step),
                        ncols,
                        band: triangle.seen_from(0, left),
                        vector: PhantomData,
                    };
                    while !strip.rows.is_empty() {
                        // SAFETY: the strip has rows left, and is valid: its rows and columns are
                        // among the panel's, its band is the triangle that may be written, and
                        // `Solve` put a slab of zeros where a narrow strip reads past the last row.
                        unsafe { strip.update_tile() };
                    }
                }
            }
        }
    }
}

/// The rows of `l` from `first` on, as the right factor of a strip.
#[inline(always)]
fn adjoint<T: Number, V: Vector<Real = T::Real>>(l: Slabs<T>, first: usize) -> Right<T> {
    let (start, mut columns) = (l.from(first).at(0, 0), [0, 1, 2, 3, 4, 5, 6, 7]);
    // With narrow registers, the rows may run on into the next slab.
    if !l.height.is_multiple_of(register_columns::<T, V>()) {
        let bytes = |j| l.from(first + j).at(0, 0).addr() - start.addr();
        columns = columns.map(|j| bytes(j) / size_of::<T>());
    }
    Right {
        start,
        columns,
        term_step: l.height,
        group_step: l.height * group::<T, V>(),
    }
}
