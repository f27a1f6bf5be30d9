//! The partitions with one thick line.

use std::ops::RangeInclusive;

use super::Partitionable;
use super::grid::{Grid, Start, unrolled};

/// A matrix, vector or slice cut into a top and a bottom part, one of which starts empty and grows.
///
/// ```
/// use flame_runtime::Partition2x1;
///
/// let mut pivots = [0; 5];
/// let mut p = Partition2x1::from_bottom(&mut pivots[..]);
/// while p.remaining() > 0 {
///     let [p0, p1, _] = p.repartition(2);
///     p1.fill(p0.len());
///     p.continue_with();
/// }
/// assert_eq!(pivots, [0, 1, 1, 3, 3]);
/// ```
#[derive(Debug)]
pub struct Partition2x1<V> {
    grid: Grid<V>,
}

/// A matrix, vector or slice cut into a left and a right part, one of which starts empty and grows.
/// It is used as [`Partition2x1`] is.
#[derive(Debug)]
pub struct Partition1x2<V> {
    grid: Grid<V>,
}

/// `$axis` is the one that is cut; `$pair` turns (along it, across it) into (down, across).
macro_rules! impl_one_way {
    ($name:ident, $axis:ident, $pair:ident, $from_first:ident, $from_last:ident, $as_row:literal) => {
        impl<V: Partitionable> $name<V> {
            /// Partitions so that the first part is empty.
            #[inline]
            pub fn $from_first(parent: V) -> Self {
                Self {
                    grid: Grid::new(parent, (Start::First, Start::First), $as_row),
                }
            }

            /// Partitions so that the second part is empty.
            #[inline]
            pub fn $from_last(parent: V) -> Self {
                Self {
                    grid: Grid::new(parent, (Start::Last, Start::Last), $as_row),
                }
            }

            /// The shape of the parent.
            #[inline]
            pub fn shape(&self) -> (usize, usize) {
                (self.grid.rows().len(), self.grid.cols().len())
            }

            /// The size of the part that grows.
            #[inline]
            pub fn done(&self) -> usize {
                self.grid.$axis().done()
            }

            /// How far the thick line can still move.
            #[inline]
            pub fn remaining(&self) -> usize {
                self.grid.$axis().remaining()
            }

            /// The index in the parent at which the middle block starts.
            #[inline]
            pub fn offset(&self) -> usize {
                self.grid.$axis().offset()
            }

            /// The parts before and after the thick line.
            #[inline(always)]
            pub fn parts(&mut self) -> [V::Block<'_>; 2] {
                self.lend(self.grid.$axis().halves(), []).0
            }

            /// Exposes a middle block of `size`, or of what remains if that is less, beside the
            /// thick line.
            #[inline]
            pub fn expose(&mut self, size: usize) {
                let (nrows, ncols) = $pair(size, 0);
                self.grid.expose(nrows, ncols);
            }

            /// [Exposes](Self::expose) a middle block of `size`, and lends all three blocks.
            #[inline(always)]
            pub fn repartition(&mut self, size: usize) -> [V::Block<'_>; 3] {
                self.expose(size);
                self.blocks()
            }

            /// Lends the three blocks of this step again.
            #[inline(always)]
            pub fn blocks(&mut self) -> [V::Block<'_>; 3] {
                self.lend([0..=0, 1..=1, 2..=2], []).0
            }

            /// As [`Partition2x2::lend`](crate::Partition2x2::lend); a panel is a range of blocks.
            ///
            /// # Panics
            /// If a panel to write has a block in common with any other, or a range is not within
            /// `0..=2`.
            #[inline(always)]
            #[track_caller]
            pub fn lend<const W: usize, const R: usize>(
                &mut self,
                write: [RangeInclusive<usize>; W],
                read: [RangeInclusive<usize>; R],
            ) -> ([V::Block<'_>; W], [V::Shared<'_>; R]) {
                self.grid.lend(
                    unrolled(|k| $pair(write[k].clone(), 0..=2)),
                    unrolled(|k| $pair(read[k].clone(), 0..=2)),
                )
            }

            /// Moves the thick line past the middle block, which is then empty until the next
            /// repartition.
            #[inline]
            pub fn continue_with(&mut self) {
                self.grid.advance();
            }

            /// Gives the parent back.
            #[inline]
            pub fn into_inner(self) -> V {
                self.grid.into_parent()
            }
        }
    };
}

impl_one_way!(Partition2x1, rows, cut_down, from_top, from_bottom, false);
impl_one_way!(Partition1x2, cols, cut_across, from_left, from_right, true);

#[inline]
fn cut_down<X>(cut: X, whole: X) -> (X, X) {
    (cut, whole)
}

#[inline]
fn cut_across<X>(cut: X, whole: X) -> (X, X) {
    (whole, cut)
}
