//! Tournaments, which choose a few rows or columns from many by matches among small groups.

use std::ops::Range;

use flame_runtime::parallel_map;

use crate::Result;

/// The order in which the matches of a tournament are played.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Tree {
    /// Each group plays alone, and then the winners meet in pairs. A round runs in parallel.
    #[default]
    Binary,
    /// The winners so far meet each group in turn.
    Flat,
}

/// A match: it returns the winners among its players, the best first.
pub(crate) type Match<'a> = dyn Fn(&[usize]) -> Result<Vec<usize>> + Sync + 'a;

/// The winners of the last match. They do not depend on the number of threads.
pub(crate) fn play(tree: Tree, groups: &[Range<usize>], select: &Match<'_>) -> Result<Vec<usize>> {
    if tree == Tree::Flat {
        return groups.iter().try_fold(Vec::new(), |mut players, group| {
            players.extend(group.clone());
            select(&players)
        });
    }
    let leaves = parallel_map(groups, |group| select(&group.clone().collect::<Vec<_>>()));
    let mut winners = leaves.into_iter().collect::<Result<Vec<_>>>()?;
    while winners.len() > 1 {
        let round = parallel_map(winners.chunks(2), |pair| match pair {
            [unpaired] => Ok(unpaired.clone()),
            _ => select(&pair.concat()),
        });
        winners = round.into_iter().collect::<Result<_>>()?;
    }
    Ok(winners.pop().unwrap_or_default())
}
