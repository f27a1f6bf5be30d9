use flame_macros::flame_algorithm;
use flame_runtime::kernels::{copy, swap};
use flame_runtime::{FlaObj, FlaRef, Matrix, Partition2x2, Result};

fn two_exclusive_views(a: &mut Matrix<f64>) -> Result<()> {
    swap(a.obj(), a.obj())
}

fn read_while_written(mut a: FlaObj<'_, f64>) -> Result<()> {
    copy(a.t(), &mut a)
}

fn parent_after_a_split(a: FlaObj<'_, f64>) -> Result<()> {
    let (top, _) = a.split_rows(1);
    swap(top, a)
}

fn block_of_an_earlier_step(a: FlaObj<'_, f64>) -> Result<()> {
    let mut a = Partition2x2::from_top_left(a);
    let [_, _, [_, _, a22]] = a.repartition(1, 1);
    let [_, [_, a11, _], _] = a.repartition(2, 2);
    swap(a11, a22)
}

#[flame_algorithm(partition(a: TL))]
fn block_kept_under_a_panel(a: FlaObj<'_, f64>) -> Result<()> {
    let kept = a21.rb();
    copy(kept, a11_21)
}

#[flame_algorithm(partition(a: TL))]
fn one_block_twice(a: FlaObj<'_, f64>) -> Result<()> {
    swap(a21, a21)
}

fn outlives_its_buffer() -> Result<FlaRef<'static, f64>> {
    let data = vec![1.0];
    FlaRef::from_col_major(&data, 1, 1)
}

fn shortens_its_entries<'a>(a: FlaObj<'a, &'static str>) -> FlaObj<'a, &'a str> {
    a
}

fn main() {}
