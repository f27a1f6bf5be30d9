//! The names and sizes in formulas over blocks.

use std::sync::Arc;

use super::stored::Touch;
use crate::algorithm::Routine;
use crate::diagnostic::{Diagnostic, Fault, listed};
use crate::notation::{Assignment, Expr, ExprKind, Function, Relation};
use crate::partition::{Block, Layout, Place};
use crate::problem::sizes::{Length, Scope, Shape};
use crate::problem::{Access, DimId, Extent, Store};

pub(super) struct Blocks<'a> {
    pub layout: &'a Layout,
    pub routines: &'a [Arc<Routine>],
    temporaries: Vec<(&'a str, Shape)>,
}

pub(super) fn misnamed(expr: &Expr, message: String) -> Diagnostic {
    Diagnostic::new(Fault::Declaration, expr.span, message)
}

/// The rows and columns of `(whole)_subscript`.
pub(crate) fn block_of(
    layout: &Layout,
    routines: &[Arc<Routine>],
    whole: &Expr,
    subscript: &str,
) -> Result<(Extent, Extent), Diagnostic> {
    Blocks::new(layout, routines).part(whole, subscript)
}

impl<'a> Blocks<'a> {
    pub fn new(layout: &'a Layout, routines: &'a [Arc<Routine>]) -> Blocks<'a> {
        Blocks {
            layout,
            routines,
            temporaries: Vec::new(),
        }
    }

    /// Checks the lines of a `pme`, or of an invariant, whose left sides may be storage.
    pub fn relations(&self, relations: &[Relation]) -> Result<(), Diagnostic> {
        for Relation { left, right } in relations {
            let shapes = (self.shape(left)?, self.shape(right)?);
            if self.layout.destinations(left).is_none() {
                self.values(left, false)?;
            }
            self.values(right, false)?;
            self.common((left, &shapes.0), (right, &shapes.1), "equal")?;
        }
        Ok(())
    }

    /// Checks the lines of an update.
    pub fn assignments(mut self, statements: &'a [Assignment]) -> Result<(), Diagnostic> {
        let mut calls = Vec::new();
        for Assignment { targets, value } in statements {
            let shapes = if let ExprKind::Call(..) = value.kind {
                self.results(value)?
            } else {
                vec![self.shape(value)?]
            };
            self.storage(value)?;
            self.stored_only(value, Touch::Read)?;
            calls.extend(self.own_calls(value)?);
            if shapes.len() != targets.len() {
                let results = if shapes.len() == 1 {
                    "one result".to_owned()
                } else {
                    format!("{} results", shapes.len())
                };
                let message = format!(
                    "`{value}` has {results}, but {} on the left",
                    listed(targets.iter().map(|target| format!("`{target}`")), "and")
                        + if targets.len() == 1 {
                            " stands"
                        } else {
                            " stand"
                        }
                );
                return Err(Diagnostic::new(Fault::Sizes, value.span, message));
            }
            targets
                .iter()
                .zip(shapes)
                .try_for_each(|(target, shape)| self.assign(target, value, shape))?;
        }
        for (index, target) in statements
            .iter()
            .enumerate()
            .flat_map(|(index, statement)| {
                statement.targets.iter().map(move |target| (index, target))
            })
        {
            let Some(name) = self.temporary_name(target) else {
                continue;
            };
            if statements[index + 1..]
                .iter()
                .all(|later| !later.value.names().contains(&name))
            {
                let error = misnamed(
                    target,
                    format!(
                        "`{name}` is not a block here, and no later statement reads it as a temporary"
                    ),
                );
                return Err(error.suggest(name, self.layout.names.all()));
            }
        }
        self.not_circular(&calls)
    }

    fn temporary_name<'e>(&self, target: &'e Expr) -> Option<&'e str> {
        let ExprKind::Name(symbol) = &target.kind else {
            return None;
        };
        self.layout
            .names
            .meaning(&symbol.text)
            .is_none()
            .then_some(&symbol.text)
    }

    fn assign(&mut self, target: &'a Expr, value: &Expr, shape: Shape) -> Result<(), Diagnostic> {
        if let Some(name) = self.temporary_name(target) {
            if matches!(shape, Shape::Zero | Shape::Square) {
                return Err(Diagnostic::new(
                    Fault::Sizes,
                    value.span,
                    format!("`{value}` does not say how large the temporary `{name}` is"),
                ));
            }
            self.temporaries.insert(0, (name, shape));
            return Ok(());
        }
        let own = self.shape(target)?;
        let blocks = self.layout.destinations(target).ok_or_else(|| {
            misnamed(
                target,
                format!("`{target}` is not storage, so nothing can be assigned to it"),
            )
        })?;
        for written in blocks.into_iter().flatten() {
            let Place::Store(store) = written.block.place else {
                continue;
            };
            let Store { name, access, .. } = &self.layout.problem.stores[store];
            if *access == Access::Read {
                return Err(Diagnostic::new(
                    Fault::WrongUpdate,
                    target.span,
                    format!("`{name}` is only an input, so `{target}` cannot be written"),
                ));
            }
        }
        self.stored_only(target, Touch::Write)?;
        self.common((target, &own), (value, &shape), "assigned one to the other")
            .map(drop)
    }

    /// An update sees only storage.
    fn storage(&self, expr: &Expr) -> Result<(), Diagnostic> {
        let is_input = |name: &str| {
            let store = self
                .layout
                .names
                .meaning(name)
                .map(|named| self.layout.names.entities[named.entity].store);
            store.is_some_and(|store| self.layout.problem.stores[store].access == Access::Read)
        };
        match &expr.kind {
            ExprKind::Function(Function::Old, inner) if inner.names().into_iter().all(is_input) => {
                Ok(())
            }
            ExprKind::Function(Function::Old | Function::New, _)
            | ExprKind::Shared(..)
            | ExprKind::Part(..) => {
                let error = misnamed(
                    expr,
                    format!("an update can read only storage, and `{expr}` is a value"),
                );
                Err(error.help("a block's name means what that storage holds at that moment"))
            }
            _ => expr
                .children()
                .into_iter()
                .try_for_each(|child| self.storage(child)),
        }
    }

    /// Every name has a value; with `old`, an original one.
    fn values(&self, expr: &Expr, old: bool) -> Result<(), Diagnostic> {
        let ExprKind::Name(symbol) = &expr.kind else {
            let old = match expr.kind {
                ExprKind::Function(function @ (Function::Old | Function::New), _) => {
                    function == Function::Old
                }
                _ => old,
            };
            return expr
                .children()
                .into_iter()
                .try_for_each(|child| self.values(child, old));
        };
        match self
            .layout
            .names
            .meaning(&symbol.text)
            .map(|named| &self.layout.names.entities[named.entity])
        {
            Some(entity) if entity.old.is_none() && old => Err(misnamed(
                expr,
                format!("`{expr}` is an output, so it has no old value"),
            )),
            Some(entity) if entity.old.or(entity.new).is_none() => Err(misnamed(
                expr,
                format!("`{expr}` is only storage, so it can stand only on the left"),
            )),
            _ => Ok(()),
        }
    }

    pub fn length(&self, extent: Extent) -> Length {
        let parts = if let Extent::Whole(id) = extent {
            self.layout.cut.parts_of(Some(id))
        } else {
            extent.part()..extent.part() + 1
        };
        let mut length: Length = parts
            .map(|part| {
                self.layout
                    .size(self.layout.extent(extent.dimension(), part))
            })
            .collect();
        length.sort();
        length
    }

    fn block_shape(&self, block: Block) -> Shape {
        match block.place {
            Place::Store(store) if self.layout.problem.stores[store].pivots => {
                Shape::Pivots(self.length(block.rows))
            }
            _ => Shape::Matrix(self.length(block.rows), self.length(block.columns)),
        }
    }

    fn dimension_of(&self, length: &Length) -> Option<DimId> {
        (0..self.layout.problem.dimensions.len())
            .find(|&id| self.length(Extent::Whole(id)) == *length)
    }

    fn part(&self, whole: &Expr, subscript: &str) -> Result<(Extent, Extent), Diagnostic> {
        let side = |length: &Length| {
            if *length == [Extent::One] {
                Some(None)
            } else {
                self.dimension_of(length).map(Some)
            }
        };
        let sides = if let Shape::Matrix(rows, columns) = self.shape(whole)? {
            side(&rows).zip(side(&columns))
        } else {
            None
        };
        let block = sides.and_then(|(rows, columns)| {
            let (row, column) = self.layout.cut.position(rows, columns, subscript)?;
            Some((
                self.layout.extent(rows, row),
                self.layout.extent(columns, column),
            ))
        });
        block.ok_or_else(|| {
            Diagnostic::new(
                Fault::Sizes,
                whole.span,
                format!("`{whole}` has no block `{subscript}`"),
            )
        })
    }

    fn unknown(&self, expr: &Expr, name: &str) -> Diagnostic {
        let (layout, problem) = (self.layout, &self.layout.problem);
        let error = misnamed(
            expr,
            format!(
                "with {} split, there is no block `{name}`",
                layout.split_text()
            ),
        );
        if let Some(meant) = layout.names.in_flame_spelling(name) {
            return error.help(format!("did you mean `{meant}`? A row ends in `t` and needs no transpose, and a 1 x 1 block is Greek"));
        }
        let has_it = |split: &[DimId], parts: u8, unblocked: bool| {
            Layout::new(problem, split, parts, unblocked)
                .names
                .meaning(name)
                .is_some()
        };
        let forms = [
            (2, false, "a `pme` or an `invariant`"),
            (3, true, "an unblocked `update`"),
            (3, false, "an `update blocked`"),
        ];
        if let Some((_, _, form)) = forms
            .into_iter()
            .find(|&(parts, unblocked, _)| has_it(&layout.split, parts, unblocked))
        {
            return error.help(format!("that name belongs in {form}"));
        }
        if problem.leaders().len() > 1
            && has_it(&problem.leaders(), layout.cut.parts, layout.cut.unblocked)
        {
            return error.help("to split several dimensions at once, name them in one line, such as `partition m, n`");
        }
        error.suggest(
            name,
            layout
                .names
                .all()
                .chain(self.temporaries.iter().map(|&(name, _)| name)),
        )
    }

    fn count_part(&self, extent: Extent, noun: &str) -> String {
        let layout = self.layout;
        let blocks = (0..layout.problem.stores.len())
            .flat_map(|store| layout.grid(store).into_iter().flatten());
        let sides = |block: Block| {
            [(block.rows, "row"), (block.columns, "column")]
                .map(|(side, noun)| (layout.size(side) == extent).then_some(noun))
        };
        let example = blocks.min_by_key(|(block, _)| {
            (
                sides(*block).iter().filter(|side| side.is_none()).count(),
                !sides(*block).contains(&Some(noun)),
            )
        });
        match (extent, example) {
            (Extent::Whole(id), _) => format!("{} {noun}s", layout.problem.dimensions[id].name),
            (Extent::One, _) | (_, None) => format!("one {noun}"),
            (_, Some((block, name))) if sides(block).contains(&Some(noun)) => {
                format!("as many {noun}s as {name}")
            }
            (_, Some((_, name))) => format!(
                "as many {noun}s as {name} has {}s",
                if noun == "row" { "column" } else { "row" }
            ),
        }
    }
}

