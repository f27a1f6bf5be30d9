//! TSLU: one process column factors a panel, choosing its pivots by a tournament.

use std::ops::Range;

use flame_linalg::{lu_in_place, select_pivot_rows};
use flame_runtime::kernels::{copy, trsm};
use flame_runtime::{FlaRef, Result, Side};

use crate::interchange::{moves, to_front};
use crate::packet::Packet;
use crate::{DistributedMatrix, Element};

/// A factored panel, as a process row needs it: L11 and U11 above that row's part of L21.
pub(crate) struct Panel(pub Packet);

impl Panel {
    /// For each of its columns, the row that the diagonal's row was exchanged with.
    pub fn pivots(&self) -> Vec<usize> {
        self.0.indices()
    }

    /// A11 and A21.
    pub fn blocks<T: Element>(&self) -> Result<(FlaRef<'_, T>, FlaRef<'_, T>)> {
        Ok(self.0.view()?.split_rows(self.0.shape().1))
    }
}

impl<T: Element> DistributedMatrix<'_, T> {
    /// Factors these columns, which this process column holds, from the diagonal down.
    pub(crate) fn factor_panel(&mut self, span: &Range<usize>) -> Result<Packet> {
        let (top, left) = (
            self.rows.before(span.start),
            self.columns.before(span.start),
        );
        let (rows, team, width) = (self.rows, &self.grid.column, span.len());
        let mut panel = self.local.obj().into_submatrix(top.., left..left + width);
        if team.size() == 1 {
            // A tournament of one is partial pivoting.
            let mut pivots = vec![0; width];
            lu_in_place(&mut panel, &mut pivots)?;
            return Packet::stack(
                &Vec::from_iter(pivots.iter().map(|pivot| span.start + pivot)),
                &[panel.rb()],
            );
        }

        let root = rows.owner(span.start);
        let own = winners(panel.rb(), |local| rows.global(top + local))?;
        let champions = team.reduce(root, own, |first, second| {
            self.grid.or_abort(play::<T>(&first, second))
        });
        let verdict =
            champions.map(|champions| announce(champions, span, panel.submatrix(..width, ..)));
        let verdict = Panel(team.broadcast(root, verdict.transpose()?));
        let (pivots, (a11, displaced)) = (verdict.pivots(), verdict.blocks::<T>()?);
        for (to, from) in moves(span.start, &pivots)
            .into_iter()
            .filter(|(to, _)| !span.contains(to))
        {
            if let Some(local) = rows.local(to) {
                copy(
                    displaced.row(from - span.start),
                    panel.rb_mut().into_row(local - top),
                )?;
            }
        }
        let (own_a11, mut a21) = panel.split_rows(rows.before(span.end) - top);
        if team.rank() == root {
            copy(a11, own_a11)?;
        }
        if zero_pivot(a11).is_none() {
            // A21 := A21 U11⁻¹
            trsm(Side::Right, T::ONE, a11.upper(), &mut a21)?;
        }
        Packet::stack(&pivots, &[a11, a21.rb()])
    }
}

pub(crate) fn zero_pivot<T: Element>(a11: FlaRef<'_, T>) -> Option<usize> {
    (0..a11.nrows()).find(|&k| a11[(k, k)] == T::ZERO)
}

/// The rows that partial pivoting chooses, unchanged, with their indices in the whole matrix.
fn winners<T: Element>(players: FlaRef<'_, T>, index: impl Fn(usize) -> usize) -> Result<Packet> {
    let chosen = select_pivot_rows(players)?;
    Ok(Packet::rows(
        &Vec::from_iter(chosen.iter().map(|&row| index(row))),
        players,
        &chosen,
    ))
}

fn play<T: Element>(first: &Packet, second: &Packet) -> Result<Packet> {
    let indices = [first.indices(), second.indices()].concat();
    winners(
        Packet::stack::<T>(&[], &[first.view()?, second.view()?])?.view::<T>()?,
        |row| indices[row],
    )
}

/// The interchanges, and the factors of the winners above the rows that these displace.
fn announce<T: Element>(
    mut champions: Packet,
    span: &Range<usize>,
    displaced: FlaRef<'_, T>,
) -> Result<Packet> {
    let (mut rows, mut among_them) = (champions.indices(), vec![0; span.len()]);
    lu_in_place(champions.obj::<T>()?, &mut among_them)?;
    among_them
        .into_iter()
        .enumerate()
        .for_each(|(k, pivot)| rows.swap(k, pivot));
    Packet::stack(
        &to_front(span.start, &rows),
        &[champions.view()?, displaced],
    )
}
