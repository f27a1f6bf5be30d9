//! Products with a block of reflectors, which is packed, while the other factor is read in place.
//!
//! The triangle at the top of `V` is written out in the packed copy, so each product is one sweep
//! of the microkernel.

use std::ops::Range;

use crate::context::tiny_blocks;
use crate::kernels::level3::buffer::Buffer;
use crate::kernels::level3::grid::Grid;
use crate::kernels::level3::micro::{Block, HEIGHT, Micro, Panels, Tiled};
use crate::kernels::level12::band::Band;
use crate::{Diag, FlaRef, Triangular, Uplo};

/// The most bytes of `V` that are packed at once. Two such copies share the second-level cache.
const PACKED_BYTES: usize = 400 << 10;

/// A left factor in the microkernel's order.
pub(super) struct Packed<T: 'static> {
    micro: &'static Micro<T>,
    buffer: Buffer<T>,
    shape: (usize, usize),
    conj: bool,
}

impl<T: Tiled> Packed<T> {
    fn with_room((nrows, depth): (usize, usize), conj: bool) -> Self {
        let micro = T::micro();
        let rows = micro.registers(nrows).next_multiple_of(HEIGHT) * micro.lanes;
        Self {
            micro,
            buffer: Buffer::new(rows * depth),
            shape: (0, 0),
            conj,
        }
    }

    pub fn triangle(t: Triangular<'_, T>) -> Self {
        let mut packed = Self::with_room(t.shape(), t.conj);
        // SAFETY: `fill` needs room for the shape of `t`, which is the one that `with_room` was
        // given.
        unsafe { packed.fill(t.view) };
        packed.write_out(t.uplo, t.diag, 0);
        packed
    }

    /// # Safety
    /// `a` is no larger than the shape that room was made for.
    unsafe fn fill(&mut self, a: FlaRef<'_, T>) {
        self.shape = a.shape();
        // SAFETY: `a` can be read, and the buffer has room for its rows in whole panels, since it
        // is no larger than the shape that room was made for.
        unsafe { (self.micro.pack_left)(Grid::of(a), a.shape(), self.buffer.start(), a.ncols()) }
    }

    /// Writes the zeros and ones of a triangle, whose diagonal is where column = row + `shift`.
    fn write_out(&mut self, uplo: Uplo, diag: Diag, shift: isize) {
        let ((m, depth), height) = (self.shape, self.micro.height());
        let (rows, cols) = match uplo {
            Uplo::Lower => (m.min(depth.saturating_add_signed(-shift)), depth),
            Uplo::Upper => (m, depth.min(m.saturating_add_signed(shift))),
        };
        let mut panel = Grid::dense(self.buffer.start(), height);
        for top in (0..rows).step_by(height) {
            let len = height.min(rows - top) as isize;
            for j in 0..cols {
                let diagonal = j as isize - shift - top as isize;
                let zeros = match uplo {
                    Uplo::Lower => 0..diagonal.clamp(0, len) as usize,
                    Uplo::Upper => (diagonal + 1).clamp(0, len) as usize..len as usize,
                };
                // SAFETY: `j < depth`, and the zeros and the diagonal are clamped to the `len` rows
                // that `fill` packed in this panel.
                unsafe {
                    panel.at(zeros.start, j).write_bytes(0, zeros.len());
                    if diag == Diag::Unit && (0..len).contains(&diagonal) {
                        *panel.at(diagonal as usize, j) = T::ONE;
                    }
                }
            }
            panel = panel.from(0, depth);
        }
    }

    /// `G := G + self * selfᴴ`, at least on and above the diagonal.
    ///
    /// # Safety
    /// `G` is square and as high as `self`, and can be read and written.
    pub unsafe fn add_gram(&mut self, g: Grid<T>) {
        let (m, height) = (self.shape.0, self.micro.height());
        for left in (0..m).step_by(height) {
            let (b, ncols) = (
                self.panels().first.from(0, left / height * self.shape.1),
                height.min(m - left),
            );
            let block = Block {
                nrows: left + ncols,
                conj_b: !self.conj,
                ..self.block(T::ONE, b.t(), T::ONE, g.from(0, left), ncols)
            };
            // SAFETY: the block is rows `0..left + ncols` of columns `left..left + ncols`, which
            // `G` has. Those columns of the adjoint are one panel of `self`, and all panels have
            // been packed.
            unsafe { self.micro.multiply(&block) };
        }
    }

