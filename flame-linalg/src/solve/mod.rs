//! The solver that checks its answer: which methods it tries, and in what order.

mod attempt;
mod balance;
mod equilibrate;
mod factored;
mod forward_error;
#[cfg(test)]
mod hard_tests;
mod least_squares;
mod mixed;
mod options;
mod outcome;
#[cfg(test)]
mod tests;

use crate::accuracy::Surveyed;
use crate::{Error, FlaRef, Pivoting, Real, Scalar};
use equilibrate::{Scaling, is_extreme};
pub use options::{Method, SolveOptions};
pub use outcome::{Solution, SolveError};

type Outcome<T> = Result<Solution<T>, SolveError>;

/// `A * X = B`, as a method sees it.
#[derive(Clone, Copy)]
struct System<'a, T> {
    a: Surveyed<'a, T>,
    b: FlaRef<'a, T>,
    /// If it has been equilibrated, the powers of two that its columns were multiplied by.
    units: &'a [i64],
}

/// Solves `A * X = B`, and makes sure of the answer.
///
/// A square `A` goes to Cholesky if it is Hermitian positive definite, and otherwise to LU with partial
/// pivoting. The answer is refined and checked; if the elimination was unstable, rook and then complete
/// pivoting take over. A tall `A` gets the least-squares solution, and a wide one that of least norm.
///
/// ```
/// use flame_linalg::{Method, Pivoting, gallery, solve};
///
/// let (a, b) = (gallery::wilkinson::<f64>(100), gallery::normal(100, 1, 1));
/// let solution = solve(&a, &b)?;
/// assert!(solution.backward_error < 1e-15);
/// assert_eq!(solution.method, Method::Lu(Pivoting::Rook));
/// let (_, reason) = solution.abandoned[0];
/// assert_eq!(reason.to_string(), "the elimination is unstable: entries grew by a factor of 6.3e29");
/// # Ok::<(), flame_linalg::SolveError>(())
/// ```
///
/// # Errors
/// The cause, if the shapes do not conform, an entry is not finite, `A` is singular to working
/// precision however it is scaled, or the solution is out of range.
pub fn solve<'a, 'b, T: Scalar>(
    a: impl Into<FlaRef<'a, T>>,
    b: impl Into<FlaRef<'b, T>>,
) -> Result<Solution<T>, SolveError> {
    solve_with(a, b, SolveOptions::default())
}

/// [`solve`], with options.
///
/// ```
/// use flame_linalg::{Method, SolveOptions, gallery, solve_with};
///
/// let (a, b) = (gallery::normal::<f64>(50, 50, 1), gallery::normal(50, 1, 2));
/// let solution = solve_with(&a, &b, SolveOptions::default().method(Method::Mixed))?;
/// assert!(solution.method == Method::Mixed && solution.backward_error < 1e-15);
/// # Ok::<(), flame_linalg::SolveError>(())
/// ```
///
/// # Errors
/// As for [`solve`], and if the method that was named does not apply or is not accurate.
pub fn solve_with<'a, 'b, T: Scalar>(
    a: impl Into<FlaRef<'a, T>>,
    b: impl Into<FlaRef<'b, T>>,
    options: SolveOptions,
) -> Result<Solution<T>, SolveError> {
    let solution = best_solution(a.into(), b.into(), &options)?;
    match solution.doubt {
        Some(doubt) if !options.force => Err(doubt),
        _ => Ok(solution),
    }
}

fn best_solution<T: Scalar>(
    a: FlaRef<'_, T>,
    b: FlaRef<'_, T>,
    options: &SolveOptions,
) -> Outcome<T> {
    let rule = "solve: A must have as many rows as B";
    Error::check_shapes(a.nrows() == b.nrows(), rule, a.shape(), b.shape())?;
    match options.method {
        Some(Method::Lu(pivoting)) => options.lu.pivoting(pivoting).check()?,
        _ => options.lu.pivoting(Pivoting::Partial).check()?,
    }
    let surveyed = Surveyed::new(a)?;
    if !surveyed.largest.is_finite() {
        check_finite('A', a)?;
    }
    check_finite('B', b)?;
    let methods = methods(a, options)?;

    let scaling = || Scaling::of(a, b, methods[0] == Method::Cholesky);
    let scaled = |scaling: &Scaling, methods: &[Method], earlier: &[(Method, SolveError)]| {
        scaling.solve(a, b, |system| {
            try_in_turn(methods, system, options, &mut earlier.to_vec())
        })
    };

    let mut abandoned = Vec::new();
    let (mut outcome, mut scaling) = if is_extreme(surveyed, b)? {
        let scaling = scaling();
        (scaled(&scaling, &methods, &[]), scaling)
    } else {
        let system = System {
            a: surveyed,
            b,
            units: &[],
        };
        let outcome = try_in_turn(&methods, system, options, &mut abandoned);
        let failure = match failure(&outcome) {
            None | Some(SolveError::Input(_) | SolveError::NotPositiveDefinite { .. }) => {
                return outcome;
            }
            Some(failure) => failure,
        };
        abandoned.push((methods[abandoned.len()], failure));
        let scaling = scaling();
        match scaling
            .matters::<T>()
            .then(|| scaled(&scaling, &methods, &abandoned))
        {
            // What is forced is the answer to the system as it was given, unless this one is sound.
            Some(next) if self::failure(&next).is_none() || outcome.is_err() || !options.force => {
                (next, scaling)
            }
            _ => (outcome, scaling),
        }
    };

    let general = Vec::from_iter(
        methods
            .iter()
            .copied()
            .filter(|&method| method != Method::Cholesky),
    );
    if a.nrows() != a.ncols() || general.is_empty() || !may_be_badly_scaled(&outcome) {
        return outcome;
    }
    for next in Scaling::balanced(a, b) {
        if next.differs_from(&scaling) {
            if let Ok(solution) = scaled(&next, &general, &abandoned)
                && is_better(&solution, &outcome)
            {
                outcome = Ok(solution);
            }
            scaling = next;
        }
        if !may_be_badly_scaled(&outcome) {
            break;
        }
    }
    outcome
}

