//! Statements run on plain arrays, in which an entry that is not stored can be neither read nor written.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use flame_derive::notation::{Assignment, Expr, ExprKind, Function, Symbol, greek};
use flame_derive::{Algorithm, DimId, Operand, Region, Routine, Statement, StoreId, Structure};

use super::formula::{Scope, evaluate, structured};
use super::numbers::{Complex, Matrix, ZERO};

/// Calls that are nested deeper than any problem here is large do not end.
const DEPTH: usize = 20;

/// What statements can name and call.
#[derive(Clone, Copy)]
pub struct Program<'a> {
    pub operands: &'a [Operand],
    /// The operation, then its helpers.
    pub routines: &'a [Arc<Routine>],
    pub algorithm: &'a Algorithm,
    /// The loop body, where it is not the algorithm's own.
    pub body: Option<&'a [Assignment]>,
    pub depth: usize,
}

/// The storage that a name stands for.
pub struct View {
    pub store: StoreId,
    pub position: (u8, u8),
    /// That of the whole operand.
    pub structure: Structure,
    rows: Range<usize>,
    columns: Range<usize>,
    is_scalar: bool,
}

impl View {
    fn size(&self) -> (usize, usize) {
        (self.rows.len(), self.columns.len())
    }

    /// What the bare name touches: the stored part of a square block, and all of any other.
    fn own_structure(&self) -> Structure {
        if self.position.0 == self.position.1 && !self.is_scalar {
            self.structure
        } else {
            Structure::General
        }
    }

    fn place(&self, i: usize, j: usize) -> Option<(usize, usize)> {
        Some((self.rows.start + i, self.columns.start + j))
            .filter(|&(i, j)| self.structure.stored().holds(i, j))
    }
}

pub struct Iteration<'a> {
    program: Program<'a>,
    /// For each dimension, where its three parts start, and its size.
    lines: Vec<[usize; 4]>,
    stores: &'a mut [Matrix],
    temporaries: HashMap<String, Matrix>,
}

impl Program<'_> {
    /// Runs the algorithm. `accepts` sees the stores after each iteration, and may stop the run.
    pub fn run(
        self,
        sizes: &[usize],
        block: usize,
        stores: &mut [Matrix],
        mut accepts: impl FnMut(&[Matrix]) -> bool,
    ) -> Option<()> {
        let algorithm = self.algorithm;
        let step = |stores: &mut [Matrix],
                    done: usize,
                    derived: &[Statement],
                    body: Option<&[Assignment]>| {
            let lines = self.lines(sizes, done, block);
            let has_work = |statement: &&Statement| {
                statement
                    .needs
                    .iter()
                    .all(|&id| lines[id][1] < lines[id][2])
            };
            let own: Vec<Assignment> = (derived.iter().filter(|_| body.is_none()).filter(has_work))
                .map(|statement| algorithm.assignment(statement))
                .collect();
            let mut iteration = Iteration {
                program: self,
                lines,
                stores,
                temporaries: HashMap::new(),
            };
            body.unwrap_or(&own)
                .iter()
                .try_for_each(|statement| iteration.perform(statement))
        };
        step(stores, 0, &algorithm.setup, None)?;
        let longest = algorithm
            .sweeps
            .iter()
            .map(|sweep| sizes[sweep.dimension])
            .max()?;
        for done in (0..longest).step_by(block) {
            step(stores, done, &algorithm.updates, self.body)?;
            accepts(stores).then_some(())?;
        }
        step(stores, 0, &algorithm.finish, None)
    }

    fn lines(&self, sizes: &[usize], done: usize, block: usize) -> Vec<[usize; 4]> {
        let lines = |id: DimId| {
            let short = sizes[self.algorithm.problem().leader(id)];
            let (near, far) = (done.min(short), (done + block).min(short));
            match self.algorithm.forward(Some(id)) {
                Some(true) => [0, near, far, sizes[id]],
                Some(false) => [0, short - far, short - near, sizes[id]],
                None => [0, sizes[id], sizes[id], sizes[id]],
            }
        };
        (0..sizes.len()).map(DimId).map(lines).collect()
    }

    /// What a name stands for when the lines stand here; `None` for a temporary.
    pub fn view(&self, symbol: &Symbol, lines: &[[usize; 4]]) -> Option<View> {
        let layout = &self.algorithm.thirds;
        let is_called = |name: &str| {
            let letter = name
                .chars()
                .next()
                .filter(|_| name.len() == 1)
                .and_then(greek);
            symbol.stem == name
                || (!symbol.subscript.is_empty()
                    && (symbol.stem == name.to_lowercase() || letter == Some(&symbol.stem)))
        };
        let block_of = |store: StoreId, is_it: &dyn Fn(&Symbol) -> bool| {
            let found = layout
                .grid(store)
                .concat()
                .into_iter()
                .find(|(_, own)| is_it(own));
            found.map(|(block, _)| block)
        };
        let as_store = layout.problem.each_store().find_map(|(id, store)| {
            let block = match symbol.text == store.name {
                true => layout.whole(id),
                false => is_called(&store.name)
                    .then(|| block_of(id, &|own| own.text == symbol.text))??,
            };
            Some((id, block, store.rows, store.columns, store.structure))
        });
        let as_operand = || {
            let operand = self
                .operands
                .iter()
                .find(|operand| is_called(&operand.name))?;
            let block = match symbol.subscript.is_empty() {
                true => layout.whole(operand.store),
                false => block_of(operand.store, &|own| own.subscript == symbol.subscript)?,
            };
            Some((
                operand.store,
                block,
                operand.rows,
                operand.columns,
                operand.structure,
            ))
        };
        let is_temporary = self
            .algorithm
            .temporaries
            .iter()
            .any(|temporary| temporary.symbol.text == symbol.text);
        let (store, block, rows, columns, structure) =
            as_store.or_else(as_operand).filter(|_| !is_temporary)?;
        let range = |side: Option<DimId>, part: u8| match side
            .map(|id| lines.get(id.0).unwrap_or(&[0; 4]))
        {
            None => 0..1,
            Some(lines) if symbol.subscript.is_empty() => 0..lines[3],
            Some(lines) => lines[usize::from(part)]..lines[usize::from(part) + 1],
        };
        let position = block.position();
        Some(View {
            store,
            position,
            structure,
            rows: range(rows, position.0),
            columns: range(columns, position.1),
            is_scalar: layout.is_scalar(block),
        })
    }
}

