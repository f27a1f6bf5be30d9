//! Left-looking Cholesky, in strips as wide as a tile.
//!
//! Each entry is loaded once, takes all its updates and its solve in a register, and is stored once.

use super::Number;
use super::dense::{Dense, Part, modify};
use super::tile::{MAX_WIDTH, Multiplicand, TALL, Tile, blend, lane, tile_width};
use crate::kernels::level3::micro::{Tiled, for_each_column};
use crate::simd::{Kernel, Simd, Vector, dispatch};
use crate::{Error, FlaObj, Result, Scalar, Uplo};

pub(super) fn run<T: Tiled>(uplo: Uplo, a: FlaObj<'_, T>) -> Result<()> {
    let (m, n) = a.shape();
    Error::check_shapes(m == n, "Cholesky: A must be square", (m, n), (m, m))?;
    let first = a.diagonal_index(0);
    // If A = Uᴴ U, then Aᵀ = L Lᴴ with L = Uᵀ.
    let a = if uplo == Uplo::Lower { a } else { a.into_t() };
    // SAFETY: the kernel needs the lower triangle of n x n entries, which `modify` lends to it
    // alone.
    let failure = modify(a, Part::Lower, |a| unsafe {
        dispatch(LeftLooking { a, n })
    });
    failure.map_or(Ok(()), |k| {
        Err(Error::NotPositiveDefinite { index: first + k })
    })
}

struct LeftLooking<T> {
    a: Dense<T>,
    n: usize,
}

impl<T: Number> Kernel<T> for LeftLooking<T> {
    /// The place of the first pivot that is not positive.
    type Output = Option<usize>;

    /// # Safety
    /// The CPU has `V`, and the lower triangle of the n x n `a` may be read and written.
    #[inline(always)]
    unsafe fn run<V: Vector<Real = T::Part>>(self) -> Option<usize> {
        let Self { a, n } = self;
        let lanes = Simd::<T, V>::LANES;
        let mut done = 0;
        while done < n {
            // SAFETY: `done` and each `i` are below `n`, and a tall tile ends by row `n`. A strip
            // that has rows below its first register has all its columns, and those rows are below
            // the diagonal.
            unsafe {
                let scales = match factor_diagonal::<T, V>(a, done, n) {
                    Ok(scales) => scales,
                    Err(k) => return Some(done + k),
                };
                let mut i = done + lanes;
                while i + TALL * lanes <= n {
                    finish_tile::<T, V, TALL>(a, i, done, n, &scales);
                    i += TALL * lanes;
                }
                while i < n {
                    finish_tile::<T, V, 1>(a, i, done, n, &scales);
                    i += lanes;
                }
            }
            done += tile_width::<T, V>();
        }
        None
    }
}

/// Updates and factors the first register of the strip that starts at column `done`. Returns the
/// reciprocals of the new diagonal, or the place in the strip of a pivot that is not positive.
/// That pivot is left on the diagonal, as LAPACK leaves it.
///
/// # Safety
/// The CPU has `V`, `done < n`, and the lower triangle of the n x n `a` may be read and written.
#[cfg_attr(not(unoptimised), inline(always))]
unsafe fn factor_diagonal<T: Number, V: Vector<Real = T::Real>>(
    a: Dense<T>,
    done: usize,
    n: usize,
) -> Result<[T::Real; MAX_WIDTH], usize> {
    let (width, a11, a10) = (tile_width::<T, V>(), a.from(done, done), a.from(done, 0));
    let height = (n - done).min(Simd::<T, V>::LANES);
    // SAFETY: only the lower triangle may be touched. `a10` lies left of the diagonal, and the tile
    // reads `height` of its rows. The masks for `a11` start at the diagonal and end by row `n`, so
    // they are empty in the columns that `a` lacks. A pivot is written only for `k < height`.
    unsafe {
        let mut tile = Tile::<T, V, 1>::new(height, height, width);
        for j in 0..width {
            tile.columns[j] = [Simd::load_masked(
                a11.at(0, j),
                Simd::<T, V>::mask(j..height),
            )];
        }
        tile.subtract_product(done, a10, a10, true);

        // As L D Lᴴ, so that no step waits for a square root.
        let mut pivots = [T::Real::ONE; MAX_WIDTH];
        for (k, pivot) in pivots[..width].iter_mut().enumerate() {
            let [x] = tile.columns[k];
            *pivot = lane(x, k).re();
            let l = Multiplicand::new(Simd::new(x.0.div(V::splat(*pivot))), true);
            for j in k + 1..width {
                tile.columns[j] = [l.subtract_from(tile.columns[j][0], lane(x, j))];
            }
        }
        let roots = pivots.map(Scalar::sqrt);
        let scales = roots.map(|root| T::Real::ONE / root);
        for k in 0..width {
            if k < height {
                let positive = pivots[k] > T::Real::ZERO;
                if !positive {
                    a11.at(k, k).write(T::from_real(pivots[k]));
                    return Err(k);
                }
                let below = Simd::new(tile.columns[k][0].0.mul(V::splat(scales[k])));
                let diagonal = Simd::<T, V>::splat(T::from_real(roots[k]));
                let column = blend(Simd::<T, V>::mask(k..k + 1), diagonal, below);
                column.store_masked(a11.at(0, k), Simd::<T, V>::mask(k..height));
            }
        }
        Ok(scales)
    }
}

