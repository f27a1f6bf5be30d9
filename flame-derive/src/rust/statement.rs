//! One statement, as kernel calls.

use super::scope::{Scope, uplo};
use super::text::Lines;
use crate::{
    Block, Coefficient, Half, Kernel, Op, Read, Region, Side, Statement, Structure, Target,
};

impl Scope<'_> {
    /// Anything but a call.
    pub fn statement(&mut self, statement: &Statement) -> Lines {
        let mut lines = Lines::default();
        let is_scalar = |target: &Target| self.algorithm.thirds.is_scalar(target.block);
        match &statement.op {
            Op::Zero { target } if is_scalar(target) => {
                lines.push(self.assign_sum(target.block, &[]))
            }
            Op::Zero { target } => lines.append(self.on_region(*target, "fill(T::ZERO", ");")),
            Op::Scale { target, by } => {
                let call = format!("scal({}", self.sum(by).text);
                lines.append(self.on_region(*target, &call, ");"));
            }
            Op::Divide { target, by } if is_scalar(target) => {
                let divisor = self.divisor(by, &mut lines);
                let quotient = self.value(target.block).over(&divisor).text;
                lines.push(format!("{} = {quotient};", self.entry(target.block, true)));
            }
            Op::Divide { target, by } => {
                let call = format!("inv_scal({}", self.divisor(by, &mut lines));
                lines.append(self.on_region(*target, &call, ");"));
            }
            Op::Scalar {
                target,
                value,
                over,
            } if over.is_empty() => lines.push(self.assign_sum(*target, value)),
            Op::Scalar {
                target,
                value,
                over,
            } => {
                let divisor = self.divisor(over, &mut lines);
                let quotient = self.sum(value).over(&divisor).text;
                lines.push(format!("{} = {quotient};", self.entry(*target, true)));
            }
            Op::Sqrt { target, positive } => lines.append(self.root(*target, *positive)),
            Op::System { targets, matrix } => lines.append(self.system(targets, matrix)),
            Op::Add {
                target,
                alpha,
                source,
                accumulate: true,
            } => {
                let call = format!(
                    "axpy({}, {}",
                    self.coefficient(alpha),
                    self.operand(*source)
                );
                lines.append(self.on_region(*target, &call, ")?;"));
            }
            Op::Add {
                target,
                alpha,
                source,
                ..
            } => {
                let call = format!("copy({}", self.operand(*source));
                lines.append(self.on_region(*target, &call, ")?;"));
                lines.append(self.scaled(*target, alpha));
            }
            Op::Shift { target, alpha } => {
                let (alpha, output) = (self.coefficient(alpha), self.output(target.block));
                lines.push(format!("shift_diagonal({alpha}, {output});"));
            }
            Op::Product {
                target,
                alpha,
                left,
                right,
                accumulate,
            } => {
                lines.push(self.product(
                    statement.kernel,
                    *target,
                    alpha,
                    (*left, *right),
                    *accumulate,
                ));
            }
            Op::RankTwo {
                target,
                alpha,
                left,
                right,
            } => {
                lines.push(self.rank_two(statement.kernel, *target, alpha, (*left, *right)));
            }
            Op::Multiply {
                target,
                side,
                alpha,
                factor,
            } => {
                lines.append(self.triangular(statement.kernel, *target, *side, alpha, *factor));
            }
            Op::Solve {
                target,
                side,
                factor,
            } => {
                lines.append(self.triangular(
                    statement.kernel,
                    *target,
                    *side,
                    &Coefficient::one(),
                    *factor,
                ));
            }
            Op::Search { pivot, vector } => {
                let vector = self.operand(Read::general(*vector));
                lines.push(format!("{} = iamax({vector})?;", self.entry(*pivot, true)));
            }
            Op::Swap {
                pivots,
                target,
                side,
            } => {
                let rows = match side {
                    Side::Left => self.output(*target),
                    Side::Right => format!("{}.into_t()", self.exclusive(*target)),
                };
                lines.push(format!(
                    "swap_rows({}, {rows})?;",
                    self.named(*pivots, false)
                ));
            }
            Op::Call { .. } => {}
        }
        lines
    }

    /// A call whose last argument is a region.
    fn on_region(&mut self, target: Target, start: &str, end: &str) -> Lines {
        let outputs = self.outputs(target);
        outputs
            .iter()
            .map(|output| format!("{start}, {output}{end}"))
            .collect()
    }

    /// For the kernels that take no coefficient.
    fn scaled(&mut self, target: Target, alpha: &Coefficient) -> Lines {
        if alpha.is_one() {
            return Lines::default();
        }
        let call = format!("scal({}", self.coefficient(alpha));
        self.on_region(target, &call, ");")
    }

    fn root(&mut self, target: Block, positive: bool) -> Lines {
        let mut lines = Lines::default();
        let real = format!("sqrt_pivot({})?;", self.output(target));
        if positive || self.algorithm.problem().flavour == crate::Flavour::Real {
            lines.push(real);
            return lines;
        }
        let complex = format!(
            "{} = {}.pivot()?.sqrt();",
            self.entry(target, true),
            self.receiver(target).0
        );
        lines.either("T::IS_COMPLEX", &complex, &real);
        lines
    }

    fn system(&mut self, targets: &[Block], matrix: &[Vec<Vec<Coefficient>>]) -> Lines {
        let entries: Vec<String> = matrix
            .iter()
            .flatten()
            .map(|entry| self.sum(entry).text)
            .collect();
        let places: Vec<String> = targets
            .iter()
            .map(|&target| self.entry(target, true))
            .collect();
        let (first, places) = (self.receiver(targets[0]).0, places.join(", "));
        Lines::from_iter([
            format!("let mut coefficients = [{}];", entries.join(", ")),
            format!("let mut solution = [{places}];"),
            format!("solve_small(&mut coefficients, &mut solution, {first}.diagonal_index(0))?;"),
            format!("[{places}] = solution;"),
        ])
    }

    fn product(
        &mut self,
        kernel: Kernel,
        target: Target,
        alpha: &Coefficient,
        (left, right): (Read, Read),
        accumulate: bool,
    ) -> String {
        let (a, b) = (self.operand(left), self.operand(right));
        if kernel == Kernel::Dot {
            return self.assign_product(
                target.block,
                alpha,
                &format!("dot({a}, {b})?"),
                accumulate,
            );
        }
        let layout = &self.algorithm.thirds;
        let is_column = layout.is_one(target.block.columns);
        let adds_rank_one = accumulate && layout.is_one(left.columns());
        let is_hermitian = layout.problem.flavour.conjugates();
        let (real, alpha) = (self.real_coefficient(alpha), self.coefficient(alpha));
        let beta = if accumulate { "ONE" } else { "ZERO" };
        let (half, c) = (triangle(target.region), self.output(target.block));
        let vector = if kernel == Kernel::Symv {
            "symv"
        } else {
            "gemv"
        };
        match kernel {
            Kernel::Gemv | Kernel::Symv if is_column => {
                format!("{vector}({alpha}, {a}, {b}, T::{beta}, {c})?;")
            }
            Kernel::Gemv | Kernel::Symv => {
                format!(
                    "{vector}({alpha}, {}, {a}, T::{beta}, {c})?;",
                    self.oriented(right, true)
                )
            }
            Kernel::Symm if left.structure == Structure::General => {
                format!("symm(Side::Right, {alpha}, {b}, {a}, T::{beta}, {c})?;")
            }
            Kernel::Symm => format!("symm(Side::Left, {alpha}, {a}, {b}, T::{beta}, {c})?;"),
            Kernel::Syr if accumulate && is_hermitian => format!("her({half}, {real}, {a}, {c})?;"),
            Kernel::Syr if accumulate => format!("syr({half}, {alpha}, {a}, {c})?;"),
            Kernel::Syr | Kernel::Syrk if is_hermitian => {
                format!("herk({half}, {real}, {a}, T::Real::{beta}, {c})?;")
            }
            Kernel::Syr | Kernel::Syrk => format!("syrk({half}, {alpha}, {a}, T::{beta}, {c})?;"),
            _ if adds_rank_one => format!(
                "ger({alpha}, {a}, {b}, {})?;",
                self.outputs(target).concat()
            ),
            Kernel::Gemmt => format!("gemmt({half}, {alpha}, {a}, {b}, T::{beta}, {c})?;"),
            _ => format!("gemm({alpha}, {a}, {b}, T::{beta}, {c})?;"),
        }
    }

    fn rank_two(
        &mut self,
        kernel: Kernel,
        target: Target,
        alpha: &Coefficient,
        (left, right): (Read, Read),
    ) -> String {
        let mirrored = Read {
            flipped: !right.flipped,
            ..right
        };
        let (name, beta) = match (kernel, self.algorithm.problem().flavour.conjugates()) {
            (Kernel::Syr2, false) => ("syr2", ""),
            (Kernel::Syr2, true) => ("her2", ""),
            (_, false) => ("syr2k", "T::ONE, "),
            (_, true) => ("her2k", "T::Real::ONE, "),
        };
        let (half, alpha) = (triangle(target.region), self.coefficient(alpha));
        let (a, b, c) = (
            self.operand(left),
            self.operand(mirrored),
            self.output(target.block),
        );
        format!("{name}({half}, {alpha}, {a}, {b}, {beta}{c})?;")
    }

    /// A product or a solve, in place.
    fn triangular(
        &mut self,
        kernel: Kernel,
        target: Block,
        side: Side,
        alpha: &Coefficient,
        factor: Read,
    ) -> Lines {
        let (output, side_text) = (self.output(target), format!("Side::{side:?}"));
        let call = match kernel {
            Kernel::DiagScal | Kernel::DiagSolve => {
                let name = if kernel == Kernel::DiagScal {
                    "diag_mul"
                } else {
                    "diag_solve"
                };
                let is_conjugated = factor.flipped && self.algorithm.problem().flavour.conjugates();
                let (d, conj) = (
                    self.receiver(factor.block).0,
                    if is_conjugated { ".conj()" } else { "" },
                );
                format!("{name}({side_text}, {d}.diagonal(){conj}, {output})?;")
            }
            Kernel::Trmv | Kernel::Trsv => {
                let name = if kernel == Kernel::Trmv {
                    "trmv"
                } else {
                    "trsv"
                };
                format!(
                    "{name}({}, {output})?;",
                    self.oriented(factor, side == Side::Right)
                )
            }
            _ => {
                let name = if kernel == Kernel::Trmm {
                    "trmm"
                } else {
                    "trsm"
                };
                let (alpha, a) = (self.coefficient(alpha), self.operand(factor));
                return Lines::from_iter([format!(
                    "{name}({side_text}, {alpha}, {a}, {output})?;"
                )]);
            }
        };
        let mut lines = Lines::from_iter([call]);
        lines.append(self.scaled(Target::full(target), alpha));
        lines
    }
}

fn triangle(region: Region) -> &'static str {
    uplo(if region.below {
        Half::Lower
    } else {
        Half::Upper
    })
}
