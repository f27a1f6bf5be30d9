//! Storage for the temporaries of a loop.

use std::any::Any;
use std::cell::RefCell;

use crate::{FlaObj, Matrix, Result, Scalar};

/// How many buffers a thread keeps, and the size in bytes of the largest. The work that is done in
/// a larger one dwarfs its allocation.
const KEPT: (usize, usize) = (16, 1 << 18);

thread_local! {
    static SPARE: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

/// Sets up this thread's store of spare buffers, ahead of its first use.
pub(crate) fn prepare_thread() {
    let _ = SPARE.try_with(|_| ());
}

/// Room for one temporary matrix at a time, whose shape may change from step to step.
///
/// It grows by doubling, and a small one leaves its memory to the thread's next. So neither a loop
/// nor the loops that it calls allocate in every iteration.
///
/// ```
/// use flame_runtime::{Workspace, kernels::copy, matrix};
///
/// let a = matrix![1.0, 2.0; 3.0, 4.0];
/// let mut workspace = Workspace::new();
/// let mut w = workspace.view(2, 2)?;
/// copy(a.t(), &mut w)?;
/// assert_eq!(w.rb(), a.t());
/// # Ok::<(), flame_runtime::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Workspace<T: Scalar> {
    buffer: Option<Box<Matrix<T>>>,
}

impl<T: Scalar> Workspace<T> {
    /// A workspace that has no memory yet.
    #[inline]
    #[must_use]
    pub fn new() -> Self {
        Self { buffer: None }
    }

    /// A matrix whose entries hold any values.
    ///
    /// # Errors
    /// [`Error::TooLarge`](crate::Error::TooLarge) if the memory cannot be allocated.
    #[inline]
    pub fn view(&mut self, nrows: usize, ncols: usize) -> Result<FlaObj<'_, T>> {
        let len = nrows.saturating_mul(ncols);
        if self.capacity() < len {
            self.grow(nrows, ncols)?;
        }
        let entries = self.buffer.as_mut().map(|buffer| buffer.as_mut_slice());
        FlaObj::from_col_major(&mut entries.unwrap_or_default()[..len], nrows, ncols)
    }

    #[inline]
    fn capacity(&self) -> usize {
        self.buffer
            .as_ref()
            .map_or(0, |buffer| buffer.as_slice().len())
    }

    #[cold]
    fn grow(&mut self, nrows: usize, ncols: usize) -> Result<()> {
        if self.buffer.is_none() {
            let spare = SPARE.try_with(|spare| {
                let mut spare = spare.borrow_mut();
                let index = spare.iter().rposition(|buffer| buffer.is::<Matrix<T>>())?;
                spare.remove(index).downcast().ok()
            });
            self.buffer = spare.ok().flatten();
        }
        let (capacity, len) = (self.capacity(), nrows.saturating_mul(ncols));
        if capacity < len {
            let shape = if 2 * capacity > len {
                (capacity, 2)
            } else {
                (nrows, ncols)
            };
            self.buffer = None;
            self.buffer = Some(Box::new(Matrix::try_zeros(shape.0, shape.1)?));
        }
        Ok(())
    }
}

impl<T: Scalar> Drop for Workspace<T> {
    fn drop(&mut self) {
        let (most, largest) = KEPT;
        let is_small = self.capacity() * size_of::<T>() <= largest;
        if let Some(buffer) = self.buffer.take().filter(|_| is_small) {
            // A thread that is ending has nowhere to keep it.
            let _ = SPARE.try_with(|spare| {
                let mut spare = spare.borrow_mut();
                if spare.len() == most {
                    spare.remove(0);
                }
                spare.push(buffer);
            });
        }
    }
}
