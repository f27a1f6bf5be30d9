//! The commands in the documentation do what it says.

use crate::pages::{self, Page};

#[test]
fn every_command_prints_what_its_page_shows() {
    let mut pages = pages::all();
    pages.retain(|page| page.runs("flame"));
    assert!(!pages.is_empty());
    let faults: Vec<String> = pages.iter().flat_map(|page| page.faults(&[])).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn a_page_that_is_out_of_date_is_found_out() {
    let faults = |note: &str, session: &str| {
        let file = "<!-- file: a -->\n```\nfirst line\ntook 1.5 s\nlast line\n```";
        let page = Page::new(
            "page",
            &format!("{file}\n<!-- {note} -->\n```console\n{session}\n```\n"),
        );
        page.faults(&[]).len()
    };
    assert_eq!(faults("", "$ cat a\nfirst   ...\n...\nlast line"), 0);
    assert_eq!(faults("", "$ cat a\nfirst line\nlast line"), 1);
    assert_eq!(faults("", "$ cat a\n...\ntook 2e-3 s\n..."), 1);
    assert_eq!(faults("varies", "$ cat a\n...\ntook 2e-3 s\n..."), 0);
    assert_eq!(faults("varies", "$ cat a\n...\ntook 2e-3 h\n..."), 1);
    assert_eq!(faults("", "$ flame derive \\\n  nothing"), 1);
    assert_eq!(
        faults("fails", "$ flame derive nothing\n$ flame derive lu > b"),
        1
    );
}

#[test]
fn the_doctest_of_the_tutorial_reads_the_worksheet_that_it_shows() {
    let tutorial = include_str!("../../docs/tutorial.md");
    for written in include_str!("../uu.worksheet").lines() {
        assert!(tutorial.lines().any(|line| line == written), "{written}");
    }
}
