//! `flame derive`.

use insta::assert_snapshot;

use crate::harness::Sandbox;

#[test]
fn a_mistake_shows_its_line_and_leaves_no_file() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "bad.worksheet",
        "in L : n x n, lowr\nin b : n\nout x : n\npost L * x = b\n",
    );
    assert_snapshot!(
        sandbox
            .flame("derive bad.worksheet --out result")
            .failure(1)
    );
    assert_eq!(sandbox.files(), ["bad.worksheet"]);
}
