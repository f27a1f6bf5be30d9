//! Calls in a user's blocks: whether the arguments fit, and whether the calls end.

use std::collections::HashSet;

use crate::algorithm::Blocks;
use crate::diagnostic::{Diagnostic, Fault};
use crate::notation::{Expr, ExprKind};
use crate::partition::Frame;
use crate::problem::sizes::Length;

/// Calls are followed from every size up to this one.
const SIZES_UP_TO: usize = 3;
/// From such small sizes, calls that go deeper or grow larger than this have no end.
const ENDLESS: usize = 24;
/// The sizes that are followed in all.
const VISITS_UP_TO: usize = 4_000;

/// A call of the operation itself, with the length that it gives each dimension.
pub(super) type OwnCall<'a> = (&'a Expr, Vec<Length>);

impl Blocks<'_> {
    pub(super) fn own_calls<'e>(&self, value: &'e Expr) -> Result<Vec<OwnCall<'e>>, Diagnostic> {
        let mut calls = Vec::new();
        value.walk(&mut |expr| {
            if matches!(&expr.kind, ExprKind::Call(name, _) if *name == self.routines[0].name) {
                calls.push(expr);
            }
        });
        (calls.into_iter())
            .map(|call| Ok((call, self.fitted(call)?.1)))
            .collect()
    }

    /// In either form of an update, a call of the operation runs the unblocked loop. So that loop must
    /// not come back to sizes that it is working on, and the blocked one must not hand over the whole problem.
    pub(super) fn not_circular(&self, calls: &[OwnCall<'_>]) -> Result<(), Diagnostic> {
        let problem = &self.layout.problem;
        let start = |size: usize| vec![size; problem.dimensions.len()];
        let (circular, why) = if self.layout.cut.unblocked {
            let mut ending = HashSet::new();
            (
                (1..=SIZES_UP_TO)
                    .find_map(|size| self.endless(calls, &mut vec![start(size)], &mut ending)),
                "and comes back to a problem that is no smaller, so it never ends",
            )
        } else {
            let whole = (self.callees(calls, &start(SIZES_UP_TO)).into_iter())
                .find(|(_, sizes)| sizes.iter().all(|&size| size >= SIZES_UP_TO));
            (
                whole.map(|(call, _)| call),
                "on a problem as large as the whole, so it is circular",
            )
        };
        circular.map_or(Ok(()), |call| {
            let message = format!("`{call}` calls the operation itself {why}");
            Err(Diagnostic::new(Fault::WrongUpdate, call.span, message).help(
                "a blocked update may leave its middle block to the unblocked loop, which must work out the smallest case itself",
            ))
        })
    }

    /// The calls that have anything to do in a loop by one over these sizes, with their own sizes.
    fn callees<'e>(&self, calls: &[OwnCall<'e>], sizes: &[usize]) -> Vec<(&'e Expr, Vec<usize>)> {
        let frames = Frame::iterations(&self.layout.problem, &self.layout.forward(), sizes, 1);
        let mut callees = Vec::new();
        for (frame, (call, lengths)) in frames
            .iter()
            .flat_map(|frame| calls.iter().map(move |call| (frame, call)))
        {
            let size =
                |length: &Length| length.iter().map(|&extent| frame.range(extent).len()).sum();
            let sizes: Vec<usize> = lengths.iter().map(size).collect();
            if !sizes.contains(&0) {
                callees.push((*call, sizes));
            }
        }
        callees
    }

    /// A call that never ends, from the last sizes in `path`.
    fn endless<'e>(
        &self,
        calls: &[OwnCall<'e>],
        path: &mut Vec<Vec<usize>>,
        ending: &mut HashSet<Vec<usize>>,
    ) -> Option<&'e Expr> {
        for (call, sizes) in self.callees(calls, path.last()?) {
            if path.contains(&sizes)
                || path.len() > ENDLESS
                || sizes.iter().any(|&size| size > ENDLESS)
            {
                return Some(call);
            }
            if !ending.contains(&sizes) && ending.len() < VISITS_UP_TO {
                path.push(sizes);
                if let Some(call) = self.endless(calls, path, ending) {
                    return Some(call);
                }
                ending.extend(path.pop());
            }
        }
        None
    }
}
