//! A block of a matrix held in registers, and its update from operands that are not packed.

use std::mem::MaybeUninit;

use super::Number;
use super::dense::Dense;
use crate::Scalar;
use crate::kernels::level3::micro::for_each_column;
use crate::simd::{Simd, Vector, prefetch};

/// The most columns of any tile.
pub(super) const MAX_WIDTH: usize = 8;

/// The most registers in a column of a tile.
pub(super) const TALL: usize = 3;

/// The columns of a [`TALL`] tile that the registers hold.
#[inline(always)]
pub(super) const fn register_columns<T: Number, V: Vector<Real = T::Real>>() -> usize {
    let has_32_registers = size_of::<V>() == 64;
    (if has_32_registers { 8 } else { 4 }) / T::PARTS
}

/// Those of a tile whose diagonal block must fit one register.
#[inline(always)]
pub(super) const fn tile_width<T: Number, V: Vector<Real = T::Real>>() -> usize {
    at_most_lanes::<T, V>(register_columns::<T, V>())
}

#[inline(always)]
pub(super) const fn at_most_lanes<T: Number, V: Vector<Real = T::Real>>(count: usize) -> usize {
    if count < Simd::<T, V>::LANES {
        count
    } else {
        Simd::<T, V>::LANES
    }
}

/// Scalar `k` of a register. For a constant `k` this compiles to a shuffle.
#[inline(always)]
pub(super) fn lane<T: Number, V: Vector<Real = T::Real>>(x: Simd<T, V>, k: usize) -> T {
    const { assert!(Simd::<T, V>::LANES <= 16) };
    let mut lanes = [MaybeUninit::<T>::uninit(); 16];
    // SAFETY: the array has room for the register, and the lane that is read has been written.
    unsafe {
        x.store(lanes.as_mut_ptr().cast());
        lanes[k % Simd::<T, V>::LANES].assume_init()
    }
}

/// `new` in the lanes of `mask`, and `old` elsewhere.
#[cfg_attr(not(unoptimised), inline(always))]
pub(super) fn blend<T: Number, V: Vector<Real = T::Real>>(
    mask: V::Mask,
    new: Simd<T, V>,
    old: Simd<T, V>,
) -> Simd<T, V> {
    Simd::new(new.0.select(mask, old.0))
}

/// The leading lanes of a register that stand for rows of the matrix.
#[derive(Clone, Copy)]
pub(super) struct Rows<V: Vector> {
    mask: Option<V::Mask>,
    all: bool,
}

impl<V: Vector> Rows<V> {
    pub const ALL: Self = Self {
        mask: None,
        all: true,
    };

    /// The first `count` lanes, or all if there are fewer.
    ///
    /// # Safety
    /// The CPU has `V`.
    #[inline(always)]
    pub unsafe fn first<T: Number>(count: usize) -> Self
    where
        V: Vector<Real = T::Real>,
    {
        let lanes = Simd::<T, V>::LANES;
        Self {
            // SAFETY: a mask needs `V`, which is the contract, and `min` keeps its bound at most
            // `LANES`.
            mask: Some(unsafe { Simd::<T, V>::mask(0..count.min(lanes)) }),
            all: count >= lanes,
        }
    }

    /// The other lanes are zero.
    ///
    /// # Safety
    /// The CPU has `V`, and these rows can be read at `from`.
    #[inline(always)]
    pub unsafe fn load<T: Number>(self, from: *const T) -> Simd<T, V>
    where
        V: Vector<Real = T::Real>,
    {
        // SAFETY: the load is masked to these rows, unless they are the whole register.
        unsafe {
            match self.mask {
                Some(mask) => Simd::load_masked(from, mask),
                None => Simd::load(from),
            }
        }
    }

    /// # Safety
    /// These rows can be written at `to`.
    #[inline(always)]
    pub unsafe fn store<T: Number>(self, x: Simd<T, V>, to: *mut T)
    where
        V: Vector<Real = T::Real>,
    {
        // SAFETY: the store is masked to these rows, unless they are the whole register.
        unsafe {
            match self.mask {
                Some(mask) if !self.all => x.store_masked(to, mask),
                _ => x.store(to),
            }
        }
    }
}

/// A register, ready to be multiplied by scalars, or by their conjugates, straight from memory.
#[derive(Clone, Copy)]
pub(super) struct Multiplicand<T, V> {
    direct: Simd<T, V>,
    /// The register times `i`, or times `-i`.
    turned: V,
}

impl<T: Number, V: Vector<Real = T::Real>> Multiplicand<T, V> {
    #[inline(always)]
    pub fn new(x: Simd<T, V>, conj_scalars: bool) -> Self {
        let sign = T::Real::from_f64(if conj_scalars { -1.0 } else { 1.0 });
        // SAFETY: `x` is proof of the instructions.
        let signs = unsafe { V::splat_pair(-sign, sign) };
        Self {
            direct: x,
            turned: if T::IS_COMPLEX {
                x.0.swap_pairs().mul(signs)
            } else {
                x.0
            },
        }
    }

