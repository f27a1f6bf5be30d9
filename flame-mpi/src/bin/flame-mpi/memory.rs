//! Refusing a system that the ranks cannot hold.

use flame_io::{check_memory, check_shared_memory};
use flame_mpi::{Grid, Result};
use mpi::traits::Communicator;

/// How many matrices of the shape of B a rank holds at once, in a step of refinement.
const COPIES_OF_B: f64 = 8.0;

/// The machine that this rank is on.
#[derive(Clone, Copy)]
pub struct Node {
    ranks: usize,
}

impl Node {
    /// This is collective.
    pub fn of(world: &impl Communicator) -> Self {
        let ranks = world.split_shared(0).size() as usize;
        Self { ranks }
    }

    /// Checks that every rank can hold its share of A so many times, and right-hand sides of this shape.
    pub fn require<T>(
        self,
        (order, sides): (usize, usize),
        copies: usize,
        grid: &Grid,
    ) -> Result<()> {
        let (rows, columns) = grid.shape();
        let (height, width) = (order.div_ceil(rows), order.div_ceil(columns));
        let of_a = copies as f64 * height as f64 * width as f64;
        let of_b = COPIES_OF_B * order as f64 * sides as f64;
        let together = self.ranks as f64 * (of_a + of_b) * size_of::<T>() as f64;
        let fits = check_shared_memory(together)
            .map_err(|why| format!("the {} on one machine {why}", self.ranks))
            .and_then(|()| {
                // A process may have a limit of its own.
                check_memory(height, width, copies * size_of::<T>())
                    .map_err(|why| format!("on each, {why}"))
            });
        let ranks = rows * columns;
        grid.agree(fits.map_err(|why| {
            format!("a system of order {order} is too large for {ranks} ranks; {why}")
        }))
    }
}
