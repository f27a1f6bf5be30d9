use flame_macros::flame_algorithm;
use flame_runtime::{FlaObj, Result};

#[flame_algorithm(partition(a: TL), blocks = 4)]
fn unknown_argument(a: FlaObj<'_, f64>) -> Result<()> {}

#[flame_algorithm(partition(a: TL), block = 4, block = 8)]
fn repeated_argument(a: FlaObj<'_, f64>) -> Result<()> {}

#[flame_algorithm(partition(a: TL), block)]
fn no_value(a: FlaObj<'_, f64>) -> Result<()> {}

#[flame_algorithm(partition())]
fn no_operands(a: FlaObj<'_, f64>) -> Result<()> {}

#[flame_algorithm(partition(a))]
fn no_tag(a: FlaObj<'_, f64>) -> Result<()> {}

#[flame_algorithm(partition(a: LT))]
fn unknown_tag(a: FlaObj<'_, f64>) -> Result<()> {}

#[flame_algorithm(block = 4)]
fn no_partition(a: FlaObj<'_, f64>) -> Result<()> {}

#[flame_algorithm(partition(a: TL, b: T, a: L))]
fn wrong_operands(a: FlaObj<'_, f64>) -> Result<()> {}

#[flame_algorithm(partition(a: TL))]
fn no_body(a: FlaObj<'_, f64>) -> Result<()>;

#[flame_algorithm(partition(a: TL))]
fn no_result(a: FlaObj<'_, f64>) {}

#[flame_algorithm(partition(a: TL), block = 4, inner = no_body)]
fn idle_inner(a: FlaObj<'_, f64>) -> Result<()> {}

#[flame_algorithm(partition(a: TL))]
struct NotAFunction;

// A function that was refused can still be called, so that no second error follows.
fn main() -> Result<()> {
    no_body(flame_runtime::Matrix::zeros(1, 1).obj())
}
