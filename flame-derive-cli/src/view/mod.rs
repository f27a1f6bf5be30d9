//! The one view of a derivation that all templates share. The mathematics is worked out here, and a
//! [`Notation`] spells it, so that a template decides layout only.

pub mod algorithm;
pub mod operation;
pub mod steps;

use flame_derive::notation::{Assignment, Expr, ExprKind, Relation, Symbol};
use flame_derive::{Derivation, Polynomial, Variant};

pub use operation::OperationView;

/// What the user asks to see.
pub struct Selection<'a> {
    pub derivation: &'a Derivation,
    pub variants: Vec<&'a Variant>,
    pub unblocked: bool,
    pub blocked: bool,
    pub steps: bool,
    pub rejected: bool,
}

impl Selection<'_> {
    /// The forms that are asked for, unblocked first, each as whether it is blocked.
    pub fn forms(&self) -> impl Iterator<Item = bool> + use<> {
        let forms = [(false, self.unblocked), (true, self.blocked)];
        (forms.into_iter()).filter_map(|(blocked, wanted)| wanted.then_some(blocked))
    }
}

/// How a format spells things. The defaults are worksheet syntax.
pub trait Notation {
    /// Prose, titles and the names of variants and kernels, which must stay text.
    fn text(&self, text: &str) -> String {
        text.to_owned()
    }

    fn formula(&self, formula: &Expr) -> String {
        formula.to_string()
    }

    fn relation(&self, relation: &Relation) -> String {
        let (left, right) = (self.formula(&relation.left), self.formula(&relation.right));
        format!("{left} = {right}")
    }

    fn assignment(&self, assignment: &Assignment) -> String {
        assignment.to_string()
    }

    fn polynomial(&self, polynomial: &Polynomial) -> String {
        polynomial.to_string()
    }

    fn symbol(&self, symbol: &Symbol) -> String {
        self.formula(&ExprKind::Name(symbol.clone()).into())
    }

    /// An operand, a dimension or the block size.
    fn name(&self, name: &str) -> String {
        self.symbol(&Symbol::plain(name))
    }
}

/// The notation that `flame check` reads.
pub struct WorksheetSyntax;

impl Notation for WorksheetSyntax {}

fn relations(relations: &[Relation], notation: &dyn Notation) -> Vec<String> {
    (relations.iter())
        .map(|relation| notation.relation(relation))
        .collect()
}

fn texts(texts: &[String], notation: &dyn Notation) -> Vec<String> {
    texts.iter().map(|text| notation.text(text)).collect()
}
