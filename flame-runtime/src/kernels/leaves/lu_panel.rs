//! One step of right-looking LU: the interchanges, the solve and the product, in one pass.

use std::marker::PhantomData;
use std::ops::Range;
use std::ptr;

use super::Number;
use super::dense::{Dense, Part, modify};
use super::packed::{Packed, Slabs};
use super::tile::{MAX_WIDTH, Multiplicand, Rows, TALL, blend, register_columns};
use super::trailing::{Ahead, Right, Strip, group};
use crate::kernels::level3::buffer::Buffer;
use crate::kernels::level3::grid::Grid;
use crate::kernels::level3::micro::{CopyBlock, Tiled, for_each_column};
use crate::kernels::level12::band::Band;
use crate::kernels::level12::{check_pivots, swap_here};
use crate::simd::{Kernel, Simd, Vector, out_of_line};
use crate::{Error, FlaObj, FlaRef, Result, Scalar};

/// A factored panel `(L11; L21)` and its pivots, packed once for any number of updates and threads.
///
/// ```
/// use flame_runtime::{kernels::LuPanel, matrix};
///
/// let mut panel = LuPanel::default();
/// panel.pack(matrix![2.0; 0.5].view(), &[1])?;
/// let mut rest = matrix![2.0, 3.0; 2.0, 2.0];
/// panel.update(rest.obj())?;
/// assert_eq!(rest, matrix![2.0, 2.0; 1.0, 2.0]);
/// # Ok::<(), flame_runtime::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct LuPanel<T> {
    packed: Packed<T>,
    pivots: Vec<usize>,
}

impl<T: Scalar> LuPanel<T> {
    /// Becomes a copy of `factors`, in the same memory if that is large enough.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless each column has a pivot, and those of
    /// [`swap_rows`](crate::kernels::swap_rows).
    #[inline]
    pub fn pack(&mut self, factors: FlaRef<'_, T>, pivots: &[usize]) -> Result<()> {
        (T::leaves().pack_lu)(self, factors, pivots)
    }

    /// Given any columns of `(A12; A22)`, exchanges their rows, and then makes `A12 := L11⁻¹ * A12`
    /// and `A22 := A22 - L21 * A12`, on this thread. They are copied unless they are contiguous.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless they have as many rows as the panel.
    #[inline]
    pub fn update(&self, columns: FlaObj<'_, T>) -> Result<()> {
        (T::leaves().update_lu)(self, columns)
    }
}

pub(super) fn pack<T: Tiled>(
    panel: &mut LuPanel<T>,
    factors: FlaRef<'_, T>,
    pivots: &[usize],
) -> Result<()> {
    let (shape, count) = (factors.shape(), (pivots.len(), 1));
    let rule = "LU: each column of a panel needs a pivot";
    Error::check_shapes(pivots.len() == shape.1, rule, shape, count)?;
    check_pivots(pivots, shape)?;
    let to = panel.packed.prepare(shape)?;
    pivots.clone_into(&mut panel.pivots);
    let (from, copy) = (Grid::of(factors), T::micro().copy);
    if !factors.is_empty() {
        // SAFETY: `factors` can be read and `to` was prepared for its shape. It is not wide, since
        // each column has a pivot and `check_pivots` allows no more pivots than rows.
        unsafe {
            panel.packed.run(Pack {
                from,
                shape,
                to,
                copy,
            })
        };
    }
    Ok(())
}

pub(super) fn update<T: Tiled>(panel: &LuPanel<T>, columns: FlaObj<'_, T>) -> Result<()> {
    let (shape, (m, n)) = (panel.packed.shape, columns.shape());
    let rule = "LU: a panel updates columns of its own height";
    Error::check_shapes(m == shape.0, rule, shape, (m, n))?;
    let (l, pivots) = (panel.packed.contents(), &panel.pivots[..]);
    if !pivots.is_empty() && n > 0 {
        // SAFETY: `pack` packed the panel and checked its pivots against its height, which is `m`.
        // `modify` lends the m x n entries to the kernel alone.
        modify(columns, Part::All, |a| unsafe {
            panel.packed.run(Update {
                l,
                pivots,
                a,
                shape: (m, n),
            })
        });
    }
    Ok(())
}

struct Pack<T> {
    from: Grid<T>,
    shape: (usize, usize),
    to: *mut T,
    copy: CopyBlock<T>,
}

impl<T: Number> Kernel<T> for Pack<T> {
    type Output = ();

