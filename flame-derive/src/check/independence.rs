//! Whether the equations of a PME are independent: two that say the same leave a result open.

use super::pme::is_home;
use crate::exact::{Datum, Element, Evaluator, Matrix, Meaning};
use crate::notation::Relation;
use crate::pme::Pme;
use crate::problem::StoreId;

/// Vectors in echelon form, each with the place of its leading one.
#[derive(Default)]
struct Basis(Vec<(usize, Vec<Element>)>);

impl Basis {
    /// Adds a vector, and says whether it is independent of those before.
    fn extend(&mut self, mut vector: Vec<Element>) -> bool {
        for (lead, known) in &self.0 {
            let multiple = vector[*lead];
            if multiple != Element::ZERO {
                for (entry, &other) in vector.iter_mut().zip(known).skip(*lead) {
                    *entry = *entry - multiple * other;
                }
            }
        }
        let leading =
            (vector.iter().enumerate()).find_map(|(at, entry)| Some((at, entry.inverse().ok()?)));
        let Some((lead, reciprocal)) = leading else {
            return false;
        };
        self.0.push((
            lead,
            vector.into_iter().map(|entry| entry * reciprocal).collect(),
        ));
        true
    }
}

/// Every entry of every left side, less that of its right side.
fn residuals(evaluator: &Evaluator<'_>, lines: &[(&Relation, Meaning)]) -> Option<Vec<Element>> {
    let mut all = Vec::new();
    for &(line, meaning) in lines {
        let left = evaluator.evaluate(&line.left, meaning).ok()?;
        let right = evaluator.evaluate(&line.right, Meaning::New).ok()?;
        let size = left.size().or(right.size()).unwrap_or((1, 1));
        let [left, right] = [left, right].map(|side: Datum| side.sized(size).ok());
        let (left, right) = (left?, right?);
        all.extend(
            left.entries()
                .iter()
                .zip(right.entries())
                .map(|(&left, &right)| left - right),
        );
    }
    Some(all)
}

/// A cell with an entry that can change while the equations stay true, since changes to the entries
/// before it make up for it.
pub(super) fn open_cell(
    evaluator: &Evaluator<'_>,
    pme: &Pme,
    cells: &[usize],
    lines: &[Relation],
) -> Option<usize> {
    let meaning = |line: &Relation| match evaluator.holds(line, Meaning::New) {
        Ok(true) => Meaning::New,
        _ => Meaning::Storage,
    };
    let lines: Vec<_> = lines.iter().map(|line| (line, meaning(line))).collect();
    let (problem, at_rest) = (pme.problem(), residuals(evaluator, &lines)?);
    let mut basis = Basis::default();
    for &cell in cells {
        let equation = pme.equation(cell);
        let block = evaluator
            .layout
            .block(equation.store, pme.cells[cell].position);
        let (rows, columns) = evaluator.frame.window(block);
        for &unknown in &equation.unknowns {
            let structure = problem.values[unknown].structure;
            let places = evaluator.values[unknown].places(structure.stored().and(equation.region));
            for place in
                places.filter(|(row, column)| rows.contains(row) && columns.contains(column))
            {
                let (mut stores, mut values) =
                    (evaluator.stores.to_vec(), evaluator.values.to_vec());
                let double = |matrix: &mut Matrix| matrix[place] = matrix[place] + matrix[place];
                (stores.iter_mut().enumerate())
                    .filter(|(id, store)| {
                        is_home(pme, cell, StoreId(*id))
                            && place.0 < store.rows
                            && place.1 < store.columns
                    })
                    .for_each(|(_, store)| double(store));
                double(&mut values[unknown]);
                values[unknown] = std::mem::take(&mut values[unknown])
                    .read_as(structure, problem.flavour.conjugates());
                let moved = Evaluator {
                    stores: &stores,
                    values: &values,
                    ..*evaluator
                };
                // A change that leaves a formula without a value is one that the equations notice.
                let Some(moved) = residuals(&moved, &lines) else {
                    continue;
                };
                let change = moved
                    .iter()
                    .zip(&at_rest)
                    .map(|(&moved, &rest)| moved - rest);
                if evaluator.values[unknown][place] != Element::ZERO
                    && !basis.extend(change.collect())
                {
                    return Some(cell);
                }
            }
        }
    }
    None
}
