//! Past a limit there is a refusal, and no stack overflows.

use flame_derive::limits;

use super::*;

fn past(source: String, says: &'static str) {
    let check = move || {
        let errors = errors(&lines(&source));
        assert!(
            errors
                .iter()
                .any(|error| error.fault == Fault::Limit && error.message.contains(says)),
            "{}",
            errors[0]
        );
    };
    std::thread::Builder::new()
        .stack_size(1 << 20)
        .spawn(check)
        .unwrap()
        .join()
        .unwrap();
}

fn post(right: &str) -> String {
    format!("in A, B : n x n; out X : n x n; post X = {right}")
}

#[test]
fn text() {
    past("#".repeat(limits::FILE_BYTES + 1), "bytes");
    past(post(&"A + ".repeat(100_000)), "bytes");
    past(
        post(&format!("{}A{}", "(".repeat(5000), ")".repeat(5000))),
        "nested",
    );
    past(post(&format!("A{}", "'".repeat(5000))), "nested");
    past(post(&format!("A{}", "/2".repeat(5000))), "nested");
    past(post("1e400 * A"), "number");
}

#[test]
fn the_deepest_nesting_that_is_allowed_fits_a_small_stack() {
    let depth = limits::NESTING;
    let source = lines(&post(&format!(
        "{}A{}",
        "-(".repeat(depth),
        ")'".repeat(depth)
    )));
    std::thread::Builder::new()
        .stack_size(1 << 20)
        .spawn(move || assert_eq!(derive(&source).variants.len(), 4 * 2))
        .unwrap()
        .join()
        .unwrap();
}

#[test]
fn terms_and_variants() {
    past(post(&["(A + B)"; 10].join(" * ")), "terms");
    past(post(&["A"; 40].join(" * ")), "factors");
    past(post(&["A"; 11].join(" * ")), "products of blocks");
    past(post("A * B * A * B"), "variants");
    past(
        (0..100).map(|index| format!("in x{index} : n;")).collect(),
        "operands",
    );
}
