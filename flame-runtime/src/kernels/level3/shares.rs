//! Cutting a dimension into the tasks that threads take, in order.

use std::ops::Range;

/// How large the tasks are.
#[derive(Clone, Copy)]
pub(super) enum Shares {
    /// At most so many, of about equal weight.
    Equal(usize),
    /// Ever smaller, but at least `least` long, so that threads of unequal speed end together.
    Shrinking { threads: usize, least: usize },
}

impl Shares {
    /// Cuts `0..len` at multiples of `step`. `weight` is the work in a range of at most that length.
    pub fn cut(
        self,
        len: usize,
        step: usize,
        weight: &dyn Fn(Range<usize>) -> usize,
    ) -> Vec<Range<usize>> {
        let pieces = (0..len)
            .step_by(step)
            .map(|start| start..len.min(start + step));
        let mut left = pieces.clone().map(weight).sum::<usize>() as f64;
        let (mut ranges, mut start, mut taken) = (Vec::new(), 0, 0.0);
        for piece in pieces {
            let (own, length) = (weight(piece.clone()) as f64, piece.start - start);
            let (share, allowed) = match self {
                Self::Equal(count) => (
                    left / (count - ranges.len()) as f64,
                    ranges.len() + 1 < count,
                ),
                Self::Shrinking { threads, least } => (
                    left / (1.5 * threads as f64),
                    length >= least && len - piece.start >= least / 2,
                ),
            };
            if length > 0 && allowed && taken + own / 2.0 > share {
                ranges.push(start..piece.start);
                (start, left, taken) = (piece.start, left - taken, 0.0);
            }
            taken += own;
        }
        ranges.push(start..len);
        ranges
    }
}
