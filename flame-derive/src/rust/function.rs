//! One algorithm as a function: checks, setup, the loop, and the finish.

use std::sync::Arc;

use super::checks::{checked, measure};
use super::items::Items;
use super::names::Passing;
use super::own_subproblem;
use super::partitions::Partitions;
use super::scope::{Scope, Use};
use super::temporaries::Temporaries;
use super::text::{Lines, binding};
use crate::{Access, Block, Callee, DimId, Op, Place, Routine, Statement, Store, StoreId};

/// Which function of a routine is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Form {
    pub blocked: bool,
    /// It takes a closure for the subproblems that are the operation itself.
    pub inner: bool,
    /// Only generated code calls it, so its operands are known to conform.
    pub helper: bool,
}

/// The code of one statement.
struct Step {
    lines: Lines,
    uses: Vec<Use>,
    needs: Vec<DimId>,
}

struct Writer<'a, 'm> {
    items: &'a mut Items<'m>,
    routine: &'a Arc<Routine>,
    scope: Scope<'a>,
    temporaries: Temporaries,
}

/// `head` is `pub fn name`.
pub fn write(items: &mut Items<'_>, routine: &Arc<Routine>, form: Form, head: &str) -> String {
    let algorithm = routine.form(form.blocked);
    // No variable may hide a function that is called.
    for (helper, blocked) in routine.helpers(form.blocked) {
        items.callee(&helper, blocked);
    }
    if form.blocked && !form.inner && routine.calls_itself() {
        items.callee(routine, false);
    }
    let scope = Scope::new(algorithm, form, items.names.clone());
    let writer = Writer {
        items,
        routine,
        scope,
        temporaries: Temporaries::default(),
    };
    writer.function(head).into_text()
}

impl Writer<'_, '_> {
    fn function(mut self, head: &str) -> Lines {
        let algorithm = self.scope.algorithm;
        let setup = self.steps(&algorithm.setup);
        let mut updates = self.steps(&algorithm.updates);
        updates.push(self.end_of_iteration());
        let finish = self.steps(&algorithm.finish);
        let [before, during, after] = [&setup, &updates, &finish].map(|steps| {
            steps
                .iter()
                .flat_map(|step| step.uses.clone())
                .collect::<Vec<Use>>()
        });
        let partitions = Partitions::new(&mut self.scope, &during);
        // A partition takes over its store's variable, and gives the store back to a new one.
        let is_mutable = |id: StoreId| {
            writes(&before, id)
                || (!partitions.cuts(id) && (writes(&during, id) || writes(&after, id)))
        };

        let mut sweep = partitions.start(&mut self.scope);
        let iteration = self.iteration(&partitions, updates);
        sweep.braced(&partitions.guard(), iteration);
        for (id, store) in algorithm.problem().stores.iter().enumerate() {
            if partitions.cuts(id)
                && after
                    .iter()
                    .any(|used| used.block.place == Place::Store(id))
            {
                let is_mutable = writes(&after, id) && !store.pivots;
                sweep.push(format!(
                    "{}{1} = {1}.into_inner();",
                    binding(is_mutable),
                    self.scope.stores[id]
                ));
            }
        }
        let mut work = self.workspace(is_mutable);
        for part in [joined(setup), sweep, joined(finish)] {
            work.paragraph(part);
        }
        work.push("Ok(())");
        let mut body = self.preamble();
        body.paragraph(work);
        self.with_signature(head, body, is_mutable)
    }

    fn steps(&mut self, statements: &[Statement]) -> Vec<Step> {
        let step = |(index, statement): (usize, &Statement)| {
            let code = self
                .call(statement)
                .unwrap_or_else(|| self.scope.statement(statement));
            let mut lines = Lines::default();
            lines.push(format!("// {}", self.scope.algorithm.assignment(statement)));
            lines.append(
                self.temporaries
                    .declare(&mut self.scope, &statements[index..], code),
            );
            Step {
                lines,
                uses: std::mem::take(&mut self.scope.uses),
                needs: statement.needs.clone(),
            }
        };
        statements.iter().enumerate().map(step).collect()
    }

