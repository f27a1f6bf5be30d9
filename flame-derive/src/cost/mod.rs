//! Exact flop counts, as polynomials in the dimensions and the block size.

mod kernels;
mod polynomial;

use kernels::Sizes;
pub use polynomial::Polynomial;

use crate::algorithm::{Algorithm, Callee, Op, Routine, Statement};
use crate::notation::{Number, unused_name};
use crate::problem::{DimId, Extent, Problem};

/// What the block size is called: the first of these that is no dimension's name.
const BLOCK_NAMES: [&str; 3] = ["b", "nb", "block_size"];
/// Names that no dimension can have.
const BLOCK: &str = "#block";
const DONE: &str = "#done";

/// The cost of an algorithm. For a blocked one it is exact when the block size divides the dimensions.
#[derive(Clone, Debug, PartialEq)]
pub struct Cost {
    /// All flops.
    pub flops: Polynomial,
    /// Those done in matrix-matrix kernels.
    pub matrix_flops: Polynomial,
    /// What the block size is called in both.
    pub block_size: &'static str,
    /// When several dimensions move, the count may depend on which runs out first. It then holds for
    /// this order, such as `m >= n`.
    pub condition: Option<String>,
}

impl Cost {
    /// The order and the block size at which [`Cost::share`] is taken.
    pub const SHARE_AT: (i128, i128) = (1024, 128);

    /// The part of the flops done in matrix-matrix kernels, at [`Cost::SHARE_AT`].
    pub fn share(&self) -> Number {
        let at = |polynomial: &Polynomial| {
            polynomial.at(|name| {
                if name == self.block_size {
                    Cost::SHARE_AT.1
                } else {
                    Cost::SHARE_AT.0
                }
            })
        };
        at(&self.matrix_flops)
            .zip(at(&self.flops).filter(|all| *all.numer() != 0))
            .map_or_else(Number::default, |(part, all)| part / all)
    }
}

/// The cost within a loop over one dimension, for the cost worksheet.
#[derive(Clone, Debug)]
pub struct IterationCost {
    /// The variable for the size of the part that is done.
    pub done: String,
    /// The flops before the loop.
    pub setup: Polynomial,
    /// The flops of each update in the iteration that starts there.
    pub updates: Vec<Polynomial>,
    /// All flops up to the top of that iteration.
    pub so_far: Polynomial,
    /// All flops up to its end.
    pub after: Polynomial,
}

impl Problem {
    /// What the block size is called beside these dimensions.
    pub fn block_size_name(&self) -> &'static str {
        BLOCK_NAMES
            .into_iter()
            .find(|name| {
                self.dimensions
                    .iter()
                    .all(|dimension| dimension.name != *name)
            })
            .unwrap_or(BLOCK)
    }
}

impl Routine {
    /// The cost of one of its algorithms.
    pub fn cost(&self, blocked: bool) -> Cost {
        let total = |matrix_only: bool, order: &[DimId]| {
            Tally {
                routine: self,
                blocked,
                matrix_only,
            }
            .total(order)
        };
        let order = &self.form(blocked).thirds.split;
        let reversed: Vec<DimId> = order.iter().rev().copied().collect();
        let flops = total(false, order);
        let names: Vec<&str> = order
            .iter()
            .map(|&id| self.problem().dimensions[id].name.as_str())
            .collect();
        let condition =
            (order.len() > 1 && total(false, &reversed) != flops).then(|| names.join(" >= "));
        let block_size = self.problem().block_size_name();
        let matrix_flops = if blocked {
            total(true, order)
        } else {
            Polynomial::default()
        };
        Cost {
            flops: flops.renamed(BLOCK, block_size),
            matrix_flops: matrix_flops.renamed(BLOCK, block_size),
            block_size,
            condition,
        }
    }

    /// The cost of one iteration, and of all before it; `None` if several dimensions move.
    pub fn iteration_cost(&self, blocked: bool) -> Option<IterationCost> {
        let (algorithm, problem) = (self.form(blocked), self.problem());
        let moving = Some(algorithm.thirds.split.as_slice()).filter(|split| split.len() == 1)?;
        let tally = Tally {
            routine: self,
            blocked,
            matrix_only: false,
        };
        let is_taken = |name: &str| {
            problem
                .dimensions
                .iter()
                .any(|dimension| dimension.name == name)
        };
        let done = ["k", "j", "i"]
            .into_iter()
            .find(|name| !is_taken(name))
            .map_or_else(|| unused_name("k", is_taken), str::to_owned);
        let setup = tally.sum(&algorithm.setup, moving);
        let up_to = |end: &Polynomial| {
            &setup
                + &tally
                    .sum(&algorithm.updates, moving)
                    .summed(DONE, end, tally.step_name())
        };
        let named = |polynomial: Polynomial| {
            polynomial
                .renamed(BLOCK, problem.block_size_name())
                .renamed(DONE, &done)
        };
        let line = Polynomial::variable(&done);
        Some(IterationCost {
            updates: algorithm
                .updates
                .iter()
                .map(|update| named(tally.statement(update, moving)))
                .collect(),
            so_far: named(up_to(&line)),
            after: named(up_to(&(&line + &tally.step()))),
            setup: named(setup.clone()),
            done: done.clone(),
        })
    }
}

