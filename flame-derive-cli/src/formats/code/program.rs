//! The functions of one file.

use std::marker::PhantomData;
use std::sync::Arc;

use flame_derive::{Callee, Routine, Specification, Variant};
use serde::Serialize;
use tera::Tera;

use super::identifiers::Identifiers;
use super::{Language, support};
use crate::align::columns;
use crate::failure::Result;
use crate::formats::fill;
use crate::terminal::printable;
use crate::view::{OperationView, Selection, WorksheetSyntax};

pub struct Program<'a, L> {
    /// Those that were asked for, then those that they call.
    pub functions: Vec<Function<'a>>,
    pub identifiers: Identifiers,
    pub specification: &'a Specification,
    /// The operation and its declarations, for the comment at the top.
    heading: Vec<String>,
    language: PhantomData<L>,
}

pub struct Function<'a> {
    pub name: String,
    pub routine: Arc<Routine>,
    pub blocked: bool,
    /// `None` for a helper.
    pub variant: Option<&'a Variant>,
    /// It was asked for.
    pub public: bool,
}

#[derive(Serialize)]
struct File<'a, Code> {
    heading: &'a [String],
    #[serde(flatten)]
    code: &'a Code,
    support: Vec<&'static str>,
}

impl<'a, L: Language> Program<'a, L> {
    pub fn new(selection: &Selection<'a>) -> Self {
        let mut program = Self {
            functions: Vec::new(),
            identifiers: Identifiers::new::<L>(),
            specification: &selection.derivation.specification,
            heading: heading(selection),
            language: PhantomData,
        };
        let chosen: Vec<(&Variant, bool)> = (selection.variants.iter())
            .flat_map(|&variant| selection.forms().map(move |blocked| (variant, blocked)))
            .collect();
        for &(variant, blocked) in &chosen {
            program.add(&variant.routine, blocked, Some(variant), true);
        }
        for (variant, blocked) in chosen {
            if variant.routine.calls_itself() && !selection.unblocked {
                program.add(&variant.routine, false, Some(variant), false);
            }
            for (helper, blocked) in variant.routine.helpers(blocked) {
                if program.helper(&helper, blocked).is_none() {
                    program.add(&helper, blocked, None, false);
                }
            }
        }
        program
    }

    fn add(
        &mut self,
        routine: &Arc<Routine>,
        blocked: bool,
        variant: Option<&'a Variant>,
        public: bool,
    ) {
        let wanted = match variant {
            Some(variant) => format!("{}_{}", self.specification.identifier, variant.name),
            None => routine.name.clone(),
        };
        let ending = if blocked { "_blk" } else { "_unb" };
        self.functions.push(Function {
            name: self.identifiers.claim(&wanted, ending),
            routine: routine.clone(),
            blocked,
            variant,
            public,
        });
    }

    fn helper(&self, routine: &Routine, blocked: bool) -> Option<&Function<'a>> {
        self.functions.iter().find(|function| {
            let is_helper = function.variant.is_none();
            is_helper && function.routine.name == routine.name && function.blocked == blocked
        })
    }

    pub fn callee(&self, caller: &Function, callee: &Callee) -> &Function<'a> {
        let found = match callee {
            Callee::Helper { routine, blocked } => self.helper(routine, *blocked),
            Callee::Itself if caller.variant.is_none() => self.helper(&caller.routine, false),
            Callee::Itself => (self.functions.iter())
                .find(|own| !own.blocked && Arc::ptr_eq(&own.routine, &caller.routine)),
        };
        found.expect("a program holds every function that it calls")
    }

    /// Fills a template from the fields of `code`, the `heading`, and the `support` that it calls.
    pub fn render(&self, template: &str, code: &impl Serialize) -> Result<String> {
        let with = |support: Vec<&'static str>| {
            let file = File {
                heading: &self.heading,
                code,
                support,
            };
            fill(Tera::default(), &[("file", template)], &file)
        };
        with(support::called::<L>(&with(Vec::new())?))
    }
}

/// No line starts or ends with the user's text, where it could turn a comment into something else.
fn heading(selection: &Selection) -> Vec<String> {
    let declarations = Selection {
        variants: Vec::new(),
        ..*selection
    };
    let view = OperationView::new(&declarations, &WorksheetSyntax);
    let title = (view.title.iter()).map(|title| format!(" \"{title}\""));
    let name = format!("{}{}", view.operation, title.collect::<String>());
    let operands: Vec<_> = (view.operands.iter().map(|operand| operand.declaration())).collect();
    let posts = (view.postcondition.iter()).map(|post| format!("post {post}"));
    let lines = columns(&operands, " ").into_iter().chain(posts);
    [format!(
        "The operation {}, derived by flame.",
        printable(&name)
    )]
    .into_iter()
    .chain(lines.map(|line| format!("  {line}")))
    .collect()
}
