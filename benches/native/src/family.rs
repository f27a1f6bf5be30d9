//! Times the rest of the LU family beside partial pivoting, in `f64` on normal random matrices.
//!
//! `family [GROUP].. [ORDER]` runs the groups named, or all.
//! The entries of a group take turns, and every answer is checked.

use flame_linalg::{BlockLu, BorderedLu, DiagonalBlocks, Lu, LuOptions, Matrix, Method, Pivoting};
use flame_linalg::{SolveOptions, Stability, Tree, gallery, solve_with};
use flame_runtime::kernels::copy;
use flame_runtime::num_threads;

use crate::measure::Outcome;
use crate::timing::{median, timed};

/// One run: the seconds that count, and the solution.
type Run<'a> = Box<dyn FnMut() -> Outcome<(f64, Matrix<f64>)> + 'a>;
type Group = for<'a> fn(&'a System) -> Outcome<Vec<(&'static str, Run<'a>)>>;

/// Each group's name, usual order and turns.
const GROUPS: [(&str, usize, usize, Group); 5] = [
    ("pivoting", 4096, 3, pivoting),
    ("complete", 1024, 5, complete),
    ("products", 4096, 3, products),
    ("solve", 4096, 7, solve),
    ("update", 2050, 15, update),
];

/// The order of `E` in an update.
const BORDER: usize = 50;

struct System {
    a: Matrix<f64>,
    b: Matrix<f64>,
}

/// Only the factorization counts, in memory that has already been touched.
fn in_place(system: &System, options: LuOptions) -> Run<'_> {
    let mut work = system.a.clone();
    Box::new(move || {
        copy(&system.a, &mut work)?;
        let (seconds, lu) = timed(|| Lu::in_place(&mut work, options));
        Ok((seconds, lu?.solve(&system.b)?))
    })
}

/// Everything counts.
fn whole<'a>(mut work: impl FnMut() -> Outcome<Matrix<f64>> + 'a) -> Run<'a> {
    Box::new(move || {
        let (seconds, x) = timed(&mut work);
        Ok((seconds, x?))
    })
}

fn unchecked(system: &System, options: LuOptions) -> Run<'_> {
    whole(move || Ok(Lu::with_options(&system.a, options)?.solve(&system.b)?))
}

fn pivoting(system: &System) -> Outcome<Vec<(&'static str, Run<'_>)>> {
    let using = |pivoting| LuOptions::default().pivoting(pivoting);
    let entries = [
        ("partial", using(Pivoting::Partial)),
        ("tournament", using(Pivoting::Tournament)),
        (
            "tournament, flat",
            using(Pivoting::Tournament).tree(Tree::Flat),
        ),
        ("prrp", using(Pivoting::RankRevealing)),
        ("tournament-prrp", using(Pivoting::TournamentRankRevealing)),
        ("rook", using(Pivoting::Rook)),
    ];
    Ok(entries
        .map(|(name, options)| (name, in_place(system, options)))
        .into())
}

fn complete(system: &System) -> Outcome<Vec<(&'static str, Run<'_>)>> {
    let partial = LuOptions::default();
    Ok(vec![
        ("partial", in_place(system, partial)),
        (
            "complete",
            in_place(system, partial.pivoting(Pivoting::Complete)),
        ),
    ])
}

fn products(system: &System) -> Outcome<Vec<(&'static str, Run<'_>)>> {
    let block = |form| whole(move || Ok(BlockLu::new(&system.a, 128, form)?.solve(&system.b)?));
    Ok(vec![
        ("partial", unchecked(system, LuOptions::default())),
        (
            "Strassen, cutoff 1024",
            unchecked(system, LuOptions::default().strassen(1024)),
        ),
        ("block, factored", block(DiagonalBlocks::Factored)),
        ("block, inverted", block(DiagonalBlocks::Inverted)),
    ])
}

fn solve(system: &System) -> Outcome<Vec<(&'static str, Run<'_>)>> {
    let checked = |method| {
        whole(move || {
            let solution =
                solve_with(&system.a, &system.b, SolveOptions::default().method(method))?;
            match solution.abandoned.first() {
                Some((_, reason)) => Err(format!("{method} was given up: {reason}").into()),
                None => Ok(solution.x),
            }
        })
    };
    Ok(vec![
        ("partial, checked", checked(Method::Lu(Pivoting::Partial))),
        (
            "partial, unchecked",
            unchecked(system, LuOptions::default()),
        ),
        ("mixed, checked", checked(Method::Mixed)),
    ])
}

fn update(system: &System) -> Outcome<Vec<(&'static str, Run<'_>)>> {
    let leading = system.a.nrows().saturating_sub(BORDER);
    let [[b, c], [d, e]] = system.a.view().split(leading, leading);
    let mut lu = BorderedLu::new(b)?;
    let update = move || {
        let (seconds, outcome) = timed(|| lu.set_border(c, d, e));
        outcome?;
        Ok((seconds, lu.solve(&system.b)?))
    };
    Ok(vec![
        ("partial", in_place(system, LuOptions::default())),
        ("new border", Box::new(update)),
    ])
}

fn compare(system: &System, turns: usize, mut entries: Vec<(&str, Run<'_>)>) -> Outcome {
    let mut times = vec![Vec::new(); entries.len()];
    let mut errors = vec![0.0; entries.len()];
    for _ in 0..turns {
        for (k, (name, run)) in entries.iter_mut().enumerate() {
            let (seconds, x) = run()?;
            times[k].push(seconds);
            errors[k] = Stability::of(&system.a, &x, &system.b)?.normwise;
            if errors[k] > 1e-6 {
                return Err(format!("{name} has a backward error of {:.1e}", errors[k]).into());
            }
        }
    }
    let medians: Vec<f64> = times.into_iter().filter_map(median).collect();
    println!(
        "  {:24} {:>10} {:>7} {:>15}",
        "", "median ms", "speed", "backward error"
    );
    for (k, (name, _)) in entries.iter().enumerate() {
        let speed = medians[0] / medians[k];
        println!(
            "  {name:24} {:10.1} {speed:7.2} {:15.1e}",
            1e3 * medians[k],
            errors[k]
        );
    }
    Ok(())
}

pub fn run(words: &[String]) -> Outcome {
    let (mut names, mut order) = (Vec::new(), None);
    for word in words {
        match word.parse::<usize>() {
            Ok(number) => order = Some(number),
            Err(_) if GROUPS.iter().any(|group| group.0 == word) => names.push(word),
            Err(_) => {
                return Err(format!("{word} is none of {:?}", GROUPS.map(|group| group.0)).into());
            }
        }
    }
    for (name, usual, turns, group) in GROUPS {
        if names.is_empty() || names.iter().any(|&word| word == name) {
            let n = order.unwrap_or(usual);
            let system = System {
                a: gallery::normal(n, n, 1),
                b: gallery::normal(n, 1, 2),
            };
            println!("{name}: order {n}, threads {}", num_threads());
            compare(&system, turns, group(&system)?)?;
        }
    }
    Ok(())
}
