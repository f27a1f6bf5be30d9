//! The kernels as naive loops, which count each operation as they perform it.

use num_traits::{One, Signed};

use super::machine::Memory;
use super::{Element, Failure, Matrix};
use crate::algorithm::{Coefficient, Op};
use crate::partition::{Block, Read, Target};
use crate::problem::Extent;
use crate::structure::{Flavour, Region, Side};

impl Memory<'_> {
    fn tick(&mut self, result: Element) -> Element {
        self.flops += 1;
        result
    }

    fn coefficient(&mut self, alpha: &Coefficient) -> Result<Element, Failure> {
        let mut value = (!alpha.number.abs().is_one())
            .then(|| Element::of(alpha.number.abs()))
            .transpose()?;
        for &factor in &alpha.factors {
            let factor = self.read(factor)?.as_scalar()?;
            value = Some(value.map_or(factor, |value| self.tick(value * factor)));
        }
        let mut value = value.unwrap_or(Element::ONE);
        for &divisor in &alpha.divisors {
            value = self.tick(value * self.read(divisor)?.as_scalar()?.inverse()?);
        }
        Ok(if alpha.number.is_negative() {
            -value
        } else {
            value
        })
    }

    fn sum(&mut self, terms: &[Coefficient]) -> Result<Element, Failure> {
        let mut sum = None;
        for term in terms {
            let term = self.coefficient(term)?;
            sum = Some(sum.map_or(term, |sum| self.tick(sum + term)));
        }
        Ok(sum.unwrap_or_default())
    }

    /// Multiplies a region by `by`, which costs nothing if it is known to be a sign.
    fn scaled(&mut self, mut matrix: Matrix, region: Region, by: Element, is_sign: bool) -> Matrix {
        for place in matrix.places(region) {
            matrix[place] = if is_sign {
                matrix[place] * by
            } else {
                self.tick(matrix[place] * by)
            };
        }
        matrix
    }

    fn start(&self, target: Target, accumulate: bool) -> Result<Matrix, Failure> {
        let mut contents = self.block(target.block)?;
        contents
            .places(if accumulate {
                Region::EMPTY
            } else {
                target.region
            })
            .for_each(|place| contents[place] = Element::ZERO);
        Ok(contents)
    }

    pub fn perform(&mut self, op: &Op) -> Result<(), Failure> {
        let (block, contents) = match op {
            Op::Zero { target } => (target.block, self.start(*target, false)?),
            Op::Scale { target, by } | Op::Divide { target, by } => {
                let factor = self.sum(by)?;
                let factor = if matches!(op, Op::Divide { .. }) {
                    factor.inverse()?
                } else {
                    factor
                };
                (
                    target.block,
                    self.scaled(
                        self.block(target.block)?,
                        target.region,
                        factor,
                        matches!(by.as_slice(), [only] if only.is_sign()),
                    ),
                )
            }
            Op::Scalar {
                target,
                value,
                over,
            } => {
                let (value, divisor) = (self.sum(value)?, self.sum(over)?);
                (
                    *target,
                    Matrix::scalar(if over.is_empty() {
                        value
                    } else {
                        self.tick(value * divisor.inverse()?)
                    }),
                )
            }
            Op::Sqrt { target, positive } => {
                let root = self
                    .block(*target)?
                    .as_scalar()?
                    .root(*positive || self.problem.flavour == Flavour::Real)?;
                (*target, Matrix::scalar(self.tick(root)))
            }
            Op::System { targets, matrix } => return self.system(targets, matrix),
            Op::Add {
                target,
                alpha,
                source,
                accumulate,
            } => (
                target.block,
                self.add(*target, alpha, *source, *accumulate)?,
            ),
            Op::Shift { target, alpha } => {
                let (alpha, mut contents) = (self.coefficient(alpha)?, self.block(target.block)?);
                contents
                    .places(Region::DIAGONAL)
                    .for_each(|place| contents[place] = self.tick(contents[place] + alpha));
                (target.block, contents)
            }
            Op::Product {
                target,
                alpha,
                left,
                right,
                accumulate,
            } => (
                target.block,
                self.product(
                    self.start(*target, *accumulate)?,
                    target.region,
                    alpha,
                    *left,
                    *right,
                )?,
            ),
            Op::RankTwo {
                target,
                alpha,
                left,
                right,
            } => {
                // The mirror image of the product, on this triangle, is the product on the other.
                let conjugated = self.problem.flavour.conjugates();
                let half = self.product(
                    self.block(target.block)?,
                    target.region,
                    alpha,
                    *left,
                    *right,
                )?;
                (
                    target.block,
                    self.product(
                        half.flipped(conjugated),
                        target.region.flipped_if(true),
                        alpha,
                        *left,
                        *right,
                    )?
                    .flipped(conjugated),
                )
            }
            Op::Multiply {
                target,
                side,
                alpha,
                factor,
            } => {
                let (by, product) = (
                    self.coefficient(alpha)?,
                    self.triangular(*target, *side, *factor, false)?,
                );
                (
                    *target,
                    self.scaled(product, Region::FULL, by, alpha.is_sign()),
                )
            }
            Op::Solve {
                target,
                side,
                factor,
            } => (*target, self.triangular(*target, *side, *factor, true)?),
            Op::Search { pivot, vector } => (*pivot, self.block(*vector)?.pivot()),
            Op::Swap {
                pivots,
                target,
                side,
            } => {
                let mut rows = on_left(self.block(*target)?, *side);
                self.block(*pivots)?
                    .interchanges()
                    .into_iter()
                    .try_for_each(|(first, second)| rows.swap_rows(first, second))?;
                (*target, on_left(rows, *side))
            }
            Op::Call { .. } => return Err(Failure::Malformed),
        };
        self.write(block, contents)
    }

    fn add(
        &mut self,
        target: Target,
        alpha: &Coefficient,
        source: Read,
        accumulate: bool,
    ) -> Result<Matrix, Failure> {
        let region = target
            .region
            .and(source.structure.nonzero().flipped_if(source.flipped));
        let (by, mut contents) = (self.coefficient(alpha)?, self.start(target, accumulate)?);
        let source = self.scaled(self.read(source)?, region, by, alpha.is_sign());
        if source.size() != contents.size() {
            return Err(Failure::Malformed);
        }
        for place in contents.places(region) {
            contents[place] = if accumulate {
                self.tick(contents[place] + source[place])
            } else {
                source[place]
            };
        }
        Ok(contents)
    }

    fn product(
        &mut self,
        mut contents: Matrix,
        region: Region,
        alpha: &Coefficient,
        left: Read,
        right: Read,
    ) -> Result<Matrix, Failure> {
        let scales_operand = matches!(right.rows(), Extent::One | Extent::Part(_, 1));
        let (by, left, mut right) = (
            self.coefficient(alpha)?,
            self.read(left)?,
            self.read(right)?,
        );
        if (left.rows, right.columns) != contents.size() || left.columns != right.rows {
            return Err(Failure::Malformed);
        }
        if scales_operand {
            right = self.scaled(right, Region::FULL, by, alpha.is_sign());
        }
        let mut product = Matrix::zeros(contents.size());
        for (row, column) in contents.places(region) {
            for inner in 0..left.columns {
                product[(row, column)] =
                    product[(row, column)] + left[(row, inner)] * right[(inner, column)];
                self.flops += 2;
            }
        }
        if !scales_operand {
            product = self.scaled(product, region, by, alpha.is_sign());
        }
        // The first addition above went to zero, and stands for this one.
        contents = contents.plus(&product)?;
        Ok(contents)
    }

    fn triangular(
        &mut self,
        target: Block,
        side: Side,
        factor: Read,
        inverse: bool,
    ) -> Result<Matrix, Failure> {
        let (mut contents, triangle) = (
            on_left(self.block(target)?, side),
            on_left(self.read(factor)?, side),
        );
        let (order, region) = (
            triangle.rows,
            factor
                .structure
                .stored()
                .flipped_if(factor.flipped != (side == Side::Right)),
        );
        if triangle.size() != (contents.rows, contents.rows) {
            return Err(Failure::Malformed);
        }
        for step in 0..order {
            // A solve needs the rows that it has finished, a product those that it has not touched.
            let row = if region.below == inverse {
                step
            } else {
                order - 1 - step
            };
            let diagonal = if inverse {
                triangle[(row, row)].inverse()?
            } else {
                triangle[(row, row)]
            };
            for column in 0..contents.columns {
                let mut entry = contents[(row, column)];
                if region.on && !inverse {
                    entry = self.tick(entry * diagonal);
                }
                for inner in (0..order).filter(|&inner| inner != row && region.holds(row, inner)) {
                    let term = self.tick(triangle[(row, inner)] * contents[(inner, column)]);
                    entry = self.tick(if inverse { entry - term } else { entry + term });
                }
                contents[(row, column)] = if region.on && inverse {
                    self.tick(entry * diagonal)
                } else {
                    entry
                };
            }
        }
        Ok(on_left(contents, side))
    }

    fn system(
        &mut self,
        targets: &[Block],
        entries: &[Vec<Vec<Coefficient>>],
    ) -> Result<(), Failure> {
        let order = targets.len();
        let (mut matrix, mut right) = (Matrix::zeros((order, order)), Matrix::zeros((order, 1)));
        for (row, column) in matrix.places(Region::FULL) {
            matrix[(row, column)] = self.sum(&entries[row][column])?;
            right[(row, 0)] = self.block(targets[row])?.as_scalar()?;
        }
        let solution = matrix.solve(right, &mut self.flops)?;
        targets
            .iter()
            .zip(solution.entries())
            .try_for_each(|(&target, &entry)| self.write(target, Matrix::scalar(entry)))
    }
}

/// Transposes for `Right`, so that one loop serves both sides.
fn on_left(matrix: Matrix, side: Side) -> Matrix {
    if side == Side::Left {
        matrix
    } else {
        matrix.flipped(false)
    }
}
