//! Running a user's statements beside a derived algorithm.

use std::rc::Rc;

use super::scope::Blocks;
use super::{Checker, Reference};
use crate::diagnostic::Diagnostic;
use crate::exact::{BLOCK_SIZE, Datum, Element, Evaluator, Failure, Matrix, Meaning};
use crate::notation::{Assignment, Expr, ExprKind};
use crate::partition::{Frame, Layout, Place, Sweep};
use crate::search::Variant;
use crate::structure::Region;
use crate::syntax::Section;

/// The loop of a derived algorithm, for other statements to run in.
pub(super) struct Body<'a> {
    pub checker: &'a Checker<'a>,
    pub variant: &'a Variant,
    pub blocked: bool,
    pub layout: &'a Layout,
    pub reference: Rc<Reference>,
}

/// What the statements of one iteration work on.
pub(super) struct Memory {
    pub stores: Vec<Matrix>,
    temporaries: Vec<(String, Datum)>,
}

impl Memory {
    pub fn new(stores: &[Matrix]) -> Memory {
        Memory {
            stores: stores.to_vec(),
            temporaries: Vec::new(),
        }
    }
}

impl Checker<'_> {
    /// The loop of a variant, if the statements fit its blocks.
    pub(super) fn body(
        &self,
        section: &Section<Assignment>,
        blocked: bool,
        index: usize,
    ) -> Result<Body<'_>, Diagnostic> {
        let layout = self.found.variants[index]
            .partitioning
            .split
            .thirds(blocked);
        Blocks::new(layout, &self.routines).assignments(&section.lines)?;
        self.loop_of(index, blocked)
    }

    pub(super) fn loop_of(&self, index: usize, blocked: bool) -> Result<Body<'_>, Diagnostic> {
        let variant = &self.found.variants[index];
        Ok(Body {
            checker: self,
            variant,
            blocked,
            layout: variant.partitioning.split.thirds(blocked),
            reference: self.reference(index, blocked)?,
        })
    }
}

impl Body<'_> {
    /// A statement that has no value, such as the root of a wrong number, leaves junk.
    pub fn perform(&self, statement: &Assignment, frame: &Frame, memory: &mut Memory) {
        let evaluator = self.checker.evaluator(
            self.layout,
            frame,
            &memory.stores,
            &self.reference.instance.values,
        );
        let evaluator = Evaluator {
            temporaries: &memory.temporaries,
            ..evaluator
        };
        let results: Result<Vec<(Region, Datum)>, Failure> = match statement.value.kind {
            ExprKind::Call(..) => {
                (evaluator.call(&statement.value, Meaning::Storage)).map(|results| {
                    results
                        .into_iter()
                        .map(|(region, matrix)| (region, Datum::Matrix(matrix)))
                        .collect()
                })
            }
            _ => evaluator
                .evaluate(&statement.value, Meaning::Storage)
                .map(|value| vec![(Region::FULL, value)]),
        };
        let mut results = results.into_iter().flatten();
        for target in &statement.targets {
            match (results.next(), self.layout.size_of(target, frame)) {
                (result, Some(size)) => {
                    let junk = || {
                        (
                            Region::FULL,
                            Datum::Matrix(Matrix::from_fn(size, |row, column| {
                                Element::real(0x9e37_79b9 + (row * 31 + column) as u64)
                            })),
                        )
                    };
                    let mut store = |(region, value): (Region, Datum)| {
                        self.layout
                            .store(target, value, region, frame, &mut memory.stores)
                            .ok()
                    };
                    result.and_then(&mut store).or_else(|| store(junk()));
                }
                (result, None) => {
                    let name = target.to_string();
                    memory.temporaries.retain(|(other, _)| *other != name);
                    memory
                        .temporaries
                        .extend(result.map(|(_, value)| (name, value)));
                }
            }
        }
    }

    fn run<'s>(
        &self,
        statements: impl IntoIterator<Item = &'s Assignment>,
        frame: &Frame,
        stores: &[Matrix],
    ) -> Vec<Matrix> {
        let mut memory = Memory::new(stores);
        statements
            .into_iter()
            .for_each(|statement| self.perform(statement, frame, &mut memory));
        memory.stores
    }

    /// The stores after one iteration that starts from the right state.
    pub fn iteration(&self, statements: &[&Assignment], iteration: usize) -> Vec<Matrix> {
        let trace = &self.reference.trace;
        self.run(
            statements.iter().copied(),
            &trace.frames[iteration],
            &trace.states[iteration],
        )
    }

    /// An iteration that ends in a wrong state; by preference one in which no block is empty.
    pub fn failure(&self, statements: &[&Assignment]) -> Option<usize> {
        let (states, typical) = (
            &self.reference.trace.states,
            if self.blocked { 1 } else { BLOCK_SIZE },
        );
        let others = (0..states.len() - 1).filter(|&iteration| iteration != typical);
        std::iter::once(typical)
            .chain(others)
            .find(|&iteration| self.iteration(statements, iteration) != states[iteration + 1])
    }

    /// Whether a whole loop in these directions gives the result. `accepts` must pass for the first frame
    /// before the lines have moved, and for every frame after.
    pub fn sweep(
        &self,
        statements: &[Assignment],
        sweeps: &[Sweep],
        accepts: &dyn Fn(&Frame, bool, &[Matrix]) -> bool,
    ) -> bool {
        let Reference { instance, trace } = &*self.reference;
        let frames = Frame::iterations(
            &self.layout.problem,
            sweeps,
            &instance.sizes,
            if self.blocked { BLOCK_SIZE } else { 1 },
        );
        let start =
            Some(trace.states[0].clone()).filter(|stores| accepts(&frames[0], false, stores));
        let step = |stores: Vec<Matrix>, frame: &Frame| {
            Some(self.run(statements, frame, &stores)).filter(|stores| accepts(frame, true, stores))
        };
        start
            .and_then(|start| frames.iter().try_fold(start, step))
            .as_ref()
            == trace.states.last()
    }
}

impl Layout {
    /// The size of the storage that a formula names, if it names any.
    fn size_of(&self, target: &Expr, frame: &Frame) -> Option<(usize, usize)> {
        let rows = self.destinations(target)?;
        let height = rows
            .iter()
            .map(|row| frame.range(row[0].block.rows).len())
            .sum();
        Some((
            height,
            rows[0]
                .iter()
                .map(|entry| frame.range(entry.block.columns).len())
                .sum(),
        ))
    }

    /// Puts a value in the storage that `target` names. A single block gets only the `region` of it.
    pub(super) fn store(
        &self,
        target: &Expr,
        value: Datum,
        region: Region,
        frame: &Frame,
        stores: &mut [Matrix],
    ) -> Result<(), Failure> {
        let (rows, size) = self
            .destinations(target)
            .zip(self.size_of(target, frame))
            .ok_or(Failure::Malformed)?;
        let (value, is_single) = (value.sized(size)?, rows.len() == 1 && rows[0].len() == 1);
        let mut top = 0;
        for row in rows {
            let (mut left, bottom) = (0, top + frame.range(row[0].block.rows).len());
            for entry in row {
                let (Place::Store(store), window) = (entry.block.place, frame.window(entry.block))
                else {
                    continue;
                };
                let piece = value.window(&(top..bottom, left..left + window.1.len()))?;
                stores[store].write(
                    &window,
                    if is_single {
                        entry.region.and(region)
                    } else {
                        entry.region
                    },
                    &piece,
                )?;
                left += window.1.len();
            }
            top = bottom;
        }
        Ok(())
    }
}
