use flame_macros::flame_algorithm;
use flame_runtime::{FlaObj, FlaRef, Matrix, Result, Scalar};

#[flame_algorithm(worksheet = "lu_piv", variant = 1)]
fn too_few(a: FlaObj<'_, f64>) -> Result<()>;

#[flame_algorithm(worksheet = "lu_piv", variant = 1, block = size)]
fn extra_one_too_early(a: FlaObj<'_, f64>, size: usize, p: &mut [usize]) -> Result<()>;

#[flame_algorithm(worksheet = "trsv", variant = 1)]
fn wrong_order(b: FlaObj<'_, f64>, l: FlaRef<'_, f64>) -> Result<()>;

#[flame_algorithm(worksheet = "lu", variant = 1)]
fn no_view(a: &mut Matrix<f64>) -> Result<()>;

#[flame_algorithm(worksheet = "axpy", variant = 1)]
fn scalar_as_view<T: Scalar>(alpha: FlaRef<'_, T>, x: FlaRef<'_, T>, y: FlaObj<'_, T>) -> Result<()>;

#[flame_algorithm(worksheet = "apdot", variant = 1)]
fn result_by_value<T: Scalar>(x: FlaRef<'_, T>, y: FlaRef<'_, T>, alpha: T) -> Result<()>;

#[flame_algorithm(worksheet = "lu", variant = 1)]
fn no_name(_: FlaObj<'_, f64>) -> Result<()>;

#[flame_algorithm(worksheet = "lu", variant = 1)]
fn no_result(a: FlaObj<'_, f64>);

#[flame_algorithm(worksheet = "trsv", variant = 1)]
fn two_scalar_types(l: FlaRef<'_, f64>, b: FlaObj<'_, f32>) -> Result<()>;

#[flame_algorithm(worksheet = "real.worksheet", variant = 1)]
fn not_real<T: Scalar>(a: FlaRef<'_, T>, c: FlaObj<'_, T>) -> Result<()>;

fn with_size(_: FlaObj<'_, f64>, _: usize) -> Result<()> {
    Ok(())
}

#[flame_algorithm(worksheet = "lu", variant = 1, block = 8, inner = with_size)]
fn wrong_inner(a: FlaObj<'_, f64>) -> Result<()>;

fn main() {}
