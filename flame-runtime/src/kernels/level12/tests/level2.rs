use super::stored::{Form, check_update};
use super::{Stored, conj_if, in_triangle, map, poisoned_if};
use crate::kernels::*;
use crate::{Diag, Matrix, Scalar};

fn product<T: Scalar>(a: &Matrix<T>, x: &Matrix<T>) -> Matrix<T> {
    Matrix::from_fn(a.nrows(), 1, |i, _| {
        (0..a.ncols()).map(|j| a[(i, j)] * x[(j, 0)]).sum()
    })
}

properties! {
    gemv_and_symv(random, 400) {
        let (symmetric, uplo, hermitian) = (random.flag(), random.uplo(), random.flag());
        let m = random.size();
        let (form, n) = if symmetric { (Form::Symmetric(uplo, hermitian), m) } else { (Form::General, random.size()) };
        let (a, x, y) = (random.matrix::<T>(m, n), random.matrix(n, 1), random.matrix(m, 1));
        let (alpha, beta) = (random.alpha(), random.alpha());
        let mut stored_a = form.store(random, &poisoned_if(alpha == T::ZERO, &a));
        let mut stored_x = Stored::vector(random, &poisoned_if(alpha == T::ZERO, &x)).maybe_conj(random);
        let mut stored_y = Stored::vector(random, &poisoned_if(beta == T::ZERO, &y));
        if symmetric {
            symv(alpha, stored_a.symmetric(uplo, hermitian), stored_x.operand(), beta, stored_y.obj())?;
        } else {
            gemv(alpha, stored_a.operand(), stored_x.operand(), beta, stored_y.obj())?;
        }
        let ax = product(&form.expand(&a), &x);
        stored_y.assert_holds(&map(&y, |i, _, old| alpha * ax[(i, 0)] + beta * old));
    }

    ger_adds_an_outer_product(random, 200) {
        let (m, n, alpha) = (random.size(), random.size(), random.alpha::<T>());
        let (a, x, y) = (random.matrix(m, n), random.matrix::<T>(m, 1), random.matrix(n, 1));
        let [mut u, mut v] = [&x, &y].map(|v| Stored::vector(random, &poisoned_if(alpha == T::ZERO, v)).maybe_conj(random));
        let kernel = |a: Target<'_, T>| ger(alpha, u.operand(), v.operand(), a).unwrap();
        check_update(random, &a, kernel, |i, j, old| alpha * x[(i, 0)] * y[(j, 0)] + old);
    }

    symmetric_updates(random, 300) {
        let (n, uplo, hermitian, rank_two) = (random.size(), random.uplo(), random.flag(), random.flag());
        let (a, x, y) = (random.matrix::<T>(n, n), random.matrix::<T>(n, 1), random.matrix(n, 1));
        let alpha: T = random.alpha();
        let alpha = if hermitian && !rank_two { T::from_real(alpha.re()) } else { alpha };
        let [mut u, mut v] = [&x, &y].map(|v| Stored::vector(random, &poisoned_if(alpha == T::ZERO, v)).maybe_conj(random));
        let mut stored = Stored::new(random, &a);
        match (hermitian, rank_two) {
            (false, false) => syr(uplo, alpha, u.operand(), stored.obj()),
            (true, false) => her(uplo, alpha.re(), u.operand(), stored.obj()),
            (false, true) => syr2(uplo, alpha, u.operand(), v.operand(), stored.obj()),
            (true, true) => her2(uplo, alpha, u.operand(), v.operand(), stored.obj()),
        }?;
        let term = |i, j| alpha * x[(i, 0)] * conj_if(hermitian, if rank_two { y[(j, 0)] } else { x[(j, 0)] });
        stored.assert_holds(&map(&a, |i, j, old| {
            if alpha == T::ZERO || !in_triangle(uplo, Diag::NonUnit, i, j) {
                return old;
            }
            let new = old + term(i, j) + if rank_two { conj_if(hermitian, term(j, i)) } else { T::ZERO };
            if hermitian && i == j { T::from_real(new.re()) } else { new }
        }));
    }

    trmv_and_trsv_undo_each_other(random, 300) {
        let (n, uplo, diag) = (random.size(), random.uplo(), random.diag());
        let a = Matrix::<T>::from_fn(n, n, |i, j| if i == j { random.divisor() } else { random.entry() });
        let (form, x) = (Form::Triangular(uplo, diag), random.matrix(n, 1));
        let (b, mut stored) = (product(&form.expand(&a), &x), form.store(random, &a));
        let (mut multiplied, mut solved) = (Stored::vector(random, &x), Stored::vector(random, &b));
        trmv(stored.triangular(uplo, diag), multiplied.obj())?;
        trsv(stored.triangular(uplo, diag), solved.obj())?;
        multiplied.assert_holds(&b);
        solved.assert_holds(&x);
    }
}
