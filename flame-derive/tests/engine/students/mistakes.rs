//! The ways in which students change an update. Some changes are harmless, and nothing here knows which.

use flame_derive::notation::{Assignment, Expr, ExprKind, Function, Number, Signed, Symbol, greek};
use flame_derive::{Flavour, Half, StoreId, Structure};

use super::storage::Program;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    MirrorBlock,
    OtherBlock,
    Conjugate,
    Triangle,
    UnitDiagonal,
    Sign,
    Factors,
    Series,
    Missed,
    Doubled,
    Reordered,
    Circular,
    Respelled,
}

pub const KINDS: usize = Kind::Respelled as usize + 1;
/// The highest power in a series that stands for an inverse.
pub const POWERS_UP_TO: usize = 5;

fn apply(function: Function, inner: &Expr) -> Expr {
    ExprKind::Function(function, Box::new(inner.clone())).into()
}

fn read(structure: Structure, hermitian: bool, inner: &Expr) -> Expr {
    apply(
        Function::Read {
            structure,
            hermitian,
        },
        inner,
    )
}

fn flip(conjugated: bool, inner: &Expr) -> Expr {
    let make = if conjugated {
        ExprKind::Adjoint
    } else {
        ExprKind::Transpose
    };
    make(Box::new(inner.clone())).into()
}

fn product(factors: &[Expr]) -> Expr {
    match factors {
        [] => ExprKind::Identity.into(),
        [only] => only.clone(),
        _ => ExprKind::Product(factors.to_vec()).into(),
    }
}

fn sum(terms: impl IntoIterator<Item = (bool, Expr)>) -> Expr {
    ExprKind::Sum(
        terms
            .into_iter()
            .map(|(negative, term)| Signed { negative, term })
            .collect(),
    )
    .into()
}

fn parts(expr: &mut Expr) -> Vec<&mut Expr> {
    match &mut expr.kind {
        ExprKind::Sum(terms) => terms.iter_mut().map(|signed| &mut signed.term).collect(),
        ExprKind::Product(all) | ExprKind::Call(_, all) => all.iter_mut().collect(),
        ExprKind::Quotient(left, right) => vec![left, right],
        ExprKind::Adjoint(inner) | ExprKind::Transpose(inner) | ExprKind::Function(_, inner) => {
            vec![inner]
        }
        ExprKind::Grid(rows) => rows.iter_mut().flatten().collect(),
        _ => Vec::new(),
    }
}

/// The first terms of the series for an inverse, with or without the remainder that makes it exact.
fn series(matrix: &Expr) -> Vec<Expr> {
    let mut all = Vec::new();
    for scale in [
        vec![],
        vec![apply(
            Function::Inverse,
            &read(Structure::Diagonal, false, matrix),
        )],
    ] {
        let scaled = product(&[scale.clone(), vec![matrix.clone()]].concat());
        let strict = sum([(false, product(&[])), (true, scaled)]);
        let term = |power: usize, last: &[Expr]| {
            (
                false,
                product(&[&vec![strict.clone(); power], last].concat()),
            )
        };
        all.extend((1..=POWERS_UP_TO).map(|most| sum((0..=most).map(|power| term(power, &scale)))));
        all.push(sum([
            term(0, &scale),
            term(1, &[apply(Function::Inverse, matrix)]),
        ]));
    }
    all
}

