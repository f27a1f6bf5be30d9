//! Solves with several triangles that no one sweep suits, such as `L * U * x = b`, as one solve after another.

use super::normal_form::Normaliser;
use super::polynomial::{Atom, Monomial, size};
use crate::diagnostic::Diagnostic;
use crate::problem::Factor;
use crate::structure::{Region, Side, Structure};

impl Normaliser<'_> {
    /// If one term has the only unknown that is not triangular, names its partial products from the
    /// inside out, wherever a lower factor meets an upper one.
    pub fn name_partial_products(&mut self, sum: &mut [Monomial]) -> Result<(), Diagnostic> {
        let is_wanted = |atom: &Atom| matches!(atom, Atom::Matrix(factor) if !self.values()[factor.value].known && self.triangle(atom).is_none());
        let places = sum.iter().enumerate().flat_map(|(term, own)| {
            (0..own.chain.len())
                .filter(|&at| is_wanted(&own.chain[at]))
                .map(move |at| (term, at))
        });
        let [(term, mut at)] = places.collect::<Vec<_>>()[..] else {
            return Ok(());
        };
        let chain = &mut sum[term].chain;
        for side in [Side::Left, Side::Right] {
            while let Some(count) = self.triangles_alike(chain, at, side) {
                let part = side
                    .orient(at.saturating_sub(count)..at + 1, at..at + count + 1)
                    .0;
                let size = size(&chain[part.clone()], self.values()).unwrap_or_default();
                let name = self.name(
                    vec![Monomial::product(chain[part.clone()].to_vec())],
                    size,
                    Structure::General,
                )?;
                at = part.start;
                chain.splice(part, [Atom::Matrix(name)]);
            }
        }
        Ok(())
    }

    /// How many triangles on one side of `chain[at]` are alike, if one of the other kind follows them.
    fn triangles_alike(&self, chain: &[Atom], at: usize, side: Side) -> Option<usize> {
        let outwards: Vec<&Atom> = if side == Side::Left {
            chain[..at].iter().rev().collect()
        } else {
            chain[at + 1..].iter().collect()
        };
        let mut filled = Region::EMPTY;
        outwards
            .into_iter()
            .map_while(|atom| self.triangle(atom))
            .position(|region| {
                filled = filled.or(region);
                filled == Region::FULL
            })
    }

    /// The entries of a square triangular factor that are not zero.
    fn triangle(&self, atom: &Atom) -> Option<Region> {
        let &Atom::Matrix(Factor { value, flipped, .. }) = atom else {
            return None;
        };
        let value = &self.values()[value];
        (value.structure.is_triangular() && value.rows == value.columns)
            .then(|| value.structure.nonzero().flipped_if(flipped))
    }
}
