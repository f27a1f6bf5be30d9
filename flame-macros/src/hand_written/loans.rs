//! Borrows from the partitions the blocks that each statement of the update names.
//!
//! Statements whose blocks are disjoint share one loan, so that a variable can hold a block across
//! them. A statement that names a panel over a block that is out takes a new loan of that operand.

use proc_macro2::{Literal, TokenStream};
use quote::{quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Error, Expr, Item, Result, Stmt};

use super::expand::partition_variable;
use super::names::{Form, Panel};
use super::scan::{Depth, Names};
use super::validate::{Algorithm, Part};
use crate::parse::Cut;
use crate::parse::generated_at;

/// Puts a `let` before each run of statements, which gives their blocks their names.
pub fn insert(algorithm: &Algorithm<'_>, update: &mut Block) -> Result<()> {
    for operand in 0..algorithm.operands.len() {
        let mut lender = Lender {
            algorithm,
            operand,
            error: None,
        };
        lender.visit_block_mut(update);
        lender.error.map_or(Ok(()), Err)?;
    }
    Ok(())
}

/// Makes the loans of one operand.
struct Lender<'a> {
    algorithm: &'a Algorithm<'a>,
    operand: usize,
    error: Option<Error>,
}

impl Lender<'_> {
    fn parts_in(&self, statement: &Stmt, depth: Depth) -> Vec<Part> {
        let own = || {
            self.algorithm
                .parts
                .iter()
                .filter(|part| part.operand == self.operand)
        };
        Names::in_statements(std::slice::from_ref(statement), depth)
            .used
            .into_iter()
            .filter_map(|name| {
                let part = own().find(|part| part.name == name)?;
                Some(Part { name, ..*part })
            })
            .collect()
    }

    /// A pair, one from each list, that cannot be lent together.
    fn clash<'p>(&self, these: &'p [Part], those: &'p [Part]) -> Option<(&'p Part, &'p Part)> {
        if self.algorithm.operands[self.operand].shared {
            return None;
        }
        these
            .iter()
            .flat_map(|this| those.iter().map(move |that| (this, that)))
            .find(|(this, that)| this.name != that.name && this.panel.overlaps(that.panel))
    }

    fn loan(&self, parts: &[Part]) -> Option<Stmt> {
        let operand = &self.algorithm.operands[self.operand];
        let span = generated_at(parts.first()?.name.span());
        let partition = partition_variable(operand, span);
        let names: Vec<_> = parts.iter().map(|part| &part.name).collect();
        let panels = parts
            .iter()
            .map(|part| ranges(operand.start.cut, part.panel));
        let mut loan = if operand.shared {
            quote_spanned!(span=> let ([], [#(#names),*]) = #partition.lend([], [#(#panels),*]);)
        } else {
            quote_spanned! {span=>
                #[allow(unused_mut)]
                let ([#(mut #names),*], []) = #partition.lend([#(#panels),*], []);
            }
        };
        for Part { name, .. } in parts.iter().filter(|part| part.form == Form::Scalar) {
            loan.extend(quote_spanned! {span=>
                #[allow(unused_mut)]
                let mut #name = ::flame_runtime::macro_support::IntoScalar::into_scalar(#name);
            });
        }
        Some(Stmt::Expr(Expr::Verbatim(loan), None))
    }
}

/// Statements that share a loan.
#[derive(Default)]
struct Run {
    parts: Vec<Part>,
    statements: Vec<Stmt>,
}

impl VisitMut for Lender<'_> {
    fn visit_block_mut(&mut self, block: &mut Block) {
        let (mut runs, mut run) = (Vec::new(), Run::default());
        for mut statement in std::mem::take(&mut block.stmts) {
            let parts = self.parts_in(&statement, Depth::All);
            if self.clash(&parts, &parts).is_some() {
                // The blocks nested in the statement take loans of their own.
                let parts = self.parts_in(&statement, Depth::OutsideBraces);
                if let Some((first, second)) = self.clash(&parts, &parts) {
                    self.error.get_or_insert(overlap(first, second));
                }
                visit_mut::visit_stmt_mut(self, &mut statement);
                runs.extend([
                    std::mem::take(&mut run),
                    Run {
                        parts,
                        statements: vec![statement],
                    },
                ]);
                continue;
            }
            if self.clash(&run.parts, &parts).is_some() {
                runs.push(std::mem::take(&mut run));
            }
            for part in parts {
                if run.parts.iter().all(|known| known.name != part.name) {
                    run.parts.push(part);
                }
            }
            run.statements.push(statement);
        }
        for Run { parts, statements } in runs.into_iter().chain([run]) {
            block.stmts.extend(self.loan(&parts));
            block.stmts.extend(statements);
        }
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}

fn overlap(first: &Part, second: &Part) -> Error {
    let message = format!(
        "`{}` overlaps `{}`, so one statement cannot use both: split it in two",
        second.name, first.name
    );
    Error::new(second.name.span(), message)
}

/// A panel as a partition's `lend` takes it.
fn ranges(cut: Cut, panel: Panel) -> TokenStream {
    let [rows, cols] = [panel.rows, panel.cols].map(|(first, last)| {
        let [first, last] = [first, last].map(Literal::u8_unsuffixed);
        quote!(#first..=#last)
    });
    match cut {
        Cut::Both => quote!((#rows, #cols)),
        Cut::Rows => rows,
        Cut::Columns => cols,
    }
}
