//! A worksheet with numbers in it: its inputs, a run of one algorithm on them, and the results.

mod breakdown;
mod choice;
mod formula;
mod made_up;
mod residual;
#[cfg(test)]
mod tests;

use flame_derive::{Access, DimId, Operand, Role, Routine, Side, Specification, Store};
use flame_runtime::{Error, Matrix, Scalar};

pub use breakdown::explain;
pub use choice::{BLOCK_SIZES, Form, flops};
pub use made_up::make_up;
pub use residual::residual;

use crate::failure::{self, Failure};
use crate::files::check_memory;
use crate::interpreter::{self, Stop, Storage, copy_region, written_out};

/// The arithmetic of a run: real or complex, in double precision.
pub trait Double: Scalar<Real = f64> {}

impl<T: Scalar<Real = f64>> Double for T {}

/// The size of each dimension.
#[derive(Clone, Debug)]
pub struct Sizes(pub Vec<usize>);

impl Sizes {
    pub fn all(specification: &Specification, size: usize) -> Self {
        Self(vec![size; specification.signature.dimensions.len()])
    }

    fn of(&self, dimension: Option<DimId>) -> usize {
        dimension.map_or(1, |id| self.0[id])
    }

    pub fn shape(&self, operand: &Operand) -> (usize, usize) {
        (self.of(operand.rows), self.of(operand.columns))
    }

    /// Refuses sizes at which the inputs, the stores and `more` of the largest operand do not fit.
    pub fn check_memory<T>(&self, routine: &Routine, more: usize) -> failure::Result {
        let shape = |store: &Store| (self.of(store.rows), self.of(store.columns));
        let entries = |(rows, columns): (usize, usize)| rows.max(1) as f64 * columns.max(1) as f64;
        let stores = &routine.problem().stores;
        let shapes = stores.iter().map(shape);
        let largest = shapes.max_by(|&one, &other| entries(one).total_cmp(&entries(other)));
        let largest = largest.unwrap_or_default();
        check_memory(largest.0, largest.1, size_of::<T>()).map_err(Failure::input)?;

        let held = |store: &Store| entries(shape(store)) * (1.0 + f64::from(store.is_input()));
        let all = stores.iter().map(held).sum::<f64>() / entries(largest);
        let copies = all.round() as usize + more;
        check_memory(largest.0, largest.1, copies * size_of::<T>()).map_err(|shortage| {
            Failure::input(format!(
                "counted {copies} times, for all that a run holds, {shortage}"
            ))
        })
    }
}

/// Inputs that agree with the declarations.
pub struct Instance<'a, T> {
    pub specification: &'a Specification,
    pub sizes: Sizes,
    /// For each operand that is read, the whole matrix.
    pub inputs: Vec<Option<Matrix<T>>>,
}

/// The final value of an operand, or the contents of a store.
pub enum Contents<T> {
    Numbers(Matrix<T>),
    /// Each interchange as the distance from its own row.
    Pivots(Vec<usize>),
}

/// The storage that one algorithm works in.
pub struct Stores<'a, T> {
    routine: &'a Routine,
    contents: Vec<Contents<T>>,
}

impl<T: Double> Instance<'_, T> {
    /// Copies the inputs. All that an algorithm may not read is NaN, so a fault cannot go unseen.
    pub fn stores<'r>(&self, routine: &'r Routine) -> Result<Stores<'r, T>, Error> {
        let mut contents = Vec::new();
        for (id, store) in routine.problem().stores.iter().enumerate() {
            if store.pivots {
                contents.push(Contents::Pivots(vec![0; self.sizes.of(store.rows)]));
                continue;
            }
            let (rows, columns) = (self.sizes.of(store.rows), self.sizes.of(store.columns));
            let mut matrix = Matrix::try_zeros(rows, columns)?;
            if store.access != Access::Workspace {
                matrix.as_mut_slice().fill(T::from_f64(f64::NAN));
            }
            for (operand, input) in self.specification.operands.iter().zip(&self.inputs) {
                if let Some(input) = input.as_ref().filter(|_| operand.store == id) {
                    copy_region(input.view(), operand.structure.stored(), matrix.obj())?;
                }
            }
            contents.push(Contents::Numbers(matrix));
        }
        Ok(Stores { routine, contents })
    }

    /// For each operand that is written, its whole value after a run.
    pub fn results(&self, stores: &Stores<'_, T>) -> Result<Vec<Option<Contents<T>>>, Error> {
        let problem = stores.routine.problem();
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
        for (row, distance) in pivots.iter().enumerate() {
            order.swap(row, row + distance);
        }
        order
    }
}

fn drop_imaginary_diagonal<T: Double>(matrix: &mut Matrix<T>) {
    let mut diagonal = matrix.obj().into_diagonal();
    (diagonal.iter_mut()).for_each(|entry| *entry = T::from_real(entry.re()));
}

impl<T: Double> Stores<'_, T> {
    /// Runs the blocked algorithm, or without a block size the unblocked one.
    pub fn run(&mut self, block_size: Option<usize>) -> Result<(), Stop> {
        let stores = self.routine.problem().stores.iter().zip(&mut self.contents);
        let storage = stores.map(|(store, contents)| match (contents, store.access) {
            (Contents::Numbers(matrix), Access::Read) => Storage::Shared(matrix.view()),
            (Contents::Numbers(matrix), _) => Storage::Exclusive(matrix.obj()),
            (Contents::Pivots(pivots), _) => Storage::Pivots(pivots),
        });
        interpreter::run(self.routine, block_size, storage.collect())
    }
}
