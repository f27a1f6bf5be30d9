//! Operands in random layouts, with the matrices that they stand for.

use super::{Random, conj_if, in_triangle, map, nan};
use crate::kernels::{Source, Target};
use crate::{Diag, FlaObj, FlaRef, Matrix, Operand, Scalar, Symmetric, Triangular, Uplo};

/// A matrix with NaN in its gaps, in a buffer that ends at a guard page.
pub struct Stored<T> {
    buffer: Guarded<T>,
    shape: (usize, usize),
    strides: (isize, isize),
    corner: isize,
    /// Whether a column is handed out as a row.
    turned: bool,
    /// Whether the buffer holds the conjugate.
    conj: bool,
}

impl<T: Scalar> Stored<T> {
    pub fn new(random: &mut Random, a: &Matrix<T>) -> Self {
        let (m, n) = (a.nrows() as isize, a.ncols() as isize);
        let (step, gap) = (random.pick([1, 1, 1, 1, 2]), random.pick([0, 0, 3, 40]));
        let (down, across) = if random.flag() {
            (step, m * step + gap)
        } else {
            (n * step + gap, step)
        };
        let (height, width) = ((m - 1).max(0) * down, (n - 1).max(0) * across);
        let (up, back) = (random.below(6) == 0, random.below(6) == 0);
        let mut stored = Self {
            buffer: Guarded::new(
                if a.is_empty() {
                    0
                } else {
                    (height + width + 1) as usize
                },
                nan(),
            ),
            shape: a.shape(),
            strides: (
                if up { -down } else { down },
                if back { -across } else { across },
            ),
            corner: isize::from(up) * height + isize::from(back) * width,
            turned: false,
            conj: false,
        };
        stored
            .obj()
            .iter_mut()
            .zip(a.iter())
            .for_each(|(to, from)| *to = *from);
        stored
    }

    /// The column `x`, as a row or as a column.
    pub fn vector(random: &mut Random, x: &Matrix<T>) -> Self {
        Self {
            turned: random.flag(),
            ..Self::new(random, x)
        }
    }

    /// Maybe stores the conjugate, which the operands then undo.
    pub fn maybe_conj(mut self, random: &mut Random) -> Self {
        let conj = random.flag();
        self.obj()
            .iter_mut()
            .for_each(|entry| *entry = conj_if(conj, *entry));
        Self { conj, ..self }
    }

    pub fn obj(&mut self) -> FlaObj<'_, T> {
        let ((m, n), (down, across)) = (self.shape, self.strides);
        // SAFETY: `new` sized the buffer for these strides, under which no two entries meet.
        let view = unsafe {
            FlaObj::from_raw_parts(
                self.buffer.start.wrapping_offset(self.corner),
                m,
                n,
                down,
                across,
            )
        };
        if self.turned { view.into_t() } else { view }
    }

    pub fn view(&mut self) -> FlaRef<'_, T> {
        self.obj().into_ref()
    }

    pub fn operand(&mut self) -> Operand<'_, T> {
        Operand {
            conj: self.conj,
            view: self.view(),
        }
    }

    pub fn triangular(&mut self, uplo: Uplo, diag: Diag) -> Triangular<'_, T> {
        Triangular {
            conj: self.conj,
            ..self.view().triangular(uplo, diag)
        }
    }

    pub fn symmetric(&mut self, uplo: Uplo, hermitian: bool) -> Symmetric<'_, T> {
        Symmetric {
            conj: self.conj,
            hermitian,
            ..self.view().symmetric(uplo)
        }
    }

    /// Checks the entries, and that the gaps are as they were.
    #[track_caller]
    pub fn assert_holds(mut self, expected: &Matrix<T>) {
        self.turned = false;
        for (k, (found, wanted)) in self.obj().iter_mut().zip(expected.iter()).enumerate() {
            let same = found == wanted || found.is_nan() && wanted.is_nan();
            assert!(
                same,
                "entry {k} of {:?} is {found}, not {wanted}",
                expected.shape()
            );
            *found = nan();
        }
        assert!(
            self.buffer.as_slice().iter().all(|entry| entry.is_nan()),
            "a gap was written"
        );
    }
}

