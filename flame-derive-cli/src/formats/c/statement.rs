//! Each kind of statement as calls of libflame, or of a support function where it has no kernel.

use std::slice;

use flame_derive::{Block, Coefficient, Op, Read, Region, Side, Statement, Structure, Target};

use super::operands::{Writer, region_name, side_name, triangle_name};

impl Writer<'_> {
    pub fn statement(&mut self, statement: &Statement) {
        match &statement.op {
            Op::Zero { target } => self.clear(*target),
            Op::Scale { target, by } => {
                let by = self.object(by);
                self.scale("FLA_Scal", "scale_region", &by, *target);
            }
            Op::Divide { target, by } => {
                let divisor = self.object(by);
                let is_entry = self.plain(by).is_some();
                self.check(
                    if is_entry { "nonsingular" } else { "nonzero" },
                    &[&divisor],
                );
                self.scale("safe_inv_scal", "divide_region", &divisor, *target);
            }
            Op::Scalar {
                target,
                value,
                over,
            } => {
                let (target, value) = (self.block(*target), self.number(value));
                if over.is_empty() {
                    self.call("assign", &[&target, &value]);
                } else {
                    let over = self.number(over);
                    self.check("assign_quotient", &[&target, &value, &over]);
                }
            }
            Op::Sqrt { target, positive } => {
                let function = if *positive { "positive_root" } else { "root" };
                self.check(function, &[&self.block(*target)]);
            }
            Op::System { targets, matrix } => {
                let entries: Vec<_> =
                    (matrix.iter().flatten().map(|sum| self.number(sum))).collect();
                let unknowns: Vec<_> = targets.iter().map(|&block| self.block(block)).collect();
                let matrix = format!("( double _Complex[] ){{ {} }}", entries.join(", "));
                let vector = format!("( FLA_Obj[] ){{ {} }}", unknowns.join(", "));
                self.check(
                    "small_solve",
                    &[&targets.len().to_string(), &matrix, &vector],
                );
            }
            Op::Add {
                target,
                alpha,
                source,
                accumulate,
            } => self.add(*target, alpha, *source, *accumulate),
            Op::Shift { target, alpha } => {
                let alpha = self.object(slice::from_ref(alpha));
                self.shift(&alpha, target.block);
            }
            Op::Product {
                target,
                alpha,
                left,
                right,
                accumulate,
            } => self.product(
                statement.kernel,
                *target,
                alpha,
                [*left, *right],
                *accumulate,
            ),
            Op::RankTwo {
                target,
                alpha,
                left,
                right,
            } => self.rank_two(statement.kernel, *target, alpha, [*left, *right]),
            Op::Multiply {
                target,
                side,
                alpha,
                factor,
            } => {
                let alpha = self.object(slice::from_ref(alpha));
                self.triangular(false, *side, &alpha, *factor, *target);
            }
            Op::Solve {
                target,
                side,
                factor,
            } => {
                if !factor.structure.is_unit() {
                    self.check("nonsingular", &[&self.block(factor.block)]);
                }
                self.triangular(true, *side, "FLA_ONE", *factor, *target);
            }
            Op::Search { pivot, vector } => {
                self.call("find_pivot", &[&self.block(*vector), &self.block(*pivot)]);
            }
            Op::Swap {
                pivots,
                target,
                side,
            } => {
                let (pivots, target) = (self.block(*pivots), self.block(*target));
                let order = match side {
                    Side::Left => "FLA_NO_TRANSPOSE",
                    Side::Right => "FLA_TRANSPOSE",
                };
                self.call(
                    "FLA_Apply_pivots",
                    &[side_name(*side), order, &pivots, &target],
                );
            }
            Op::Call { callee, arguments } => {
                let call = self.scope.call(callee, arguments);
                let mut views: Vec<_> =
                    (call.arguments.iter().map(|&(_, block)| self.block(block))).collect();
                views.extend(call.blocked.then(|| "nb".to_owned()));
                self.check(call.name, &[&views.join(", ")]);
            }
        }
    }

    /// libflame's kernels multiply by a zero `beta`, which would keep a NaN.
    pub fn clear(&mut self, target: Target) {
        let block = self.block(target.block);
        match target.region {
            Region::FULL => self.call("FLA_Set", &["FLA_ZERO", &block]),
            region => self.call("clear_region", &[&region_name(region), &block]),
        }
    }

    fn scale(&mut self, kernel: &str, support: &str, by: &str, target: Target) {
        let block = self.block(target.block);
        match target.region {
            Region::FULL => self.call(kernel, &[by, &block]),
            region => self.call(support, &[&region_name(region), by, &block]),
        }
    }

    fn shift(&mut self, alpha: &str, target: Block) {
        let target = self.block(target);
        self.call("FLA_Shift_diag", &["FLA_NO_CONJUGATE", alpha, &target]);
    }

    fn add(&mut self, target: Target, alpha: &Coefficient, source: Read, accumulate: bool) {
        let (by, to) = (
            self.object(slice::from_ref(alpha)),
            self.block(target.block),
        );
        let is_whole = target.region == Region::FULL && source.structure == Structure::General;
        if !accumulate && is_whole && alpha.is_one() {
            return self.transfer("FLA_Copy", &[], source, &to);
        }
        if !accumulate {
            self.clear(target);
        }
        for (region, piece) in source.pieces(target.region) {
            match piece {
                None => self.shift(&by, target.block),
                Some(piece) if region == Region::FULL => {
                    self.transfer("FLA_Axpy", &[&by], piece, &to)
                }
                Some(piece) => {
                    let (flip, from) = (self.transposition(piece.flipped), self.block(piece.block));
                    self.call("add_region", &[&region_name(region), flip, &by, &from, &to]);
                }
            }
        }
    }

    /// Calls a kernel, or its form with a `t` that flips the source.
    fn transfer(&mut self, kernel: &str, scalars: &[&str], source: Read, target: &str) {
        let from = self.block(source.block);
        let rest = [scalars, &[&from, target]].concat();
        if source.flipped {
            let all = [&[self.transposition(true)], rest.as_slice()].concat();
            self.call(&format!("{kernel}t"), &all);
        } else {
            self.call(kernel, &rest);
        }
    }

    fn triangular(&mut self, solves: bool, side: Side, alpha: &str, factor: Read, target: Block) {
        let (matrix, block) = (self.block(factor.block), self.block(target));
        let (flip, triangle) = (
            self.transposition(factor.flipped),
            triangle_name(factor.structure.stored()),
        );
        let diagonal = match factor.structure.is_unit() {
            true => "FLA_UNIT_DIAG",
            false => "FLA_NONUNIT_DIAG",
        };
        let across = match side {
            Side::Left => target.columns,
            Side::Right => target.rows,
        };
        let kernel = match (solves, factor.structure.is_unit()) {
            (false, _) => "FLA_Trm",
            (true, true) => "FLA_Trs",
            (true, false) => "safe_trs",
        };
        if !matches!(factor.structure, Structure::Triangular { .. }) {
            let inverse = if solves { "TRUE" } else { "FALSE" };
            let arguments = [side_name(side), flip, inverse, &matrix, &block];
            self.call("apply_diagonal", &arguments);
        } else if self.layout.is_one(across) {
            let flip = self.applied_from(side, factor.flipped);
            let arguments = [triangle, flip, diagonal, &matrix, &block];
            self.call(&format!("{kernel}v"), &arguments);
        } else {
            let arguments = [
                side_name(side),
                triangle,
                flip,
                diagonal,
                alpha,
                &matrix,
                &block,
            ];
            return self.call(&format!("{kernel}m"), &arguments);
        }
        if alpha != "FLA_ONE" {
            self.call("FLA_Scal", &[alpha, &block]);
        }
    }
}
