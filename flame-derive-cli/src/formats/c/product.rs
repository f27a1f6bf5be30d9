//! Products, each by the narrowest of libflame's kernels that fits it.

use std::slice;

use flame_derive::{Block, Coefficient, Kernel, Read, Side, Structure, Target};

use super::operands::{Writer, region_name, side_name, triangle_name};
use crate::formats::code::flipped;

impl Writer<'_> {
    pub fn product(
        &mut self,
        kernel: Kernel,
        target: Target,
        alpha: &Coefficient,
        [left, right]: [Read; 2],
        accumulate: bool,
    ) {
        let (to, alpha) = (self.block(target.block), slice::from_ref(alpha));
        let alpha = match kernel {
            Kernel::Syr | Kernel::Syrk if self.conjugates => self.real_object(alpha, &to),
            _ => self.object(alpha),
        };
        if !accumulate {
            self.clear(target);
        }
        let (first, second) = (self.block(left.block), self.block(right.block));
        let conjugated = [left, right].map(|read| self.is_conjugated(read));
        let triangle = triangle_name(target.region);
        match (kernel, conjugated) {
            (Kernel::Symv | Kernel::Symm, _) => self.symmetric(&alpha, [left, right], target.block),
            (Kernel::Dot, [false, false]) => {
                self.call("FLA_Dots", &[&alpha, &first, &second, "FLA_ONE", &to]);
            }
            (Kernel::Dot, [one, other]) if one != other => {
                let [x, y] = if one {
                    [first, second]
                } else {
                    [second, first]
                };
                self.call(
                    "FLA_Dotcs",
                    &["FLA_CONJUGATE", &alpha, &x, &y, "FLA_ONE", &to],
                );
            }
            (Kernel::Gemv, _) => self.matrix_vector(&alpha, [left, right], target.block),
            (Kernel::Ger, [false, false]) => self.call("FLA_Ger", &[&alpha, &first, &second, &to]),
            (Kernel::Ger, _) => {
                let [x, y] = conjugated.map(conjugation);
                self.call("FLA_Gerc", &[x, y, &alpha, &first, &second, &to]);
            }
            (Kernel::Syr, [false, _]) => {
                self.call(&self.mirrored("r"), &[triangle, &alpha, &first, &to]);
            }
            (Kernel::Syr | Kernel::Syrk, _) => {
                let flip = self.transposition(left.flipped);
                let arguments = [triangle, flip, &alpha, &first, "FLA_ONE", &to];
                self.call(&self.mirrored("rk"), &arguments);
            }
            (Kernel::Gemmt, _) => {
                let whole = self.scratch(self.scope.shape(target.block));
                self.general("FLA_ONE", [left, right], whole);
                let (region, flip) = (region_name(target.region), self.transposition(false));
                self.call("add_region", &[&region, flip, &alpha, whole, &to]);
            }
            _ => self.general(&alpha, [left, right], &to),
        }
    }

    pub fn rank_two(
        &mut self,
        kernel: Kernel,
        target: Target,
        alpha: &Coefficient,
        [left, right]: [Read; 2],
    ) {
        let (alpha, to) = (
            self.object(slice::from_ref(alpha)),
            self.block(target.block),
        );
        let (triangle, first) = (triangle_name(target.region), self.block(left.block));
        let mirror = flipped(right);
        if kernel == Kernel::Syr2 && !self.is_conjugated(left) && !self.is_conjugated(mirror) {
            let second = self.block(right.block);
            return self.call(
                &self.mirrored("r2"),
                &[triangle, &alpha, &first, &second, &to],
            );
        }
        // The kernel flips exactly one of its two operands.
        let second = self.unflipped(if left.flipped { right } else { mirror });
        let flip = self.transposition(left.flipped);
        let arguments = [triangle, flip, &alpha, &first, &second, "FLA_ONE", &to];
        self.call(&self.mirrored("r2k"), &arguments);
    }

    /// The name of a symmetric kernel, or of its Hermitian form.
    fn mirrored(&self, ending: &str) -> String {
        format!("FLA_{}{ending}", if self.conjugates { "He" } else { "Sy" })
    }

    fn general(&mut self, alpha: &str, factors: [Read; 2], target: &str) {
        let [first, second] = factors.map(|read| self.block(read.block));
        let [one, other] = factors.map(|read| self.transposition(read.flipped));
        self.call(
            "FLA_Gemm",
            &[one, other, alpha, &first, &second, "FLA_ONE", target],
        );
    }

    fn matrix_vector(&mut self, alpha: &str, [left, right]: [Read; 2], target: Block) {
        let (side, matrix, vector) = match self.layout.is_one(target.columns) {
            true => (Side::Left, left, right),
            false => (Side::Right, right, left),
        };
        let flip = self.applied_from(side, matrix.flipped);
        let [a, x, y] = [matrix.block, vector.block, target].map(|block| self.block(block));
        if self.is_conjugated(vector) {
            self.call(
                "FLA_Gemvc",
                &[flip, "FLA_CONJUGATE", alpha, &a, &x, "FLA_ONE", &y],
            );
        } else {
            self.call("FLA_Gemv", &[flip, alpha, &a, &x, "FLA_ONE", &y]);
        }
    }

    fn symmetric(&mut self, alpha: &str, [left, right]: [Read; 2], target: Block) {
        let (side, matrix, other) = match left.structure {
            Structure::General => (Side::Right, right, left),
            _ => (Side::Left, left, right),
        };
        let (a, b, c) = (
            self.block(matrix.block),
            self.unflipped(other),
            self.block(target),
        );
        let rest = [
            triangle_name(matrix.structure.stored()),
            alpha,
            &a,
            &b,
            "FLA_ONE",
            &c,
        ];
        if side == Side::Left && self.layout.is_one(target.columns) {
            self.call(&self.mirrored("mv"), &rest);
        } else {
            self.call(
                &self.mirrored("mm"),
                &[&[side_name(side)], &rest[..]].concat(),
            );
        }
    }
}

fn conjugation(conjugated: bool) -> &'static str {
    match conjugated {
        true => "FLA_CONJUGATE",
        false => "FLA_NO_CONJUGATE",
    }
}
