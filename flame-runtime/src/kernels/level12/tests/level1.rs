use super::stored::{Form, check_update};
use super::{Stored, map, nan, poisoned_if};
use crate::kernels::*;
use crate::{Matrix, Real, Scalar, Side};

properties! {
    copy_and_axpy_expand_any_structure(random, 200) {
        let (form, m, n) = Form::any(random);
        let (x, y, alpha) = (random.matrix::<T>(m, n), random.matrix(m, n), random.alpha());
        let full = form.expand(&x);
        let mut stored = form.store(random, &x);
        let before = poisoned_if(random.flag(), &y);
        check_update(random, &before, |y| copy(form.source(&mut stored), y).unwrap(), |i, j, _| full[(i, j)]);
        let mut stored = form.store(random, &poisoned_if(alpha == T::ZERO, &x));
        let kernel = |y: Target<'_, T>| axpy(alpha, form.source(&mut stored), y).unwrap();
        check_update(random, &y, kernel, |i, j, old| alpha * full[(i, j)] + old);
    }

    scalings(random, 100) {
        let (m, n, alpha, divisor) = (random.size(), random.size(), random.alpha::<T>(), random.divisor::<T>());
        let y = random.matrix(m, n);
        check_update(random, &y, |y| fill(alpha, y), |_, _, _| alpha);
        let before = poisoned_if(alpha == T::ZERO, &y);
        check_update(random, &before, |y| scal(alpha, y), |i, j, _| alpha * y[(i, j)]);
        check_update(random, &y, |y| inv_scal(divisor, y), |_, _, old| old / divisor);
        let mut stored = Stored::new(random, &y);
        shift_diagonal(alpha, stored.obj());
        stored.assert_holds(&map(&y, |i, j, old| if i == j { old + alpha } else { old }));
    }

    vectors_may_be_rows_or_columns(random, 200) {
        let n = random.size();
        let (x, y, alpha) = (random.matrix::<T>(n, 1), random.matrix(n, 1), random.entry());
        let [mut a, mut b] = [&x, &y].map(|v| Stored::vector(random, v).maybe_conj(random));
        assert_eq!(dot(a.operand(), b.operand())?, (0..n).map(|i| x[(i, 0)] * y[(i, 0)]).sum());
        let squares: f64 = x.iter().map(|entry| entry.abs_sqr().to_f64()).sum();
        assert_eq!(nrm2(a.operand())?, T::Real::from_f64(squares).sqrt());

        let [mut sum, mut other] = [&y, &y].map(|v| Stored::vector(random, v));
        axpy(alpha, a.operand(), sum.obj())?;
        copy(a.operand(), other.obj())?;
        swap(sum.obj(), other.obj())?;
        sum.assert_holds(&x);
        other.assert_holds(&map(&y, |i, _, old| alpha * x[(i, 0)] + old));
    }

    swap_exchanges_matrices(random, 60) {
        let (m, n) = (random.size(), random.size());
        let (x, y) = (random.matrix::<T>(m, n), random.matrix(m, n));
        let (mut a, mut b) = (Stored::new(random, &x), Stored::new(random, &y));
        swap(a.obj(), b.obj())?;
        a.assert_holds(&y);
        b.assert_holds(&x);
    }

    iamax_is_the_first_largest_number(random, 400) {
        let (n, rarity) = (random.size(), random.pick([1, 4, 30]));
        let x = Matrix::from_fn(n, 1, |_, _| match random.below(rarity) {
            0 => random.entry(),
            1 => nan(),
            _ => T::ZERO,
        });
        let sizes: Vec<_> = x.iter().map(|z| (z.re().to_f64().abs() + z.im().to_f64().abs()).max(0.0)).collect();
        let first = sizes.iter().position(|size| sizes.iter().all(|other| size >= other));
        assert_eq!(iamax(Stored::vector(random, &x).view())?, first.unwrap_or(0));
    }

    norms_at_every_scale(random, 100) {
        let (form, m, n) = Form::any(random);
        let a = random.matrix::<T>(m, n);
        let full = form.expand(&a);
        // Powers of two whose squares overflow and underflow; a unit diagonal would not scale.
        let huge = T::Real::from_f64(2.0 / T::Real::MIN_POSITIVE.to_f64() / 65536.0);
        let unit = matches!(form, Form::Triangular(_, crate::Diag::Unit));
        let scale = if unit { T::Real::ONE } else { random.pick([T::Real::ONE, huge, T::Real::MIN_POSITIVE]) };
        let mut stored = form.store(random, &map(&a, |_, _, entry| entry.mul_real(scale)));
        let size = |i, j| full[(i, j)].abs_sqr().to_f64().sqrt();
        let sizes = || (0..m * n).map(|k| size(k % m, k / m));
        for (kind, exact) in [
            (Norm::One, (0..n).map(|j| (0..m).map(|i| size(i, j)).sum()).fold(0.0, f64::max)),
            (Norm::Infinity, (0..m).map(|i| (0..n).map(|j| size(i, j)).sum()).fold(0.0, f64::max)),
            (Norm::Max, sizes().fold(0.0, f64::max)),
            (Norm::Frobenius, full.iter().map(|entry| entry.abs_sqr().to_f64()).sum::<f64>().sqrt()),
        ] {
            // Each term passes through at most m + n additions and a few other roundings.
            let bound = (m + n + 4) as f64 * T::Real::EPSILON.to_f64() * exact;
            let found = (norm(kind, form.source(&mut stored))? / scale).to_f64();
            assert!((found - exact).abs() <= bound, "{kind:?} is {found}, not {exact}");
        }
    }

    diagonal_matrices(random, 100) {
        let (m, n, side) = (random.size(), random.size(), random.pick([Side::Left, Side::Right]));
        let d = Matrix::from_fn(if side == Side::Left { m } else { n }, 1, |_, _| random.divisor::<T>());
        let factor = |i, j| d[(if side == Side::Left { i } else { j }, 0)];
        let (b, mut stored) = (random.matrix(m, n), Stored::vector(random, &d).maybe_conj(random));
        check_update(random, &b, |b| diag_mul(side, stored.operand(), b).unwrap(), |i, j, old| old * factor(i, j));
        check_update(random, &b, |b| diag_solve(side, stored.operand(), b).unwrap(), |i, j, old| old / factor(i, j));
        let (square, source) = (random.matrix(d.nrows(), d.nrows()), Source::from_diagonal(stored.operand())?);
        check_update(random, &square, |y| copy(source, y).unwrap(), |i, j, _| if i == j { d[(i, 0)] } else { T::ZERO });
    }

    row_interchanges(random, 100) {
        let (m, n) = (random.size(), random.size());
        let a = random.matrix::<T>(m, n);
        let pivots: Vec<_> = (0..random.below(m + 1)).map(|_| random.below(m)).collect();
        let mut order: Vec<_> = (0..m).collect();
        pivots.iter().enumerate().for_each(|(k, &row)| order.swap(k, row));
        let permuted = map(&a, |i, j, _| a[(order[i], j)]);
        let (mut forward, mut back) = (Stored::new(random, &a), Stored::new(random, &permuted));
        swap_rows(&pivots, forward.obj())?;
        swap_rows_inverse(&pivots, back.obj())?;
        forward.assert_holds(&permuted);
        back.assert_holds(&a);
    }

    small_systems_have_small_residuals(random, 100) {
        let n = random.below(5);
        // A dominant entry in each row, off the diagonal, makes the matrix regular and needs pivoting.
        let a = Matrix::from_fn(n, n, |i, j| if (i + 1) % n == j { T::from_f64(20.0) } else { random.entry() });
        let b = random.matrix::<T>(n, 1);
        let mut x = b.as_slice().to_vec();
        solve_small(a.t().to_matrix().as_mut_slice(), &mut x, 0)?;
        let length: f64 = x.iter().map(|entry| entry.abs().to_f64()).sum();
        for i in 0..n {
            let residual = (0..n).map(|j| a[(i, j)] * x[j]).sum::<T>() - b[(i, 0)];
            // 4n roundings, each up to 2 eps in complex arithmetic, on |L||U| < 40.
            assert!(residual.abs().to_f64() <= 8.0 * n as f64 * T::Real::EPSILON.to_f64() * 40.0 * length);
        }
    }
}