impl Program<'_> {
    fn changed_name(&self, name: &Expr, symbol: &Symbol, is_target: bool) -> Vec<(Kind, Expr)> {
        let (layout, problem) = (&self.algorithm.thirds, self.algorithm.problem());
        let Some(view) = self
            .view(symbol, &[])
            .filter(|view| !problem.stores[view.store].pivots)
        else {
            return Vec::new();
        };
        let mut all = Vec::new();
        let block = layout.block(view.store, view.position);
        for (other, own) in layout
            .grid(view.store)
            .concat()
            .into_iter()
            .filter(|(_, own)| own.text != symbol.text)
        {
            let (row, column) = other.position();
            if (row, column) == view.position {
                all.push((Kind::Triangle, own.into()));
            } else if (column, row) == view.position && !is_target {
                let mirror = flip(problem.flavour == Flavour::Adjoint, &own.into());
                all.push((Kind::MirrorBlock, mirror));
            } else if row == view.position.0 || column == view.position.1 {
                all.push((Kind::OtherBlock, own.into()));
            }
        }
        if layout.size(block.rows) == layout.size(block.columns) && !layout.is_scalar(block) {
            all.push((Kind::Triangle, read(Structure::Diagonal, false, name)));
            for (half, flag) in [
                (Half::Lower, false),
                (Half::Lower, true),
                (Half::Upper, false),
                (Half::Upper, true),
            ] {
                all.push((
                    Kind::Triangle,
                    read(Structure::Triangular { half, unit: flag }, false, name),
                ));
                all.push((Kind::Triangle, read(Structure::Symmetric(half), flag, name)));
            }
        }
        if !is_target {
            let two = Expr::from(ExprKind::Number(Number::from_integer(2)));
            all.push((Kind::Conjugate, flip(true, &flip(false, name))));
            all.push((Kind::Respelled, flip(true, &flip(true, name))));
            all.push((
                Kind::Respelled,
                sum([(false, product(&[two, name.clone()])), (true, name.clone())]),
            ));
        }
        all
    }

    /// Every formula that differs from this one in one place.
    fn changed(&self, expr: &Expr, is_target: bool) -> Vec<(Kind, Expr)> {
        let mut all = match &expr.kind {
            ExprKind::Name(symbol) => self.changed_name(expr, symbol, is_target),
            ExprKind::Function(Function::Read { .. }, inner) => {
                return vec![(Kind::Triangle, *inner.clone())];
            }
            ExprKind::Adjoint(inner) => vec![
                (Kind::Conjugate, flip(false, inner)),
                (Kind::Conjugate, *inner.clone()),
            ],
            ExprKind::Transpose(inner) => vec![
                (Kind::Conjugate, flip(true, inner)),
                (Kind::Conjugate, *inner.clone()),
            ],
            ExprKind::Function(Function::Inverse, inner)
                if !matches!(inner.kind, ExprKind::Grid(_)) =>
            {
                series(inner)
                    .into_iter()
                    .map(|series| (Kind::Series, series))
                    .collect()
            }
            ExprKind::Sum(terms) => {
                let negated = |at: usize| {
                    sum((terms.iter().enumerate())
                        .map(|(own, signed)| (signed.negative != (own == at), signed.term.clone())))
                };
                (0..terms.len())
                    .map(|at| (Kind::Sign, negated(at)))
                    .collect()
            }
            ExprKind::Product(factors) => {
                let reversed: Vec<Expr> = factors.iter().rev().cloned().collect();
                vec![
                    (Kind::Factors, product(&reversed)),
                    (Kind::Factors, product(&factors[1..])),
                ]
            }
            ExprKind::Quotient(left, right) => vec![
                (Kind::Factors, product(&[*left.clone(), *right.clone()])),
                (
                    Kind::Respelled,
                    product(&[apply(Function::Inverse, right), *left.clone()]),
                ),
            ],
            _ => Vec::new(),
        };
        for (at, part) in expr.children().into_iter().enumerate() {
            for (kind, part) in self.changed(part, is_target) {
                let mut whole = expr.clone();
                *parts(&mut whole)[at] = part;
                all.push((kind, whole));
            }
        }
        all
    }

    /// `lambda11` for each unit triangle `L`, as a student writes it who forgets that it is not stored.
    fn unit_diagonals(&self) -> Vec<Expr> {
        let units = self.operands.iter().filter(|operand| {
            operand.structure.is_unit()
                && !self.algorithm.form().is_blocked()
                && self.algorithm.forward(operand.rows).is_some()
        });
        let name = |stem: &str| Symbol {
            text: format!("{stem}11"),
            stem: stem.into(),
            subscript: "11".into(),
            row: false,
        };
        units
            .filter_map(|operand| Some(name(greek(operand.name.chars().next()?)?).into()))
            .collect()
    }

    /// The operation itself on the middle blocks.
    fn own_call(&self) -> Assignment {
        let (layout, stores) = (&self.algorithm.thirds, &self.algorithm.problem().stores);
        let middle = |id: StoreId| {
            let grid = layout.grid(id);
            Expr::from(grid[grid.len() / 2][grid[0].len() / 2].1.clone())
        };
        let inputs = (0..stores.len())
            .map(StoreId)
            .filter(|&id| stores[id].is_input())
            .map(middle);
        Assignment {
            targets: (0..stores.len())
                .map(StoreId)
                .filter(|&id| stores[id].is_output())
                .map(middle)
                .collect(),
            value: ExprKind::Call(self.routines[0].name.clone(), inputs.collect()).into(),
        }
    }

    /// Every update that is one mistake away from these statements.
    pub fn mistakes(&self, statements: &[Assignment]) -> Vec<(Kind, Vec<Assignment>)> {
        let mut all = Vec::new();
        for (at, statement) in statements.iter().enumerate() {
            let mut replace = |kind: Kind, by: &[Assignment]| {
                all.push((
                    kind,
                    [&statements[..at], by, &statements[at + 1..]].concat(),
                ));
            };
            let with_value = |value: Expr| {
                [Assignment {
                    value,
                    ..statement.clone()
                }]
            };
            replace(Kind::Missed, &[]);
            replace(Kind::Doubled, &[statement.clone(), statement.clone()]);
            replace(Kind::Circular, &[self.own_call()]);
            for (kind, value) in self.changed(&statement.value, false) {
                replace(kind, &with_value(value));
            }
            for (kind, target) in self.changed(&statement.targets[0], true) {
                let targets = [&[target], &statement.targets[1..]].concat();
                replace(
                    kind,
                    &[Assignment {
                        targets,
                        ..statement.clone()
                    }],
                );
            }
            for one in self.unit_diagonals() {
                let value = ExprKind::Quotient(Box::new(statement.value.clone()), Box::new(one));
                replace(Kind::UnitDiagonal, &with_value(value.into()));
            }
            for to in (0..statements.len()).filter(|&to| to != at) {
                let mut moved = statements.to_vec();
                let statement = moved.remove(at);
                moved.insert(to, statement);
                all.push((Kind::Reordered, moved));
            }
        }
        all
    }
}
