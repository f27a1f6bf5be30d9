use super::householder::form;
use super::*;
use crate::testing::{Layout, cast, random};
use crate::{Error, GivensQr, Op, Side, matrix};

#[test]
fn any_shape_and_layout_is_factored() {
    fn case<T: Scalar>() {
        for ((m, n), layout) in SHAPES.into_iter().zip(Layout::ALL.into_iter().cycle()) {
            let a = random::<T>(m, n, 1);
            let r = layout.apply(&a, |view| {
                let f = GivensQr::in_place(view).unwrap();
                assert_factors(&a, &f.q().unwrap(), &f.r().to_matrix());
            });
            assert_eq!(r, r.upper().to_matrix());
        }
    }
    for_all_types!(case());
}

#[test]
fn only_entries_within_the_band_cost_a_rotation() {
    fn case<T: Scalar>() {
        for (below, rotations) in [(0, 0), (1, 30), (3, 3 * 30 - 3)] {
            let (full, b) = (random::<T>(31, 30, 2), random(31, 2, 3));
            let a = Matrix::from_fn(31, 30, |i, j| match i {
                _ if i > j + below => T::ZERO,
                _ if i == j => full[(i, j)] + T::from_f64(4.0),
                _ => full[(i, j)],
            });
            let f = GivensQr::new(&a).unwrap();
            assert_eq!(f.rotations().len(), rotations);
            assert_factors(&a, &f.q().unwrap(), &f.r().to_matrix());
            assert_least_squares(&a, &f.solve(&b).unwrap(), &b);
        }
    }
    for_all_types!(case());
}

#[test]
fn q_applies_on_either_side() {
    let (f, c) = (
        GivensQr::new(&random::<Wide>(6, 6, 4)).unwrap(),
        random(6, 6, 5),
    );
    for op in [Op::Plain, Op::Transpose, Op::Adjoint] {
        let q = form(op, &f.q().unwrap());
        for (side, expected) in [
            (Side::Left, Sum::product(&q, &c)),
            (Side::Right, Sum::product(&c, &q)),
        ] {
            let mut found = c.clone();
            f.apply_q(side, op, &mut found).unwrap();
            assert_columns_near(&expected.value, &found, 60);
        }
    }
}

#[test]
fn extreme_and_bad_input() {
    for size in [1e308, 1e-308, 5e-324] {
        let f = GivensQr::new(&cast::<Wide>(&matrix![size; size])).unwrap();
        assert!((f.r().entry(0, 0).re - size * 2f64.sqrt()).abs() <= size * 1e-15);
        assert_columns_near(&gram(&f.q().unwrap()), &Matrix::<Wide>::identity(1), 4);
    }
    let not_finite = GivensQr::new(&matrix![1.0; f64::NAN]);
    assert_eq!(not_finite.err(), Some(Error::NotFinite { row: 1, col: 0 }));
    let singular = GivensQr::new(&matrix![1.0, 3.0; 2.0, 6.0]).unwrap();
    assert_eq!(
        singular.solve(&matrix![1.0; 1.0]),
        Err(Error::RankDeficient { index: 1 })
    );
}
