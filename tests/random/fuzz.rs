//! Damaged worksheets get diagnostics or algorithms: never a panic, and never a fault of the engine's own.

use fastrand::Rng;
use flame_derive::{Derivation, Fault};
use flame_exec::{Cause, Sizes, Stop, make_up, residual};

use super::families::FAMILIES;
use super::{passes, seeds};

/// What is typed into the text, apart from its own pieces.
const TOKENS: &str = "+ - * / ' ^T ^H ^-1 = := ( ) [ ] { } \\ ; , : \" # _ 0 1 2 0.5 1e400 1e-30 99999999999999999999 I \
    inv( old( new( sqrt( P( pivot( tril( trilu( triu( diag( herml( symmu( in out inout post pme variant invariant \
    update blocked partition operation scalar pivots lower upper unit diagonal symmetric hermitian overwrites x \
    _TL _BR _T _L 00 11 21 × − ᵀ ’ α Â \u{301} \u{feff} \u{0} 🔥 \r \n \t";

#[test]
fn damaged_worksheets_are_diagnosed() {
    let corpus = corpus();
    let is_faulty = |&seed: &u64| {
        let mut random = Rng::with_seed(seed);
        let mut text = match random.usize(..4) {
            0 => FAMILIES[random.usize(..FAMILIES.len())].sheet(seed).text(),
            _ => corpus[random.usize(..corpus.len())].clone(),
        };
        for _ in 0..[1, 1, 1, 2, 3, 8][random.usize(..6)] {
            text = mutated(&text, &mut random);
        }
        !passes(seed, &text, || check(&text))
    };
    let failed: Vec<u64> = seeds(300).filter(is_faulty).collect();
    assert_eq!(failed, [0; 0], "these seeds fail");
}

/// The bundled worksheets that derive quickly, and each again with a variant's updates written out.
fn corpus() -> Vec<String> {
    let mut corpus = Vec::new();
    for (name, text) in flame_worksheets::ALL {
        let plain = text
            .lines()
            .filter(|line| !line.starts_with('#') && !line.contains("partition"));
        let text: String = plain.map(|line| format!("{line}\n")).collect();
        let statement = text.split("\nvariant").next().unwrap();
        let derivation = flame_derive::derive_variant(statement, name, "1").unwrap();
        for variant in derivation.variants.iter().take(4) {
            corpus.push(format!("{statement}\n{}", variant.to_worksheet()));
        }
        corpus.push(text);
    }
    corpus
}

fn mutated(text: &str, random: &mut Rng) -> String {
    let pieces = |text: &'_ str, unit: usize| -> Vec<String> {
        let (mut pieces, mut last) = (vec![String::new()], ' ');
        for next in text.chars() {
            let is_inside = match unit {
                0 => last != '\n',
                1 => false,
                _ => last.is_alphanumeric() && next.is_alphanumeric(),
            };
            if !is_inside {
                pieces.push(String::new());
            }
            pieces.last_mut().unwrap().push(next);
            last = next;
        }
        pieces
    };
    // Lines, characters, or most often words.
    let mut pieces = pieces(text, random.usize(..6));
    let (at, other) = (random.usize(..pieces.len()), random.usize(..pieces.len()));
    let is_word = |piece: &String| piece.starts_with(char::is_alphanumeric);
    let words: Vec<usize> = (0..pieces.len())
        .filter(|&index| is_word(&pieces[index]))
        .collect();
    let tokens: Vec<&str> = TOKENS.split(' ').collect();
    let token = tokens[random.usize(..tokens.len())].to_owned();
    match (
        random.usize(..10),
        random.choice(&words),
        random.choice(&words),
    ) {
        (0, ..) => drop(pieces.remove(at)),
        (1, ..) => pieces.swap(at, other),
        (2, ..) => pieces.insert(at, pieces[other].clone()),
        (3, ..) => pieces.insert(at, token),
        (4, ..) => pieces[at] = pieces[at].repeat(random.usize(2..50)),
        (5, Some(&word), _) => pieces[word] = token,
        // These keep the syntax, and so reach the later steps.
        (6, Some(&word), Some(&from)) => {
            let operator = ["*", "+", "-", "' *", "/"][random.usize(..5)];
            pieces[word] = format!("{} {operator} {}", pieces[word], pieces[from]);
        }
        (7, Some(&word), _) => {
            let function = ["inv", "old", "", "trilu", "sqrt"][random.usize(..5)];
            pieces[word] = format!(
                "{function}({}){}",
                pieces[word],
                if random.bool() { "'" } else { "" }
            );
        }
        (_, Some(&word), Some(&from)) => pieces[word] = pieces[from].clone(),
        _ => pieces.truncate(at),
    }
    pieces.concat()
}

fn check(text: &str) -> Result<(), String> {
    let report = flame_derive::check(text, "damaged");
    let verdicts = report
        .verdicts
        .iter()
        .filter_map(|verdict| verdict.outcome.as_ref().err());
    for mistake in report.errors.iter().chain(verdicts) {
        if mistake.fault == Fault::Internal
            || text.get(mistake.span.start..mistake.span.end).is_none()
        {
            return Err(format!("{mistake:?}"));
        }
    }
    match &report.derivation {
        Some(derivation) => run_first_variant(derivation),
        None if report.errors.is_empty() => Err("no derivation, and no reason".to_owned()),
        None => Ok(()),
    }
}

fn run_first_variant(derivation: &Derivation) -> Result<(), String> {
    let (specification, routine) = (&derivation.specification, &derivation.variants[0].routine);
    let nothing = vec![None; specification.operands.len()];
    let instance = make_up::<f64>(
        specification,
        routine,
        Sizes::all(specification, 5),
        nothing,
    )
    .unwrap();
    let mut stores = instance.stores(routine, Some(2)).unwrap();
    match stores.run() {
        // `L * L' = -A * A'` has no real solution, whatever the inputs.
        Err(Stop::Breakdown(Cause::NotPositive | Cause::Negative, _)) => Ok(()),
        Err(stop) => Err(format!("{stop:?}")),
        Ok(()) => match residual(&instance, &instance.results(&stores).unwrap()) {
            Ok(small) if small < f64::EPSILON.sqrt() => Ok(()),
            other => Err(format!("the residual is {other:?}")),
        },
    }
}
