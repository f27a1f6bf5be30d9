//! Views and matrices as text.

use std::fmt::{self, Debug, Display, Formatter};

use crate::{FlaObj, FlaRef, Matrix};

/// One row a line, in aligned columns. A precision or a width, as in `{:8.3}`, applies to each entry.
impl<T: Display> Display for FlaRef<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return write!(f, "[]({} x {})", self.nrows(), self.ncols());
        }
        let (precision, least_width) = (f.precision(), f.width().unwrap_or(0));
        let text = |entry: &T| match precision {
            Some(digits) => format!("{entry:.digits$}"),
            None => entry.to_string(),
        };
        let widths: Vec<usize> = (0..self.ncols())
            .map(|j| {
                self.col(j)
                    .iter()
                    .map(|x| text(x).len())
                    .fold(least_width, usize::max)
            })
            .collect();
        for i in 0..self.nrows() {
            f.write_str(if i == 0 { "[" } else { "\n[" })?;
            for (j, width) in widths.iter().enumerate() {
                let gap = if j == 0 { "" } else { "  " };
                write!(f, "{gap}{:>width$}", text(&self[(i, j)]))?;
            }
            f.write_str("]")?;
        }
        Ok(())
    }
}

/// The shape, then the entries as [`matrix!`](crate::matrix) takes them; `{:#?}` puts a row on each line.
impl<T: Debug> Debug for FlaRef<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} x {} [", self.nrows(), self.ncols())?;
        if self.is_empty() {
            return f.write_str("]");
        }
        let (open, between_rows, close) = if f.alternate() {
            ("\n    ", ";\n    ", "\n]")
        } else {
            ("", "; ", "]")
        };
        for i in 0..self.nrows() {
            f.write_str(if i == 0 { open } else { between_rows })?;
            for (j, entry) in self.row(i).iter().enumerate() {
                f.write_str(if j == 0 { "" } else { ", " })?;
                entry.fmt(f)?;
            }
        }
        f.write_str(close)
    }
}

macro_rules! format_as_view {
    ($($format:ident for $type:ty),*) => {$(
        impl<T: $format> $format for $type {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                $format::fmt(&FlaRef::<T>::from(self), f)
            }
        }
    )*};
}

format_as_view!(
    Display for FlaObj<'_, T>, Debug for FlaObj<'_, T>, Display for Matrix<T>, Debug for Matrix<T>
);