    /// `C := alpha * self * B + beta * C`, for `n` columns.
    ///
    /// # Safety
    /// `B` can be read and `C` written, in the shapes that conform, and they do not overlap.
    pub unsafe fn multiply(&mut self, alpha: T, b: Grid<T>, beta: T, c: Grid<T>, n: usize) {
        let block = self.block(alpha, b, beta, c, n);
        // SAFETY: the left factor is packed in `self.shape`, and the contract gives `B` and `C` the
        // shapes that conform to it.
        unsafe { self.micro.multiply(&block) };
    }

    fn panels(&mut self) -> Panels<T> {
        Panels::dense(self.buffer.start(), self.micro.height(), self.shape.1)
    }

    #[inline(always)]
    fn block(&mut self, alpha: T, b: Grid<T>, beta: T, c: Grid<T>, ncols: usize) -> Block<T> {
        Block {
            nrows: self.shape.0,
            ncols,
            depth: self.shape.1,
            a: self.panels(),
            conj_a: self.conj,
            b: Panels::in_place(b.t(), self.micro.width),
            conj_b: false,
            c,
            fetch_c: true,
            band: Band::ALL,
            alpha,
            beta,
        }
    }
}

/// Some rows of a unit lower trapezoid `V`, packed a chunk at a time for products with `V` or `Vᴴ`.
pub(super) struct Reflectors<'a, T: 'static> {
    v: FlaRef<'a, T>,
    rows: Range<usize>,
    adjoint: bool,
    chunk: usize,
    held: Range<usize>,
    packed: Packed<T>,
}

impl<'a, T: Tiled> Reflectors<'a, T> {
    /// Neither `v` nor `rows` is empty.
    pub fn new(v: FlaRef<'a, T>, rows: Range<usize>, adjoint: bool) -> Self {
        let (m, k) = (rows.len(), v.ncols());
        let bytes = if tiny_blocks() { 1 } else { PACKED_BYTES };
        let chunk = match m.saturating_mul(k).saturating_mul(size_of::<T>()) {
            needed if needed <= bytes => m,
            needed => (m.div_ceil(needed.div_ceil(bytes)))
                .next_multiple_of(T::micro().height())
                .min(m),
        };
        Self {
            v,
            rows,
            adjoint,
            chunk,
            held: 0..0,
            packed: Packed::with_room(if adjoint { (k, chunk) } else { (chunk, k) }, adjoint),
        }
    }

    /// Whether all the rows stay packed from one product to the next.
    pub fn is_resident(&self) -> bool {
        self.chunk == self.rows.len()
    }

    /// Visits each chunk, with the row of `V` that it starts at.
    #[inline(always)]
    pub fn for_each_chunk(&mut self, mut visit: impl FnMut(usize, &mut Packed<T>)) {
        let mut top = self.rows.start;
        while top < self.rows.end {
            let rows = top..self.rows.end.min(top + self.chunk);
            if self.held != rows {
                self.pack(rows);
            }
            visit(top, &mut self.packed);
            top += self.chunk;
        }
    }

    fn pack(&mut self, rows: Range<usize>) {
        let (part, top) = (self.v.submatrix(rows.clone(), ..), rows.start as isize);
        let (part, uplo, shift) = match self.adjoint {
            true => (part.t(), Uplo::Upper, -top),
            false => (part, Uplo::Lower, top),
        };
        // SAFETY: room was made for `chunk` rows of `V`, transposed as here, and `for_each_chunk`
        // asks for no more.
        unsafe { self.packed.fill(part) };
        self.packed.write_out(uplo, Diag::Unit, shift);
        self.held = rows;
    }

    /// `W := Vᴴ * C` over these rows, if made for the adjoint.
    ///
    /// # Safety
    /// Those rows of `n` columns of `C` can be read, and the k x n `W` written.
    pub unsafe fn project(&mut self, c: Grid<T>, w: Grid<T>, n: usize) {
        let mut beta = T::ZERO;
        self.for_each_chunk(|top, packed| {
            // SAFETY: the chunk is k x its rows, which start at `top` and can be read in `C`. `W`
            // is k x n, and the first chunk writes it without reading, since `beta` is zero.
            unsafe { packed.multiply(T::ONE, c.from(top, 0), beta, w, n) };
            beta = T::ONE;
        });
    }

    /// `C := C - V * W` in these rows, if not made for the adjoint.
    ///
    /// # Safety
    /// The k x n `W` can be read, and those rows of `n` columns of `C` written.
    pub unsafe fn subtract(&mut self, w: Grid<T>, c: Grid<T>, n: usize) {
        // SAFETY: the chunk is its rows x k; they start at `top` and can be written in `C`, and `W`
        // is k x n.
        self.for_each_chunk(|top, packed| unsafe {
            packed.multiply(-T::ONE, w, T::ONE, c.from(top, 0), n);
        });
    }
}
