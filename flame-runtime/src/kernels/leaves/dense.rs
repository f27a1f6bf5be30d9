//! Blocks whose columns are contiguous, the only kind that the leaves compute on.

use crate::FlaObj;
use crate::kernels::level3::buffer::Buffer;
use crate::kernels::level3::grid::Grid;
use crate::kernels::level3::micro::Tiled;

/// The order of the triangles that are copied entry by entry.
const CORNER: usize = 16;

/// The corner of a block, and the distance between its columns.
#[derive(Clone, Copy)]
pub(super) struct Dense<T> {
    corner: *mut T,
    stride: isize,
}

impl<T: Copy> Dense<T> {
    /// Columns that begin `height` entries apart.
    #[inline(always)]
    pub fn new(corner: *mut T, height: usize) -> Self {
        Self::of(Grid::dense(corner, height))
    }

    /// The same block, if its columns are contiguous.
    #[inline(always)]
    pub fn of(grid: Grid<T>) -> Self {
        Self {
            corner: grid.start,
            stride: grid.across,
        }
    }

    #[inline(always)]
    pub fn grid(self) -> Grid<T> {
        Grid {
            start: self.corner,
            down: 1,
            across: self.stride,
        }
    }

    /// The block in which this one's corner is entry (i, j).
    #[inline(always)]
    pub fn before(self, i: usize, j: usize) -> Self {
        self.from(i.wrapping_neg(), j.wrapping_neg())
    }

    #[inline(always)]
    pub fn at(self, i: usize, j: usize) -> *mut T {
        let across = (j as isize).wrapping_mul(self.stride);
        self.corner.wrapping_add(i).wrapping_offset(across)
    }

    /// The block whose corner is entry (i, j) of this one.
    #[inline(always)]
    pub fn from(self, i: usize, j: usize) -> Self {
        Self {
            corner: self.at(i, j),
            ..self
        }
    }
}

/// The entries of a block that a leaf touches.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    All,
    /// The lower triangle of a square.
    Lower,
}

/// Room for a column: an odd number of cache lines, so that columns do not evict each other.
#[inline(always)]
pub(super) fn odd_lines<T>(nrows: usize) -> usize {
    let line = 64 / size_of::<T>();
    (nrows.div_ceil(line) | 1) * line
}

/// Lets `work` read and write that part of `a`, through a copy if its columns are not contiguous.
#[inline(always)]
pub(super) fn modify<T: Tiled, R>(
    mut a: FlaObj<'_, T>,
    part: Part,
    work: impl FnOnce(Dense<T>) -> R,
) -> R {
    let ((m, n), home) = (a.shape(), Grid::of_mut(&mut a));
    let in_place = home.down == 1 || m <= 1;
    let height = odd_lines::<T>(m);
    let mut buffer = Buffer::new(if in_place { 0 } else { height * n });
    let mut dense = home;
    if !in_place {
        dense = Grid::dense(buffer.start(), height);
        // SAFETY: `a` has m x n entries to read, and the buffer, which is apart from it, has room
        // for `n` columns of `height >= m`.
        unsafe { copy_part(home, (m, n), part, dense) };
    }
    let result = work(Dense::of(dense));
    if !in_place {
        // SAFETY: the first copy initialised that part of the buffer, and `a` is exclusive, so it
        // can be written.
        unsafe { copy_part(dense, (m, n), part, home) };
    }
    result
}

/// # Safety
/// That part of `from` can be read, and of `to` written, and they do not overlap.
#[inline(never)]
pub(super) unsafe fn copy_part<T: Tiled>(
    from: Grid<T>,
    (m, n): (usize, usize),
    part: Part,
    to: Grid<T>,
) {
    // SAFETY: every access must stay in that part. The loop keeps to `j <= i < n`, and the three
    // blocks of the recursion are the triangle cut at `half`, which is less than `n`.
    unsafe {
        if part == Part::All {
            (T::micro().copy)(from, (m, n), to);
        } else if n <= CORNER {
            for j in 0..n {
                // Volatile, or the compiler adds vector loops for strides that never get here.
                (j..n).for_each(|i| *to.at(i, j) = from.at(i, j).read_volatile());
            }
        } else {
            let half = (n / 2).next_multiple_of(CORNER);
            let rest = n - half;
            copy_part(from, (half, half), part, to);
            copy_part(
                from.from(half, 0),
                (rest, half),
                Part::All,
                to.from(half, 0),
            );
            copy_part(
                from.from(half, half),
                (rest, rest),
                part,
                to.from(half, half),
            );
        }
    }
}
