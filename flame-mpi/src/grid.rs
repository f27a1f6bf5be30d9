//! The ranks, arranged in rows and columns.

use std::cell::Cell;
use std::fmt::Display;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use flame_runtime::{FlaObj, kernels, with_threads};
use mpi::Threading;
use mpi::topology::Color;
use mpi::traits::Communicator;

use crate::packet::Packet;
use crate::team::Team;
use crate::{Element, Error, Result};

/// Messages that were sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// Their number.
    pub messages: u64,
    /// Their length, in words of 8 bytes.
    pub words: u64,
    /// The most that had to follow one another, which is what latency is paid for.
    pub longest_chain: u64,
}

/// A grid of ranks, filled row by row, which is the default of the BLACS too.
///
/// A panic that unwinds past a grid aborts the job, since the other ranks would wait for ever.
pub struct Grid {
    pub(crate) all: Team,
    /// This rank's process row.
    pub(crate) row: Team,
    /// This rank's process column.
    pub(crate) column: Team,
}

impl Drop for Grid {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.abort("it has panicked");
        }
    }
}

impl Grid {
    /// Arranges the ranks of a communicator. Their other messages do not mix with the grid's.
    ///
    /// # Errors
    /// Unless there are `rows * columns` ranks.
    pub fn new(communicator: &impl Communicator, rows: usize, columns: usize) -> Result<Grid> {
        let ranks = communicator.size() as usize;
        if rows.checked_mul(columns) != Some(ranks) {
            return Err(Error::Refused(format!(
                "a {rows} x {columns} grid does not fit the number of ranks, which is {ranks}"
            )));
        }
        Ok(Grid::with_columns(communicator, columns))
    }

    /// The grid nearest to a square that is no taller than it is wide.
    pub fn squarest(communicator: &impl Communicator) -> Grid {
        let ranks = communicator.size() as usize;
        let rows = (1..=ranks.isqrt())
            .rev()
            .find(|&rows| ranks.is_multiple_of(rows))
            .unwrap_or(1);
        Grid::with_columns(communicator, ranks / rows)
    }

    fn with_columns(communicator: &impl Communicator, columns: usize) -> Grid {
        let (rank, columns, sent) = (
            communicator.rank(),
            columns as mpi::Rank,
            Rc::new(Cell::default()),
        );
        let team = |color: mpi::Rank| Team {
            communicator: communicator
                .split_by_color(Color::with_value(color))
                .expect("every rank has a color"),
            sent: Rc::clone(&sent),
        };
        Grid {
            all: team(0),
            row: team(rank / columns),
            column: team(rank % columns),
        }
    }

    /// The numbers of process rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.column.size(), self.row.size())
    }

    /// This rank's process row and column.
    pub fn position(&self) -> (usize, usize) {
        (self.column.rank(), self.row.rank())
    }

    /// Makes the failure of any rank the failure of all, so that none waits for another in vain.
    ///
    /// # Errors
    /// The message of the first rank that has one.
    pub fn agree<V>(&self, outcome: std::result::Result<V, String>) -> Result<V> {
        let bytes: Vec<usize> = outcome
            .as_ref()
            .err()
            .into_iter()
            .flat_map(|message| [0].into_iter().chain(message.bytes()))
            .map(usize::from)
            .collect();
        let first = |so_far: Packet, next: &Packet| {
            if so_far.indices().is_empty() {
                next.clone()
            } else {
                so_far
            }
        };
        let bytes = self
            .all
            .broadcast(
                0,
                self.all
                    .reduce(0, Packet::new::<f64>(&bytes, (0, 0)), first),
            )
            .indices();
        match bytes.split_first() {
            Some((_, text)) => Err(Error::Refused(
                String::from_utf8_lossy(&Vec::from_iter(text.iter().map(|&byte| byte as u8)))
                    .into_owned(),
            )),
            None => outcome.map_err(Error::Refused),
        }
    }

    /// Replaces a matrix, on every rank, by its sum over the ranks. This is collective.
    pub fn sum<'a, T: Element>(&self, part: impl Into<FlaObj<'a, T>>) {
        let part = part.into();
        let own = self.or_abort(Packet::stack(&[], &[part.rb()]));
        let sum = self
            .all
            .broadcast(0, self.all.reduce(0, own, Packet::plus::<T>));
        self.or_abort(sum.view().and_then(|sum| kernels::copy(sum, part)));
    }

    /// Runs collective work, and counts the messages of all ranks in it.
    pub fn count<V>(&self, work: impl FnOnce() -> V) -> (V, Traffic) {
        let before = self.all.sent.take();
        let outcome = work();
        let sent = self.all.sent.get();
        let own = Packet::new::<f64>(
            &[sent.messages, sent.words, sent.longest_chain].map(|count| count as usize),
            (0, 0),
        );
        let combine = |first: Packet, second: &Packet| {
            let (first, second) = (first.indices(), second.indices());
            Packet::new::<f64>(
                &[
                    first[0] + second[0],
                    first[1] + second[1],
                    first[2].max(second[2]),
                ],
                (0, 0),
            )
        };
        let total = self
            .all
            .broadcast(0, self.all.reduce(0, own, combine))
            .indices();
        self.all.sent.set(Traffic {
            messages: before.messages + sent.messages,
            words: before.words + sent.words,
            longest_chain: before.longest_chain + sent.longest_chain,
        });
        (
            outcome,
            Traffic {
                messages: total[0] as u64,
                words: total[1] as u64,
                longest_chain: total[2] as u64,
            },
        )
    }

    /// Runs this rank's part of a collective call, on no more threads than MPI has granted. A panic
    /// in it aborts the job, even if the program would have caught it.
    pub(crate) fn compute<V>(&self, work: impl FnOnce() -> V) -> V {
        let work = || match mpi::environment::threading_support() {
            Threading::Single => with_threads(1, work),
            _ => work(),
        };
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| self.abort("it has panicked"))
    }

    /// In mid-computation the other ranks are waiting for this one, and cannot be told.
    pub(crate) fn or_abort<V>(&self, outcome: flame_runtime::Result<V>) -> V {
        outcome.unwrap_or_else(|error| self.abort(error))
    }

    fn abort(&self, why: impl Display) -> ! {
        // A closed stderr must not keep the job alive.
        let _ = writeln!(std::io::stderr(), "error: rank {}: {why}", self.all.rank());
        self.all.communicator.abort(1)
    }
}