struct Tally<'a> {
    routine: &'a Routine,
    blocked: bool,
    matrix_only: bool,
}

impl Tally<'_> {
    fn algorithm(&self) -> &Algorithm {
        self.routine.form(self.blocked)
    }

    fn step_name(&self) -> Option<&'static str> {
        self.blocked.then_some(BLOCK)
    }

    fn step(&self) -> Polynomial {
        self.step_name()
            .map_or_else(|| Polynomial::constant(1), Polynomial::variable)
    }

    fn whole(&self, dimension: DimId) -> Polynomial {
        Polynomial::variable(&self.routine.problem().dimensions[dimension].name)
    }

    /// `order` has the swept dimensions from the longest to the shortest, which runs out first.
    fn total(&self, order: &[DimId]) -> Polynomial {
        let algorithm = self.algorithm();
        let mut total = &self.sum(&algorithm.setup, order) + &self.sum(&algorithm.finish, order);
        for count in 1..=order.len() {
            let iteration = self.sum(&algorithm.updates, &order[..count]);
            let up_to = |dimension: Option<&DimId>| {
                dimension
                    .map(|&id| iteration.summed(DONE, &self.whole(id), self.step_name()))
                    .unwrap_or_default()
            };
            total = &total + &(&up_to(order.get(count - 1)) - &up_to(order.get(count)));
        }
        total
    }

    fn sum(&self, statements: &[Statement], moving: &[DimId]) -> Polynomial {
        statements
            .iter()
            .fold(Polynomial::default(), |sum, statement| {
                &sum + &self.statement(statement, moving)
            })
    }

    /// The size of an extent while just the `moving` dimensions have not run out.
    fn size(&self, extent: Extent, moving: &[DimId]) -> Polynomial {
        let Some(dimension) = extent.dimension() else {
            return Polynomial::constant(1);
        };
        let leader = self.routine.problem().leader(dimension);
        let (done, middle) = if moving.contains(&leader) {
            (Polynomial::variable(DONE), self.step())
        } else {
            (self.whole(leader), Polynomial::default())
        };
        let first = if self.algorithm().forward(Some(dimension)) == Some(false) {
            &(&self.whole(leader) - &done) - &middle
        } else {
            done
        };
        let starts = [
            Polynomial::default(),
            first.clone(),
            &first + &middle,
            self.whole(dimension),
        ];
        let end = if let Extent::Part(_, part) = extent {
            usize::from(part) + 1
        } else {
            3
        };
        &starts[end] - &starts[usize::from(extent.part())]
    }

    fn statement(&self, statement: &Statement, moving: &[DimId]) -> Polynomial {
        let size = |extent: Extent| self.size(extent, moving);
        match &statement.op {
            _ if statement
                .needs
                .iter()
                .any(|dimension| !moving.contains(dimension)) =>
            {
                Polynomial::default()
            }
            Op::Call { callee, arguments } => {
                let (routine, blocked) = match callee {
                    Callee::Itself => (self.routine, false),
                    Callee::Helper { routine, blocked } => (&**routine, *blocked),
                };
                if self.matrix_only && !blocked {
                    return Polynomial::default();
                }
                let problem = routine.problem();
                let sides = || {
                    problem
                        .stores
                        .iter()
                        .zip(arguments)
                        .flat_map(|(store, block)| {
                            [(store.rows, block.rows), (store.columns, block.columns)]
                        })
                };
                let extent_of = |name: &str| {
                    sides()
                        .find(|(side, _)| {
                            side.is_some_and(|id| problem.dimensions[id].name == name)
                        })
                        .map(|(_, extent)| extent)
                };
                // A middle part is the shortest, so it runs out first.
                let mut order = routine.form(blocked).thirds.split.clone();
                order.sort_by_key(|&id| {
                    matches!(
                        extent_of(&problem.dimensions[id].name),
                        Some(Extent::Part(_, 1))
                    )
                });
                Tally {
                    routine,
                    blocked,
                    ..*self
                }
                .total(&order)
                .substitute(|name| extent_of(name).map(size))
            }
            _ if self.matrix_only && !statement.kernel.is_level_three() => Polynomial::default(),
            op => Sizes {
                layout: &self.algorithm().thirds,
                of: &size,
            }
            .flops(op),
        }
    }
}
