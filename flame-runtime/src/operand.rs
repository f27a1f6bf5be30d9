//! How a kernel is to read a view: conjugated, as a triangle, or as half of a symmetric matrix.

use crate::{FlaRef, Matrix, Scalar};

/// The side on which a triangular or symmetric matrix multiplies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// `A * B`.
    Left,
    /// `B * A`.
    Right,
}

/// The triangle that is stored, the diagonal included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Uplo {
    /// On and below the diagonal.
    Lower,
    /// On and above the diagonal.
    Upper,
}

impl Uplo {
    /// The triangle that this one becomes in the transpose.
    #[inline]
    #[must_use]
    pub fn t(self) -> Self {
        match self {
            Self::Lower => Self::Upper,
            Self::Upper => Self::Lower,
        }
    }

    /// Whether entry (i, j) lies in the triangle.
    #[inline]
    pub fn contains(self, i: usize, j: usize) -> bool {
        match self {
            Self::Lower => i >= j,
            Self::Upper => i <= j,
        }
    }
}

/// Whether the diagonal of a triangular matrix is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Diag {
    /// It is read from storage.
    NonUnit,
    /// It is all ones, and its storage is never touched.
    Unit,
}

/// A view that a kernel reads, conjugated or not.
///
/// Kernels take `impl Into<Operand>`: `a.h()`, `a.conj()`, or anything that makes a [`FlaRef`],
/// such as `&matrix`, `&view`, `a.t()`, a slice (as a column) or `&scalar` (as 1 x 1).
#[derive(Clone, Copy, Debug)]
pub struct Operand<'a, T> {
    pub(crate) view: FlaRef<'a, T>,
    pub(crate) conj: bool,
}

/// One triangle of a view, read as a triangular (or trapezoidal) matrix. The rest is never read.
///
/// ```
/// use flame_runtime::matrix;
///
/// let a = matrix![2.0, 3.0; 4.0, 5.0];
/// assert_eq!(a.unit_lower().t().to_matrix(), matrix![1.0, 4.0; 0.0, 1.0]);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Triangular<'a, T> {
    pub(crate) view: FlaRef<'a, T>,
    pub(crate) conj: bool,
    pub(crate) uplo: Uplo,
    pub(crate) diag: Diag,
}

/// One triangle of a view, read as a symmetric or Hermitian matrix. The rest is never read, and
/// the diagonal of a Hermitian matrix is taken to be real.
#[derive(Clone, Copy, Debug)]
pub struct Symmetric<'a, T> {
    pub(crate) view: FlaRef<'a, T>,
    pub(crate) conj: bool,
    pub(crate) uplo: Uplo,
    pub(crate) hermitian: bool,
}

impl<'a, T> FlaRef<'a, T> {
    /// The complex conjugate. Nothing is copied.
    #[inline]
    pub fn conj(self) -> Operand<'a, T> {
        Operand {
            view: self,
            conj: true,
        }
    }

    /// The conjugate transpose. Nothing is copied.
    #[inline]
    pub fn h(self) -> Operand<'a, T> {
        self.t().conj()
    }

    /// One triangle, as a triangular matrix.
    #[inline]
    pub fn triangular(self, uplo: Uplo, diag: Diag) -> Triangular<'a, T> {
        Triangular {
            view: self,
            conj: false,
            uplo,
            diag,
        }
    }

    /// The lower triangle.
    #[inline]
    pub fn lower(self) -> Triangular<'a, T> {
        self.triangular(Uplo::Lower, Diag::NonUnit)
    }

    /// The lower triangle, with ones in place of the diagonal.
    #[inline]
    pub fn unit_lower(self) -> Triangular<'a, T> {
        self.triangular(Uplo::Lower, Diag::Unit)
    }

    /// The upper triangle.
    #[inline]
    pub fn upper(self) -> Triangular<'a, T> {
        self.triangular(Uplo::Upper, Diag::NonUnit)
    }

    /// The upper triangle, with ones in place of the diagonal.
    #[inline]
    pub fn unit_upper(self) -> Triangular<'a, T> {
        self.triangular(Uplo::Upper, Diag::Unit)
    }

    /// The symmetric matrix of which the triangle `uplo` is stored.
    #[inline]
    pub fn symmetric(self, uplo: Uplo) -> Symmetric<'a, T> {
        Symmetric {
            view: self,
            conj: false,
            uplo,
            hermitian: false,
        }
    }

    /// The Hermitian matrix of which the triangle `uplo` is stored.
    #[inline]
    pub fn hermitian(self, uplo: Uplo) -> Symmetric<'a, T> {
        Symmetric {
            view: self,
            conj: false,
            uplo,
            hermitian: true,
        }
    }
}

