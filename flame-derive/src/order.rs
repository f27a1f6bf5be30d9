//! Sorting. The standard sort is large, and is compiled again for each type and key; this one is
//! compiled once.

use std::cmp::Ordering;

pub(crate) trait Order<T> {
    /// Sorts by a key, and keeps the order of equals.
    fn order_by<K: Ord>(&mut self, key: impl FnMut(&T) -> K);

    fn order(&mut self)
    where
        T: Ord;
}

impl<T> Order<T> for [T] {
    fn order_by<K: Ord>(&mut self, key: impl FnMut(&T) -> K) {
        let keys: Vec<K> = self.iter().map(key).collect();
        for (first, second) in swaps(keys.len(), &|one, other| keys[one].cmp(&keys[other])) {
            self.swap(first, second);
        }
    }

    fn order(&mut self)
    where
        T: Ord,
    {
        for (first, second) in swaps(self.len(), &|one, other| self[one].cmp(&self[other])) {
            self.swap(first, second);
        }
    }
}

/// The exchanges that sort so many items, given how those at two places compare.
fn swaps(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<(usize, usize)> {
    let mut swaps = Vec::new();
    if count < 2 {
        return swaps;
    }
    let mut sources: Vec<usize> = (0..count).collect();
    sources.sort_by(|&one, &other| compare(one, other));
    // Each cycle of the permutation is followed once; a place that is settled names itself.
    for start in 0..count {
        let mut place = start;
        while sources[place] != start {
            let source = std::mem::replace(&mut sources[place], place);
            swaps.push((place, source));
            place = source;
        }
        sources[place] = place;
    }
    swaps
}

#[cfg(test)]
mod tests {
    use super::Order;

    #[test]
    fn agrees_with_the_standard_sort() {
        for code in 0..4_usize.pow(6) {
            let digit = |place: usize| (code >> (2 * place) & 3, place);
            let mut items: Vec<(usize, usize)> = (0..code % 7).map(digit).collect();
            let (mut whole, mut expected) = (items.clone(), items.clone());
            items.order_by(|item| item.0);
            whole.order();
            expected.sort_by_key(|item| item.0);
            assert_eq!((&items, &whole), (&expected, &expected));
        }
    }
}
