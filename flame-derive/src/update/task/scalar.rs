//! The 1 x 1 solves: a division, a small linear system or a square root.

use super::solve::System;
use super::{Monomial, TaskWriter, collected, is_unity};
use crate::algorithm::{Coefficient, Op, Root};
use crate::diagnostic::Diagnostic;
use crate::partition::Read;
use crate::problem::Term;
use crate::structure::Flavour;

/// The unknowns in a term, and the rest of it.
fn separate(system: &System, term: &Monomial) -> (Vec<Read>, Monomial) {
    let (unknowns, factors) = term
        .alpha
        .factors
        .iter()
        .partition(|read| system.owner(read).is_some());
    (
        unknowns,
        Monomial {
            alpha: Coefficient {
                factors,
                ..term.alpha.clone()
            },
            chain: term.chain.clone(),
        },
    )
}

impl TaskWriter<'_> {
    /// Solves a linear scalar equation whose coefficients read the target, without copying that.
    pub(super) fn divide_in_one_step(
        &mut self,
        system: &System,
        scale: Coefficient,
        given: &[Monomial],
    ) -> bool {
        let [equation] = system.equations.as_slice() else {
            return false;
        };
        let (unknowns, rests): (Vec<Vec<Read>>, Vec<Monomial>) = equation
            .terms
            .iter()
            .map(|term| separate(system, term))
            .unzip();
        let target = equation.target.block;
        let is_linear = unknowns
            .iter()
            .all(|unknowns| matches!(unknowns.as_slice(), [only] if !only.flipped));
        if !self.layout.is_scalar(target)
            || !is_linear
            || rests.iter().any(|rest| !rest.chain.is_empty())
        {
            return false;
        }
        let over = collected(rests.into_iter().map(|rest| rest.alpha));
        if over.is_empty() {
            return false;
        }
        let value = self.scalar_sum(target, scale, given.to_vec());
        self.ops.push(Op::Scalar {
            target,
            value,
            over: if is_unity(&over) { Vec::new() } else { over },
        });
        true
    }

    /// An unknown that is multiplied by its own mirror image is a factor of a definite matrix, so
    /// its diagonal cannot be zero. That of any other root can.
    fn root_kind(&self, unknown: Read) -> Root {
        let problem = &self.layout.problem;
        let terms = problem
            .equations
            .iter()
            .flat_map(|equation| &equation.terms);
        let stands = |flipped: bool| {
            let mut factors = terms.clone().flat_map(Term::factors);
            factors.any(|factor| Some(factor.value) == unknown.value && factor.flipped == flipped)
        };
        let is_real = (unknown.value).is_some_and(|value| problem.values[value].real_diagonal);
        match (problem.flavour, stands(true) && stands(false)) {
            (Flavour::Adjoint, _) if is_real => Root::Positive,
            (Flavour::Real, true) => Root::Positive,
            (Flavour::Real, false) => Root::NotNegative,
            (_, true) => Root::PositiveIfReal,
            (_, false) => Root::NotNegativeIfReal,
        }
    }

    pub(super) fn solve_scalars(&mut self, system: &System) -> Result<(), Diagnostic> {
        let count = system.equations.len();
        let mut matrix = vec![vec![Vec::new(); count]; count];
        let mut squares = Vec::new();
        for (equation, row) in system.equations.iter().zip(&mut matrix) {
            for (unknowns, rest) in equation.terms.iter().map(|term| separate(system, term)) {
                let coefficient = self.scalar_of(rest);
                match (
                    unknowns.as_slice(),
                    unknowns.first().and_then(|unknown| system.owner(unknown)),
                ) {
                    _ if unknowns.iter().any(|unknown| unknown.flipped) => {
                        let help = "for real numbers, or for a plain transpose, write `^T` in place of `'`";
                        return Err(system
                            .refusal("which ties a complex number to its conjugate")
                            .help(help));
                    }
                    ([_], Some(column)) => row[column].push(coefficient),
                    ([unknown, _], _) if count == 1 => squares.push((*unknown, coefficient)),
                    ([], _) => self.add(
                        equation.target,
                        Monomial {
                            alpha: coefficient.negated(),
                            chain: Vec::new(),
                        },
                        true,
                    ),
                    _ => {
                        return Err(system.refusal("and that is neither linear nor a plain square"));
                    }
                }
            }
        }
        let target = system.equations[0].target;
        if let Some(&(root, _)) = squares.first() {
            if !collected(matrix[0][0].clone()).is_empty() {
                return Err(system.refusal("and that is neither linear nor a plain square"));
            }
            self.divide(
                system,
                target,
                squares
                    .into_iter()
                    .map(|(_, coefficient)| coefficient)
                    .collect(),
            )?;
            self.ops.push(Op::Sqrt {
                target: target.block,
                root: self.root_kind(root),
            });
        } else if count == 1 {
            self.divide(system, target, matrix.remove(0).remove(0))?;
        } else {
            let targets = system
                .equations
                .iter()
                .map(|equation| equation.target.block)
                .collect();
            self.ops.push(Op::System {
                targets,
                matrix: matrix
                    .into_iter()
                    .map(|row| row.into_iter().map(collected).collect())
                    .collect(),
            });
        }
        Ok(())
    }
}