    fn call(&mut self, statement: &Statement) -> Option<Lines> {
        let own = own_subproblem(statement).filter(|_| self.scope.form.inner);
        let (name, arguments, helper) = match (own, &statement.op) {
            (Some(arguments), _) => ("inner".to_owned(), arguments, None),
            (None, Op::Call { callee, arguments }) => match callee {
                Callee::Itself => (self.items.callee(self.routine, false), &arguments[..], None),
                Callee::Helper { routine, blocked } => (
                    self.items.callee(routine, *blocked),
                    &arguments[..],
                    Some((routine, *blocked)),
                ),
            },
            (None, _) => return None,
        };
        let stores = &helper
            .map_or(self.routine, |(routine, _)| routine)
            .problem()
            .stores;
        let mut argument = |(store, &block): (&Store, &Block)| {
            let passing = helper.map_or(self.scope.store_passing(store), |_| {
                Passing::in_helper(store)
            });
            self.scope.argument(block, passing)
        };
        let mut arguments: Vec<String> = stores.iter().zip(arguments).map(&mut argument).collect();
        arguments.extend(
            helper
                .filter(|&(_, blocked)| blocked)
                .map(|_| "block".to_owned()),
        );
        Some(Lines::from_iter([format!(
            "{name}({})?;",
            arguments.join(", ")
        )]))
    }

    fn end_of_iteration(&mut self) -> Step {
        let (algorithm, mut lines) = (self.scope.algorithm, Lines::default());
        for &block in &algorithm.pivots_to_check {
            lines.push(format!(
                "// Later steps divide by {}.",
                algorithm.block_expr(block)
            ));
            lines.push(format!("{}.pivot()?;", self.scope.named(block, false)));
        }
        let pivots = algorithm
            .problem()
            .stores
            .iter()
            .position(|store| store.pivots);
        if let Some(store) = pivots {
            let [done, new] = [0, 1].map(|part| {
                self.scope
                    .named(algorithm.thirds.block(store, (part, 0)), false)
            });
            lines.push(
                "// The new pivots count from the panel, and the others from the whole matrix.",
            );
            if self.scope.form.blocked {
                let body = Lines::from_iter([format!("*pivot += {done}.len();")]);
                lines.braced(&format!("for pivot in {new}"), body);
            } else {
                lines.push(format!("{new}[0] += {done}.len();"));
            }
        }
        Step {
            lines,
            uses: std::mem::take(&mut self.scope.uses),
            needs: Vec::new(),
        }
    }

    fn iteration(&mut self, partitions: &Partitions, steps: Vec<Step>) -> Lines {
        let uses: Vec<&[Use]> = steps.iter().map(|step| step.uses.as_slice()).collect();
        let loans = partitions.loans(&mut self.scope, &uses);
        let mut groups: Vec<(Lines, Step)> = Vec::new();
        for (loan, step) in loans.into_iter().zip(steps) {
            match groups.last_mut() {
                Some((_, group)) if loan.len() == 0 && group.needs == step.needs => {
                    group.lines.append(step.lines)
                }
                _ => groups.push((loan, step)),
            }
        }
        let mut lines = Lines::default();
        for (index, (loan, group)) in groups.into_iter().enumerate() {
            let tests: Vec<String> = group
                .needs
                .iter()
                .map(|&id| format!("{} > 0", partitions.middle(id)))
                .collect();
            let mut code = Lines::default();
            if tests.is_empty() {
                code = group.lines;
            } else {
                code.braced(&format!("if {}", tests.join(" && ")), group.lines);
            }
            lines.paragraph(loan);
            if index == 0 {
                lines.paragraph(code);
            } else {
                lines.append(code);
            }
        }
        lines.paragraph(partitions.continue_with(&self.scope));
        lines
    }

    fn workspace(&mut self, is_mutable: impl Fn(StoreId) -> bool) -> Lines {
        let mut lines = self.temporaries.workspaces();
        let stores = self.scope.algorithm.problem().stores.iter().enumerate();
        for (id, store) in stores.filter(|(_, store)| store.access == Access::Workspace) {
            let sizes = [store.rows, store.columns]
                .map(|side| side.map_or("1".to_owned(), |id| self.scope.dimension(id)));
            let name = &self.scope.stores[id];
            lines.push(format!(
                "let mut {name} = Matrix::try_zeros({})?;",
                sizes.join(", ")
            ));
            lines.push(format!("{}{name} = {name}.obj();", binding(is_mutable(id))));
        }
        lines
    }

