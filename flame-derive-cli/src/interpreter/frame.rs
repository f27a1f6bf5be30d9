//! Where the lines stand in a running loop.

use std::ops::Range;

use flame_derive::{Algorithm, Block, DimId, Extent, Place};

use super::{Result, Stop};

/// The rows and the columns of a block.
pub type Window = (Range<usize>, Range<usize>);

pub struct Frame<'a> {
    pub algorithm: &'a Algorithm,
    step: usize,
    /// For each dimension, where its three parts start, and its size.
    lines: Vec<[usize; 4]>,
}

impl<'a> Frame<'a> {
    /// The frame before the loop, for stores of these shapes.
    pub fn new(
        algorithm: &'a Algorithm,
        shapes: impl Iterator<Item = (usize, usize)>,
        step: usize,
    ) -> Result<Self> {
        let problem = algorithm.problem();
        let mut lines = vec![[0; 4]; problem.dimensions.len()];
        for (store, (rows, columns)) in problem.stores.iter().zip(shapes) {
            for (dimension, size) in [(store.rows, rows), (store.columns, columns)] {
                if let Some(id) = dimension {
                    lines[id] = [0, size, size, size];
                }
            }
        }
        if step == 0 {
            return Err(Stop::from(flame_runtime::Error::ZeroBlockSize));
        }
        Ok(Self {
            algorithm,
            step,
            lines,
        })
    }

    fn size(&self, dimension: DimId) -> usize {
        self.lines[dimension][3]
    }

    pub fn iterations(&self) -> usize {
        let sweeps = self.algorithm.sweeps.iter();
        let counts = sweeps.map(|sweep| self.size(sweep.dimension).div_ceil(self.step));
        counts.max().unwrap_or(0)
    }

    /// Puts the lines where they are during this iteration.
    pub fn expose(&mut self, iteration: usize) {
        let problem = self.algorithm.problem();
        for sweep in &self.algorithm.sweeps {
            let size = self.size(sweep.dimension);
            let before = size.min(iteration * self.step);
            let after = size.min(before.saturating_add(self.step));
            let middle = if sweep.forward {
                (before, after)
            } else {
                (size - after, size - before)
            };
            for (dimension, lines) in self.lines.iter_mut().enumerate() {
                if problem.leader(dimension) == sweep.dimension {
                    (lines[1], lines[2]) = middle;
                }
            }
        }
    }

    /// Whether all these dimensions have a middle part.
    pub fn exposes(&self, dimensions: &[DimId]) -> bool {
        (dimensions.iter()).all(|&id| self.lines[id][1] < self.lines[id][2])
    }

    #[inline]
    fn range(&self, extent: Extent) -> Range<usize> {
        match extent {
            Extent::One => 0..1,
            Extent::Whole(id) => 0..self.size(id),
            Extent::Part(id, part) => {
                self.lines[id][usize::from(part)]..self.lines[id][usize::from(part) + 1]
            }
            Extent::From(id, part) => self.lines[id][usize::from(part)]..self.size(id),
        }
    }

    /// Where a block is in the mathematics. A temporary is stored apart from there.
    #[inline]
    pub fn window(&self, block: Block) -> Window {
        (self.range(block.rows), self.range(block.columns))
    }

    /// Where a block is stored: among the stores, followed by the temporaries, and within that.
    #[inline]
    pub fn locate(&self, block: Block) -> Result<(usize, Window)> {
        let (rows, columns) = self.window(block);
        if let Place::Store(store) = block.place {
            return Ok((store, (rows, columns)));
        }
        let mut temporaries = self.algorithm.temporaries.iter();
        let Some(index) = temporaries.position(|known| known.block.place == block.place) else {
            return Err(Stop::Malformed);
        };
        let slot = self.algorithm.problem().stores.len() + index;
        Ok((slot, (0..rows.len(), 0..columns.len())))
    }

    /// A shape that holds this block in every iteration.
    pub fn largest(&self, block: Block) -> (usize, usize) {
        let most = |extent: Extent| match extent {
            Extent::Part(id, 1) => self.size(id).min(self.step),
            _ => extent.dimension().map_or(1, |id| self.size(id)),
        };
        (most(block.rows), most(block.columns))
    }
}
