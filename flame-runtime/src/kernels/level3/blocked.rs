//! Goto's loops around the microkernel, on one thread.

use std::ops::Range;

use super::buffer::Buffer;
use super::grid::Grid;
use super::micro::{HEIGHT, Micro, Tiled, Update};
use super::panels::{Input, Panels};
use super::tuning::Plan;
use crate::kernels::level12::band::Band;

/// `C := alpha * A * Bᵀ + beta * C` within `band`, where `A` and `B` have `depth > 0` columns.
#[derive(Clone, Copy)]
pub(super) struct Problem<T> {
    pub depth: usize,
    pub alpha: T,
    pub a: Input<T>,
    pub b: Input<T>,
    pub beta: T,
    pub c: Grid<T>,
    pub band: Band,
}

// SAFETY: it only holds addresses. Whoever follows them does so in an unsafe block of their own.
unsafe impl<T: Sync> Sync for Problem<T> {}

impl<T: Copy> Problem<T> {
    #[inline]
    pub fn t(self) -> Self {
        Self {
            a: self.b,
            b: self.a,
            c: self.c.t(),
            band: self.band.t(),
            ..self
        }
    }

    /// Those of `rows` in which the band meets `cols`.
    #[inline(always)]
    fn rows_in_band(&self, rows: &Range<usize>, cols: &Range<usize>) -> Range<usize> {
        let end = self.band.rows(cols.end - 1, rows.end).end;
        self.band
            .rows(cols.start, rows.end)
            .start
            .max(rows.start)
            .min(end)..end
    }
}

/// Consecutive ranges of at most `step`.
#[inline(always)]
fn blocks(mut range: Range<usize>, step: usize) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let block = range.start..range.end.min(range.start + step);
        range.start = block.end;
        (!block.is_empty()).then_some(block)
    })
}

/// Computes one block of `C`, which is not empty.
///
/// # Safety
/// Those rows of `A` and `B` can be read, and that block of `C` is this thread's alone.
pub(super) unsafe fn multiply<T: Tiled>(
    problem: &Problem<T>,
    rows: Range<usize>,
    cols: Range<usize>,
) {
    let (micro, rows) = (T::micro(), problem.rows_in_band(&rows, &cols));
    if rows.is_empty() {
        return;
    }
    let (height, width) = (micro.height(), micro.width);
    let plan = Plan::new(micro, problem, (rows.len(), cols.len()));
    // In place, a last register that is not full would be read past the end of `A`.
    let ragged = rows.len() & (micro.lanes - 1) != 0 || problem.band != Band::ALL;
    let a_rows = match plan.pack_a {
        true => micro.registers(plan.rows).next_multiple_of(HEIGHT) * micro.lanes,
        false => usize::from(ragged) * height,
    };
    let b_rows = usize::from(plan.pack_b) * (plan.cols + width);
    let mut buffer = Buffer::<T>::new((a_rows + b_rows) * plan.depth);
    let (a_room, b_room) = (
        buffer.start(),
        buffer.start().wrapping_add(a_rows * plan.depth),
    );

    for terms in blocks(0..problem.depth, plan.depth) {
        let mut job = first_job(problem, &terms);
        let mut packed_rows = 0..0;
        for cols in blocks(cols.clone(), plan.cols) {
            let b = match plan.pack_b {
                // SAFETY: the caller's, and the buffer has room for the plan's blocks.
                true => unsafe {
                    problem.b.packed(
                        cols.clone(),
                        terms.clone(),
                        (micro.pack_right, width),
                        b_room,
                    )
                },
                false => problem.b.in_place(cols.start, terms.start, width),
            };
            // A single block of `A` is packed once, for all columns.
            let rows = if rows.len() > plan.rows {
                problem.rows_in_band(&rows, &cols)
            } else {
                rows.clone()
            };
            for mut rows in blocks(rows, plan.rows) {
                // SAFETY: the same.
                unsafe {
                    if !plan.pack_a {
                        let mut whole = rows.len();
                        if whole & (micro.lanes - 1) != 0 {
                            whole = micro.whole_registers(whole) / HEIGHT * height;
                        }
                        let (a, top) = (
                            problem.a.in_place(rows.start, terms.start, height),
                            rows.start,
                        );
                        rows.start += whole;
                        multiply_panels(
                            micro,
                            problem,
                            &mut job,
                            (a, top..rows.start),
                            (b, cols.clone()),
                        );
                    }
                    if !rows.is_empty() {
                        if packed_rows != rows {
                            problem.a.packed(
                                rows.clone(),
                                terms.clone(),
                                (micro.pack_left, height),
                                a_room,
                            );
                            packed_rows = rows.clone();
                        }
                        let a = Panels::dense(a_room, height, terms.len());
                        multiply_panels(micro, problem, &mut job, (a, rows), (b, cols.clone()));
                    }
                }
            }
        }
    }
}

/// What all tiles have in common for these terms; the rest is filled in tile by tile.
#[inline(always)]
fn first_job<T: Tiled>(problem: &Problem<T>, terms: &Range<usize>) -> Update<T> {
    Update {
        tiles: 0,
        nrows: 0,
        ncols: 0,
        depth: terms.len(),
        a: problem.a.grid,
        a_step: 0,
        conj_a: problem.a.conj,
        b: problem.b.grid,
        conj_b: problem.b.conj,
        c: problem.c,
        band: problem.band,
        alpha: problem.alpha,
        beta: if terms.start == 0 {
            problem.beta
        } else {
            T::ONE
        },
        ahead: problem.b.grid,
    }
}

/// Runs the microkernel over a block of `C`, in strips as wide as a tile.
///
/// # Safety
/// As for [`multiply`]; the panels hold those rows of `A` and `B`, as [`Update`] needs them.
#[inline(never)]
unsafe fn multiply_panels<T: Tiled>(
    micro: &Micro<T>,
    problem: &Problem<T>,
    job: &mut Update<T>,
    (a, rows): (Panels<T>, Range<usize>),
    (b, cols): (Panels<T>, Range<usize>),
) {
    job.a_step = a.step;
    for (index, cols) in blocks(cols, micro.width).enumerate() {
        (job.b, job.ncols) = (b.get(index).t(), cols.len());
        job.ahead = match b.first.across {
            1 => b.get(index + 1).t(),
            _ => Grid::dense(b.get(index + 1).start, job.depth),
        };
        let live = problem.rows_in_band(&rows, &cols);
        if live.is_empty() {
            continue;
        }
        let mut register = micro.whole_registers(live.start - rows.start);
        loop {
            let top = rows.start + register * micro.lanes;
            if top >= live.end {
                break;
            }
            let (panel, skipped) = (register / HEIGHT, register % HEIGHT);
            // Rows outside the band cost nothing up to a whole register, and spare an edge.
            let left = (micro.registers(live.end - top) * micro.lanes).min(rows.end - top);
            job.nrows = left.min((HEIGHT - skipped) * micro.lanes);
            job.tiles = if skipped == 0 {
                (micro.whole_registers(left) / HEIGHT).max(1)
            } else {
                1
            };
            job.a = a.get(panel).from(skipped * micro.lanes, 0);
            job.c = problem.c.from(top, cols.start);
            job.band = problem.band.seen_from(top, cols.start);
            // SAFETY: the caller's.
            unsafe { micro.update(job) };
            job.ahead = job.ahead.from(0, job.tiles);
            register += job.tiles * (HEIGHT - skipped);
        }
    }
}
