//! Runs a derived algorithm on the runtime's kernels, in place.

mod factor;
mod frame;
mod memory;
mod product;
mod scalars;
mod statement;
mod stop;

use flame_derive::{Callee, Op, Routine, Statement};
use flame_runtime::{Matrix, Scalar};

pub use factor::{copy_region, written_out};
use frame::Frame;
use memory::Memory;
pub use memory::Storage;
pub use scalars::approximate;
pub use stop::{Cause, Entry, Stop};

type Result<T = ()> = std::result::Result<T, Stop>;

/// Runs `routine` on one piece of storage for each of its stores, workspace included. With a block
/// size, which must not be zero, it is the blocked algorithm.
pub fn run<T: Scalar>(
    routine: &Routine,
    block_size: Option<usize>,
    stores: Vec<Storage<'_, T>>,
) -> Result {
    let algorithm = routine.form(block_size.is_some());
    let shapes = stores.iter().map(Storage::shape);
    let frame = Frame::new(algorithm, shapes, block_size.unwrap_or(1))?;
    let temporaries = algorithm.temporaries.iter().map(|temporary| {
        let (rows, columns) = frame.largest(temporary.block);
        Ok(Matrix::try_zeros(rows, columns)?)
    });
    let mut temporaries = temporaries.collect::<Result<Vec<_>>>()?;
    let mut call = Call {
        routine,
        block_size,
        memory: Memory::new(frame, stores, &mut temporaries),
    };

    call.execute(&algorithm.setup)?;
    for iteration in 0..call.memory.frame.iterations() {
        call.memory.frame.expose(iteration);
        call.execute(&algorithm.updates)?;
        for &pivot in &algorithm.pivots_to_check {
            call.memory.check_pivot(pivot)?;
        }
    }
    call.execute(&algorithm.finish)
}

/// One running algorithm.
struct Call<'a, T> {
    routine: &'a Routine,
    block_size: Option<usize>,
    memory: Memory<'a, T>,
}

impl<T: Scalar> Call<'_, T> {
    fn execute(&mut self, statements: &[Statement]) -> Result {
        for statement in statements {
            if !self.memory.frame.exposes(&statement.needs) {
                continue;
            }
            let Op::Call { callee, arguments } = &statement.op else {
                self.memory.perform(statement)?;
                continue;
            };
            let (routine, block_size) = match callee {
                Callee::Itself => (self.routine, None),
                Callee::Helper { routine, blocked } => {
                    (&**routine, self.block_size.filter(|_| *blocked))
                }
            };
            let stores = self.memory.lend_all(arguments, routine.problem())?;
            run(routine, block_size, stores).map_err(|stop| {
                stop.seen_by_caller(&self.memory.frame, routine.problem(), arguments)
            })?;
        }
        self.memory.clear_temporaries()
    }
}
