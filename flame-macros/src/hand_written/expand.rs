//! Writes the loop around the update.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, ExprCall, ExprMethodCall, FnArg, Ident, Item, Pat, Result, Stmt};

use super::loans;
use super::names::{Form, Operand};
use super::validate::Algorithm;
use crate::parse::{Cut, callable, generated_at};

pub fn function(algorithm: &Algorithm<'_>) -> Result<TokenStream> {
    let Algorithm {
        operands,
        whole_views,
        ..
    } = algorithm;
    let mut update = algorithm.update.clone();
    loans::insert(algorithm, &mut update)?;
    Calls(algorithm).visit_block_mut(&mut update);
    pass_on_last_error(algorithm, &mut update);
    let update = update.stmts;

    let [block, size] = ["block", "size"].map(|name| Ident::new(name, Span::mixed_site()));
    let block_size = algorithm.block.map_or(quote!(1), |size| quote!(#size));
    let partitions = operands.iter().map(partition);
    let followers = operands[1..]
        .iter()
        .map(|other| check_follows(&operands[0], other));
    let vectors = check_vectors(algorithm);
    let fixed_views = whole_views
        .iter()
        .filter(|name| !is_declared_mut(algorithm, name));
    let first = variable(&operands[0]);
    // The lines move at the start of the next step, so that a `continue` cannot skip them.
    let repartitions = operands.iter().map(|operand| {
        let variable = variable(operand);
        let sizes = if operand.start.cut == Cut::Both {
            quote!(#size, #size)
        } else {
            quote!(#size)
        };
        quote! {
            #variable.continue_with();
            #variable.expose(#sizes);
        }
    });
    let success =
        quote_spanned!(generated_at(algorithm.output.span())=> ::core::result::Result::Ok(()));
    let statements = quote! {
        let #block: usize = #block_size;
        #(#partitions)*
        #(#followers)*
        #(#vectors)*
        #(#[allow(unused_mut)] let mut #fixed_views = #fixed_views;)*
        for #size in ::flame_runtime::macro_support::steps(#first.remaining(), #block)? {
            #(#repartitions)*
            #(#update)*
        }
        #success
    };
    // FLAME's names differ by a digit.
    Ok(algorithm
        .function
        .with_body(&quote!(#[allow(clippy::similar_names)]), &statements))
}

fn is_declared_mut(algorithm: &Algorithm<'_>, name: &Ident) -> bool {
    algorithm.function.signature.inputs.iter().any(|input| {
        matches!(input, FnArg::Typed(typed) if matches!(&*typed.pat,
            Pat::Ident(pattern) if pattern.ident == *name && pattern.mutability.is_some()))
    })
}

/// The variable that holds an operand's partition: it has the operand's name, but the update cannot
/// see it. `span` comes from [`generated_at`].
pub fn partition_variable(operand: &Operand, span: Span) -> Ident {
    let mut variable = operand.name.clone();
    variable.set_span(span);
    variable
}

fn variable(operand: &Operand) -> Ident {
    partition_variable(operand, generated_at(operand.name.span()))
}

fn partition(operand: &Operand) -> TokenStream {
    let (name, variable) = (&operand.name, variable(operand));
    let kind = match operand.start.cut {
        Cut::Both => "Partition2x2",
        Cut::Rows => "Partition2x1",
        Cut::Columns => "Partition1x2",
    };
    let span = variable.span();
    let [kind, constructor] = [kind, operand.start.constructor].map(|name| Ident::new(name, span));
    quote_spanned! {span=>
        let mut #variable = ::flame_runtime::#kind::#constructor(
            ::flame_runtime::macro_support::IntoParent::into_parent(#name),
        );
    }
}

fn check_follows(first: &Operand, other: &Operand) -> TokenStream {
    let [
        (first_shape, first_cut, leading),
        (other_shape, other_cut, following),
    ] = [first, other].map(|operand| {
        let variable = variable(operand);
        let shape = quote!(#variable.shape());
        let (cut, what) = match operand.start.cut {
            Cut::Both => (shape.clone(), "the diagonal"),
            Cut::Rows => (quote!((#shape.0, #shape.0)), "the rows"),
            Cut::Columns => (quote!((#shape.1, #shape.1)), "the columns"),
        };
        (shape, cut, format!("{what} of `{}`", operand.name))
    });
    let rule = format!("{leading} and {following} are swept together");
    quote! {
        ::flame_runtime::Error::check_shapes(
            ::flame_runtime::macro_support::can_follow(#first_cut, #other_cut),
            #rule,
            #first_shape,
            #other_shape,
        )?;
    }
}

/// A Greek name for the middle of an operand with one thick line says that it is a vector.
fn check_vectors(algorithm: &Algorithm<'_>) -> impl Iterator<Item = TokenStream> {
    algorithm
        .parts
        .iter()
        .filter(|part| part.form == Form::Scalar)
        .filter_map(|part| {
            let operand = &algorithm.operands[part.operand];
            let variable = variable(operand);
            let (line, wanted) = match operand.start.cut {
                Cut::Both => return None,
                Cut::Rows => ("column", quote!((#variable.shape().0, 1))),
                Cut::Columns => ("row", quote!((1, #variable.shape().1))),
            };
            let rule = format!(
                "`{}` must be one {line}, since `{}` is a scalar",
                operand.name, part.name
            );
            Some(quote! {
                ::flame_runtime::Error::check_shapes(
                    #variable.shape() == #wanted,
                    #rule,
                    #variable.shape(),
                    #wanted,
                )?;
            })
        })
}

/// Lets the update end as a function would: with `Ok(())`, or with a call that can fail.
fn pass_on_last_error(algorithm: &Algorithm<'_>, update: &mut Block) {
    let Some(Stmt::Expr(last, None)) = update.stmts.last_mut() else {
        return;
    };
    let (output, span) = (algorithm.output, generated_at(last.span()));
    *last = Expr::Verbatim(match &*last {
        // These may never finish, and would then have no type to convert.
        Expr::Return(_) | Expr::Break(_) | Expr::Continue(_) | Expr::Macro(_) => quote!(#last;),
        _ => quote_spanned! {span=>
            let outcome: #output = ::flame_runtime::macro_support::Outcome::into_result(#last);
            outcome?;
        },
    });
}

/// Sends `inner(..)` to its function, and reborrows the views that are passed to calls.
struct Calls<'a>(&'a Algorithm<'a>);

impl Calls<'_> {
    fn reborrow(&self, argument: &mut Expr) {
        let Algorithm {
            operands,
            parts,
            whole_views,
            ..
        } = self.0;
        let Some(name) = bare_name(argument) else {
            return;
        };
        if whole_views.contains(&name)
            || parts
                .iter()
                .any(|part| part.name == *name && !operands[part.operand].shared)
        {
            *argument = Expr::Verbatim(quote_spanned! {generated_at(name.span())=>
                ::flame_runtime::macro_support::Reborrow::reborrow(&mut #name)
            });
        }
    }
}

fn bare_name(expression: &Expr) -> Option<&Ident> {
    match expression {
        Expr::Path(expression) => expression.path.get_ident(),
        _ => None,
    }
}

impl VisitMut for Calls<'_> {
    fn visit_expr_call_mut(&mut self, call: &mut ExprCall) {
        visit_mut::visit_expr_call_mut(self, call);
        call.args
            .iter_mut()
            .for_each(|argument| self.reborrow(argument));
        if let Some(inner) = self.0.inner
            && bare_name(&call.func).is_some_and(|name| name == "inner")
        {
            *call.func = Expr::Verbatim(callable(inner));
        }
    }

    fn visit_expr_method_call_mut(&mut self, call: &mut ExprMethodCall) {
        visit_mut::visit_expr_method_call_mut(self, call);
        call.args
            .iter_mut()
            .for_each(|argument| self.reborrow(argument));
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}
