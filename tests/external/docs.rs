//! The pages of the documentation that hand the output of `flame` to another program.

use crate::pages;

const PROGRAMS: [&str; 2] = ["pdflatex", "octave"];

#[test]
fn every_command_succeeds() {
    let mut pages = pages::all();
    pages.retain(|page| PROGRAMS.iter().any(|program| page.runs(program)));
    assert!(!pages.is_empty());
    let faults: Vec<String> = pages
        .iter()
        .flat_map(|page| page.faults(&PROGRAMS))
        .collect();
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}
