//! A worksheet with numbers in it: its inputs, a run of one algorithm on them, and the results.

use fastrand::Rng;
use flame_derive::program::Program;
use flame_derive::{Access, DimId, Form, Operand, Role, Routine, Side, Specification};
use flame_runtime::{Error, Matrix, Scalar};

use crate::formula;
use crate::interpreter::{Entry, Run, Stop, Storage, Watch, copy_region, written_out};

/// How far the inputs are moved to test the divisors: in their last two or three digits.
const NUDGE: f64 = 256.0 * f64::EPSILON;

/// The arithmetic of a run: real or complex, in double precision.
pub trait Double: Scalar<Real = f64> {}

impl<T: Scalar<Real = f64>> Double for T {}

/// The size of each dimension.
#[derive(Clone, Debug)]
pub struct Sizes(pub Vec<usize>);

impl Sizes {
    /// The same size for each.
    pub fn all(specification: &Specification, size: usize) -> Self {
        Self(vec![size; specification.signature.dimensions.len()])
    }

    /// The size of one side.
    pub fn of(&self, dimension: Option<DimId>) -> usize {
        dimension.map_or(1, |id| self.0[id])
    }

    /// The rows and columns of an operand.
    pub fn shape(&self, operand: &Operand) -> (usize, usize) {
        (self.of(operand.rows), self.of(operand.columns))
    }
}

/// Inputs that agree with the declarations.
pub struct Instance<'a, T> {
    /// What they are inputs of.
    pub specification: &'a Specification,
    /// Their sizes.
    pub sizes: Sizes,
    /// For each operand that is read, the whole matrix.
    pub inputs: Vec<Option<Matrix<T>>>,
}

/// The final value of an operand, or the contents of a store.
pub enum Contents<T> {
    /// A matrix, a vector or a scalar.
    Numbers(Matrix<T>),
    /// For each row, the one that was exchanged with it, counted from 0.
    Pivots(Vec<usize>),
}

/// One algorithm, and the storage that it works in.
pub struct Stores<'a, T> {
    program: Program<'a>,
    block_size: Option<usize>,
    watch: Watch<T>,
    /// What each parameter holds.
    pub contents: Vec<Contents<T>>,
}

impl<T: Double> Instance<'_, T> {
    /// Copies the inputs for the blocked algorithm or, without a block size, the unblocked one. All
    /// that it may not read is NaN, so a fault cannot go unseen.
    pub fn stores<'r>(
        &self,
        routine: &'r Routine,
        block_size: Option<usize>,
    ) -> Result<Stores<'r, T>, Error> {
        let mut contents = Vec::new();
        for (id, store) in self.specification.signature.each_store() {
            if store.pivots {
                contents.push(Contents::Pivots(vec![0; self.sizes.of(store.rows)]));
                continue;
            }
            let (rows, columns) = (self.sizes.of(store.rows), self.sizes.of(store.columns));
            let mut matrix = Matrix::try_zeros(rows, columns)?;
            matrix.as_mut_slice().fill(T::from_f64(f64::NAN));
            for (operand, input) in self.specification.operands.iter().zip(&self.inputs) {
                if let Some(input) = input.as_ref().filter(|_| operand.store == id) {
                    copy_region(input.view(), operand.structure.stored(), matrix.obj())?;
                }
            }
            contents.push(Contents::Numbers(matrix));
        }
        Ok(Stores {
            program: Program::of(routine, Form::with(block_size)),
            block_size,
            watch: Watch::Off,
            contents,
        })
    }

    /// The entries of the first divisor that has lost all its digits, or nearly all, in a finished
    /// run that was [`watched`](Stores::watched). To tell, it runs again on slightly changed inputs.
    pub fn unsteady_divisor(&self, first: Stores<'_, T>) -> Result<Option<Vec<Entry>>, Error> {
        let Stores {
            program,
            block_size,
            watch,
            contents,
        } = first;
        drop(contents);
        if watch.is_off() {
            return Ok(None);
        }
        let mut second = self.stores(program.functions[0].routine, block_size)?;
        let mut random = Rng::with_seed(0);
        for contents in &mut second.contents {
            if let Contents::Numbers(matrix) = contents {
                for entry in matrix.as_mut_slice() {
                    // Towards zero, so that nothing overflows.
                    *entry = entry.mul_real(1.0 - 2.0 * NUDGE * random.f64());
                }
            }
        }
        second.watch = watch.into_second();
        match second.run() {
            Err(Stop::Breakdown(_, entries)) => Ok(Some(entries)),
            Err(Stop::Runtime(error)) => Err(error),
            Ok(()) | Err(Stop::Malformed) => Ok(None),
        }
    }

    /// For each operand that is written, its whole value after a run.
    pub fn results(&self, stores: &Stores<'_, T>) -> Result<Vec<Option<Contents<T>>>, Error> {
        let problem = stores.program.functions[0].problem();
        let result = |operand: &Operand| match &stores.contents[operand.store] {
            Contents::Pivots(pivots) => Ok(Contents::Pivots(pivots.clone())),
            Contents::Numbers(held) => {
                let (rows, columns) = self.sizes.shape(operand);
                let held = held.view().submatrix(..rows, ..columns);
                let mut whole = written_out(held, operand.structure, operand.hermitian)?;
                if problem.has_real_diagonal(operand) {
                    drop_imaginary_diagonal(&mut whole);
                }
                Ok(Contents::Numbers(whole))
            }
        };
        let operands = self.specification.operands.iter();
        operands
            .map(|operand| {
                (operand.role != Role::In)
                    .then(|| result(operand))
                    .transpose()
            })
            .collect()
    }

    /// The rows, or columns, of the pivoted input in the order in which these interchanges leave them.
    pub fn order(&self, side: Option<Side>, pivots: &[usize]) -> Vec<usize> {
        let length = formula::first_input(self.specification).map_or(0, |index| {
            let (rows, columns) = self.sizes.shape(&self.specification.operands[index]);
            if side == Some(Side::Right) {
                columns
            } else {
                rows
            }
        });
        let mut order: Vec<usize> = (0..length).collect();
        for (row, &other) in pivots.iter().enumerate() {
            order.swap(row, other);
        }
        order
    }
}

pub(crate) fn drop_imaginary_diagonal<T: Double>(matrix: &mut Matrix<T>) {
    let mut diagonal = matrix.obj().into_diagonal();
    (diagonal.iter_mut()).for_each(|entry| *entry = T::from_real(entry.re()));
}

impl<T: Double> Stores<'_, T> {
    /// Makes the run note its divisors, for [`Instance::unsteady_divisor`].
    pub fn watched(&mut self) {
        self.watch = Watch::Noting(Vec::new(), Vec::new());
    }

    /// Runs the algorithm.
    pub fn run(&mut self) -> Result<(), Stop> {
        let function = &self.program.functions[0];
        let stores = function.problem().stores.iter().zip(&mut self.contents);
        let storage = stores.map(|(store, contents)| match (contents, store.access) {
            (Contents::Numbers(matrix), Access::Read) => Storage::Shared(matrix.view()),
            (Contents::Numbers(matrix), _) => Storage::Exclusive(matrix.obj()),
            (Contents::Pivots(pivots), _) => Storage::Pivots(pivots),
        });
        let run = Run {
            program: &self.program,
            block_size: self.block_size.unwrap_or(1),
        };
        run.function(function, storage.collect(), &mut self.watch)
    }
}
