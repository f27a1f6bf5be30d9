//! Tasks in a reader's words.

use super::{Kind, TaskSet, Tasks};
use crate::diagnostic::listed;
use crate::notation::{Expr, Signed};
use crate::partition::{Layout, Read};
use crate::pme::Writer;

impl Tasks {
    /// The storage that a task writes.
    fn written(&self, task: usize, writer: &Writer<'_>) -> String {
        listed(
            self.tasks[task]
                .cells
                .iter()
                .map(|&cell| writer.storage(&self.pme, cell)),
            "and",
        )
    }

    /// A noun phrase.
    pub fn describe(&self, index: usize) -> String {
        self.describe_in(&self.pme.layout, index)
    }

    /// The same in the names of another layout with as many parts.
    pub fn describe_in(&self, layout: &Layout, index: usize) -> String {
        let (task, writer) = (&self.tasks[index], Writer::new(layout, false));
        let products = Expr::sum(
            task.products
                .iter()
                .map(|product| Signed::plus(writer.product(product).term)),
        );
        match task.kind {
            Kind::Head if task.products.is_empty() => {
                format!("the initialisation of {}", self.written(index, &writer))
            }
            Kind::Update | Kind::Head => {
                format!(
                    "the update of {} with {products}",
                    self.written(index, &writer)
                )
            }
            Kind::Swap { .. } => format!("the pivoting of {}", self.written(index, &writer)),
            _ => format!(
                "the solve for {}",
                listed(
                    task.cells
                        .iter()
                        .map(|&cell| writer.result(&self.pme, cell)),
                    "and"
                )
            ),
        }
    }

    /// If no computation passes through the state in which just these tasks are done, the task at fault and why.
    pub fn gap(&self, done: &TaskSet) -> Option<(usize, String)> {
        let writer = Writer::new(&self.pme.layout, false);
        let (task, awaited) = done
            .ones()
            .find_map(|task| Some((task, self.waits[task].difference(done).next()?)))?;
        let is_uncomputed = |cell: usize| {
            !self.tasks[task].cells.contains(&cell)
                && self.of_cell(cell).any(|other| !done.contains(other))
        };
        let written = self.written(task, &writer);
        let why = match self
            .reads(task)
            .into_iter()
            .find(|read| self.pme.source(read).is_some_and(is_uncomputed))
        {
            Some(read) => {
                let block = writer.block(Read {
                    flipped: false,
                    ..read
                });
                format!("{written} uses {block}, which this invariant has not computed")
            }
            None if self.tasks[awaited].kind != Kind::Head
                && self.tasks[awaited]
                    .cells
                    .iter()
                    .all(|cell| !self.tasks[task].cells.contains(cell))
                && self.pme.problem().pivoting().is_none() =>
            {
                format!(
                    "{written} is overwritten, but {} is yet to read what it held",
                    self.describe(awaited)
                )
            }
            None => format!(
                "{} needs {}, which this invariant has not done",
                self.describe(task),
                self.describe(awaited)
            ),
        };
        Some((task, why))
    }
}
