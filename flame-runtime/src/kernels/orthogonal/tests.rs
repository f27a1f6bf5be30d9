//! Every kernel against its definition, for each scalar type, instruction set and layout.
//!
//! Applying a reflector is a polynomial in its entries, so small whole numbers test it exactly.

use crate::kernels::level3::tests::{configured, flipped, size, times};
use crate::kernels::level12::tests::stored::Stored;
use crate::kernels::level12::tests::{Random, map, nan, properties, scalar};
use crate::kernels::*;
use crate::{Diag, Error, Matrix, Real, Scalar, Uplo};

/// `(I - V T Vᴴ) C`.
fn reflected<T: Scalar>(v: &Matrix<T>, t: &Matrix<T>, c: &Matrix<T>) -> Matrix<T> {
    let change = times(v, &times(t, &times(&flipped(true, v), c)));
    map(c, |i, j, old| old - change[(i, j)])
}

/// A unit lower trapezoid, and the same with NaN where it is not stored.
fn reflectors<T: Scalar>(random: &mut Random, m: usize, k: usize) -> (Matrix<T>, Stored<T>) {
    let v = random.matrix::<T>(m, k).unit_lower().to_matrix();
    let stored = Stored::new(random, &map(&v, |i, j, x| if i > j { x } else { nan() }));
    (v, stored)
}

/// Where squares overflow, underflow, or neither.
fn any_scale<T: Scalar>(random: &mut Random) -> T::Real {
    let huge = T::Real::ONE / T::Real::MIN_POSITIVE * T::Real::from_f64(1.0 / 64.0);
    random.pick([T::Real::ONE, T::Real::ONE, huge, T::Real::MIN_POSITIVE])
}

fn assert_close<T: Scalar>(found: T, wanted: T, size: f64, steps: usize) {
    let bound = size * steps as f64 * T::Real::EPSILON.to_f64();
    assert!(
        (found - wanted).abs().to_f64() <= bound,
        "{found} is not {wanted}"
    );
}

