//! `flame derive --format html`, as far as it can be judged without a browser.

use serde_json::{Value, json};

use crate::harness::flame;

#[test]
fn the_page_refers_to_nothing_outside_itself() {
    let page = flame("derive lyap --format html --rejected").success();
    assert!(page.contains("default-src 'none'"));
    for reference in ["http:", "https:", " src=", "url(", "@import", "fetch("] {
        assert!(!page.contains(reference), "{reference}");
    }
    assert_eq!(page.matches("<section").count(), 8);
    assert!(page.contains("Helper: lyap_solve") && page.contains("give no algorithm"));
}

#[test]
fn a_block_is_final_after_its_last_statement() {
    let page = flame("derive lu --variant crout --blocked --format html").success();
    let (_, rest) = page
        .split_once(r#"<script type="application/json">"#)
        .unwrap();
    let picture: Value = serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap();
    let diagonal: Vec<&Value> = (picture["updates"].as_array().unwrap().iter())
        .map(|update| &update["leaves"][0][1][1])
        .collect();
    assert_eq!(json!(diagonal[..3]), json!(["partial", "final", "final"]));
    let done = ["final"; 3];
    assert_eq!(
        picture["after"][0],
        json!([done, done, ["final", "final", "untouched"]])
    );
}