/// `(A21 - L20 * L10ᴴ) * L11⁻ᴴ` for `HEIGHT` registers of the `nrows` rows `a` = `(A20 A21)`, where
/// block 0 has `done` columns, `l` is `(L10 L11)`, and `scales` are the reciprocals of its diagonal.
///
/// # Safety
/// The CPU has `V`, and `nrows` is not zero. The tile's rows (at most `nrows` if `HEIGHT` is 1) can
/// be read in the strip of `a` and in `done` columns of `l20`. `l` has [`tile_width`] rows, which
/// can be read left of the diagonal, and there are as many `scales`.
#[cfg_attr(not(unoptimised), inline(always))]
pub(super) unsafe fn solve_tile<T: Number, V: Vector<Real = T::Real>, const HEIGHT: usize>(
    a: Dense<T>,
    nrows: usize,
    l20: Dense<T>,
    l: Dense<T>,
    done: usize,
    scales: *const T::Real,
) -> Tile<T, V, HEIGHT> {
    let (width, l11) = (tile_width::<T, V>(), l.from(0, done));
    // SAFETY: each read must be of an entry that the contract names. The product takes `done`
    // columns of `l20` and `l`, and the solve reads `scales[k]` and `l11[j, k]` for
    // `k < j < width`.
    unsafe {
        let mut tile = Tile::<T, V, HEIGHT>::new(nrows, width, width);
        tile.load(a.from(0, done));
        tile.subtract_product(done, l20, l, true);
        for_each_column!(k < width, tile_width::<T, V>() => {
            for part in 0..HEIGHT {
                let x = Simd::new(tile.columns[k][part].0.mul(V::splat(*scales.add(k))));
                tile.columns[k][part] = x;
                let x = Multiplicand::new(x, true);
                for j in k + 1..width {
                    tile.columns[j][part] = x.subtract_from(tile.columns[j][part], *l11.at(j, k));
                }
            }
        });
        tile
    }
}

/// Makes `HEIGHT` registers of the strip at column `done`, from row `i` on.
///
/// # Safety
/// The CPU has `V`, and the lower triangle of the n x n `a` may be read and written.
/// `done + LANES <= i < n`, and the registers end by row `n` unless `HEIGHT` is 1.
#[inline(always)]
unsafe fn finish_tile<T: Number, V: Vector<Real = T::Real>, const HEIGHT: usize>(
    a: Dense<T>,
    i: usize,
    done: usize,
    n: usize,
    scales: &[T::Real; MAX_WIDTH],
) {
    let (rows, l) = (a.from(i, 0), a.from(done, 0));
    // SAFETY: the tile must lie in the lower triangle. It does, since the strip is no wider than a
    // register is tall; so do `L10` and the strict triangle of `L11`, whose rows are above `i`.
    unsafe {
        solve_tile::<T, V, HEIGHT>(rows, n - i, rows, l, done, scales.as_ptr())
            .store(rows.from(0, done));
    }
}
