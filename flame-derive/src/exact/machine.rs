//! Runs an algorithm, statement by statement.

use std::collections::HashMap;

use super::{Failure, Matrix};
use crate::algorithm::{Algorithm, Callee, Op, Routine, Statement};
use crate::partition::{Block, Frame, Place, Read, Target};
use crate::problem::{Extent, Problem};

/// The operations that a run has performed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Count {
    /// All of them.
    pub flops: u64,
    /// Those in the matrix-matrix kernels of blocked algorithms.
    pub matrix_flops: u64,
}

pub(crate) struct Machine {
    block_size: usize,
    pub count: Count,
}

/// The storage that the statements of one iteration see.
pub(super) struct Memory<'a> {
    pub problem: &'a Problem,
    pub frame: &'a Frame,
    stores: &'a mut [Matrix],
    temporaries: HashMap<usize, Matrix>,
    pub flops: u64,
}

impl Memory<'_> {
    pub fn block(&self, block: Block) -> Result<Matrix, Failure> {
        let window = self.frame.window(block);
        match block.place {
            Place::Store(store) => self.stores[store].window(&window),
            Place::Temporary(id) => Ok(self
                .temporaries
                .get(&id)
                .cloned()
                .unwrap_or_else(|| Matrix::zeros((window.0.len(), window.1.len())))),
        }
    }

    pub fn read(&self, read: Read) -> Result<Matrix, Failure> {
        let conjugated = self.problem.flavour.conjugates();
        let matrix = self.block(read.block)?.read_as(read.structure, conjugated);
        Ok(if read.flipped {
            matrix.flipped(conjugated)
        } else {
            matrix
        })
    }

    /// Replaces a whole block: each kernel itself keeps to its region, so that straying shows.
    pub fn write(&mut self, block: Block, contents: Matrix) -> Result<(), Failure> {
        match block.place {
            Place::Store(store) => self.stores[store].write(
                &self.frame.window(block),
                Target::full(block).region,
                &contents,
            )?,
            Place::Temporary(id) => drop(self.temporaries.insert(id, contents)),
        }
        Ok(())
    }
}

impl Machine {
    pub fn new(block_size: usize) -> Machine {
        Machine {
            block_size,
            count: Count::default(),
        }
    }

    pub fn frames(&self, algorithm: &Algorithm, sizes: &[usize]) -> Vec<Frame> {
        Frame::iterations(
            algorithm.problem(),
            &algorithm.sweeps,
            sizes,
            if algorithm.is_blocked() {
                self.block_size
            } else {
                1
            },
        )
    }

    /// `observe` sees the stores at the top of each iteration, and when the loop has ended.
    pub fn run(
        &mut self,
        routine: &Routine,
        blocked: bool,
        sizes: &[usize],
        stores: &mut [Matrix],
        observe: &mut dyn FnMut(&[Matrix]),
    ) -> Result<(), Failure> {
        let (algorithm, uncut) = (routine.form(blocked), Frame::uncut(sizes));
        self.execute(routine, blocked, &algorithm.setup, &uncut, stores)?;
        observe(stores);
        for frame in self.frames(algorithm, sizes) {
            self.execute(routine, blocked, &algorithm.updates, &frame, stores)?;
            observe(stores);
        }
        self.execute(routine, blocked, &algorithm.finish, &uncut, stores)
    }

    /// Runs a routine on one matrix for each of its stores, which give the sizes.
    pub fn call(
        &mut self,
        routine: &Routine,
        blocked: bool,
        stores: &mut [Matrix],
    ) -> Result<(), Failure> {
        let problem = routine.problem();
        let mut sizes: Vec<Option<usize>> = vec![None; problem.dimensions.len()];
        let sides = problem
            .stores
            .iter()
            .zip(&*stores)
            .flat_map(|(store, matrix)| {
                [(store.rows, matrix.rows), (store.columns, matrix.columns)]
            });
        for (dimension, size) in sides {
            if dimension.map_or(1, |id| *sizes[id].get_or_insert(size)) != size {
                return Err(Failure::Malformed);
            }
        }
        let sizes: Vec<usize> = sizes.into_iter().map(Option::unwrap_or_default).collect();
        if (0..sizes.len()).any(|id| sizes[id] < sizes[problem.leader(id)]) {
            return Err(Failure::Malformed);
        }
        self.run(routine, blocked, &sizes, stores, &mut |_| {})
    }

    fn execute(
        &mut self,
        routine: &Routine,
        blocked: bool,
        statements: &[Statement],
        frame: &Frame,
        stores: &mut [Matrix],
    ) -> Result<(), Failure> {
        let mut memory = Memory {
            problem: routine.problem(),
            frame,
            stores,
            temporaries: HashMap::new(),
            flops: 0,
        };
        let has_middle = |&dimension: &usize| !frame.range(Extent::Part(dimension, 1)).is_empty();
        for statement in statements
            .iter()
            .filter(|statement| statement.needs.iter().all(has_middle))
        {
            if let Op::Call { callee, arguments } = &statement.op {
                let mut blocks = arguments
                    .iter()
                    .map(|&block| memory.block(block))
                    .collect::<Result<Vec<_>, _>>()?;
                match callee {
                    Callee::Itself => self.call(routine, false, &mut blocks)?,
                    Callee::Helper { routine, blocked } => {
                        self.call(routine, *blocked, &mut blocks)?
                    }
                }
                arguments
                    .iter()
                    .zip(blocks)
                    .zip(&callee.problem(routine.problem()).stores)
                    .filter(|(_, store)| store.is_output())
                    .try_for_each(|((&block, contents), _)| memory.write(block, contents))?;
            } else {
                memory.perform(&statement.op)?;
            }
            let flops = std::mem::take(&mut memory.flops);
            self.count.flops += flops;
            self.count.matrix_flops += if blocked && statement.kernel.is_level_three() {
                flops
            } else {
                0
            };
        }
        Ok(())
    }
}
