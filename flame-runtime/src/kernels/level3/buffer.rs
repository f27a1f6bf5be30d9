//! Room for packed operands: on the heap, aligned to cache lines, and kept for the next call.

use std::cell::RefCell;
use std::marker::PhantomData;

#[repr(align(64))]
struct Line(#[expect(dead_code, reason = "only its room is used")] [u8; 64]);

thread_local! {
    /// A stack, so that a call made while a buffer is held gets another.
    static SPARE: RefCell<Vec<Vec<Line>>> = const { RefCell::new(Vec::new()) };
}

/// Uninitialised entries. The thread keeps them until it ends, so ask only for a bounded number.
pub(crate) struct Buffer<T> {
    lines: Vec<Line>,
    entries: PhantomData<T>,
}

impl<T> Buffer<T> {
    #[inline]
    pub fn new(len: usize) -> Self {
        let needed = (len * size_of::<T>()).div_ceil(size_of::<Line>());
        Self {
            lines: if needed == 0 {
                Vec::new()
            } else {
                take(needed)
            },
            entries: PhantomData,
        }
    }

    #[inline]
    pub fn contents(&self) -> *const T {
        self.lines.as_ptr().cast()
    }

    #[inline]
    pub fn start(&mut self) -> *mut T {
        self.lines.as_mut_ptr().cast()
    }
}

impl<T> Drop for Buffer<T> {
    #[inline]
    fn drop(&mut self) {
        if self.lines.capacity() > 0 {
            keep(std::mem::take(&mut self.lines));
        }
    }
}

fn take(needed: usize) -> Vec<Line> {
    match SPARE.try_with(|spare| spare.borrow_mut().pop()) {
        Ok(Some(lines)) if lines.capacity() >= needed => lines,
        _ => Vec::with_capacity(needed.next_power_of_two()),
    }
}

fn keep(lines: Vec<Line>) {
    // A thread that is ending has no next call.
    let _ = SPARE.try_with(|spare| spare.borrow_mut().push(lines));
}
