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
pub(super) fn leaf() -> usize {
    if is_tiny() { 2 } else { 8 }
}

/// The reflectors to apply at once to an m x n matrix: fewer than `n`, if that is more than a leaf.
/// A wider block reads the matrix less often, but spends more on its triangles.
pub(super) fn panel(m: usize, n: usize) -> usize {
    leaf()
        * match m.min(n) {
            size if is_tiny() => 1 + 2 * usize::from(size > 6),
            0..100 => 1,
            100..200 => 2,
            200..1500 => 3,
            _ => 6,
        }
}

/// Whether `n` columns are too few to repay the making of a block reflector.
pub(super) fn is_narrow(n: usize) -> bool {
    n <= leaf() / 2
}