/// Whether another scaling could solve the system, or give many more digits.
fn may_be_badly_scaled<T: Scalar>(outcome: &Outcome<T>) -> bool {
    let half_the_digits = T::Real::EPSILON.to_f64().sqrt();
    match failure(outcome) {
        None => outcome.as_ref().is_ok_and(|solution| {
            solution.forward_error > half_the_digits && solution.condition * half_the_digits > 1.0
        }),
        Some(SolveError::Input(_) | SolveError::Growth { .. }) => false,
        Some(_) => true,
    }
}

/// Rounding makes a singular matrix look just barely regular under one scaling or another, so a
/// further scaling must leave it clearly so.
fn is_better<T: Scalar>(solution: &Solution<T>, other: &Outcome<T>) -> bool {
    const CLEARLY: f64 = 64.0;
    let sound = other.as_ref().ok().filter(|other| other.doubt.is_none());
    solution.doubt.is_none()
        && !attempt::is_singular::<T>(CLEARLY * solution.condition)
        && sound.is_none_or(|other| solution.forward_error < other.forward_error)
}

/// The methods to try, in order.
fn methods<T: Scalar>(a: FlaRef<'_, T>, options: &SolveOptions) -> Result<Vec<Method>, SolveError> {
    let (m, n) = a.shape();
    let rule = "solve: only QR takes a matrix that is not square";
    let takes_any = matches!(options.method, None | Some(Method::Qr));
    Error::check_shapes(m == n || takes_any, rule, (m, n), (m, m))?;
    let mut methods = Vec::from_iter(options.method);
    match options.method {
        None if m != n => return Ok(vec![Method::Qr]),
        None => {}
        Some(Method::Block(_) | Method::Mixed) if !options.force => {}
        Some(Method::Cholesky) => return check_hermitian(a).map(|()| methods),
        Some(_) => return Ok(methods),
    }
    if a.diagonal().iter().all(|x| x.re() > T::Real::ZERO) && check_hermitian(a).is_ok() {
        methods.push(Method::Cholesky);
    }
    methods.extend([Pivoting::Partial, Pivoting::Rook, Pivoting::Complete].map(Method::Lu));
    Ok(methods)
}

/// The outcome of the first method that succeeds, or whose failure lies with the system itself.
fn try_in_turn<T: Scalar>(
    methods: &[Method],
    system: System<'_, T>,
    options: &SolveOptions,
    abandoned: &mut Vec<(Method, SolveError)>,
) -> Outcome<T> {
    let (method, others) = (methods[0], &methods[1..]);
    let outcome = match system.a.a.nrows() > system.a.a.ncols() {
        true => least_squares::attempt(system),
        false => attempt::attempt(method, system, options, !others.is_empty()),
    };
    let failure = failure(&outcome).filter(|failure| match failure {
        SolveError::Input(_) => false,
        SolveError::Growth { .. } | SolveError::Inaccurate { .. } => true,
        _ => !matches!(method, Method::Lu(_)),
    });
    match failure {
        Some(failure) if !others.is_empty() => {
            drop(outcome);
            abandoned.push((method, failure));
            try_in_turn(others, system, options, abandoned)
        }
        _ => outcome.map(|solution| Solution {
            abandoned: abandoned.clone(),
            ..solution
        }),
    }
}

fn failure<T: Scalar>(outcome: &Outcome<T>) -> Option<SolveError> {
    outcome
        .as_ref()
        .map_or_else(|error| Some(*error), |solution| solution.doubt)
}

fn check_finite<T: Scalar>(matrix: char, a: FlaRef<'_, T>) -> Result<(), SolveError> {
    crate::qr::check_finite(a).map_err(|error| match error {
        Error::NotFinite { row, col } => SolveError::NotFinite { matrix, row, col },
        other => other.into(),
    })
}

/// Mirror images may differ by rounding, as those of a computed product do. Refinement and the checks
/// use the matrix as it is.
fn check_hermitian<T: Scalar>(a: FlaRef<'_, T>) -> Result<(), SolveError> {
    /// The side of a tile that stays in the cache with its mirror image.
    const TILE: usize = 32;
    let n = a.nrows();
    let rounding = T::Real::from_f64(4.0) * T::Real::EPSILON;
    let roots = Vec::from_iter(a.diagonal().iter().map(|x| x.abs().sqrt()));
    for left in (0..n).step_by(TILE) {
        for row in left..n {
            for col in left..(left + TILE).min(row + 1) {
                let gap = (a[(row, col)] - a[(col, row)].conj()).abs1();
                if gap > rounding * roots[row] * roots[col] {
                    return Err(SolveError::NotHermitian { row, col });
                }
            }
        }
    }
    Ok(())
}
