use std::collections::HashSet;

use crate::kernels::*;
use crate::{Error, FlaObj, FlaRef, Isa, Matrix, Side, Uplo, matrix};

#[test]
fn strided_views_are_accepted_exactly_when_they_fit_and_do_not_overlap() {
    let mut data: Vec<isize> = (0..14).collect();
    for (m, n) in (0..5).flat_map(|m| (0..5).map(move |n| (m, n))) {
        for (down, across) in (-6..=6).flat_map(|i| (-6..=6).map(move |j| (i, j))) {
            let offsets: Vec<isize> = (0..n as isize)
                .flat_map(|j| (0..m as isize).map(move |i| i * down + j * across))
                .collect();
            let lowest = offsets.iter().min().copied().unwrap_or(0);
            let expected: Vec<isize> = offsets.iter().map(|offset| offset - lowest).collect();
            let fits = expected.iter().all(|&place| place < 14);
            let distinct = expected.iter().collect::<HashSet<_>>().len() == m * n;

            let entries = |view: FlaRef<'_, isize>| view.iter().copied().collect::<Vec<_>>();
            let shared = FlaRef::from_strided(&data, m, n, down, across).ok();
            assert_eq!(shared.map(entries), fits.then(|| expected.clone()));
            let exclusive = FlaObj::from_strided(&mut data, m, n, down, across).ok();
            let found = exclusive.map(|view| entries(view.rb()));
            assert_eq!(found, (fits && distinct).then_some(expected));
        }
    }
}

#[test]
fn sizes_and_strides_that_overflow_are_refused() {
    let mut data = [0.0; 4];
    let half = 1 << (usize::BITS - 1);
    for (m, n, down, across) in [
        (3, 1, isize::MIN, 1),
        (2, 2, isize::MAX, isize::MIN),
        (5, 1, 1 << (isize::BITS - 2), 1),
        (half + 1, 1, 2, 1),
        (usize::MAX, usize::MAX, 1, 1),
    ] {
        assert!(FlaRef::from_strided(&data, m, n, down, across).is_err());
        assert!(FlaObj::from_strided(&mut data, m, n, down, across).is_err());
    }
    // The product of these is 4 once it has wrapped.
    assert!(FlaObj::from_col_major(&mut data, half + 2, 2).is_err());
    assert!(FlaRef::from_row_major(&data, 2, half + 2).is_err());
}

#[test]
fn a_stride_that_is_never_taken_may_be_anything() {
    for stride in [isize::MIN, -1, 0, isize::MAX] {
        let mut data = [1.0, 2.0, 3.0];
        let mut row = FlaObj::from_strided(&mut data, 1, 3, stride, 1).unwrap();
        scal(2.0, row.rb_mut().reverse_rows().into_diagonal());
        axpy(1.0, &[1.0; 3], row.rb_mut().split_rows(1).0).unwrap();
        swap_rows(&[2], row.rb_mut().into_t()).unwrap();
        assert_eq!(dot(&row, &vec![100.0, 10.0, 1.0]), Ok(433.0));
    }
}

/// The results of kernels that read a square `a`, whose diagonal is 1.
fn results_from(a: FlaRef<'_, f64>) -> crate::Result<[Matrix<f64>; 8]> {
    let mut results = [(); 8].map(|()| a.to_matrix());
    let [
        product,
        symmetric,
        gram,
        multiplied,
        solved,
        outer,
        sum,
        vectors,
    ] = &mut results;
    gemm(1.0, a, a.t(), 1.0, product)?;
    symm(
        Side::Right,
        1.0,
        a.symmetric(Uplo::Upper),
        a,
        1.0,
        symmetric,
    )?;
    syr2k(Uplo::Lower, 1.0, a, a.t(), 1.0, gram)?;
    trmm(Side::Left, 1.0, a.lower(), multiplied)?;
    trsm(Side::Right, 1.0, a.upper(), solved)?;
    ger(1.0, a.col(0), a.row(0), outer)?;
    axpy(norm(Norm::One, a)?, a, sum)?;
    let mut y = vectors.obj().into_col(0);
    gemv(1.0, a, a.row(0), 1.0, &mut y)?;
    symv(1.0, a.symmetric(Uplo::Lower), a.col(0), 1.0, &mut y)?;
    trsv(a.lower(), y)?;
    Ok(results)
}