impl Iteration<'_> {
    fn view(&self, expr: &Expr) -> Option<View> {
        match &expr.kind {
            ExprKind::Name(symbol) => self.program.view(symbol, &self.lines),
            _ => None,
        }
    }

    fn entry(&self, view: &View, i: usize, j: usize) -> Option<Complex> {
        view.place(i, j)
            .map(|(i, j)| self.stores[view.store].rows[i][j])
    }

    fn perform(&mut self, statement: &Assignment) -> Option<()> {
        if let ExprKind::Call(..) = statement.value.kind {
            let results = self
                .call(&statement.value)
                .filter(|all| all.len() == statement.targets.len())?;
            return (statement.targets.iter().zip(results))
                .try_for_each(|(target, (region, result))| self.write(target, &result, region));
        }
        let (value, target) = (evaluate(&statement.value, self)?, &statement.targets[0]);
        let value = match self.size(target) {
            Some(size) => value.sized(size),
            None => value.matrix(),
        };
        self.write(
            target,
            &value.filter(|_| statement.targets.len() == 1)?,
            Region::FULL,
        )
    }

    fn size(&self, target: &Expr) -> Option<(usize, usize)> {
        match &target.kind {
            ExprKind::Function(_, inner) => self.size(inner),
            ExprKind::Grid(rows) => Some((
                rows.iter()
                    .map(|row| Some(self.size(&row[0])?.0))
                    .sum::<Option<_>>()?,
                rows[0]
                    .iter()
                    .map(|entry| Some(self.size(entry)?.1))
                    .sum::<Option<_>>()?,
            )),
            _ => self.view(target).map(|view| view.size()),
        }
    }

    fn write(&mut self, target: &Expr, value: &Matrix, region: Region) -> Option<()> {
        let (view, structure) = match &target.kind {
            ExprKind::Grid(rows) => return self.write_panel(rows, value, self.size(target)?),
            ExprKind::Function(Function::Read { structure, .. }, inner) => {
                (self.view(inner)?, Some(*structure))
            }
            ExprKind::Name(symbol) if self.view(target).is_none() => {
                self.temporaries.insert(symbol.text.clone(), value.clone());
                return Some(());
            }
            _ => (self.view(target)?, None),
        };
        let named = structure.unwrap_or(view.own_structure()).stored();
        (view.size() == value.size).then_some(())?;
        for (i, j) in (0..value.size.0).flat_map(|i| (0..value.size.1).map(move |j| (i, j))) {
            if named.holds(i, j) {
                let (row, column) = view.place(i, j)?;
                if region.holds(i, j) {
                    self.stores[view.store].rows[row][column] = value.rows[i][j];
                }
            }
        }
        Some(())
    }

    fn write_panel(
        &mut self,
        rows: &[Vec<Expr>],
        value: &Matrix,
        size: (usize, usize),
    ) -> Option<()> {
        (size == value.size).then_some(())?;
        let mut top = 0;
        for row in rows {
            let (mut left, height) = (0, self.size(&row[0])?.0);
            for entry in row {
                let own = self
                    .size(entry)
                    .filter(|own| own.0 == height && left + own.1 <= size.1)?;
                self.write(
                    entry,
                    &Matrix::new(own, |i, j| value.rows[top + i][left + j]),
                    Region::FULL,
                )?;
                left += own.1;
            }
            (left == size.1).then(|| top += height)?;
        }
        Some(())
    }

    /// A call runs the callee's unblocked loop, which is the damaged one if that is what makes the call.
    fn call(&self, call: &Expr) -> Option<Vec<(Region, Matrix)>> {
        let ExprKind::Call(name, arguments) = &call.kind else {
            return None;
        };
        let caller = self.program;
        let routine = caller
            .routines
            .iter()
            .find(|routine| routine.name == *name)?;
        let (problem, is_own) = (routine.problem(), *name == caller.routines[0].name);
        let (mut arguments, mut given) = (arguments.iter(), Vec::new());
        let mut sizes = vec![None; problem.dimensions.len()];
        for store in &problem.stores {
            let matrix = match store.is_input() {
                true => Some(evaluate(arguments.next()?, self)?.matrix()?),
                false => None,
            };
            for (side, size) in matrix
                .iter()
                .flat_map(|own| [(store.rows, own.size.0), (store.columns, own.size.1)])
            {
                (side.map_or(1, |id| *sizes[id].get_or_insert(size)) == size).then_some(())?;
            }
            given.push(matrix);
        }
        let sizes: Vec<usize> = sizes.into_iter().collect::<Option<_>>()?;
        let size = |side: Option<DimId>| side.map_or(1, |id| sizes[id]);
        let mut stores: Vec<Matrix> = (given.into_iter().zip(&problem.stores))
            .map(|(matrix, store)| {
                matrix.unwrap_or_else(|| {
                    Matrix::identity((size(store.rows), size(store.columns)), ZERO)
                })
            })
            .collect();
        let callee = Program {
            operands: if is_own { caller.operands } else { &[] },
            algorithm: &routine.unblocked,
            body: caller
                .body
                .filter(|_| is_own && !caller.algorithm.form().is_blocked()),
            depth: caller.depth + 1,
            ..caller
        };
        (callee.depth < DEPTH
            && problem
                .dimension_ids()
                .all(|id| sizes[id] >= sizes[problem.leader(id)]))
        .then_some(())?;
        if !sizes.contains(&0) || !is_own {
            callee.run(&sizes, 1, &mut stores, |_| true)?;
        }
        let results = stores
            .into_iter()
            .enumerate()
            .filter(|&(id, _)| problem.stores[id].is_output());
        Some(
            results
                .map(|(id, matrix)| (problem.written(StoreId(id)), matrix))
                .collect(),
        )
    }
}

impl Scope for Iteration<'_> {
    fn leaf(&self, expr: &Expr) -> Option<Matrix> {
        let hermitian = self.program.algorithm.problem().flavour.conjugates();
        match (self.view(expr), &expr.kind) {
            (Some(view), _) => structured(view.size(), view.own_structure(), hermitian, |i, j| {
                self.entry(&view, i, j)
            }),
            (None, ExprKind::Name(symbol)) => self.temporaries.get(&symbol.text).cloned(),
            _ => Some(self.call(expr)?.remove(0).1),
        }
    }

    fn read(&self, inner: &Expr, structure: Structure, hermitian: bool) -> Option<Matrix> {
        if let Some(view) = self.view(inner) {
            return structured(view.size(), structure, hermitian, |i, j| {
                self.entry(&view, i, j)
            });
        }
        let value = evaluate(inner, self)?.matrix()?;
        structured(value.size, structure, hermitian, |i, j| {
            Some(value.rows[i][j])
        })
    }
}
