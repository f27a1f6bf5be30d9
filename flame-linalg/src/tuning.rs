//! Block sizes and thresholds of LU, Cholesky and the triangular algorithms. They affect speed and
//! rounding, and nothing else.

use flame_runtime::{FlaRef, num_threads};

/// Sizes are in columns.
pub(crate) struct Tuning {
    /// What blocks are multiples of, so that they start on cache lines and fill whole tiles.
    grain: usize,
    /// The largest order that goes to the Cholesky leaf.
    pub cholesky_leaf: usize,
    /// The largest order that goes to the LU leaf.
    lu_leaf: usize,
    /// The widest panel, however tall, that goes to the LU leaf.
    lu_panel_leaf: usize,
    /// The least width at which LU looks ahead.
    look_ahead_from: usize,
    /// The most, for each thread. Beyond it, halving moves less memory.
    look_ahead_to: usize,
    /// The panels that LU is cut into when it looks ahead, within the two bounds that follow.
    panels: usize,
    narrowest_panel: usize,
    widest_panel: usize,
    /// The most bytes of a packed panel, of which there are two.
    panel_bytes: usize,
    /// What the width of a thread's task is a multiple of.
    task_grain: usize,
    /// About the most tasks for each thread in one step.
    tasks_per_thread: usize,
}

const MEASURED: Tuning = Tuning {
    grain: 16,
    cholesky_leaf: 256,
    lu_leaf: 128,
    lu_panel_leaf: 32,
    look_ahead_from: 224,
    look_ahead_to: 512,
    panels: 16,
    narrowest_panel: 48,
    widest_panel: 192,
    panel_bytes: 16 << 20,
    task_grain: 24,
    tasks_per_thread: 10,
};

/// Lets small matrices reach every path.
#[cfg(test)]
const TINY: Tuning = Tuning {
    grain: 2,
    cholesky_leaf: 5,
    lu_leaf: 5,
    lu_panel_leaf: 3,
    look_ahead_from: 9,
    look_ahead_to: 16,
    panels: 6,
    narrowest_panel: 4,
    widest_panel: 6,
    panel_bytes: 16 << 20,
    task_grain: 3,
    tasks_per_thread: 2,
};

#[cfg(test)]
thread_local! {
    /// Whether this thread's algorithms use [`TINY`].
    pub(crate) static USE_TINY: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

#[inline]
pub(crate) fn tuning() -> &'static Tuning {
    #[cfg(test)]
    if USE_TINY.get() {
        return &TINY;
    }
    &MEASURED
}

impl Tuning {
    /// The block size with which a loop takes two steps, and so recurses by halves.
    #[inline]
    pub fn half(&self, n: usize) -> usize {
        let half = n.div_ceil(2).max(1);
        let rounded = half.next_multiple_of(self.grain);
        if rounded < n { rounded } else { half }
    }

    #[inline]
    pub fn fits_lu_leaf(&self, (m, n): (usize, usize)) -> bool {
        m.min(n) <= self.lu_panel_leaf || m.max(n) <= self.lu_leaf
    }

    /// The panel width for LU with look-ahead, if that is the way to factor `a`.
    pub fn lu_look_ahead<T>(&self, a: FlaRef<'_, T>) -> Option<usize> {
        let steps = a.nrows().min(a.ncols());
        if steps < self.look_ahead_from || a.row_stride() != 1 {
            return None;
        }
        let nb = (steps / self.panels).next_multiple_of(self.grain);
        let (nb, threads) = (
            nb.clamp(self.narrowest_panel, self.widest_panel),
            num_threads(),
        );
        let fits = a.nrows() <= self.panel_bytes / (nb * size_of::<T>());
        (threads > 1 && steps.div_ceil(threads) <= self.look_ahead_to && fits).then_some(nb)
    }

    /// The columns of each task when `n` are updated.
    pub fn task_width(&self, n: usize) -> usize {
        let share = n / num_threads() / self.tasks_per_thread;
        share.max(1).next_multiple_of(self.task_grain)
    }
}
