//! Blocks whose columns are contiguous, the only kind that the leaves compute on.

use crate::FlaObj;
use crate::kernels::level3::buffer::Buffer;
use crate::kernels::level3::grid::Grid;
use crate::kernels::level3::micro::Tiled;

/// The order of the triangles that are copied entry by entry.
const CORNER: usize = 4;

/// The corner of a block, and the distance between its columns.
#[derive(Clone, Copy)]
pub(super) struct Dense<T> {
    corner: *mut T,
    stride: isize,
}

impl<T: Copy> Dense<T> {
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

/// Lets `work` read and write that part of `a`, through a copy if its columns are not contiguous.
#[inline(always)]
pub(super) fn modify<T: Tiled, R>(
    mut a: FlaObj<'_, T>,
    part: Part,
    work: impl FnOnce(Dense<T>) -> R,
) -> R {
    let ((m, n), home) = (a.shape(), Grid::of_mut(&mut a));
    let in_place = home.down == 1 || m <= 1;
    // An odd number of cache lines, so that the columns do not compete for places in the cache.
    let line = 64 / size_of::<T>();
    let height = (m.div_ceil(line) | 1) * line;
    let mut buffer = Buffer::new(if in_place { 0 } else { height * n });
    let mut dense = home;
    if !in_place {
        dense = Grid::dense(buffer.start(), height);
        // SAFETY: both have m x n entries, and `a` is exclusive.
        unsafe { copy(home, (m, n), part, dense) };
    }
    let result = work(Dense {
        corner: dense.start,
        stride: dense.across,
    });
    if !in_place {
        // SAFETY: the same, and that part of the buffer has been written.
        unsafe { copy(dense, (m, n), part, home) };
    }
    result
}

/// # Safety
/// That part of `from` can be read, and of `to` written, and they do not overlap.
#[inline(never)]
unsafe fn copy<T: Tiled>(from: Grid<T>, (m, n): (usize, usize), part: Part, to: Grid<T>) {
    // SAFETY: the caller's.
    unsafe {
        if part == Part::All {
            (T::micro().copy)(from, (m, n), to);
        } else if n <= CORNER {
            for j in 0..n {
                (j..n).for_each(|i| *to.at(i, j) = *from.at(i, j));
            }
        } else {
            let half = (n / 2).next_multiple_of(CORNER);
            let rest = n - half;
            copy(from, (half, half), part, to);
            copy(
                from.from(half, 0),
                (rest, half),
                Part::All,
                to.from(half, 0),
            );
            copy(
                from.from(half, half),
                (rest, rest),
                part,
                to.from(half, half),
            );
        }
    }
}