#[test]
fn kernels_read_views_that_repeat_entries_or_have_idle_strides() {
    let data: Vec<f64> = (0..40).map(|k| f64::from(k % 2 == 0)).collect();
    let layouts = [
        (19, 0, 0),
        (19, 0, 2),
        (19, -2, 0),
        (19, 1, 1),
        (1, isize::MIN, isize::MAX),
    ];
    for isa in Isa::available() {
        for (n, down, across) in layouts {
            let a = FlaRef::from_strided(&data, n, n, down, across).unwrap();
            let expected = results_from(a.to_matrix().view()).unwrap();
            assert_eq!(isa.run(|| results_from(a)).unwrap(), expected);
        }
    }
}

#[test]
fn an_empty_view_costs_nothing_however_long_it_is() {
    for (m, n) in [(0, usize::MAX), (usize::MAX, 0)] {
        let mut a = FlaObj::<f64>::from_col_major(&mut [], m, n).unwrap();
        a.fill(1.0);
        scal(2.0, &mut a);
        let left = FlaRef::from_col_major(&[], m, 0).unwrap();
        let right = FlaRef::from_col_major(&[], 0, n).unwrap();
        assert_eq!(gemm(1.0, left, right, 2.0, &mut a), Ok(()));
        assert_eq!((a.iter().count(), norm(Norm::One, &a)), (0, Ok(0.0)));
        assert_eq!(a.to_matrix().to_string(), format!("[]({m} x {n})"));
    }
}

#[test]
fn a_bad_view_says_what_was_asked_for() {
    assert_eq!(
        FlaObj::from_strided(&mut [0.0; 6], 3, 2, 1, 2)
            .unwrap_err()
            .to_string(),
        "cannot view 6 entries as 3 x 2 with row stride 1 and column stride 2: \
         entries of a mutable view must not overlap"
    );
}

#[test]
fn parts_of_a_view_are_those_of_its_matrix() {
    let mut a = matrix![1.0, 2.0, 3.0; 4.0, 5.0, 6.0];
    assert_eq!(
        a.view().reverse_cols().reverse_rows(),
        matrix![6.0, 5.0, 4.0; 3.0, 2.0, 1.0].view()
    );
    assert_eq!(a.submatrix(.., 1..).diagonal(), matrix![2.0; 6.0].view());
    assert_eq!(
        (a.view().col_slice(1), a.t().col_slice(1)),
        (Some(&[2.0, 5.0][..]), None)
    );
    assert_eq!((a.get(1, 2), a.get(2, 1)), (Some(&6.0), None));
    let [[_, mut top_right], [mut bottom_left, _]] = a.obj().split(1, 2);
    std::thread::scope(|scope| {
        scope.spawn(|| top_right.fill(0.0));
        bottom_left.fill(9.0);
    });
    assert_eq!(format!("{a:?}"), "2 x 3 [1.0, 2.0, 0.0; 9.0, 9.0, 6.0]");
    assert_eq!(format!("{:4.1}", a.col(0)), "[ 1.0]\n[ 9.0]");
    assert_eq!(a.into_vec(), [1.0, 9.0, 2.0, 9.0, 0.0, 6.0]);
}

#[test]
#[should_panic(expected = "columns 2..4 are out of bounds for a view with 3 columns")]
fn a_block_cannot_leave_its_view() {
    Matrix::<f64>::zeros(4, 3).obj().into_submatrix(.., 2..4);
}

#[test]
#[should_panic(expected = "index (2, 0) is out of bounds for a 2 x 2 matrix")]
fn an_index_cannot_run_into_the_next_column() {
    Matrix::zeros(2, 2)[(2, 0)] = 1.0;
}

#[test]
fn a_size_that_cannot_be_held_names_the_memory() {
    let error = Matrix::<f64>::try_zeros(1_000_000_000, 1_000_000_000).unwrap_err();
    assert!(
        error.to_string().contains("needs 8.0 EB of memory"),
        "{error}"
    );
    assert!(matches!(
        Matrix::<f32>::try_zeros(usize::MAX, 2),
        Err(Error::TooLarge { .. })
    ));
}