    /// The checks and the dimensions. It comes last, when it is known which of these are needed.
    fn preamble(&mut self) -> Lines {
        let (algorithm, form) = (self.scope.algorithm, self.scope.form);
        let (problem, mut lines) = (algorithm.problem(), Lines::default());
        if !form.helper {
            let argument = |id: StoreId| {
                let block = algorithm.thirds.whole(id);
                match self.scope.passing(block) {
                    Passing::Value | Passing::Reference => self.scope.entry(block, false),
                    _ => self.scope.shared(block),
                }
            };
            let arguments: Vec<String> = checked(problem).into_iter().map(argument).collect();
            lines.push(format!("check_operands({})?;", arguments.join(", ")));
        }
        let swept = algorithm
            .sweeps
            .iter()
            .filter(|_| form.blocked && !form.helper);
        let length = swept
            .map(|sweep| self.scope.dimension(sweep.dimension))
            .reduce(|most, next| format!("{most}.max({next})"));
        for (&dimension, name) in &self.scope.dimensions {
            lines.append(Lines::from_iter(measure(problem, dimension).map(
                |(id, axis)| {
                    format!(
                        "let {name} = {};",
                        Passing::of(&problem.stores[id]).length(&self.scope.stores[id], axis)
                    )
                },
            )));
        }
        lines.append(Lines::from_iter(
            length.map(|length| format!("Error::check_block_size(block, {length})?;")),
        ));
        lines
    }

    fn with_signature(
        &self,
        head: &str,
        body: Lines,
        is_mutable: impl Fn(StoreId) -> bool,
    ) -> Lines {
        let (form, bound) = (self.scope.form, self.items.bound());
        let stores = self.scope.algorithm.problem().stores.iter().enumerate();
        let operands: Vec<(StoreId, Passing)> = stores
            .filter(|(_, store)| store.access != Access::Workspace)
            .map(|(id, store)| (id, self.scope.store_passing(store)))
            .collect();
        let parameter = |&(id, passing): &(StoreId, Passing)| {
            let name = &self.scope.stores[id];
            let prefix = match passing {
                _ if !body.mentions(name) => "_",
                Passing::Exclusive if is_mutable(id) => "mut ",
                _ => "",
            };
            format!("{prefix}{name}: {}", passing.type_text("T"))
        };
        let mut parameters: Vec<String> = operands.iter().map(parameter).collect();
        parameters.extend(form.blocked.then(|| "block: usize".to_owned()));
        let (generics, result) = if form.inner {
            let types: Vec<String> = operands
                .iter()
                .map(|(_, passing)| passing.type_text("T"))
                .collect();
            parameters.push(format!(
                "mut inner: impl FnMut({}) -> Result<(), E>",
                types.join(", ")
            ));
            (", E: From<Error>", "Result<(), E>")
        } else {
            ("", "Result<()>")
        };
        let lints = [("unnecessary_wraps", !body.can_fail())];
        let mut lines = allowances(&lints, parameters.len(), &body);
        lines.braced(
            &format!(
                "{head}<T: {bound}{generics}>({}) -> {result}",
                parameters.join(", ")
            ),
            body,
        );
        lines
    }
}

/// The attributes of a function: its layout is kept, and so are FLAME's names, however alike.
pub fn allowances(lints: &[(&str, bool)], parameters: usize, body: &Lines) -> Lines {
    let general = [
        ("many_single_char_names", body.letters() > 4),
        ("similar_names", body.mentions("continue_with")),
        ("too_many_arguments", parameters > 7),
        ("too_many_lines", body.len() > 80),
    ];
    let allowed = general
        .iter()
        .chain(lints)
        .filter(|(_, is_needed)| *is_needed);
    let names: Vec<String> = allowed.map(|(lint, _)| format!("clippy::{lint}")).collect();
    let mut lines =
        Lines::from_iter((!names.is_empty()).then(|| format!("#[allow({})]", names.join(", "))));
    lines.push("#[rustfmt::skip]");
    lines
}

fn writes(uses: &[Use], store: StoreId) -> bool {
    uses.iter()
        .any(|used| used.is_written && used.block.place == Place::Store(store))
}

fn joined(steps: Vec<Step>) -> Lines {
    let mut lines = Lines::default();
    steps.into_iter().for_each(|step| lines.append(step.lines));
    lines
}