properties! {
    a_reflector_is_unitary_and_leaves_one_real_entry(random, 40) {
        let (len, scale) = (1 + size(random), any_scale::<T>(random));
        let x = random.matrix::<T>(len, 1);
        let mut stored = Stored::vector(random, &map(&x, |_, _, x| x.mul_real(scale)));
        let tau = householder(stored.obj())?;
        let found: Vec<T> = stored.view().iter().copied().collect();
        let v = Matrix::from_fn(len, 1, |i, _| if i == 0 { T::ONE } else { found[i] });
        let squares = |x: &Matrix<T>| x.iter().map(|x| x.abs_sqr().to_f64()).sum::<f64>();
        let (beta, norm) = (found[0].div_real(scale), squares(&x).sqrt());
        assert_eq!(beta.im(), T::Real::ZERO);
        let image = reflected(&v, &Matrix::from([[tau.conj()]]), &x);
        for i in 0..len {
            assert_close(image[(i, 0)], if i == 0 { beta } else { T::ZERO }, norm, len + 8);
        }
        let twice_real = T::from_f64(tau.abs_sqr().to_f64() * squares(&v));
        assert_close(tau + tau.conj(), twice_real, 4.0, len + 8);
        assert!(tau == T::ZERO || (beta * x[(0, 0)]).re() <= T::Real::ZERO);
    }

    reflect_follows_its_definition(random, 40) {
        let (m, n, tau) = (1 + size(random), size(random), random.alpha::<T>());
        let ((v, mut stored), c) = (reflectors(random, m, 1), random.matrix(m, n));
        let mut found = Stored::new(random, &c);
        reflect(tau, stored.view().submatrix(1.., ..), found.obj())?;
        found.assert_holds(&reflected(&v, &Matrix::from([[tau]]), &c));
    }

    reflect_block_follows_its_definition(random, 30) {
        let k = size(random).min(50);
        let (m, n) = (k + size(random), size(random).min(40));
        let ((v, mut stored), c) = (reflectors::<T>(random, m, k), random.matrix(m, n));
        let (uplo, diag) = (random.uplo(), random.diag());
        let t = random.matrix(k, k);
        let mut t = Stored::new(random, &t).maybe_conj(random);
        let (t, mut found) = (t.triangular(uplo, diag), Stored::new(random, &c));
        configured(random, || reflect_block(stored.view(), t, found.obj()))?;
        found.assert_holds(&reflected(&v, &t.to_matrix(), &c));
    }

    a_block_reflector_is_the_product_of_its_reflectors(random, 30) {
        let k = size(random).min(50);
        let m = k + size(random);
        let (v, mut stored) = reflectors::<T>(random, m, k);
        // At most three reflectors count, or their product would outgrow the whole numbers of f32.
        let mut tau = vec![T::ZERO; k];
        for _ in 0..k.min(3) {
            tau[random.below(k)] = random.pick([T::ONE, scalar(-1.0, 1.0)]);
        }
        let mut t = Stored::new(random, &Matrix::from_fn(k, k, |_, _| nan()));
        configured(random, || block_reflector(stored.view(), &tau, t.obj()))?;
        let mut product = random.matrix(m, 1);
        let whole = reflected(&v, &t.view().to_matrix(), &product);
        for j in (0..k).rev() {
            product = reflected(&v.col(j).to_matrix(), &Matrix::from([[tau[j]]]), &product);
        }
        assert_eq!(whole, product);
        let upper = t.triangular(Uplo::Upper, Diag::NonUnit).to_matrix();
        t.assert_holds(&upper);
    }

    a_rotation_is_unitary_and_makes_a_zero(random, 100) {
        let (f, g, scale) = (random.alpha::<T>(), random.alpha::<T>(), any_scale::<T>(random));
        let (rotation, r) = Rotation::new((0, 1), f.mul_real(scale), g.mul_real(scale));
        let (c, s) = (T::from_real(rotation.cos()), rotation.sin());
        assert_close(c * c + s * s.conj(), T::ONE, 1.0, 6);
        assert_close(c * f + s * g, r.div_real(scale), 6.0, 6);
        assert_close(c * g - s.conj() * f, T::ZERO, 6.0, 6);
    }

    rotations_apply_in_order_and_are_undone(random, 20) {
        let (m, n) = (2 + random.below(9), random.size());
        let a = random.matrix::<T>(m, n);
        let (mut rotations, mut expected) = (Vec::new(), a.clone());
        for _ in 0..6 {
            let i = random.below(m);
            let k = (i + 1 + random.below(m - 1)) % m;
            let (rotation, _) = Rotation::new((i, k), random.entry(), random.entry());
            let (mut g, c) = (Matrix::identity(m), T::from_real(rotation.cos()));
            (g[(i, i)], g[(i, k)]) = (c, rotation.sin());
            (g[(k, i)], g[(k, k)]) = (-rotation.sin().conj(), c);
            expected = times(&g, &expected);
            rotations.push(rotation);
        }
        let mut found = Stored::new(random, &a);
        rotate_rows(&rotations, found.obj())?;
        found.view().iter().zip(expected.iter()).for_each(|(&x, &y)| assert_close(x, y, 14.0, 24));
        rotate_rows_inverse(&rotations, found.obj())?;
        found.view().iter().zip(a.iter()).for_each(|(&x, &y)| assert_close(x, y, 14.0, 48));
    }
}

#[test]
fn shapes_that_do_not_conform_are_refused() {
    let (v, t, mut c) = (
        Matrix::zeros(3, 2),
        Matrix::zeros(2, 2),
        Matrix::zeros(2, 2),
    );
    let rotation = |rows| [Rotation::new(rows, 1.0, 1.0).0];
    for outcome in [
        householder(&mut c).map(drop),
        reflect(1.0, v.col(0), &mut c),
        block_reflector(&v, &[1.0], &mut c),
        block_reflector(v.t(), &[1.0; 3], &mut Matrix::zeros(3, 3)),
        reflect_block(&v, t.upper(), &mut c),
        rotate_rows(&rotation((0, 2)), &mut c),
        rotate_rows(&rotation((1, 1)), &mut c),
    ] {
        assert!(matches!(outcome, Err(Error::ShapeMismatch { .. })));
    }
}
