//! The SIMD loops of levels 1 and 2. Each is a safe function that checks its sizes and strides.

mod lanes;
mod sums;
mod updates;

pub(super) use sums::{add_row_products, dense_dot, dense_iamax};
pub(super) use updates::{Scaling, Term, add_column_products, add_terms, scale};
