//! Room for packed operands: on the heap, aligned to cache lines, and kept for the next call.

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::cell::RefCell;
use std::marker::PhantomData;
use std::ptr::NonNull;

const CACHE_LINE: usize = 64;
const HUGE_PAGE: usize = 2 << 20;
/// From this size on, small pages would fill the second-level cache unevenly.
const LARGE: usize = 256 << 10;

thread_local! {
    /// A stack, so that a call made while a buffer is held gets another.
    static SPARE: RefCell<Vec<Allocation>> = const { RefCell::new(Vec::new()) };
}

/// Uninitialised entries. The thread keeps them until it ends, so ask only for a bounded number.
pub(crate) struct Buffer<T> {
    allocation: Option<Allocation>,
    entries: PhantomData<T>,
}

impl<T> Buffer<T> {
    #[inline]
    pub fn new(len: usize) -> Self {
        let bytes = len.saturating_mul(size_of::<T>());
        Self {
            allocation: (bytes > 0).then(|| Allocation::take(bytes)),
            entries: PhantomData,
        }
    }

    #[inline]
    pub fn contents(&self) -> *const T {
        self.allocation
            .as_ref()
            .map_or(NonNull::dangling(), |room| room.start.cast())
            .as_ptr()
    }

    #[inline]
    pub fn start(&mut self) -> *mut T {
        self.contents().cast_mut()
    }
}

impl<T> Drop for Buffer<T> {
    #[inline]
    fn drop(&mut self) {
        if let Some(allocation) = self.allocation.take() {
            allocation.keep();
        }
    }
}

struct Allocation {
    start: NonNull<u8>,
    layout: Layout,
}

// SAFETY: it owns plain bytes, as a `Vec<u8>` does.
unsafe impl Send for Allocation {}
// SAFETY: the same.
unsafe impl Sync for Allocation {}

impl Allocation {
    fn take(bytes: usize) -> Self {
        match SPARE.try_with(|spare| spare.borrow_mut().pop()) {
            Ok(Some(spare)) if spare.layout.size() >= bytes => spare,
            _ => Self::new(bytes),
        }
    }

    fn keep(self) {
        // A thread that is ending has no next call.
        let _ = SPARE.try_with(|spare| spare.borrow_mut().push(self));
    }

    #[cold]
    fn new(bytes: usize) -> Self {
        let huge = cfg!(target_os = "linux") && bytes > LARGE;
        let layout = match huge {
            true => Layout::from_size_align(bytes, HUGE_PAGE),
            false => Layout::from_size_align(bytes.next_power_of_two(), CACHE_LINE),
        };
        let layout = layout.expect("a buffer is bounded").pad_to_align();
        // SAFETY: the size is not zero.
        let start =
            NonNull::new(unsafe { alloc(layout) }).unwrap_or_else(|| handle_alloc_error(layout));
        #[cfg(all(target_os = "linux", not(miri)))]
        if huge {
            // SAFETY: the pages are ours. It is only advice, so a refusal does not matter.
            unsafe { libc::madvise(start.as_ptr().cast(), layout.size(), libc::MADV_HUGEPAGE) };
        }
        Self { start, layout }
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        // SAFETY: `new` allocated it with this layout.
        unsafe { dealloc(self.start.as_ptr(), self.layout) }
    }
}