    /// `c - self * scalar`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn subtract_from(self, c: Simd<T, V>, scalar: T) -> Simd<T, V> {
        // SAFETY: `c` is proof of the instructions.
        self.subtract_spread(c, unsafe { [V::splat(scalar.re()), V::splat(scalar.im())] })
    }

    /// The same for a scalar whose parts fill a register each.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn subtract_spread(self, c: Simd<T, V>, [re, im]: [V; 2]) -> Simd<T, V> {
        let direct = self.direct.0.neg_mul_add(re, c.0);
        Simd::new(if T::IS_COMPLEX {
            self.turned.neg_mul_add(im, direct)
        } else {
            direct
        })
    }
}

/// `width` columns of `HEIGHT` registers. Columns that the matrix lacks repeat its last one, so
/// that a ragged edge needs no code of its own.
pub(super) struct Tile<T, V: Vector, const HEIGHT: usize> {
    pub columns: [[Simd<T, V>; HEIGHT]; MAX_WIDTH],
    /// A constant, once everything is inlined.
    width: usize,
    last_column: usize,
    rows: Rows<V>,
}

impl<T: Number, V: Vector<Real = T::Real>, const HEIGHT: usize> Tile<T, V, HEIGHT> {
    const LANES: usize = Simd::<T, V>::LANES;

    /// Zeros, for a block with `nrows` and `ncols` from its corner to the matrix's edge. Neither is
    /// zero, and only a tile of one register may be taller than the block.
    ///
    /// # Safety
    /// The CPU has `V`, and the block is such a one. `width` is at most [`MAX_WIDTH`].
    #[inline(always)]
    pub unsafe fn new(nrows: usize, ncols: usize, width: usize) -> Self {
        // SAFETY: zeros and masks need only `V`, which the contract grants.
        unsafe {
            Self {
                columns: [[Simd::zero(); HEIGHT]; MAX_WIDTH],
                width,
                last_column: ncols - 1,
                rows: if HEIGHT == 1 {
                    Rows::first::<T>(nrows)
                } else {
                    Rows::ALL
                },
            }
        }
    }

    /// The distance from the first column to each, where neighbours are `stride` apart.
    #[inline(always)]
    fn offsets(&self, stride: isize) -> [isize; MAX_WIDTH] {
        let mut offsets = [0isize; MAX_WIDTH];
        for j in 1..self.width {
            offsets[j] =
                offsets[j - 1].wrapping_add(if j <= self.last_column { stride } else { 0 });
        }
        offsets
    }

    /// # Safety
    /// The tile's rows and columns that the block has can be read at `c`.
    #[inline(always)]
    pub unsafe fn load(&mut self, c: Dense<T>) {
        let offsets = self.offsets(c.grid().across);
        for (j, &offset) in offsets[..self.width].iter().enumerate() {
            for i in 0..HEIGHT {
                let from = c.at(i * Self::LANES, 0).wrapping_offset(offset);
                // SAFETY: `self` is proof of `V`. The offsets stop at the block's last column, and
                // only a tile of one register can be taller than the block, in which case `rows`
                // masks it.
                self.columns[j][i] = unsafe { self.rows.load(from) };
            }
        }
    }

    /// # Safety
    /// The tile's rows and columns that the block has can be written at `c`.
    #[inline(always)]
    pub unsafe fn store(&self, c: Dense<T>) {
        let offsets = self.offsets(c.grid().across);
        for (j, &offset) in offsets[..self.width].iter().enumerate() {
            for i in 0..HEIGHT {
                let to = c.at(i * Self::LANES, 0).wrapping_offset(offset);
                // SAFETY: the offsets stop at the block's last column, and `rows` masks a register
                // that is taller than the block.
                unsafe { self.rows.store(self.columns[j][i], to) };
            }
        }
    }

    /// Subtracts `A * B`, or `A * Bᴴ`, where `A` has `depth` columns.
    ///
    /// # Safety
    /// The tile's rows can be read in `depth` columns of `A`, and its columns in `depth` rows of
    /// `B` or `Bᴴ`, as far as the block has them.
    #[inline(always)]
    pub unsafe fn subtract_product(
        &mut self,
        depth: usize,
        a: Dense<T>,
        b: Dense<T>,
        adjoint: bool,
    ) {
        let b = if adjoint { b.grid().t() } else { b.grid() };
        let offsets = self.offsets(b.across);
        for k in 0..depth {
            // SAFETY: `self` is proof of `V`, and `k < depth`. `rows` masks the loads from `A`, and
            // the offsets into `B` stop at the block's last column.
            unsafe {
                let mut column = [Multiplicand::new(Simd::zero(), adjoint); HEIGHT];
                for (i, x) in column.iter_mut().enumerate() {
                    *x = Multiplicand::new(self.rows.load(a.at(i * Self::LANES, k)), adjoint);
                    if HEIGHT == TALL && !adjoint {
                        // LU's panels may be tall, and the CPU does not follow so many columns.
                        prefetch(a.at((2 * TALL + i) * Self::LANES, k));
                    }
                }
                for_each_column!(j < self.width, MAX_WIDTH => {
                    let scalar = *b.at(k, 0).wrapping_offset(offsets[j]);
                    for (i, x) in column.iter().enumerate() {
                        self.columns[j][i] = x.subtract_from(self.columns[j][i], scalar);
                        self.columns[j][i].0.settle();
                    }
                });
            }
        }
    }
}
