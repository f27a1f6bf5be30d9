//! Right statements in the wrong order.

use super::body::Body;
use crate::diagnostic::{Diagnostic, Fault};
use crate::notation::{Assignment, Expr, ExprKind};
use crate::partition::Target;

/// Every order is tried for this many statements; for more, only those that move one.
const ALL_ORDERS_UP_TO: usize = 6;
/// No repair is looked for in a longer update.
pub(super) const REPAIRS_UP_TO: usize = 24;

fn orders(count: usize) -> Vec<Vec<usize>> {
    let moved = |from: usize, to: usize| {
        let mut order: Vec<usize> = (0..count).filter(|&other| other != from).collect();
        order.insert(to, from);
        order
    };
    let moves = (0..count).flat_map(|from| {
        (0..count)
            .filter(move |&to| to != from)
            .map(move |to| moved(from, to))
    });
    let extend = |orders: Vec<Vec<usize>>, next: usize| -> Vec<Vec<usize>> {
        orders
            .iter()
            .flat_map(|order| {
                (0..=next)
                    .rev()
                    .map(move |at| [&order[..at], &[next], &order[at..]].concat())
            })
            .collect()
    };
    let all = if count <= ALL_ORDERS_UP_TO {
        (0..count).fold(vec![Vec::new()], extend)
    } else {
        Vec::new()
    };
    moves.chain(all).collect()
}

impl Body<'_> {
    /// The mistake, if another order of the statements is right. `wrong` names a block that ends up wrong.
    pub fn wrong_order(&self, statements: &[Assignment], wrong: &str) -> Option<Diagnostic> {
        let is_right = |order: &Vec<usize>| {
            self.is_right(&order.iter().map(|&at| &statements[at]).collect::<Vec<_>>())
        };
        let order = (statements.len() <= REPAIRS_UP_TO)
            .then(|| orders(statements.len()))?
            .into_iter()
            .find(is_right)?;
        let place = |statement: usize| order.iter().position(|&other| other == statement);
        let mut exchanged = (0..order.len())
            .flat_map(|first| (first + 1..order.len()).map(move |second| (first, second)));
        let (early, why) = exchanged.find_map(|(first, second)| {
            let (early, late) = (&statements[first], &statements[second]);
            let is_read_early = || {
                self.shared(&[&early.value], &late.targets)
                    .map(|name| format!("`{name}` is read before `{late}` has updated it"))
            };
            let is_written_early = || {
                self.shared(&[&late.value], &early.targets)
                    .map(|name| format!("`{name}` is overwritten before `{late}` has read it"))
            };
            let both_write = || {
                self.shared(&early.targets.iter().collect::<Vec<_>>(), &late.targets)
                    .map(|_| format!("`{late}` has to come first"))
            };
            Some((
                early,
                (place(second) < place(first)).then(|| {
                    both_write()
                        .or_else(is_read_early)
                        .or_else(is_written_early)
                })??,
            ))
        })?;
        let message = format!(
            "these are the right updates in the wrong order: {wrong} ends up wrong, because {why}"
        );
        let lines: Vec<String> = order
            .iter()
            .map(|&at| format!("\n  {}", statements[at]))
            .collect();
        Some(
            Diagnostic::new(Fault::WrongOrder, early.span(), message)
                .answer(format!("a right order is{}", lines.concat())),
        )
    }

    /// A name in these formulas whose storage one of the targets writes.
    fn shared(&self, formulas: &[&Expr], targets: &[Expr]) -> Option<String> {
        let blocks = |expr: &Expr| -> Vec<Target> {
            self.layout
                .destinations(expr)
                .into_iter()
                .flatten()
                .flatten()
                .collect()
        };
        let mut found = None;
        for formula in formulas {
            formula.walk(&mut |name| {
                let is_written = |target: &Expr| {
                    target.to_string() == name.to_string()
                        || blocks(target).iter().any(|written| {
                            blocks(name).iter().any(|read| read.block == written.block)
                        })
                };
                if found.is_none()
                    && matches!(name.kind, ExprKind::Name(_))
                    && targets.iter().any(is_written)
                {
                    found = Some(name.to_string());
                }
            });
        }
        found
    }
}