/// A structure for an operand that is read.
#[derive(Clone, Copy)]
pub enum Form {
    General,
    Triangular(Uplo, Diag),
    Symmetric(Uplo, bool),
    Diagonal,
}

impl Form {
    /// A structure, and a shape that it can have.
    pub fn any(random: &mut Random) -> (Self, usize, usize) {
        let (uplo, diag, hermitian, m, n) = (
            random.uplo(),
            random.diag(),
            random.flag(),
            random.size(),
            random.size(),
        );
        let (general, triangular) = ((Self::General, m, n), (Self::Triangular(uplo, diag), m, n));
        random.pick([
            general,
            general,
            triangular,
            (Self::Symmetric(uplo, hermitian), m, m),
            (Self::Diagonal, m, n),
        ])
    }

    /// The matrix that `a` stands for.
    pub fn expand<T: Scalar>(self, a: &Matrix<T>) -> Matrix<T> {
        map(a, |i, j, entry| match self {
            Self::Symmetric(_, true) if i == j => T::from_real(entry.re()),
            _ if self.stores(i, j) => entry,
            Self::Symmetric(_, hermitian) => conj_if(hermitian, a[(j, i)]),
            _ if i == j => T::ONE,
            _ => T::ZERO,
        })
    }

    /// `a`, with NaN wherever it is not stored.
    pub fn store<T: Scalar>(self, random: &mut Random, a: &Matrix<T>) -> Stored<T> {
        Stored::new(
            random,
            &map(
                a,
                |i, j, entry| if self.stores(i, j) { entry } else { nan() },
            ),
        )
        .maybe_conj(random)
    }

    pub fn source<T: Scalar>(self, stored: &mut Stored<T>) -> Source<'_, T> {
        match self {
            Self::General => stored.operand().into(),
            Self::Triangular(uplo, diag) => stored.triangular(uplo, diag).into(),
            Self::Symmetric(uplo, hermitian) => stored.symmetric(uplo, hermitian).into(),
            Self::Diagonal => Source::diagonal(stored.operand()),
        }
    }

    fn stores(self, i: usize, j: usize) -> bool {
        match self {
            Self::General => true,
            Self::Triangular(uplo, diag) => in_triangle(uplo, diag, i, j),
            Self::Symmetric(uplo, _) => in_triangle(uplo, Diag::NonUnit, i, j),
            Self::Diagonal => i == j,
        }
    }
}

/// Runs `kernel` on all of `before` or on a triangle, and checks that this part alone changed.
#[track_caller]
pub fn check_update<T: Scalar>(
    random: &mut Random,
    before: &Matrix<T>,
    kernel: impl FnOnce(Target<'_, T>),
    after: impl Fn(usize, usize, T) -> T,
) {
    let (whole, uplo, diag) = (random.flag(), random.uplo(), random.diag());
    let mut y = Stored::new(random, before);
    kernel(if whole {
        y.obj().into()
    } else {
        Target::triangle(y.obj(), uplo, diag)
    });
    y.assert_holds(&map(before, |i, j, old| {
        if whole || in_triangle(uplo, diag, i, j) {
            after(i, j, old)
        } else {
            old
        }
    }));
}

/// `len` entries, after which any access faults.
struct Guarded<T> {
    start: *mut T,
    len: usize,
    _pages: region::Allocation,
}

impl<T: Copy> Guarded<T> {
    fn new(len: usize, value: T) -> Self {
        let page = region::page::size();
        let usable = (len * size_of::<T>()).next_multiple_of(page);
        let mut pages = region::alloc(usable + page, region::Protection::READ_WRITE).unwrap();
        // SAFETY: the guard is the allocation's last page, and the entries lie just before it.
        let start = unsafe {
            let guard = pages.as_mut_ptr::<u8>().add(usable);
            region::protect(guard, page, region::Protection::NONE).unwrap();
            let start = guard.cast::<T>().sub(len);
            (0..len).for_each(|k| start.add(k).write(value));
            start
        };
        Self {
            start,
            len,
            _pages: pages,
        }
    }

    fn as_slice(&self) -> &[T] {
        // SAFETY: `new` wrote these entries.
        unsafe { std::slice::from_raw_parts(self.start, self.len) }
    }
}
