//! `flame new`.

use insta::assert_snapshot;

use crate::harness::{Sandbox, flame};

#[test]
fn lists_the_catalogue() {
    assert_snapshot!(flame("new").success());
}

#[test]
fn writes_a_copy_and_never_overwrites() {
    let sandbox = Sandbox::new();
    sandbox.flame("new chol").success();
    assert_eq!(
        Some(sandbox.read("chol.worksheet").as_str()),
        flame_worksheets::find("chol")
    );
    sandbox.write("chol.worksheet", "my work");
    assert!(
        sandbox
            .flame("new chol.worksheet")
            .failure(1)
            .contains("exists already")
    );
    assert_eq!(sandbox.read("chol.worksheet"), "my work");
    assert_eq!(sandbox.files(), ["chol.worksheet"]);
}
