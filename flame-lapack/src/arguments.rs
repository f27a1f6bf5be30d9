//! Checking Fortran arguments, in order, and turning them into views.

use flame_runtime::{Diag, FlaObj, FlaRef, Operand, Scalar, Side, Uplo};

/// The position, from 1, of an illegal argument that has been reported.
pub(crate) struct Illegal(pub i32);

pub(crate) type Checked<T = ()> = Result<T, Illegal>;

/// The letters N, T and C.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Trans {
    Plain,
    Transpose,
    Adjoint,
}

impl Trans {
    /// The shape in storage of an operand that is to have this one.
    pub fn stored(self, (m, n): (usize, usize)) -> (usize, usize) {
        if self == Self::Plain { (m, n) } else { (n, m) }
    }

    pub fn apply<T: Scalar>(self, a: FlaRef<'_, T>) -> Operand<'_, T> {
        match self {
            Self::Plain => a.into(),
            Self::Transpose => a.t().into(),
            Self::Adjoint => a.h(),
        }
    }
}

/// The routine that was called. Each method takes an argument's position and its value.
#[derive(Clone, Copy)]
pub(crate) struct Routine(pub &'static str);

impl Routine {
    #[inline]
    pub fn require<V>(self, position: i32, value: Option<V>) -> Checked<V> {
        value.ok_or_else(|| {
            crate::xerbla::report(self.0, position);
            Illegal(position)
        })
    }

    #[inline]
    pub fn trans(self, position: i32, letter: &u8) -> Checked<Trans> {
        let choice = match letter {
            b'N' | b'n' => Some(Trans::Plain),
            b'T' | b't' => Some(Trans::Transpose),
            b'C' | b'c' => Some(Trans::Adjoint),
            _ => None,
        };
        self.require(position, choice)
    }

    #[inline]
    fn either<V>(
        self,
        position: i32,
        letter: &u8,
        names: &[u8; 2],
        [first, second]: [V; 2],
    ) -> Checked<V> {
        if letter.eq_ignore_ascii_case(&names[0]) {
            return Ok(first);
        }
        self.require(
            position,
            letter.eq_ignore_ascii_case(&names[1]).then_some(second),
        )
    }

    #[inline]
    pub fn side(self, position: i32, letter: &u8) -> Checked<Side> {
        self.either(position, letter, b"LR", [Side::Left, Side::Right])
    }

    #[inline]
    pub fn uplo(self, position: i32, letter: &u8) -> Checked<Uplo> {
        self.either(position, letter, b"LU", [Uplo::Lower, Uplo::Upper])
    }

    #[inline]
    pub fn diag(self, position: i32, letter: &u8) -> Checked<Diag> {
        self.either(position, letter, b"NU", [Diag::NonUnit, Diag::Unit])
    }

    #[inline]
    pub fn size(self, position: i32, size: &i32) -> Checked<usize> {
        self.require(position, usize::try_from(*size).ok())
    }

    /// A matrix to read; `position` is that of its leading dimension.
    #[inline]
    pub unsafe fn input<'a, T: Scalar>(
        self,
        position: i32,
        (start, leading): (*const T, &i32),
        (m, n): (usize, usize),
    ) -> Checked<FlaRef<'a, T>> {
        let stride = self.stride(position, leading, m)?;
        // SAFETY: Netlib's contract: the array has this shape, and nothing writes it meanwhile.
        Ok(unsafe { FlaRef::from_raw_parts(start, m, n, 1, stride) })
    }

    /// A matrix to write; `position` is that of its leading dimension.
    #[inline]
    pub unsafe fn output<'a, T: Scalar>(
        self,
        position: i32,
        (start, leading): (*mut T, &i32),
        (m, n): (usize, usize),
    ) -> Checked<FlaObj<'a, T>> {
        let stride = self.stride(position, leading, m)?;
        // SAFETY: Netlib's contract: the array has this shape, and shares no entry with another.
        Ok(unsafe { FlaObj::from_raw_parts(start, m, n, 1, stride) })
    }

    #[inline]
    pub fn stride(self, position: i32, leading: &i32, nrows: usize) -> Checked<isize> {
        let stride = *leading as isize;
        self.require(
            position,
            (stride >= nrows.max(1) as isize).then_some(stride),
        )
    }
}

/// Ends a call of flame that can fail only on shapes, which the checks have made conform.
#[inline]
#[track_caller]
pub(crate) fn conforming<V>(outcome: flame_runtime::Result<V>) -> Checked<V> {
    Ok(outcome.expect("the arguments have been checked"))
}
