//! Where the lines stand in a run with actual sizes.

use std::ops::Range;

use super::{Block, Sweep, Target, is_forward};
use crate::problem::{DimId, Extent, Problem};

/// The rows and the columns of a block.
pub(crate) type Window = (Range<usize>, Range<usize>);

/// For each dimension, where its parts start, and its size.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Frame(Vec<[usize; 4]>);

impl Frame {
    pub fn uncut(sizes: &[usize]) -> Frame {
        Frame(sizes.iter().map(|&size| [0, size, size, size]).collect())
    }

    /// The three parts in each iteration of a loop.
    pub fn iterations(
        problem: &Problem,
        sweeps: &[Sweep],
        sizes: &[usize],
        step: usize,
    ) -> Vec<Frame> {
        let count = sweeps
            .iter()
            .map(|sweep| sizes[sweep.dimension].div_ceil(step))
            .max()
            .unwrap_or(0);
        let frame = |iteration: usize| {
            let mut frame = Frame::uncut(sizes);
            for (dimension, starts) in frame.0.iter_mut().enumerate() {
                let Some(sweep) = sweeps
                    .iter()
                    .find(|sweep| sweep.dimension == problem.leader(dimension))
                else {
                    continue;
                };
                let size = sizes[sweep.dimension];
                let (before, after) =
                    (size.min(iteration * step), size.min((iteration + 1) * step));
                (starts[1], starts[2]) = if sweep.forward {
                    (before, after)
                } else {
                    (size - after, size - before)
                };
            }
            frame
        };
        (0..count).map(frame).collect()
    }

    /// The two parts before, or after, the lines move.
    pub fn halves(&self, problem: &Problem, sweeps: &[Sweep], moved: bool) -> Frame {
        let halve = |(dimension, starts): (DimId, &[usize; 4])| {
            let forward = is_forward(sweeps, problem.leader(dimension));
            [
                0,
                starts[if forward == moved { 2 } else { 1 }],
                starts[3],
                starts[3],
            ]
        };
        Frame(self.0.iter().enumerate().map(halve).collect())
    }

    pub fn range(&self, extent: Extent) -> Range<usize> {
        match extent {
            Extent::One => 0..1,
            Extent::Whole(dimension) => 0..self.0[dimension][3],
            Extent::Part(dimension, part) => {
                self.0[dimension][usize::from(part)]..self.0[dimension][usize::from(part) + 1]
            }
            Extent::From(dimension, part) => {
                self.0[dimension][usize::from(part)]..self.0[dimension][3]
            }
        }
    }

    pub fn window(&self, block: Block) -> Window {
        (self.range(block.rows), self.range(block.columns))
    }

    /// Whether two pieces of storage have an entry in common.
    pub fn overlap(&self, first: Target, second: Target) -> bool {
        let (one, other) = (self.window(first.block), self.window(second.block));
        let meet = |one: &Range<usize>, other: &Range<usize>| {
            one.start.max(other.start) < one.end.min(other.end)
        };
        first.block.place == second.block.place
            && if one == other {
                first.region.overlaps(second.region)
            } else {
                meet(&one.0, &other.0) && meet(&one.1, &other.1)
            }
    }

    pub fn size(&self, rows: Option<DimId>, columns: Option<DimId>) -> (usize, usize) {
        (
            self.range(Extent::whole(rows)).len(),
            self.range(Extent::whole(columns)).len(),
        )
    }
}
