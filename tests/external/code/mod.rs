//! `--format matlab` in Octave and `--format c` with libflame, against a naive evaluation.

mod c;
mod divisors;
mod extremes;
mod matlab;
mod names;
mod oracle;

use flame_derive::Derivation;

use crate::harness::Sandbox;
use oracle::Case;

/// A worksheet, saved as `sheet.worksheet`.
struct Subject {
    sandbox: Sandbox,
    derivation: Derivation,
}

impl Subject {
    fn new(text: &str) -> Self {
        let sandbox = Sandbox::new();
        sandbox.write("sheet.worksheet", text);
        let derivation = flame_derive::derive(text, "sheet");
        Self {
            sandbox,
            derivation: derivation.unwrap_or_else(|errors| panic!("{text}\n{}", errors[0])),
        }
    }

    /// Each variant has an unblocked function, and then a blocked one.
    fn functions(&self) -> usize {
        2 * self.derivation.variants.len()
    }

    /// What is wrong in `printed`, which has all arguments after each function of each run.
    fn faults(&self, printed: &str, runs: &[(&Case, f64)]) -> Vec<String> {
        let parse = |word: &str| {
            word.parse()
                .unwrap_or_else(|_| panic!("`{word}` is no number"))
        };
        let mut numbers = printed.split_whitespace().map(parse);
        let post = &self.derivation.specification.posts[0];
        let mut faults = Vec::new();
        for (case, epsilon) in runs {
            for function in 0..self.functions() {
                let fault = case.judge(&mut numbers, *epsilon).err();
                faults.extend(fault.map(|fault| format!("{post}, function {function}: {fault}")));
            }
        }
        assert_eq!(numbers.next(), None);
        faults
    }
}

fn catalogue() -> impl Iterator<Item = Subject> {
    (flame_worksheets::ALL.iter()).map(|(_, text)| Subject::new(text))
}

fn unusual() -> impl Iterator<Item = Subject> {
    (include_str!("../../worksheets/unusual.txt").split("\n---\n")).map(Subject::new)
}

#[track_caller]
fn assert_right(subjects: impl Iterator<Item = Subject>, run: fn(&Subject) -> Vec<String>) {
    let faults: Vec<String> =
        (subjects.flat_map(|subject| run(&subject).into_iter().take(3))).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
