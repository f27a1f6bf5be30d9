//! What the commands make of files that other programs have saved, and what they say about them.

use crate::harness::Sandbox;

const COPY: &str = "in A : m x n\nout B : m x n\npost B = A\n";

fn with(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/command/files");
    sandbox.write(name, std::fs::read(format!("{folder}/{name}")).unwrap());
    sandbox.write("copy.worksheet", COPY);
    sandbox
}

#[test]
fn saved_files_are_read_as_they_were_meant() {
    // The size, then the entries column by column.
    for (name, expected, remark) in [
        ("octave-diagonal.txt", "3 3 1 0 0 0 2 0 0 0 3", ""),
        ("assigned-vector.txt", "3 1 1 2 3", ""),
        (
            "r-table.txt",
            "2 2 1.5 3.5 2.5 4.5",
            "note: r-table.txt, line 2: `1` is dropped",
        ),
        (
            "printed-frame.txt",
            "3 3 4.5 1 2 1 -5 0.25 2 3 7",
            "note: printed-frame.txt, line 2: `0` is dropped",
        ),
        (
            "one-line.txt",
            "1 2 1.2 3.4",
            "warning: one-line.txt, line 1: ",
        ),
        (
            "numbered-header.csv",
            "3 3 0 4 7 1 5 8 2 6 9",
            "warning: numbered-header.csv, line 1: ",
        ),
    ] {
        let sandbox = with(name);
        let outcome = sandbox.flame(&format!("run copy.worksheet A={name} --out out"));
        assert!(outcome.stderr.contains(remark), "{}", outcome.stderr);
        assert_eq!(
            outcome.stderr.is_empty(),
            remark.is_empty(),
            "{}",
            outcome.stderr
        );
        outcome.success();
        let copy = sandbox.read("out/B.mtx");
        let numbers: Vec<_> = (copy.split_whitespace().skip(5))
            .map(|number| number.trim_end_matches(".0"))
            .collect();
        assert_eq!(numbers.join(" "), expected, "{name}");
    }
}

#[test]
fn every_command_passes_on_refusals_and_remarks() {
    for (name, status, message) in [
        (
            "octave-two-variables.txt",
            1,
            "line 10: the file holds the variables `A` and `B`",
        ),
        (
            "error-cell.csv",
            1,
            "line 2: in column 1, `#SPILL!` marks a missing value",
        ),
        (
            "r-table.txt",
            0,
            "is dropped as the name of its row; likewise on line 3",
        ),
    ] {
        for command in ["run lu A=FILE", "solve FILE FILE", "lowrank FILE --rank 2"] {
            let outcome = with(name).flame(&command.replace("FILE", name));
            assert!(
                outcome.status == status && outcome.stderr.contains(message),
                "{command}: {outcome:?}"
            );
        }
    }
}