/// What the three kinds have in common; `$uplo` names the field that transposing flips.
macro_rules! impl_operand {
    ($kind:ident $(, $uplo:ident)?) => {
        impl<'a, T: Scalar> $kind<'a, T> {
            /// The storage, transposed if the operand is, and without its conjugation.
            #[inline]
            pub fn view(self) -> FlaRef<'a, T> {
                self.view
            }

            /// Whether the stored entries are to be conjugated.
            #[inline]
            pub fn is_conj(self) -> bool {
                self.conj
            }

            /// The number of rows.
            #[inline]
            pub fn nrows(self) -> usize {
                self.view.nrows()
            }

            /// The number of columns.
            #[inline]
            pub fn ncols(self) -> usize {
                self.view.ncols()
            }

            /// The numbers of rows and of columns.
            #[inline]
            pub fn shape(self) -> (usize, usize) {
                self.view.shape()
            }

            $(
                /// The triangle of [`Self::view`] that is stored.
                #[inline]
                pub fn $uplo(self) -> Uplo {
                    self.$uplo
                }
            )?

            /// The transpose.
            #[inline]
            #[must_use]
            pub fn t(self) -> Self {
                Self { view: self.view.t(), $($uplo: self.$uplo.t(),)? ..self }
            }

            /// The complex conjugate.
            #[inline]
            #[must_use]
            pub fn conj(self) -> Self {
                Self { conj: !self.conj, ..self }
            }

            /// The conjugate transpose.
            #[inline]
            #[must_use]
            pub fn h(self) -> Self {
                self.t().conj()
            }

            /// The matrix that the operand stands for, written out in full.
            pub fn to_matrix(self) -> Matrix<T> {
                Matrix::from_fn(self.nrows(), self.ncols(), |i, j| self.entry(i, j))
            }

            #[inline]
            #[track_caller]
            fn stored(self, i: usize, j: usize) -> T {
                let value = self.view[(i, j)];
                if self.conj { value.conj() } else { value }
            }
        }
    };
}

impl_operand!(Operand);
impl_operand!(Triangular, uplo);
impl_operand!(Symmetric, uplo);

impl<T: Scalar> Operand<'_, T> {
    /// Entry (i, j) of the matrix that the operand stands for.
    ///
    /// # Panics
    /// If there is no such entry.
    #[inline]
    #[track_caller]
    pub fn entry(self, i: usize, j: usize) -> T {
        self.stored(i, j)
    }
}

impl<T: Scalar> Triangular<'_, T> {
    /// Whether the diagonal is stored.
    #[inline]
    pub fn diag(self) -> Diag {
        self.diag
    }

    /// As [`Operand::entry`].
    #[inline]
    #[track_caller]
    pub fn entry(self, i: usize, j: usize) -> T {
        self.view.raw().expect_entry(i, j);
        if i == j && self.diag == Diag::Unit {
            T::ONE
        } else if self.uplo.contains(i, j) {
            self.stored(i, j)
        } else {
            T::ZERO
        }
    }
}

impl<T: Scalar> Symmetric<'_, T> {
    /// Whether the triangle that is not stored is the conjugate of the mirror image.
    #[inline]
    pub fn is_hermitian(self) -> bool {
        self.hermitian
    }

    /// As [`Operand::entry`].
    #[inline]
    #[track_caller]
    pub fn entry(self, i: usize, j: usize) -> T {
        match (self.uplo.contains(i, j), self.hermitian) {
            (true, true) if i == j => T::from_real(self.stored(i, i).re()),
            (true, _) => self.stored(i, j),
            (false, true) => self.stored(j, i).conj(),
            (false, false) => self.stored(j, i),
        }
    }
}

impl<'a, T: Scalar, V: Into<FlaRef<'a, T>>> From<V> for Operand<'a, T> {
    #[inline]
    fn from(source: V) -> Self {
        Self {
            view: source.into(),
            conj: false,
        }
    }
}
