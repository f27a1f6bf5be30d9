//! Block sizes and thresholds. They affect speed and rounding, and nothing else.

/// The sizes that the algorithms ask for, in columns.
pub(crate) struct Tuning {
    /// The widest square or wide block that goes to the LU leaf.
    lu_leaf: usize,
    /// The widest panel, however tall, that goes to the LU leaf.
    lu_panel_leaf: usize,
    /// The largest order that goes to the Cholesky leaf.
    pub cholesky_leaf: usize,
    /// What blocks are multiples of, so that they start on cache lines and fill whole tiles.
    grain: usize,
}

const MEASURED: Tuning = Tuning {
    lu_leaf: 128,
    lu_panel_leaf: 32,
    cholesky_leaf: 128,
    grain: 16,
};

/// Lets small matrices reach every path.
#[cfg(test)]
const TINY: Tuning = Tuning {
    lu_leaf: 5,
    lu_panel_leaf: 3,
    cholesky_leaf: 5,
    grain: 2,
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
    #[inline]
    pub fn fits_lu_leaf(&self, (m, n): (usize, usize)) -> bool {
        m.min(n) <= self.lu_panel_leaf || m.max(n) <= self.lu_leaf
    }

    /// The block size with which a loop takes two steps, and so recurses by halves.
    #[inline]
    pub fn half(&self, n: usize) -> usize {
        let half = n.div_ceil(2).max(1);
        let rounded = half.next_multiple_of(self.grain);
        if rounded < n { rounded } else { half }
    }
}
