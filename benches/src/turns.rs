//! One rate for each library, from its turns. A library that lacks the routine has had none.

use crate::timing::median;

pub fn best(turns: &[Vec<f64>]) -> Vec<Option<f64>> {
    turns
        .iter()
        .map(|rates| rates.iter().copied().reduce(f64::max))
        .collect()
}

/// A shared host is slow for seconds at a time, for all libraries alike. So each turn is taken
/// relative to its round's geometric mean, and the median of that is scaled by the median round.
pub fn medians(turns: &[Vec<f64>]) -> Vec<Option<f64>> {
    let present: Vec<_> = turns.iter().filter(|rates| !rates.is_empty()).collect();
    let level = |round: usize| {
        let product: f64 = present.iter().map(|rates| rates[round]).product();
        product.powf(1.0 / present.len() as f64)
    };
    let summary = |rates: &Vec<f64>| {
        let relative = median(
            rates
                .iter()
                .enumerate()
                .map(|(round, rate)| rate / level(round)),
        )?;
        Some(relative * median((0..rates.len()).map(level))?)
    };
    turns.iter().map(summary).collect()
}
