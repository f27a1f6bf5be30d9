//! Letters for blocks, and names that nothing has yet.

const GREEK: [&str; 26] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "phi", "xi", "eta", "iota", "", "kappa",
    "lambda", "mu", "nu", "", "pi", "theta", "rho", "sigma", "tau", "upsilon", "nu", "omega",
    "chi", "psi", "zeta",
];

/// The Greek letter that FLAME pairs with a Latin one.
pub fn greek(letter: char) -> Option<&'static str> {
    let index = u32::from(letter.to_ascii_lowercase()).checked_sub(u32::from('a'))?;
    GREEK
        .get(index as usize)
        .copied()
        .filter(|name| !name.is_empty())
}

/// The stem for a block of the operand `name` that has lost this many of its dimensions.
pub(crate) fn block_stem(name: &str, lost_a_dimension: bool, scalar: bool) -> String {
    let mut letters = name.chars();
    match (letters.next().and_then(greek), letters.next()) {
        _ if !lost_a_dimension => name.to_owned(),
        (Some(greek), None) if scalar => greek.to_owned(),
        _ => name.to_lowercase(),
    }
}

/// `wanted`, or the first of `wanted2`, `wanted3`, .. that is free.
pub(crate) fn unused_name(wanted: &str, taken: impl Fn(&str) -> bool) -> String {
    let mut name = wanted.to_owned();
    let mut number = 1;
    while taken(&name) {
        number += 1;
        name = format!("{wanted}{number}");
    }
    name
}

/// `wanted`, or the next free letter of the alphabet, or else `wanted` with a number.
pub(crate) fn similar_name(wanted: &str, taken: impl Fn(&str) -> bool) -> String {
    let letters = match *wanted.as_bytes() {
        [letter] if letter.is_ascii_uppercase() => (letter..=b'Z').chain(b'A'..letter),
        [letter] if letter.is_ascii_lowercase() => (letter..=b'z').chain(b'a'..letter),
        _ => return unused_name(wanted, taken),
    };
    let mut names = letters.map(|letter| char::from(letter).to_string());
    names
        .find(|name| !taken(name))
        .unwrap_or_else(|| unused_name(wanted, taken))
}
