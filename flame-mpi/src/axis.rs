//! The block-cyclic distribution of the rows, or of the columns.

/// Blocks are dealt out in turn to `count` owners, starting with the first; this rank is `own`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Axis {
    pub block: usize,
    pub count: usize,
    pub own: usize,
}

impl Axis {
    pub fn owner(self, global: usize) -> usize {
        global / self.block % self.count
    }

    /// How many of this rank's indices are less than `global`.
    pub fn before(self, global: usize) -> usize {
        let rounds = global / self.block / self.count * self.block;
        match self.owner(global).cmp(&self.own) {
            std::cmp::Ordering::Less => rounds,
            std::cmp::Ordering::Equal => rounds + global % self.block,
            std::cmp::Ordering::Greater => rounds + self.block,
        }
    }

    pub fn local(self, global: usize) -> Option<usize> {
        (self.owner(global) == self.own).then(|| self.before(global))
    }

    pub fn global(self, local: usize) -> usize {
        (local / self.block * self.count + self.own) * self.block + local % self.block
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn indices_are_dealt_out_like_cards() {
        for (block, count) in [(1, 1), (1, 4), (3, 2), (4, 3), (50, 2)] {
            let mut hands = vec![Vec::new(); count];
            for (turn, cards) in Vec::from_iter(0..29).chunks(block).enumerate() {
                hands[turn % count].extend(cards);
            }
            for (own, hand) in hands.iter().enumerate() {
                let axis = Axis { block, count, own };
                assert_eq!(
                    Vec::from_iter((0..axis.before(29)).map(|local| axis.global(local))),
                    *hand
                );
                assert!((0..29).all(
                    |global| axis.local(global) == hand.iter().position(|&card| card == global)
                ));
            }
        }
    }
}
