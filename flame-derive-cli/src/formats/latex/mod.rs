//! `--format latex`: figures and worksheets, as a document or as a fragment.

mod math;
mod text;

use clap::{Args, ValueEnum};
use serde::Serialize;
use tera::{Delimiters, Tera};

use super::Format;
use super::typeset::sheet::{Sheet, signature};
use super::typeset::typesetter::{Markup, Typesetter};
use super::typeset::{Annotation, Book, form_name};
use crate::failure::{Failure, Result};
use crate::view::Selection;

const STYLE: &str = include_str!("../../../templates/latex/flame.sty");
const FIGURES: (&str, &str) = (
    "figures",
    include_str!("../../../templates/latex/figures.tex"),
);
const FRAGMENT: (&str, &str) = (
    "fragment",
    include_str!("../../../templates/latex/fragment.tex"),
);
const DOCUMENT: (&str, &str) = (
    "document",
    include_str!("../../../templates/latex/document.tex"),
);

/// The room for the updates that stand side by side, in em.
const ROOM: f32 = 48.0;
/// Longer updates stand below each other, where a page can break between their statements.
const LONGEST_CELL: usize = 24;

#[derive(Args)]
#[command(next_help_heading = "Options of --format latex")]
#[group(id = "latex")]
pub struct Options {
    /// Only the figure with all variants side by side
    #[arg(long, conflicts_with_all = ["steps", "cost", "blank"])]
    side_by_side: bool,
    /// The cost worksheet: the flops so far in place of the states
    #[arg(long)]
    cost: bool,
    /// An exercise: the worksheet with these steps left blank
    #[arg(long, value_name = "STEPS", value_delimiter = ',')]
    blank: Vec<Step>,
    /// Only the figures, to \input in a document that uses flame.sty
    #[arg(long, conflicts_with = "rejected")]
    fragment: bool,
    /// Only flame.sty, which a fragment needs
    #[arg(long, conflicts_with_all = ["side_by_side", "cost", "blank", "fragment", "steps", "rejected"])]
    style: bool,
}

impl Options {
    /// Refuses these options beside another format.
    pub fn go_with(&self, format: Format) -> Result {
        let flags = [
            ("--side-by-side", self.side_by_side),
            ("--cost", self.cost),
            ("--blank", !self.blank.is_empty()),
            ("--fragment", self.fragment),
            ("--style", self.style),
        ];
        match flags.into_iter().find(|&(_, is_given)| is_given) {
            Some((flag, _)) if format != Format::Latex => {
                Err(Failure::usage(format!("{flag} needs --format latex")))
            }
            _ => Ok(()),
        }
    }
}

/// A step that can be left blank.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Step {
    #[value(name = "1")]
    Conditions,
    #[value(name = "1a")]
    Precondition,
    #[value(name = "1b")]
    Postcondition,
    Pme,
    #[value(name = "2")]
    Invariant,
    #[value(name = "3")]
    Guard,
    #[value(name = "4")]
    Partition,
    #[value(name = "5")]
    Progress,
    #[value(name = "5a")]
    Repartition,
    #[value(name = "5b")]
    Continue,
    #[value(name = "6")]
    Before,
    #[value(name = "7")]
    After,
    #[value(name = "8")]
    Update,
}

impl Step {
    /// The rows of the worksheet that it stands for.
    fn rows(&self) -> Vec<String> {
        let name = self
            .to_possible_value()
            .map_or_else(String::new, |value| value.get_name().to_owned());
        match self {
            Step::Conditions | Step::Progress => vec![format!("{name}a"), format!("{name}b")],
            _ => vec![name],
        }
    }
}

#[derive(Serialize)]
struct Document {
    book: Book,
    comparisons: Vec<Comparison>,
    only_comparisons: bool,
    blank: Vec<String>,
    style: &'static str,
}

/// One form of all chosen variants, side by side.
#[derive(Serialize)]
struct Comparison {
    signature: String,
    /// Which of a chapter's sheets.
    form: usize,
    shares_loop: bool,
    columns: usize,
    /// Which chapters, row by row.
    rows: Vec<Vec<usize>>,
}

pub fn render(selection: &Selection, options: &Options) -> Result<String> {
    if options.style {
        return Ok(STYLE.to_owned());
    }
    let markup = Markup {
        math: math::print,
        text: text::escaped,
        inline: ["$", "$"],
    };
    let typesetter = Typesetter::new(&selection.derivation.specification, markup);
    let annotation = match (options.cost, selection.steps || !options.blank.is_empty()) {
        (true, _) => Annotation::Costs,
        (false, true) => Annotation::States,
        (false, false) => Annotation::None,
    };
    let book = Book::new(selection, annotation, &typesetter);
    let mut sheets = book.chapters.iter().flat_map(|chapter| &chapter.sheets);
    if options.cost && sheets.all(|sheet| sheet.assertions.is_none()) {
        let message = "a cost worksheet needs a loop over one dimension, and several move here";
        return Err(
            Failure::input(message).help("without --cost, the figure gives the total".to_owned())
        );
    }
    let is_overview =
        annotation == Annotation::None && !options.fragment && book.chapters.len() > 1;
    let comparisons = (selection.forms().enumerate())
        .filter(|_| options.side_by_side || is_overview)
        .map(|(form, blocked)| {
            let routine = &selection.variants[0].routine;
            let signature = signature(
                routine.form(blocked),
                &form_name(routine, blocked),
                &typesetter,
            );
            Comparison::new(&book, form, signature)
        });
    let document = Document {
        comparisons: comparisons.collect(),
        book,
        only_comparisons: options.side_by_side,
        blank: options.blank.iter().flat_map(Step::rows).collect(),
        style: STYLE,
    };
    let main = if options.fragment { FRAGMENT } else { DOCUMENT };
    super::fill(engine()?, &[FIGURES, main], &document)
}

impl Comparison {
    fn new(book: &Book, form: usize, signature: String) -> Self {
        let sheets: Vec<&Sheet> = book
            .chapters
            .iter()
            .map(|chapter| &chapter.sheets[form])
            .collect();
        let width = sheets.iter().map(|sheet| sheet.width).fold(11.0, f32::max);
        let is_long = sheets
            .iter()
            .any(|sheet| sheet.algorithm.updates.len() > LONGEST_CELL);
        let most = if is_long {
            1
        } else {
            ((ROOM / (width + 1.2)) as usize).max(1)
        };
        let columns = sheets.len().div_ceil(sheets.len().div_ceil(most));
        let chapters: Vec<usize> = (0..sheets.len()).collect();
        Self {
            signature,
            form,
            shares_loop: sheets.iter().all(|sheet| sheet.shares_loop_with(sheets[0])),
            columns,
            rows: chapters.chunks(columns).map(<[usize]>::to_vec).collect(),
        }
    }
}

/// Tera with delimiters that TeX has no use for.
fn engine() -> Result<Tera> {
    let mut tera = Tera::new();
    let delimiters = Delimiters {
        block_start: "[%".into(),
        block_end: "%]".into(),
        variable_start: "«".into(),
        variable_end: "»".into(),
        comment_start: "[#".into(),
        comment_end: "#]".into(),
    };
    (tera.set_delimiters(delimiters)).map_err(|error| Failure::input(error.to_string()))?;
    Ok(tera)
}
