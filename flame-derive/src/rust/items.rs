//! The functions of one module, each written when it is first needed, and their imports.

use std::collections::HashSet;
use std::sync::Arc;

use super::function::{self, Form};
use super::names::{KERNELS, Names, TYPES};
use super::text::{self, INDENT, WIDTH, filled};
use super::{checks, documentation};
use crate::{Derivation, Flavour, Routine, Variant};

const NONZERO: &str = "\
/// A divisor that is made of these diagonal entries. If it is zero, the last of them is at fault.
fn nonzero<T: Scalar>(divisor: T, entries: &[FlaRef<'_, T>]) -> Result<T> {
    if divisor != T::ZERO {
        return Ok(divisor);
    }
    let places = entries.iter().map(|entry| entry.diagonal_index(0));
    let index = places.max().unwrap_or(0);
    Err(Error::ZeroPivot { index })
}
";

struct Item<'a> {
    routine: Arc<Routine>,
    /// `None` for a helper.
    variant: Option<&'a Variant>,
    form: Form,
    name: String,
    is_public: bool,
}

pub struct Items<'a> {
    derivation: &'a Derivation,
    variants: Vec<&'a Variant>,
    items: Vec<Item<'a>>,
    pub names: Names,
}

impl<'a> Items<'a> {
    pub fn new(derivation: &'a Derivation, variants: &[&'a Variant]) -> Items<'a> {
        Items {
            derivation,
            variants: variants.to_vec(),
            items: Vec::new(),
            names: Names::default(),
        }
    }

    /// Asks for a public function, and gives its name.
    pub fn export(&mut self, variant: &Variant, blocked: bool, inner: bool) -> String {
        let index = self.find(&variant.routine, blocked, inner);
        self.items[index].is_public = true;
        self.items[index].name.clone()
    }

    /// Asks for a function that another calls, and gives its name.
    pub fn callee(&mut self, routine: &Arc<Routine>, blocked: bool) -> String {
        let index = self.find(routine, blocked, false);
        self.items[index].name.clone()
    }

    fn find(&mut self, routine: &Arc<Routine>, blocked: bool, inner: bool) -> usize {
        let is_same = |other: &Arc<Routine>| Arc::ptr_eq(other, routine);
        let variant = self
            .variants
            .iter()
            .copied()
            .find(|variant| is_same(&variant.routine));
        let form = Form {
            blocked,
            inner,
            helper: variant.is_none(),
        };
        let known = self
            .items
            .iter()
            .position(|item| is_same(&item.routine) && item.form == form);
        known.unwrap_or_else(|| {
            let stem = match variant {
                Some(variant) => format!("{}_{}", routine.name, variant.name),
                None => routine.name.clone(),
            };
            let suffix = if blocked { "blocked" } else { "unblocked" };
            self.items.push(Item {
                routine: routine.clone(),
                variant,
                form,
                name: self.names.claim(&format!("{stem}_{suffix}")),
                is_public: false,
            });
            self.items.len() - 1
        })
    }

    /// The trait that the entries have.
    pub fn bound(&self) -> &'static str {
        match self.derivation.specification.signature.flavour {
            Flavour::Real => "Real",
            Flavour::Adjoint | Flavour::Transpose => "Scalar",
        }
    }

    pub fn into_source(mut self) -> String {
        let specification = &self.derivation.specification;
        let mut functions = Vec::new();
        // Writing one function may ask for more.
        while let Some(item) = self.items.get(functions.len()) {
            let (routine, form) = (item.routine.clone(), item.form);
            let docs = match item.variant {
                Some(variant) => [
                    documentation::variant(specification, variant, form.blocked, false),
                    documentation::errors(&routine, form.blocked),
                ]
                .concat(),
                None => documentation::helper(&routine, form.blocked),
            };
            let head = format!(
                "{}fn {}",
                if item.is_public { "pub " } else { "" },
                item.name
            );
            let mut text = documentation::commented("///", &docs);
            if item
                .variant
                .is_some_and(|variant| documentation::has_odd_title(specification, variant))
            {
                text += "#[allow(clippy::doc_markdown)]\n";
            }
            functions.push(text + &function::write(&mut self, &routine, form, &head));
        }
        if let Some(variant) = self.variants.first() {
            functions.push(checks::function(variant.routine.problem(), self.bound()));
        }
        if words(&functions).contains("nonzero") {
            functions.push(NONZERO.to_owned());
        }
        let words = words(&functions);
        let imports = import("flame_runtime::kernels", KERNELS, &words)
            + &import("flame_runtime", TYPES, &words);
        format!("{imports}\n{}", functions.join("\n"))
    }
}

fn words(functions: &[String]) -> HashSet<&str> {
    let lines = functions.iter().flat_map(|function| function.lines());
    lines.flat_map(text::words).collect()
}

fn import(module: &str, offered: &str, used: &HashSet<&str>) -> String {
    let names: Vec<&str> = offered
        .split(' ')
        .filter(|name| used.contains(name))
        .collect();
    let list = names.join(", ");
    let line = format!("use {module}::{{{list}}};\n");
    match names.as_slice() {
        [] => String::new(),
        [only] => format!("use {module}::{only};\n"),
        _ if line.len() <= WIDTH => line,
        _ => {
            let lines = filled(&format!("{list},"), WIDTH - INDENT.len());
            format!(
                "use {module}::{{\n{INDENT}{}\n}};\n",
                lines.join(&format!("\n{INDENT}"))
            )
        }
    }
}