    /// # Safety
    /// The CPU has `V`, for which `to` is [`Packed::prepare`]'s room for `shape`. `from` can be
    /// read in that shape, which is not wide.
    #[inline(always)]
    unsafe fn run<V: Vector<Real = T::Part>>(self) {
        let (m, depth) = self.shape;
        let l11 = Slabs::new::<V>(self.to, depth);
        for (to, rows) in [(l11, 0..depth), (l11.after(depth), depth..m)] {
            for top in (0..rows.len()).step_by(to.height) {
                let (from, nrows) = (self.from.from(rows.start + top, 0), rows.len() - top);
                // SAFETY: the `nrows` rows from `rows.start + top` on are rows of `from`, and
                // `prepare` leaves room to round both runs up to whole slabs.
                unsafe { to.fill::<V>(top, from, nrows, self.copy) };
            }
        }
    }
}

struct Update<'a, T> {
    l: *mut T,
    pivots: &'a [usize],
    a: Dense<T>,
    shape: (usize, usize),
}

impl<T: Number> Kernel<T> for Update<'_, T> {
    type Output = ();

    /// # Safety
    /// The CPU has `V`, for which `l` is a packed panel as high as `a`, with a column for each
    /// pivot. The pivots name rows of `a`, which may be read and written.
    #[inline(always)]
    unsafe fn run<V: Vector<Real = T::Part>>(self) {
        let Self {
            l,
            pivots,
            a,
            shape: (m, n),
        } = self;
        let (depth, width) = (pivots.len(), register_columns::<T, V>());
        let l11 = Slabs::new::<V>(l, depth);
        let (l21, below) = (l11.after(depth), m - depth);
        let (step, block, room) = (
            l21.rows_in_cache(),
            l21.block_width(below),
            U12::<T, V>::room(depth),
        );
        let mut buffer = Buffer::<T>::new(room * block / width);
        let (buffer, mut swapped) = (buffer.start(), 0);
        for first in (0..n).step_by(block) {
            let end = n.min(first + block);
            let strip = |left: usize| {
                let u12 = buffer.wrapping_add((left - first) / width * room);
                (U12::<T, V>(u12, PhantomData), width.min(end - left))
            };
            let mut ahead = Ahead::new::<T, V>(a.from(0, end), m, l21.terms(below));
            // SAFETY: the columns that are swapped, solved and updated are below `n`, and `swapped`
            // never passes the end of the next block. Each strip has `room` of its own in the
            // buffer, which `solve` fills before the update reads it. A term's number `k` is below
            // `depth`, so it has a pivot, and both are rows of `a`.
            unsafe {
                swap_columns(a.from(0, swapped), m, end - swapped, pivots);
                swapped = end;
                for left in (first..end).step_by(width) {
                    let (u12, ncols) = strip(left);
                    out_of_line!(V, {
                        // Made again, so that the height of its slabs is a constant in there.
                        let l11 = Slabs::new::<V>(l, depth);
                        u12.solve(l11, a.from(0, left), ncols);
                    });
                }
                for top in (0..below).step_by(step) {
                    for left in (first..end).step_by(width) {
                        let (u12, ncols) = strip(left);
                        let mut strip = Strip::<T, V> {
                            a: l21,
                            b: u12.right(),
                            ahead: &mut ahead,
                            conj: (false, false),
                            c: a.from(depth, left),
                            rows: top..below.min(top + step),
                            ncols,
                            band: Band::ALL,
                            vector: PhantomData,
                        };
                        while !strip.rows.is_empty() {
                            // A column of the next block that has arrived is swapped on the way.
                            let arrived = n.min(end + block.min(strip.ahead.columns));
                            if swapped < arrived && strip.has_whole_tile() {
                                let column = a.at(0, swapped);
                                strip.update_whole_tile(
                                    #[inline(always)]
                                    |k| {
                                        ptr::swap(
                                            column.add(k),
                                            column.add(*pivots.get_unchecked(k)),
                                        )
                                    },
                                );
                                swapped += 1;
                            } else {
                                strip.update_tile();
                            }
                        }
                    }
                }
            }
        }
    }
}

/// # Safety
/// `nrows` rows of `ncols` columns may be read and written, and are reached in no other way
/// meanwhile. There are from 1 to `nrows` pivots, each below `nrows`.
#[inline(never)]
unsafe fn swap_columns<T: Number>(a: Dense<T>, nrows: usize, ncols: usize, pivots: &[usize]) {
    // SAFETY: a view needs entries that are its own, and `swap_here` needs pivots that name its
    // rows. The contract grants both, and the view ends with this call.
    unsafe {
        let a = FlaObj::from_raw_parts(a.at(0, 0), nrows, ncols, 1, a.grid().across);
        swap_here(pivots, false, a);
    }
}

