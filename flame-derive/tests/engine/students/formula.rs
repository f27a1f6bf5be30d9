//! The value of a formula. `None` is any failure: sizes, a division by zero, or storage that is not there.

use flame_derive::Structure;
use flame_derive::notation::{Expr, ExprKind, Function};

use super::numbers::{Complex, Matrix, ONE, ZERO};

#[derive(Clone)]
pub enum Value {
    Matrix(Matrix),
    /// A number, or that multiple of the identity.
    Number(Complex),
    /// Pairs of rows that are exchanged, first to last.
    Swaps(Vec<(usize, usize)>),
}

/// What names and calls mean.
pub trait Scope {
    /// A name, `old` of a name, or a call.
    fn leaf(&self, expr: &Expr) -> Option<Matrix>;

    /// `tril(inner)` or its like.
    fn read(&self, inner: &Expr, structure: Structure, hermitian: bool) -> Option<Matrix>;
}

/// The matrix that storage stands for. Only the entries that the structure stores are asked for.
pub fn structured(
    size: (usize, usize),
    structure: Structure,
    hermitian: bool,
    entry: impl Fn(usize, usize) -> Option<Complex>,
) -> Option<Matrix> {
    let mut matrix = Matrix::identity(size, ONE);
    for (i, j) in (0..size.0).flat_map(|i| (0..size.1).map(move |j| (i, j))) {
        if structure.stored().holds(i, j) {
            matrix.rows[i][j] = entry(i, j)?;
        } else if matches!(structure, Structure::Symmetric(_)) {
            let mirrored = (size.0 == size.1).then(|| entry(j, i))??;
            matrix.rows[i][j] = if hermitian {
                mirrored.conjugate()
            } else {
                mirrored
            };
        }
    }
    Some(matrix)
}

impl Value {
    pub fn sized(self, size: (usize, usize)) -> Option<Matrix> {
        match self {
            Value::Matrix(matrix) => (matrix.size == size).then_some(matrix),
            Value::Number(number) => {
                (number == ZERO || size.0 == size.1).then(|| Matrix::identity(size, number))
            }
            Value::Swaps(_) => None,
        }
    }

    pub fn matrix(self) -> Option<Matrix> {
        match self {
            Value::Matrix(matrix) => Some(matrix),
            other => other.sized((1, 1)),
        }
    }

    fn plus(self, other: Value) -> Option<Value> {
        match (self, other) {
            (Value::Number(one), Value::Number(other)) => Some(Value::Number(one + other)),
            (Value::Matrix(matrix), other) | (other, Value::Matrix(matrix)) => {
                matrix.plus(&other.sized(matrix.size)?).map(Value::Matrix)
            }
            _ => None,
        }
    }

    fn times(self, other: Value) -> Option<Value> {
        match (self, other) {
            (Value::Number(one), Value::Number(other)) => Some(Value::Number(one * other)),
            (Value::Number(by), Value::Matrix(matrix))
            | (Value::Matrix(matrix), Value::Number(by)) => {
                Some(Value::Matrix(matrix.map(|entry| entry * by)))
            }
            (Value::Matrix(left), Value::Matrix(right)) => left.times(&right).map(Value::Matrix),
            (Value::Swaps(swaps), Value::Matrix(mut matrix)) => {
                for (one, other) in swaps {
                    (one.max(other) < matrix.size.0).then(|| matrix.rows.swap(one, other))?;
                }
                Some(Value::Matrix(matrix))
            }
            (matrix @ Value::Matrix(_), swaps @ Value::Swaps(_)) => Some(
                swaps
                    .flipped(false)
                    .times(matrix.flipped(false))?
                    .flipped(false),
            ),
            _ => None,
        }
    }

    fn flipped(self, conjugated: bool) -> Value {
        let change = |entry: Complex| if conjugated { entry.conjugate() } else { entry };
        match self {
            Value::Matrix(matrix) => Value::Matrix(matrix.transpose().map(change)),
            Value::Number(number) => Value::Number(change(number)),
            Value::Swaps(swaps) => Value::Swaps(swaps.into_iter().rev().collect()),
        }
    }

    fn inverse(self) -> Option<Value> {
        match self {
            Value::Number(number) => number.inverse().map(Value::Number),
            other => other.matrix()?.inverse().map(Value::Matrix),
        }
    }
}

pub fn evaluate(expr: &Expr, scope: &impl Scope) -> Option<Value> {
    let of = |inner: &Expr| evaluate(inner, scope);
    let scalar = |number: Complex| Value::Matrix(Matrix::identity((1, 1), number));
    Some(match &expr.kind {
        ExprKind::Number(number) => Value::Number(
            Complex::whole(*number.numer()) * Complex::whole(*number.denom()).inverse()?,
        ),
        ExprKind::Identity => Value::Number(ONE),
        ExprKind::Sum(terms) => terms.iter().try_fold(Value::Number(ZERO), |sum, signed| {
            let sign = if signed.negative { -ONE } else { ONE };
            sum.plus(of(&signed.term)?.times(Value::Number(sign))?)
        })?,
        ExprKind::Product(factors) => (factors[1..].iter())
            .try_fold(of(&factors[0])?, |product, factor| {
                product.times(of(factor)?)
            })?,
        ExprKind::Quotient(dividend, divisor) => {
            of(dividend)?.times(Value::Number(of(divisor)?.matrix()?.scalar()?.inverse()?))?
        }
        ExprKind::Adjoint(inner) => of(inner)?.flipped(true),
        ExprKind::Transpose(inner) => of(inner)?.flipped(false),
        ExprKind::Function(Function::Inverse, inner) => of(inner)?.inverse()?,
        ExprKind::Function(Function::Sqrt, inner) => scalar(of(inner)?.matrix()?.scalar()?.root()?),
        ExprKind::Function(Function::Pivot, inner) => {
            let entries = of(inner)?.matrix()?.rows.concat();
            // With the total as a factor, a wrong entry shows even when it is not the largest.
            let norm = |at: usize| entries[at] * entries[at].conjugate();
            let total = (0..entries.len()).fold(ZERO, |sum, at| sum + norm(at));
            let largest = (0..entries.len()).max_by_key(|&at| (norm(at) * total).0)?;
            scalar(Complex(largest as u64, 0))
        }
        ExprKind::Function(Function::Permutation, inner) => {
            let distances = of(inner)?.matrix()?.rows.concat().into_iter().enumerate();
            Value::Swaps(
                distances
                    .map(|(row, distance)| (row, row + distance.0 as usize))
                    .collect(),
            )
        }
        ExprKind::Function(
            Function::Read {
                structure,
                hermitian,
            },
            inner,
        ) => Value::Matrix(scope.read(inner, *structure, *hermitian)?),
        ExprKind::Grid(rows) => {
            let row = |row: &Vec<Expr>| {
                stacked(
                    row.iter()
                        .map(|entry| Some(of(entry)?.matrix()?.transpose())),
                )
                .map(|all| all.transpose())
            };
            Value::Matrix(stacked(rows.iter().map(row))?)
        }
        _ => Value::Matrix(scope.leaf(expr)?),
    })
}

fn stacked(mut parts: impl Iterator<Item = Option<Matrix>>) -> Option<Matrix> {
    let first = parts.next()??;
    parts.try_fold(first, |mut all, part| {
        let part = part.filter(|part| part.size.1 == all.size.1)?;
        all.size.0 += part.size.0;
        all.rows.extend(part.rows);
        Some(all)
    })
}
