//! From algorithms to functions.

use super::{Call, Entry, Function, Instruction, Kernel, Program, Purpose, Solver, Step};
use super::{requirement, select, temporaries};
use crate::algorithm::{Algorithm, Callee, Op, Routine, Statement};
use crate::form::Form;
use crate::partition::{Block, Place};
use crate::search::Variant;

impl<'a> Program<'a> {
    /// These functions, and all that they call.
    pub fn new(entries: impl IntoIterator<Item = Entry<'a>>) -> Program<'a> {
        let declare = |entry: Entry<'a>| Function {
            takes_inner: entry.takes_inner,
            ..Function::declared(&entry.variant.routine, entry.form, Some(entry.variant))
        };
        Program::lowered(entries.into_iter().map(declare).collect())
    }

    /// One algorithm of any routine, which is the first function.
    pub fn of(routine: &'a Routine, form: Form) -> Program<'a> {
        Program::lowered(vec![Function::declared(routine, form, None)])
    }

    fn lowered(mut functions: Vec<Function<'a>>) -> Program<'a> {
        for entry in &mut functions {
            entry.is_entry = true;
            entry.requirements = requirement::all(entry.problem(), entry.form);
        }
        let mut program = Program {
            functions,
            plan: Vec::new(),
        };
        // Lowering one function may declare more.
        let mut index = 0;
        while index < program.functions.len() {
            program.functions[index] = program.defined(program.functions[index].clone());
            index += 1;
        }
        program
    }

    fn defined(&mut self, mut function: Function<'a>) -> Function<'a> {
        let algorithm = function.algorithm();
        let stages = [&algorithm.setup, &algorithm.updates, &algorithm.finish];
        [function.setup, function.iteration, function.finish] = stages.map(|statements| {
            let steps = statements
                .iter()
                .map(|statement| self.step(&function, statement));
            steps.collect()
        });
        function.iteration.extend(end_of_iteration(algorithm));
        for steps in [
            &mut function.setup,
            &mut function.iteration,
            &mut function.finish,
        ] {
            let buffers = temporaries::allocate(steps, &algorithm.thirds);
            function.buffers = function.buffers.max(buffers);
        }
        function
    }

    fn step(&mut self, caller: &Function<'a>, statement: &'a Statement) -> Step<'a> {
        let (name, instructions) = match self.call(caller, statement) {
            Some(call) => (
                self.callee(&call).routine.name.as_str(),
                vec![Instruction::Call(call)],
            ),
            None => kernel_calls(statement, caller.algorithm()),
        };
        Step {
            purpose: Purpose::Statement(statement, name),
            needs: &statement.needs,
            instructions,
        }
    }

    /// The call that a statement is, if it is one. This also decides what solves it.
    fn call(&mut self, caller: &Function<'a>, statement: &'a Statement) -> Option<Call<'a>> {
        let own = own_subproblem(statement);
        let (solver, arguments) = match (own, &statement.op) {
            (Some(arguments), _) if caller.takes_inner => (
                Solver::Inner(self.function(caller.routine, Form::Unblocked, caller.variant)),
                arguments,
            ),
            (_, Op::Call { callee, arguments }) => {
                let function = match callee {
                    Callee::Itself => {
                        self.function(caller.routine, Form::Unblocked, caller.variant)
                    }
                    Callee::Helper { routine, form } => self.function(routine, *form, None),
                };
                (Solver::Function(function), arguments.as_slice())
            }
            _ => return None,
        };
        self.plan.push(solver);
        Some(Call {
            problem: self.functions[solver.function()].problem(),
            arguments,
            site: self.plan.len() - 1,
        })
    }

    fn function(
        &mut self,
        routine: &'a Routine,
        form: Form,
        variant: Option<&'a Variant>,
    ) -> usize {
        let is_it = |known: &Function<'_>| {
            std::ptr::eq(known.routine, routine) && known.form == form && !known.takes_inner
        };
        self.functions.iter().position(is_it).unwrap_or_else(|| {
            self.functions
                .push(Function::declared(routine, form, variant));
            self.functions.len() - 1
        })
    }
}

impl<'a> Function<'a> {
    /// A function that does nothing yet.
    fn declared(routine: &'a Routine, form: Form, variant: Option<&'a Variant>) -> Function<'a> {
        Function {
            routine,
            form,
            variant,
            is_entry: false,
            takes_inner: false,
            requirements: Vec::new(),
            buffers: 0,
            setup: Vec::new(),
            iteration: Vec::new(),
            finish: Vec::new(),
        }
    }
}

/// Whether the blocked algorithm has a subproblem that is the operation itself.
pub fn takes_inner(routine: &Routine) -> bool {
    (routine.blocked.updates.iter()).any(|update| own_subproblem(update).is_some())
}

fn own_subproblem(statement: &Statement) -> Option<&[Block]> {
    match &statement.op {
        Op::Call {
            callee: Callee::Itself,
            arguments,
        } => Some(arguments),
        _ => statement.as_operation.as_deref(),
    }
}

/// The instructions of a statement, and the name of the kernel that does its work.
fn kernel_calls<'a>(
    statement: &Statement,
    algorithm: &Algorithm,
) -> (&'a str, Vec<Instruction<'a>>) {
    let kernels = select::kernels(&statement.op, &algorithm.thirds);
    let main = (kernels.iter()).min_by_key(|kernel| matches!(kernel, Kernel::Zero { .. }));
    let name = main.map_or("", |kernel| kernel.name(algorithm.problem().flavour));
    let checked = |kernel: Kernel| {
        let checks = select::pivots_before(&kernel).into_iter();
        checks
            .map(Instruction::CheckPivot)
            .chain([Instruction::Kernel(kernel)])
    };
    (name, kernels.into_iter().flat_map(checked).collect())
}

fn end_of_iteration<'a>(algorithm: &Algorithm) -> Vec<Step<'a>> {
    let step = |purpose, instruction| Step {
        purpose,
        needs: &[],
        instructions: vec![instruction],
    };
    let checks = (later_divisors(algorithm).into_iter())
        .map(|entry| step(Purpose::LaterDivisor(entry), Instruction::CheckPivot(entry)));
    let rebase = algorithm.problem().pivoting().map(|pivoting| {
        let [done, pivots] = [0, 1].map(|part| algorithm.thirds.block(pivoting.store, (part, 0)));
        step(Purpose::NewPivots, Instruction::Rebase { pivots, done })
    });
    checks.chain(rebase).collect()
}

/// The diagonal entries that an iteration finishes, and that only later ones divide by.
fn later_divisors(algorithm: &Algorithm) -> Vec<Block> {
    let (layout, mut entries) = (&algorithm.thirds, Vec::new());
    for statement in &algorithm.updates {
        let Op::Solve { factor, .. } = statement.op else {
            continue;
        };
        let (Some(value), Place::Store(store)) = (factor.value, factor.block.place) else {
            continue;
        };
        let entry = layout.block(store, (1, 1));
        let is_checked = |other: &Statement| match &other.op {
            Op::Divide { by, .. } => {
                matches!(by.as_slice(), [only] if only.factors.iter().any(|read| read.block == entry))
            }
            Op::Sqrt { target, root } => *target == entry && !root.allows_zero(),
            _ => false,
        };
        let is_computed = !layout.problem.values[value].known && factor.structure.stored().on;
        if is_computed
            && layout.split.len() == 1
            && layout.is_scalar(entry)
            && !algorithm.updates.iter().any(is_checked)
            && !entries.contains(&entry)
        {
            entries.push(entry);
        }
    }
    entries
}