/// A packed strip of `U12`: one [`group`] of rows after another, each dense and column-major.
struct U12<T, V>(*mut T, PhantomData<V>);

impl<T: Number, V: Vector<Real = T::Real>> U12<T, V> {
    const LANES: usize = Simd::<T, V>::LANES;
    const WIDTH: usize = register_columns::<T, V>();
    const GROUP: usize = group::<T, V>();

    #[inline(always)]
    fn room(depth: usize) -> usize {
        let rows = depth.next_multiple_of(TALL * Self::LANES);
        rows.next_multiple_of(Self::GROUP) * Self::WIDTH
    }

    #[inline(always)]
    fn at(&self, i: usize, j: usize) -> *mut T {
        let inside = i % Self::GROUP;
        let place = (i - inside) * Self::WIDTH + j * Self::GROUP + inside;
        self.0.wrapping_add(place)
    }

    #[inline(always)]
    fn right(&self) -> Right<T> {
        Right {
            start: self.0,
            columns: [0, 1, 2, 3, 4, 5, 6, 7].map(|j| j * Self::GROUP),
            term_step: 1,
            group_step: Self::GROUP * Self::WIDTH,
        }
    }

    /// `A12 := L11⁻¹ * A12` for `ncols` columns, here and in `a`. Those lacking repeat the last.
    ///
    /// # Safety
    /// The CPU has `V`, for which `l11` is packed, and `self` has [`Self::room`] for its depth.
    /// That many rows of `ncols` columns of `a` may be read and written, and `ncols` is from 1 to
    /// `WIDTH`.
    #[inline(always)]
    unsafe fn solve(&self, l11: Slabs<T>, a: Dense<T>, ncols: usize) {
        for top in (0..l11.depth).step_by(l11.height) {
            let rows = top..l11.depth.min(top + l11.height);
            // SAFETY: `rows` are those of the slab at `top`, and earlier turns have solved the rows
            // above.
            unsafe { self.solve_tile(l11.from(top), rows, a, ncols) };
        }
    }

    /// The part of [`Self::solve`] in `rows`, whose slab is `l`.
    ///
    /// # Safety
    /// As for [`Self::solve`]. `rows` start a slab and end within it, and those above have been
    /// solved.
    #[cfg_attr(not(unoptimised), inline(always))]
    unsafe fn solve_tile(&self, l: Dense<T>, rows: Range<usize>, a: Dense<T>, ncols: usize) {
        let top = |i: usize| rows.start + i * Self::LANES;
        // SAFETY: in `a`, the masks keep to `rows` and `min` keeps to `ncols`. `l` is a whole slab,
        // read in columns below `rows.end`. The product reads only solved rows of `self`, whose
        // room is rounded up to whole tiles for the stores.
        unsafe {
            let sums = self.right().sums::<V, TALL>(l, rows.start, |_| ());
            let mut live = [Rows::<V>::ALL; TALL];
            let mut x = [[Simd::<T, V>::zero(); TALL]; MAX_WIDTH];
            for (i, live) in live.iter_mut().enumerate() {
                *live = Rows::first::<T>(rows.end.saturating_sub(top(i)));
                for_each_column!(j < Self::WIDTH, Self::WIDTH => {
                    x[j][i] = live.load(a.at(top(i), j.min(ncols - 1))) - sums.get(i, j, false);
                });
            }
            macro_rules! registers {
                ($($i:literal)*) => {$(
                    let count = rows.end.saturating_sub(top($i)).min(Self::LANES);
                    for k in 0..count {
                        let below = Simd::<T, V>::mask(k + 1..Self::LANES);
                        let mut column = [Multiplicand::new(Simd::zero(), false); TALL];
                        for i in $i..TALL {
                            let entries = l.at(i * Self::LANES, top($i) + k);
                            column[i] = Multiplicand::new(Simd::load(entries), false);
                        }
                        for_each_column!(j < Self::WIDTH, Self::WIDTH => {
                            let (old, u) = (x[j][$i], x[j][$i].spread(k));
                            for i in $i..TALL {
                                x[j][i] = column[i].subtract_spread(x[j][i], u);
                            }
                            x[j][$i] = blend(below, x[j][$i], old);
                        });
                    }
                    for_each_column!(j < Self::WIDTH, Self::WIDTH => {
                        x[j][$i].store(self.at(top($i), j));
                        live[$i].store(x[j][$i], a.at(top($i), j.min(ncols - 1)));
                    });
                )*};
            }
            registers!(0 1 2);
        }
    }
}
