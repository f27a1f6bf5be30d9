//! Checks the arguments against the function, and finds what the names in its body stand for.

use proc_macro2::Span;
use syn::{Block, Error, Expr, Ident, Result, Type};

use super::names::{Form, Operand, Panel};
use super::scan::{Depth, Names};
use crate::parse::{Arguments, Function, Partitioned};

/// A loop that is ready to be written out.
pub struct Algorithm<'a> {
    pub function: &'a Function,
    pub output: &'a Type,
    pub update: &'a Block,
    pub block: Option<&'a Expr>,
    pub inner: Option<&'a Expr>,
    /// At least one.
    pub operands: Vec<Operand>,
    /// The parts that the update names, each once.
    pub parts: Vec<Part>,
    /// The exclusive views that are not partitioned, and whose names the update does not reuse.
    pub whole_views: Vec<&'a Ident>,
}

/// A block or panel, under the name that the update gives it.
#[derive(Clone)]
pub struct Part {
    pub name: Ident,
    /// An index into [`Algorithm::operands`].
    pub operand: usize,
    pub panel: Panel,
    pub form: Form,
}

pub fn algorithm<'a>(arguments: &'a Arguments, function: &'a Function) -> Result<Algorithm<'a>> {
    let name = &function.signature.ident;
    let Some(partition) = &arguments.partition else {
        let message = "name a worksheet to derive the algorithm from, as in `worksheet = \"lu\"`, \
            or say what a loop of your own sweeps through, as in `partition(a: TL, b: T)`";
        return Err(Error::new(Span::call_site(), message));
    };
    let Some(update) = &function.body else {
        let message = format!("with `partition`, `{name}` needs a body: the update of one step");
        return Err(Error::new(partition.span, message));
    };
    let output = function.output()?;
    let operands = operands(&partition.value, function)?;
    let names = Names::in_statements(&update.stmts, Depth::All);
    if let Some(inner) = &arguments.inner
        && !names.used.iter().any(|name| name == "inner")
    {
        return Err(Error::new(inner.span, "the update never calls `inner(..)`"));
    }

    let others = || {
        let is_operand = |name: &Ident| operands.iter().any(|operand| operand.name == *name);
        function
            .parameters()
            .filter(move |&(name, _)| !is_operand(name))
    };
    let variables: Vec<&Ident> = others().map(|(name, _)| name).chain(&names.bound).collect();
    let parts = parts(
        &operands,
        &names.used,
        &variables,
        arguments.block.is_some(),
    )?;
    let whole_views = others()
        .filter(|(name, kind)| is_named(kind, "FlaObj") && !names.bound.contains(name))
        .map(|(name, _)| name)
        .collect();
    Ok(Algorithm {
        function,
        output,
        update,
        block: arguments.block.as_ref().map(|block| &block.value),
        inner: arguments.inner.as_ref().map(|inner| &inner.value),
        operands,
        parts,
        whole_views,
    })
}

fn operands(partitioned: &[Partitioned], function: &Function) -> Result<Vec<Operand>> {
    all(partitioned
        .iter()
        .enumerate()
        .map(|(k, Partitioned { name, start })| {
            if partitioned[..k].iter().any(|earlier| earlier.name == *name) {
                return Err(Error::new(
                    name.span(),
                    format!("`{name}` is partitioned twice"),
                ));
            }
            let Some((parameter, kind)) = function.parameters().find(|(known, _)| *known == name)
            else {
                let message = format!("`{}` has no parameter `{name}`", function.signature.ident);
                return Err(Error::new(name.span(), message));
            };
            let shared = is_named(kind, "FlaRef")
                || matches!(kind, Type::Reference(reference) if reference.mutability.is_none());
            Ok(Operand {
                name: parameter.clone(),
                start: *start,
                shared,
            })
        }))
}

fn is_named(kind: &Type, name: &str) -> bool {
    match kind {
        Type::Path(kind) => kind
            .path
            .segments
            .last()
            .is_some_and(|last| last.ident == name),
        Type::Group(group) => is_named(&group.elem, name),
        _ => false,
    }
}

fn parts(
    operands: &[Operand],
    used: &[Ident],
    variables: &[&Ident],
    blocked: bool,
) -> Result<Vec<Part>> {
    let exists = |part: &Part| part.panel.is_in_order() && (part.form == Form::Block || !blocked);
    all(variables
        .iter()
        .map(|name| match readings(operands, name).find(exists) {
            None => Ok(()),
            Some(part) => {
                let owner = &operands[part.operand].name;
                let message = format!("`{name}` already names a part of `{owner}`: rename this");
                Err(Error::new(name.span(), message))
            }
        }))?;

    all(used
        .iter()
        .filter(|name| !variables.contains(name))
        .filter_map(|name| {
            let mut found = readings(operands, name);
            let part = found.next()?;
            let operand = &operands[part.operand];
            let usual = operand.name_of(part.panel);
            let message = if let Some(other) = found.next() {
                let (first, second) = (&operand.name, &operands[other.operand].name);
                format!(
                    "`{name}` could be a part of `{first}` or of `{second}`: rename one of them"
                )
            } else if exists(&part) {
                return Some(Ok(part));
            } else if part.panel.is_in_order() {
                format!("`{name}` is a name for unblocked loops: with `block`, write `{usual}`")
            } else {
                format!("a panel is named from its top left block to its bottom right: `{usual}`")
            };
            Some(Err(Error::new(name.span(), message)))
        }))
}

/// Everything that a name could stand for.
fn readings(operands: &[Operand], name: &Ident) -> impl Iterator<Item = Part> {
    operands
        .iter()
        .enumerate()
        .filter_map(move |(index, operand)| {
            let (panel, form) = operand.part(name)?;
            Some(Part {
                name: name.clone(),
                operand: index,
                panel,
                form,
            })
        })
}

/// All the values, or all the errors.
fn all<T>(results: impl Iterator<Item = Result<T>>) -> Result<Vec<T>> {
    let mut outcome = Ok(Vec::new());
    for result in results {
        match (&mut outcome, result) {
            (Ok(values), Ok(value)) => values.push(value),
            (Ok(_), Err(error)) => outcome = Err(error),
            (Err(errors), Err(error)) => errors.combine(error),
            (Err(_), Ok(_)) => {}
        }
    }
    outcome
}
