//! FLAME partitioning: a parent view, thick lines that sweep through it, and the blocks between.

mod grid;
mod one_way;
mod parent;
#[cfg(test)]
mod tests;
mod two_way;

pub use one_way::{Partition1x2, Partition2x1};
pub use parent::Partitionable;
pub use two_way::Partition2x2;
