//! CALU: the right-looking loop, which factors each panel one iteration ahead.

use std::cell::OnceCell;
use std::ops::Range;

use flame_runtime::kernels::{copy, gemm, swap_rows, trsm};
use flame_runtime::{Matrix, Side};

use crate::panel::{Panel, zero_pivot};
use crate::team::{finish, poll};
use crate::{DistributedMatrix, Element, Error, Result};

/// The columns that are updated between two looks at the messages under way.
const STRIP: usize = 1024;

/// `P * A = L * U` with tournament pivoting, stored as ScaLAPACK stores it.
pub struct DistributedLu<'g, T: Element> {
    pub(crate) factors: DistributedMatrix<'g, T>,
    pub(crate) pivots: Vec<usize>,
}

impl<'g, T: Element> DistributedLu<'g, T> {
    /// Factors a matrix in place, in panels as wide as its blocks.
    ///
    /// # Errors
    /// [`Error::Singular`] at the first zero pivot.
    pub fn new(a: DistributedMatrix<'g, T>) -> Result<Self> {
        a.grid.compute(|| Self::factor(a))
    }

    fn factor(mut a: DistributedMatrix<'g, T>) -> Result<Self> {
        let (grid, columns, spans) = (a.grid, a.columns, a.spans());
        let mut pivots: Vec<usize> = Vec::with_capacity(a.order);
        let mut ahead: Option<Panel> = None;
        for (index, span) in spans.iter().enumerate() {
            let (root, is_sent) = (columns.owner(span.start), ahead.is_some());
            let panel = ahead.take().unwrap_or_else(|| {
                Panel(grid.row.obtain(
                    root,
                    (root == columns.own).then(|| grid.or_abort(a.factor_panel(span))),
                ))
            });
            let next = OnceCell::new();
            let zero = zero_pivot(grid.or_abort(panel.blocks::<T>()).0);
            mpi::request::scope(|scope| {
                let mut sends = if is_sent {
                    Vec::new()
                } else {
                    grid.row.pass_on(scope, root, &panel.0)
                };
                if zero.is_none() {
                    let update = grid.or_abort(Update::new(&mut a, span, &panel));
                    let mut first = columns.before(span.end);
                    if let Some(span) = spans
                        .get(index + 1)
                        .filter(|span| columns.owner(span.start) == columns.own)
                    {
                        grid.or_abort(update.apply(&mut a, first..first + span.len()));
                        first += span.len();
                        let factored = Some(grid.or_abort(a.factor_panel(span)));
                        let packet = next.get_or_init(|| grid.row.obtain(columns.own, factored));
                        sends.extend(grid.row.pass_on(scope, columns.own, packet));
                    }
                    for start in (first..a.local.ncols()).step_by(STRIP) {
                        poll(&mut sends);
                        let end = a.local.ncols().min(start + STRIP);
                        grid.or_abort(update.apply(&mut a, start..end));
                    }
                }
                finish(sends);
            });
            if let Some(zero) = zero {
                return Err(Error::Singular {
                    index: span.start + zero,
                });
            }
            pivots.extend(panel.pivots());
            ahead = next.into_inner().map(Panel);
        }
        if grid.column.size() == 1 {
            grid.or_abort(a.swap_finished_columns(&pivots));
        }
        Ok(DistributedLu { factors: a, pivots })
    }

    /// U, and L below its unit diagonal.
    pub fn factors(&self) -> &DistributedMatrix<'g, T> {
        &self.factors
    }

    /// For k = 0, 1, .. in turn, P exchanges rows k and `pivots[k]`. Every rank has them all.
    pub fn pivots(&self) -> &[usize] {
        &self.pivots
    }
}

/// What one panel does to the columns on its right.
struct Update<'a, T: Element> {
    span: &'a Range<usize>,
    panel: &'a Panel,
    /// With one process row there is none: each strip's rows are swapped and solved for as it is updated.
    u12: Option<Matrix<T>>,
}

impl<'a, T: Element> Update<'a, T> {
    fn new(
        a: &mut DistributedMatrix<'_, T>,
        span: &'a Range<usize>,
        panel: &'a Panel,
    ) -> flame_runtime::Result<Self> {
        let mut u12 = (a.grid.column.size() > 1).then(|| a.exchange_rows(span, &panel.pivots()));
        if let Some(u12) = &mut u12 {
            // A12 := L11⁻¹ A12, on every rank, which saves a broadcast.
            trsm(
                Side::Left,
                T::ONE,
                panel.blocks()?.0.unit_lower(),
                &mut *u12,
            )?;
            if let Some(top) = a.rows.local(span.start) {
                copy(
                    &*u12,
                    a.local
                        .obj()
                        .into_submatrix(top..top + span.len(), a.columns.before(span.end)..),
                )?;
            }
        }
        Ok(Update { span, panel, u12 })
    }

    /// Updates these of the rank's own columns.
    fn apply(
        &self,
        a: &mut DistributedMatrix<'_, T>,
        strip: Range<usize>,
    ) -> flame_runtime::Result<()> {
        let ((a11, a21), span) = (self.panel.blocks()?, self.span);
        let (top, below, left) = (
            a.rows.before(span.start),
            a.rows.before(span.end),
            a.columns.before(span.end),
        );
        let mut columns = a.local.obj().into_submatrix(top.., strip.clone());
        if self.u12.is_none() {
            swap_rows(
                &counted_from(span.start, &self.panel.pivots()),
                &mut columns,
            )?;
            // A12 := L11⁻¹ A12
            trsm(
                Side::Left,
                T::ONE,
                a11.unit_lower(),
                columns.rb_mut().into_submatrix(..span.len(), ..),
            )?;
        }
        let (own, a22) = columns.split_rows(below - top);
        let a12 = self.u12.as_ref().map_or(own.rb(), |u12| {
            u12.submatrix(.., strip.start - left..strip.end - left)
        });
        // A22 := A22 - A21 A12
        gemm(-T::ONE, a21, a12, T::ONE, a22)
    }
}

fn counted_from(start: usize, pivots: &[usize]) -> Vec<usize> {
    pivots.iter().map(|pivot| pivot - start).collect()
}

impl<T: Element> DistributedMatrix<'_, T> {
    /// The rows, and the columns, of each diagonal block.
    pub(crate) fn spans(&self) -> Vec<Range<usize>> {
        (0..self.order)
            .step_by(self.rows.block)
            .map(|start| start..self.order.min(start + self.rows.block))
            .collect()
    }

    /// A rank that has whole columns gives each all its later interchanges at once, while it is in the cache.
    fn swap_finished_columns(&mut self, pivots: &[usize]) -> flame_runtime::Result<()> {
        self.spans().into_iter().try_for_each(|span| {
            let own = self.columns.before(span.start)..self.columns.before(span.end);
            swap_rows(
                &counted_from(span.end, &pivots[span.end..]),
                self.local.obj().into_submatrix(span.end.., own),
            )
        })
    }
}
