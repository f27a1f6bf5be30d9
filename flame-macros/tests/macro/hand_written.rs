use flame_macros::flame_algorithm;
use flame_runtime::kernels::{
    axpy, copy, dot, fill, gemv, ger, iamax, inv_scal, sqrt_pivot, swap_rows, trsv,
};
use flame_runtime::{Complex, Error, FlaObj, FlaRef, Matrix, Result, Scalar, matrix};

#[flame_algorithm(partition(a: TL))]
fn lu<T: Scalar>(a: FlaObj<'_, T>) -> Result<()> {
    inv_scal(alpha11.pivot()?, a21);
    ger(-T::ONE, a21, a12t, a22)
}

/// `C := C - A * B`, on a parameter that is not partitioned.
#[flame_algorithm(partition(a: L, b: T))]
fn subtract_product<T: Scalar>(a: FlaRef<'_, T>, b: FlaRef<'_, T>, c: FlaObj<'_, T>) -> Result<()> {
    ger(-T::ONE, a1, b1t, c)?;
    Ok(())
}

#[flame_algorithm(partition(l: TL, b: T))]
fn solve_unit_lower<T: Scalar>(l: FlaRef<'_, T>, b: FlaObj<'_, T>) -> Result<()> {
    gemv(-T::ONE, b0.t(), l10t, T::ONE, b1t)?;
}

#[flame_algorithm(partition(a: TL, p: T))]
fn lu_pivoted<T: Scalar>(a: FlaObj<'_, T>, p: &mut [usize]) -> Result<()> {
    let offset = iamax(a11_21)?;
    swap_rows(&[offset], a10_22)?;
    *pi1 = a00.nrows() + offset;
    inv_scal(alpha11.pivot()?, a21);
    ger(-T::ONE, a21, a12t, a22)
}

