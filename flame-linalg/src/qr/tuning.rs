//! Block sizes of the QR family.

/// The reflectors that column pivoting holds back before it updates the rest of the matrix.
pub(super) const PIVOTED: usize = 16;

/// The columns that take a sequence of rotations together.
pub(super) const GIVENS: usize = 8;

/// Whether a test has asked that small matrices reach every path.
fn is_tiny() -> bool {
    #[cfg(test)]
    return crate::tuning::USE_TINY.get();
    #[cfg(not(test))]
    false
}

/// The width of the panels that are factored a column at a time.
fn leaf() -> usize {
    if is_tiny() { 2 } else { 8 }
}

/// Whether a matrix is so narrow or so small that blocks would cost more than they save.
pub(super) fn is_leaf((m, n): (usize, usize)) -> bool {
    n <= leaf() || m.saturating_mul(n) <= 40 * leaf() * leaf()
}

/// The reflectors to apply at once to an m x n matrix: fewer than `n`, if that is more than a leaf.
/// A wider block reads the matrix less often, but spends more on its triangles.
pub(super) fn panel(m: usize, n: usize) -> usize {
    leaf()
        * match m.min(n) {
            size if is_tiny() => 1 + 2 * usize::from(size > 6),
            0..150 => 1,
            150..400 => 2,
            400..1500 => 3,
            _ => 6,
        }
}

/// Whether `n` columns are too few to repay the making of a block reflector.
pub(super) fn is_narrow(n: usize) -> bool {
    n <= leaf() / 2
}

/// The threads that are worth a look-ahead on an m x n matrix.
pub(super) fn threads((m, n): (usize, usize)) -> usize {
    // Beside so few columns the next panel is most of the work, and the kernels share out rows.
    if n < 16 * leaf() && !is_tiny() {
        return 1;
    }
    let (nb, each) = (panel(m, n), if is_tiny() { 20 } else { 400_000 });
    match (m.saturating_mul(n).saturating_mul(nb) / each).min(n / (2 * nb)) {
        0 | 1 => 1,
        most => most.min(flame_runtime::num_threads()),
    }
}

/// How many of the `left` columns make the next task. Each task packs the reflectors again.
pub(super) fn share(left: usize, threads: usize) -> usize {
    let share = (left / threads).max(4 * leaf()).next_multiple_of(leaf());
    if share + leaf() < left { share } else { left }
}
