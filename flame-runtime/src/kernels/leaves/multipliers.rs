//! The left factor of a trailing update, packed once for all threads.

use std::fmt;

use crate::context::tiny_blocks;
use crate::kernels::level3::buffer::Buffer;
use crate::kernels::level3::grid::Grid;
use crate::kernels::level3::micro::{Block, Micro, Panels, Tiled};
use crate::kernels::level12::band::Band;
use crate::{Error, FlaObj, FlaRef, Result, Scalar};

/// The bytes of the packed matrix that stay in the cache while all columns of `C` go past.
const IN_CACHE: usize = 256 << 10;

/// A copy of a tall and narrow `A`, in the order in which a product reads it.
///
/// [`gemm`](crate::kernels::gemm) makes such a copy in each call. With this one, an update can be
/// cut into many blocks of columns at no extra cost.
///
/// ```
/// use flame_runtime::{kernels::Multipliers, matrix};
///
/// let mut a = Multipliers::new();
/// a.pack(matrix![1.0; 2.0].view());
/// let mut c = matrix![5.0, 5.0; 9.0, 9.0];
/// a.subtract_product(matrix![3.0, 4.0].view(), c.obj())?;
/// assert_eq!(c, matrix![2.0, 1.0; 3.0, 1.0]);
/// # Ok::<(), flame_runtime::Error>(())
/// ```
pub struct Multipliers<T: 'static> {
    /// The microkernels that it is packed for, unless it is empty.
    micro: Option<&'static Micro<T>>,
    buffer: Buffer<T>,
    /// The entries that the buffer has room for.
    room: usize,
    shape: (usize, usize),
}

impl<T: Scalar> Multipliers<T> {
    /// A matrix of 0 x 0.
    #[must_use]
    pub fn new() -> Self {
        Self {
            micro: None,
            buffer: Buffer::new(0),
            room: 0,
            shape: (0, 0),
        }
    }

    /// Becomes a copy of `a`, in the same memory if that is large enough. The thread keeps that
    /// memory for its later kernels.
    #[inline]
    pub fn pack(&mut self, a: FlaRef<'_, T>) {
        (T::leaves().pack)(self, a);
    }

    /// `C := C - A * B`, on this thread. It is fast if the columns of `B` and `C` are contiguous.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless the three conform.
    #[inline]
    pub fn subtract_product(&self, b: FlaRef<'_, T>, c: FlaObj<'_, T>) -> Result<()> {
        (T::leaves().subtract_product)(self, b, c)
    }
}

impl<T: Scalar> Default for Multipliers<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> fmt::Debug for Multipliers<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Multipliers");
        fields.field("shape", &self.shape).finish_non_exhaustive()
    }
}

pub(super) fn pack<T: Tiled>(packed: &mut Multipliers<T>, a: FlaRef<'_, T>) {
    (packed.micro, packed.shape) = (None, a.shape());
    if a.is_empty() {
        return;
    }
    let micro = T::micro();
    // A view may repeat its entries, and so be larger than any memory.
    let rows = a.nrows().checked_next_multiple_of(micro.height());
    let bytes = rows.and_then(|rows| rows.checked_mul(a.ncols())?.checked_mul(size_of::<T>()));
    let needed = bytes.expect("the copy's size overflows") / size_of::<T>();
    if needed > packed.room {
        (packed.buffer, packed.room) = (Buffer::new(needed), needed);
    }
    // SAFETY: the buffer has room for whole panels.
    unsafe { (micro.pack_left)(Grid::of(a), a.shape(), packed.buffer.start(), a.ncols()) };
    packed.micro = Some(micro);
}

pub(super) fn subtract_product<T: Tiled>(
    a: &Multipliers<T>,
    b: FlaRef<'_, T>,
    mut c: FlaObj<'_, T>,
) -> Result<()> {
    let ((m, depth), n) = (a.shape, b.ncols());
    let rule = "subtract_product: A must have as many columns as B has rows";
    Error::check_shapes(depth == b.nrows(), rule, a.shape, b.shape())?;
    let rule = "subtract_product: C must have the shape of A * B";
    Error::check_shapes(c.shape() == (m, n), rule, c.shape(), (m, n))?;
    let Some(micro) = a.micro.filter(|_| n > 0) else {
        return Ok(());
    };
    let (height, c) = (micro.height(), Grid::of_mut(&mut c));
    let in_cache = if tiny_blocks() { 0 } else { IN_CACHE };
    let step = (in_cache / (height * depth * size_of::<T>())).max(1) * height;
    for top in (0..m).step_by(step) {
        let panels = a.buffer.contents().wrapping_add(top * depth).cast_mut();
        let block = Block {
            nrows: step.min(m - top),
            ncols: n,
            depth,
            a: Panels::dense(panels, height, depth),
            conj_a: false,
            b: Panels::in_place(Grid::of(b).t(), micro.width),
            conj_b: false,
            c: c.from(top, 0),
            fetch_c: true,
            band: Band::ALL,
            alpha: -T::ONE,
            beta: T::ONE,
        };
        // SAFETY: the shapes conform, `top` starts a panel, and `c` is borrowed exclusively.
        unsafe { micro.multiply(&block) };
    }
    Ok(())
}
