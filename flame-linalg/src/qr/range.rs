//! Input that is not finite, or so large that reflecting it would overflow on the way.

use flame_runtime::kernels::{Norm, Target, norm, scal};

use crate::{Diag, Error, FlaObj, FlaRef, Real, Result, Scalar, Uplo};

/// A power of two, and more than a block reflector's sums can exceed the norm of a column by.
const ROOM: f64 = 65536.0;

/// Refuses a matrix that holds a NaN or an infinity.
pub(crate) fn check_finite<T: Scalar>(a: FlaRef<'_, T>) -> Result<()> {
    Headroom::of_finite(a).map(drop)
}

/// Whether a matrix must be scaled down while it is reflected.
#[derive(Clone, Copy)]
pub(super) struct Headroom {
    is_short: bool,
}

impl Headroom {
    pub fn of<T: Scalar>(a: FlaRef<'_, T>) -> Result<Self> {
        let is_ample = norm(Norm::Frobenius, a)? <= T::Real::MAX / T::Real::from_f64(ROOM);
        Ok(Self {
            is_short: !is_ample,
        })
    }

    /// Also refuses a NaN or an infinity.
    pub fn of_finite<T: Scalar>(a: FlaRef<'_, T>) -> Result<Self> {
        let headroom = Self::of(a)?;
        if headroom.is_short
            && let Some(place) = a.iter().position(|entry| !entry.is_finite())
        {
            let (row, col) = (place % a.nrows(), place / a.nrows());
            return Err(Error::NotFinite { row, col });
        }
        Ok(headroom)
    }

    /// Runs `work`, which leaves `R` on and above the diagonal, and below it what has no scale.
    pub fn factor<T: Scalar, R>(
        self,
        mut a: FlaObj<'_, T>,
        work: impl FnOnce(FlaObj<'_, T>) -> Result<R>,
    ) -> Result<R> {
        self.scale(1.0 / ROOM, a.rb_mut().into());
        let outcome = work(a.rb_mut());
        self.scale(ROOM, Target::triangle(a, Uplo::Upper, Diag::NonUnit));
        outcome
    }

    /// Runs `work`, which is linear in `c`.
    pub fn transform<T: Scalar>(
        self,
        mut c: FlaObj<'_, T>,
        work: impl FnOnce(FlaObj<'_, T>) -> Result<()>,
    ) -> Result<()> {
        self.scale(1.0 / ROOM, c.rb_mut().into());
        let outcome = work(c.rb_mut());
        self.scale(ROOM, c.into());
        outcome
    }

    fn scale<T: Scalar>(self, factor: f64, a: Target<'_, T>) {
        if self.is_short {
            scal(T::from_f64(factor), a);
        }
    }
}
