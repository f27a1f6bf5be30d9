//! A panel's interchanges, applied to the other columns in one collective.

use std::collections::BTreeMap;
use std::ops::Range;

use flame_runtime::Matrix;

use crate::packet::Packet;
use crate::{DistributedMatrix, Element};

/// For each row that these interchanges touch, the row that ends up there. The first is that of row `start`.
pub(crate) fn moves(start: usize, pivots: &[usize]) -> BTreeMap<usize, usize> {
    let mut sources = BTreeMap::new();
    for (row, &pivot) in (start..).zip(pivots) {
        let [upper, lower] =
            [row, pivot].map(|place| sources.get(&place).copied().unwrap_or(place));
        sources.extend([(pivot, upper), (row, lower)]);
    }
    sources
}

/// The interchanges that bring these rows, in order, to the rows from `start` on.
pub(crate) fn to_front(start: usize, rows: &[usize]) -> Vec<usize> {
    let mut places = rows.to_vec();
    for k in 0..places.len() {
        let place = places[k];
        places[k + 1..]
            .iter_mut()
            .filter(|later| **later == start + k)
            .for_each(|later| *later = place);
    }
    places
}

impl<T: Element> DistributedMatrix<'_, T> {
    /// Exchanges rows within this process column, outside the panel. Every rank gets a copy of A12.
    pub(crate) fn exchange_rows(&mut self, span: &Range<usize>, pivots: &[usize]) -> Matrix<T> {
        let moves = moves(span.start, pivots);
        let (own, places): (Vec<usize>, Vec<usize>) = moves
            .keys()
            .filter_map(|&row| Some((row, self.rows.local(row)?)))
            .unzip();
        let packets = self
            .grid
            .column
            .gather_all(Packet::rows(&own, self.local.view(), &places));
        let found: BTreeMap<usize, (usize, usize)> = (packets.iter().enumerate())
            .flat_map(|(rank, packet)| {
                packet
                    .indices()
                    .into_iter()
                    .enumerate()
                    .map(move |(at, row)| (row, (rank, at)))
            })
            .collect();
        let source = |row: &usize| {
            let (rank, at) = found[&moves[row]];
            (packets[rank].entries::<T>(), at, packets[rank].shape().0)
        };
        let (panel, sources) = (
            self.columns.before(span.start)..self.columns.before(span.end),
            Vec::from_iter(own.iter().map(source)),
        );
        let height = self.local.nrows().max(1);
        let columns = self.local.as_mut_slice().chunks_mut(height).enumerate();
        for (j, column) in columns.filter(|(j, _)| !panel.contains(j)) {
            for (&i, (entries, at, height)) in places.iter().zip(&sources) {
                column[i] = entries[at + j * height];
            }
        }
        let sources = Vec::from_iter(span.clone().map(|row| source(&row)));
        Matrix::from_fn(span.len(), self.local.ncols() - panel.end, |i, j| {
            let (entries, at, height) = sources[i];
            entries[at + (panel.end + j) * height]
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interchanges_bring_the_chosen_rows_to_the_front() {
        for chosen in [
            [2, 3, 4],
            [4, 3, 2],
            [9, 2, 3],
            [3, 4, 8],
            [7, 8, 2],
            [4, 2, 3],
        ] {
            let (pivots, mut rows) = (to_front(2, &chosen), Vec::from_iter(0..10));
            (2..)
                .zip(&pivots)
                .for_each(|(row, &pivot)| rows.swap(row, pivot));
            assert_eq!(rows[2..5], chosen);
            let moves = moves(2, &pivots);
            assert!((0..10).all(|row| rows[row] == *moves.get(&row).unwrap_or(&row)));
        }
    }
}