impl Scope for Blocks<'_> {
    fn leaf(&self, expr: &Expr) -> Result<Shape, Diagnostic> {
        match &expr.kind {
            ExprKind::Name(symbol) => match self.layout.names.meaning(&symbol.text) {
                Some(named) => Ok(self.block_shape(self.layout.named_block(named))),
                None => (self
                    .temporaries
                    .iter()
                    .find(|(name, _)| *name == symbol.text))
                .map(|(_, shape)| shape.clone())
                .ok_or_else(|| self.unknown(expr, &symbol.text)),
            },
            ExprKind::Shared(..) => (self
                .layout
                .shared_destination(expr)
                .map(|target| self.block_shape(target.block)))
            .ok_or_else(|| misnamed(expr, format!("`{expr}` is not a block that outputs share"))),
            ExprKind::Part(whole, subscript) => {
                let (rows, columns) = self.part(whole, subscript)?;
                Ok(Shape::Matrix(self.length(rows), self.length(columns)))
            }
            _ => Ok(self
                .results(expr)?
                .into_iter()
                .next()
                .unwrap_or(Shape::Zero)),
        }
    }

    fn count(&self, length: &Length, noun: &str) -> String {
        match self.dimension_of(length) {
            Some(id) => self.count_part(Extent::Whole(id), noun),
            None => length
                .iter()
                .map(|&extent| self.count_part(extent, noun))
                .collect::<Vec<_>>()
                .join(" plus "),
        }
    }
}
