//! `--format html`: one page that shows each worksheet and steps through its loop.

mod math;
mod picture;

use serde::Serialize;
use tera::Tera;

use self::picture::Picture;
use super::typeset::typesetter::{Markup, Typesetter};
use super::typeset::{Annotation, Book};
use crate::error::{Error, Result};
use crate::view::Selection;

const PAGE: (&str, &str) = ("page", include_str!("../../templates/html/page.html"));
const STYLE: &str = include_str!("../../templates/html/page.css");
const SCRIPTS: [&str; 3] = [
    include_str!("../../templates/html/frames.js"),
    include_str!("../../templates/html/picture.js"),
    include_str!("../../templates/html/controls.js"),
];

#[derive(Serialize)]
struct Page {
    book: Book,
    /// For each chapter and each of its sheets, a picture in JSON.
    pictures: Vec<Vec<String>>,
    style: &'static str,
    script: String,
}

/// The whole output.
pub fn render(selection: &Selection) -> Result<String> {
    let markup = Markup {
        math: math::print,
        text: math::escaped,
        inline: ["<math>", "</math>"],
    };
    let typesetter = Typesetter::new(&selection.derivation.specification, markup);
    // Names are escaped for HTML before they get here, so none can end the `script` element.
    let pictures = selection.variants.iter().map(|variant| {
        (selection.forms())
            .map(|form| serde_json::to_string(&Picture::new(variant, form, &typesetter)))
            .collect()
    });
    let pictures = pictures.collect::<serde_json::Result<_>>();
    let page = Page {
        book: Book::new(selection, Annotation::States, &typesetter),
        pictures: pictures.map_err(Error::Json)?,
        style: STYLE,
        script: SCRIPTS.join("\n"),
    };
    super::fill(Tera::new(), &[PAGE], &page)
}