/// A doc comment, a visibility and a `where` clause are kept.
#[flame_algorithm(partition(a: TL, p: T), block = nb, inner = lu_pivoted)]
pub(crate) fn lu_blocked<T>(a: FlaObj<'_, T>, p: &mut [usize], nb: usize) -> Result<()>
where
    T: Scalar,
{
    inner(a11_21, p1)?;
    swap_rows(p1, a10_20)?;
    swap_rows(p1, a12_22)?;
    solve_unit_lower(a11.rb(), a12)?;
    subtract_product(a21.rb(), a12.rb(), a22)?;
    for row in p1 {
        *row += a00.nrows();
    }
}

#[test]
fn unblocked_lu_gives_the_published_factors() {
    let mut a = matrix![3.0, -1.0, 2.0; -3.0, 3.0, -1.0; 6.0, 0.0, 4.0];
    lu(a.obj()).unwrap();
    assert_eq!(a, matrix![3.0, -1.0, 2.0; -1.0, 2.0, 1.0; 2.0, 1.0, -1.0]);
}

#[test]
fn blocked_lu_with_merged_panels_factors_any_rectangle() {
    for (m, n) in [(0, 0), (0, 3), (3, 0), (1, 1), (9, 9), (11, 4), (4, 11)] {
        for nb in [1, 3, 4, usize::MAX] {
            let mut original =
                Matrix::from_fn(m, n, |i, j| Complex::cis((i * i * (j + 2) + j * j) as f64));
            let (mut a, mut p) = (original.clone(), vec![0; m.min(n)]);
            lu_blocked(a.obj(), &mut p, nb).unwrap();
            swap_rows(&p, &mut original).unwrap();
            for (i, j) in (0..m).flat_map(|i| (0..n).map(move |j| (i, j))) {
                let terms =
                    (0..p.len()).map(|k| a.unit_lower().entry(i, k) * a.upper().entry(k, j));
                let size = 1.0 + terms.clone().map(Scalar::abs).sum::<f64>();
                let error = (terms.sum::<Complex<f64>>() - original[(i, j)]).abs();
                assert!(
                    error <= 4.0 * n as f64 * f64::EPSILON * size,
                    "{m} x {n} by {nb}"
                );
            }
        }
    }
}

#[test]
fn an_error_in_an_inner_loop_has_its_index_in_the_whole_matrix() {
    let mut a = Matrix::identity(9);
    a[(7, 7)] = 0.0;
    assert_eq!(
        lu_blocked(a.obj(), &mut [0; 9], 3),
        Err(Error::ZeroPivot { index: 7 })
    );
}

#[test]
fn bad_sizes_are_refused_before_anything_is_written() {
    let original = matrix![1.0, 2.0; 3.0, 4.0];
    let mut a = original.clone();
    for len in [1, 3] {
        assert_eq!(
            lu_blocked(a.obj(), &mut vec![0; len], 1)
                .unwrap_err()
                .to_string(),
            format!(
                "sizes 2 x 2 and {len} x 1 do not conform: \
                 the diagonal of `a` and the rows of `p` are swept together"
            )
        );
    }
    assert_eq!(
        lu_blocked(a.obj(), &mut [0; 2], 0),
        Err(Error::ZeroBlockSize)
    );
    assert_eq!(
        solve_upper(original.view(), a.obj())
            .unwrap_err()
            .to_string(),
        "sizes 2 x 2 and 2 x 1 do not conform: `x` must be one column, since `chi1` is a scalar"
    );
    assert_eq!(a, original);
}

#[flame_algorithm(partition(u: BR, x: B))]
fn solve_upper(u: FlaRef<'_, f64>, x: FlaObj<'_, f64>) -> Result<()> {
    *chi1 -= dot(u12t, x2)?;
    *chi1 /= upsilon11.pivot()?;
}

#[test]
fn a_backward_sweep_reads_and_writes_scalars() {
    let mut x = matrix![7.0; 11.0; 12.0];
    solve_upper(
        matrix![2.0, 1.0, 1.0; 9.0, 1.0, 3.0; 9.0, 9.0, 4.0].view(),
        x.obj(),
    )
    .unwrap();
    assert_eq!(x, matrix![1.0; 2.0; 3.0]);
}

#[test]
fn a_scalar_is_also_a_view_that_knows_its_place() {
    #[flame_algorithm(partition(a: TL))]
    fn cholesky(a: FlaObj<'_, f64>) -> Result<()> {
        let l00 = a00.lower();
        trsv(l00, a10t)?;
        *alpha11 -= dot(&a10t, &a10t)?;
        sqrt_pivot(alpha11)
    }
    let mut a = matrix![4.0, 0.0; 2.0, 10.0];
    cholesky(a.obj()).unwrap();
    assert_eq!(a, matrix![2.0, 0.0; 1.0, 3.0]);
    let indefinite = cholesky(matrix![4.0, 0.0; 2.0, 1.0].obj());
    assert_eq!(indefinite, Err(Error::NotPositiveDefinite { index: 1 }));
}

/// Numbers the middle blocks 1, 2, .. in the order of the sweep.
macro_rules! numbered_from {
    ($tag:ident, $a:ident, $middle:ident) => {{
        #[flame_algorithm(partition($a: $tag), block = 2)]
        fn number($a: FlaObj<'_, f64>, count: &mut f64) -> Result<()> {
            *count += 1.0;
            fill(*count, $middle);
        }
        let mut a = Matrix::zeros(3, 4);
        number(a.obj(), &mut 0.0).unwrap();
        let row = |i| a.row(i).iter().map(f64::to_string).collect::<String>();
        [0, 1, 2].map(row).join(" ")
    }};
}

#[test]
fn each_tag_starts_at_its_own_side() {
    assert_eq!(numbered_from!(TL, a, a11), "1100 1100 0020");
    assert_eq!(numbered_from!(TR, a, a11), "0011 0011 0200");
    assert_eq!(numbered_from!(BL, a, a11), "0020 1100 1100");
    assert_eq!(numbered_from!(BR, a, a11), "0200 0011 0011");
    assert_eq!(numbered_from!(T, a, a1), "1111 1111 2222");
    assert_eq!(numbered_from!(B, rhs, rhs1), "2222 1111 1111");
    assert_eq!(numbered_from!(L, c2, c2_1), "1122 1122 1122");
    assert_eq!(numbered_from!(R, r#type, type1), "2211 2211 2211");
}

#[test]
fn mutable_parameters_carry_state_from_step_to_step() {
    #[flame_algorithm(partition(a: L))]
    fn polynomial(a: FlaRef<'_, f64>, mut y: FlaObj<'_, f64>, mut power: f64) -> Result<()> {
        axpy(power, a1, &mut y)?;
        power *= 10.0;
    }
    let mut y = 0.0;
    polynomial(matrix![1.0, 2.0, 3.0].view(), (&mut y).into(), 1.0).unwrap();
    assert_eq!(y, 321.0);
}

#[test]
fn overlapping_names_work_in_nested_blocks_and_on_shared_operands() {
    #[flame_algorithm(partition(x: T, y: T))]
    fn mix(x: &Matrix<f64>, y: &mut Matrix<f64>) -> Result<()> {
        if y0.is_empty() {
            copy(x, y)?;
        } else {
            axpy(*chi1, x1_2, y1_2)?;
            *psi1 += 100.0;
        }
    }
    let mut y = Matrix::zeros(3, 1);
    mix(&matrix![1.0; 2.0; 3.0], &mut y).unwrap();
    assert_eq!(y, matrix![1.0; 106.0; 118.0]);
}

#[test]
fn control_flow_macros_and_other_errors_work_as_in_any_loop() {
    struct Log(Vec<String>);

    impl Log {
        #[flame_algorithm(partition(x: L))]
        fn read(&mut self, x: &[i32], size: i32) -> Result<(), Box<dyn std::error::Error>> {
            match *chi1 {
                0 => continue,
                8 => break,
                9 => return Err("nine".into()),
                _ => self.0.push(format!("{x0:?} {}", chi1 * size)),
            }
        }
    }
    let mut log = Log(Vec::new());
    log.read(&[1, 0, 2, 8, 9], 10).unwrap();
    assert_eq!(log.0, ["[] 10", "[1, 0] 20"]);
    assert_eq!(log.read(&[9], 1).unwrap_err().to_string(), "nine");
}

#[test]
fn inner_and_a_computed_block_size_make_a_recursion() {
    #[flame_algorithm(partition(x: T), block = x.len().div_ceil(2), inner = depths)]
    fn halves(x: &mut [u32], depth: u32) -> Result<()> {
        inner(x1, depth + 1)
    }
    fn depths(x: &mut [u32], depth: u32) -> Result<()> {
        if let [leaf] = x {
            *leaf = depth;
            return Ok(());
        }
        halves(x, depth)
    }
    let mut x = [0; 5];
    depths(&mut x, 0).unwrap();
    assert_eq!(x, [3, 3, 2, 2, 2]);
    assert_eq!(depths(&mut [], 0), Ok(()));
}

#[test]
fn loops_fit_a_small_stack_without_optimisation() {
    let factor = || {
        lu_blocked(
            Matrix::<Complex<f64>>::identity(100).obj(),
            &mut [0; 100],
            16,
        )
    };
    let thread = std::thread::Builder::new()
        .stack_size(256 << 10)
        .spawn(factor);
    assert_eq!(thread.unwrap().join().unwrap(), Ok(()));
}
