//! A factored panel, copied into the order in which a trailing update reads it.

use std::fmt;

use super::Number;
use super::dense::Dense;
use super::tile::{MAX_WIDTH, TALL};
use crate::Isa;
use crate::context::tiny_blocks;
use crate::kernels::level3::buffer::Buffer;
use crate::kernels::level3::grid::Grid;
use crate::kernels::level3::micro::CopyBlock;
use crate::simd::{Element, Kernel, Simd, Vector, dispatch, prefetch};

/// The bytes of a panel that stay in the cache while a block of the trailing matrix goes past.
const IN_CACHE: usize = 128 << 10;

/// The bytes of a panel that can be read as fast as one strip uses it.
const NEAR: usize = 2 << 20;

/// The memory of some [`Slabs`].
pub(super) struct Packed<T> {
    /// What the slabs' height comes from.
    pub isa: Isa,
    /// The panel's.
    pub shape: (usize, usize),
    buffer: Buffer<T>,
    room: usize,
}

impl<T> Default for Packed<T> {
    fn default() -> Self {
        Self {
            isa: Isa::current(),
            shape: (0, 0),
            buffer: Buffer::new(0),
            room: 0,
        }
    }
}

impl<T> fmt::Debug for Packed<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Packed");
        fields.field("shape", &self.shape).finish_non_exhaustive()
    }
}

impl<T: Number> Packed<T> {
    /// Room for a panel in up to two runs of whole slabs, with the current instruction set.
    pub fn prepare(&mut self, (nrows, ncols): (usize, usize)) -> crate::Result<*mut T> {
        // A view may repeat its entries, and so be larger than any memory.
        let rows = nrows.checked_add(2 * TALL * 64 / size_of::<T>());
        let too_large = crate::Error::TooLarge {
            shape: (nrows, ncols),
            entry_size: size_of::<T>(),
        };
        let needed = rows
            .and_then(|rows| rows.checked_mul(ncols))
            .ok_or(too_large)?;
        if needed > self.room {
            (self.buffer, self.room) = (Buffer::try_new(needed).ok_or(too_large)?, needed);
        }
        (self.isa, self.shape) = (Isa::current(), (nrows, ncols));
        Ok(self.buffer.start())
    }

    /// Only to be read.
    pub fn contents(&self) -> *mut T {
        self.buffer.contents().cast_mut()
    }

    /// Runs a kernel with the instruction set that the panel was packed for.
    ///
    /// # Safety
    /// The kernel's own contract holds.
    pub unsafe fn run<K: Kernel<T>>(&self, kernel: K) -> K::Output {
        // SAFETY: `dispatch` needs the kernel's contract, which is this function's. It picks the
        // instruction set of `self.isa`, so the slabs have the height that they were packed with.
        self.isa.run(|| unsafe { dispatch(kernel) })
    }
}

/// Runs of rows as high as a tile, each dense and column-major, one after another.
#[derive(Clone, Copy)]
pub(super) struct Slabs<T> {
    start: *mut T,
    pub height: usize,
    /// The columns.
    pub depth: usize,
}

impl<T: Element> Slabs<T> {
    #[inline(always)]
    pub fn new<V: Vector<Real = T::Part>>(start: *mut T, depth: usize) -> Self {
        Self {
            start,
            height: TALL * Simd::<T, V>::LANES,
            depth,
        }
    }

    /// The rows from `row` to the end of its slab.
    #[inline(always)]
    pub fn from(self, row: usize) -> Dense<T> {
        let inside = row % self.height;
        let corner = self
            .start
            .wrapping_add((row - inside) * self.depth + inside);
        Dense::new(corner, self.height)
    }

    /// The slabs after those that `nrows` need.
    #[inline(always)]
    pub fn after(self, nrows: usize) -> Self {
        Self {
            start: self.from(nrows.next_multiple_of(self.height)).at(0, 0),
            ..self
        }
    }

    /// Copies `nrows` rows, or as many as fit, to the slab at `top`, and fills it up with zeros.
    ///
    /// # Safety
    /// The CPU has `V`; those rows can be read, and the slab written.
    #[inline(always)]
    pub unsafe fn fill<V: Vector<Real = T::Part>>(
        self,
        top: usize,
        from: Grid<T>,
        nrows: usize,
        copy: CopyBlock<T>,
    ) {
        let (slab, lanes) = (self.from(top), Simd::<T, V>::LANES);
        // SAFETY: every write is within the slab's `height * depth` entries. Whole registers are
        // loaded only if `from` has a slab's height of contiguous rows; otherwise `copy` takes
        // those that it has.
        unsafe {
            if nrows < self.height {
                slab.at(0, 0).write_bytes(0, self.height * self.depth);
            }
            if nrows < self.height || from.down != 1 {
                return copy(from, (nrows.min(self.height), self.depth), slab.grid());
            }
            let from = Dense::of(from);
            for j in 0..self.depth {
                for i in 0..TALL {
                    Simd::<T, V>::load(from.at(i * lanes, j)).store(slab.at(i * lanes, j));
                    prefetch(from.at(self.height + i * lanes, j));
                }
            }
        }
    }

    /// How many rows to take at a time, so that they stay in the cache: whole slabs.
    #[inline(always)]
    pub fn rows_in_cache(self) -> usize {
        let slab = self.height * self.depth * size_of::<T>();
        self.height
            * if tiny_blocks() {
                2
            } else {
                IN_CACHE.div_ceil(slab)
            }
    }

    /// How many columns of a trailing matrix with `nrows` go past together: whole strips. The next
    /// such block should fit the cache, but the panel is read once for each.
    #[inline(always)]
    pub fn block_width(self, nrows: usize) -> usize {
        let is_near = match tiny_blocks() {
            true => nrows.is_multiple_of(2),
            false => nrows * self.depth * size_of::<T>() <= NEAR,
        };
        if is_near { MAX_WIDTH } else { 3 * MAX_WIDTH }
    }

    /// The terms that a strip of `nrows` takes.
    #[inline(always)]
    pub fn terms(self, nrows: usize) -> usize {
        nrows * self.depth / self.height
    }
}
