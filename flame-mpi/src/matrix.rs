//! A square matrix in ScaLAPACK's 2D block-cyclic layout.

use flame_runtime::kernels::gemm;
use flame_runtime::{FlaObj, FlaRef, Matrix};

use crate::axis::Axis;
use crate::{Element, Error, Grid, Result};

/// A square matrix whose block (I, J) is on the rank in process row I mod Pr and column J mod Pc.
#[derive(Clone)]
pub struct DistributedMatrix<'g, T: Element> {
    pub(crate) grid: &'g Grid,
    pub(crate) order: usize,
    pub(crate) rows: Axis,
    pub(crate) columns: Axis,
    pub(crate) local: Matrix<T>,
}

impl<'g, T: Element> DistributedMatrix<'g, T> {
    /// A matrix of zeros, in square blocks.
    ///
    /// # Errors
    /// The block size is zero, or a rank has no memory for its part.
    pub fn zeros(grid: &'g Grid, order: usize, block_size: usize) -> Result<Self> {
        if block_size == 0 {
            return Err(Error::Refused(
                "the block size must be at least 1".to_owned(),
            ));
        }
        let block = block_size.min(order.max(1));
        let rows = Axis {
            block,
            count: grid.shape().0,
            own: grid.position().0,
        };
        let columns = Axis {
            block,
            count: grid.shape().1,
            own: grid.position().1,
        };
        let local = Matrix::try_zeros(rows.before(order), columns.before(order));
        let local =
            grid.agree(local.map_err(|error| format!("rank {}: {error}", grid.all.rank())))?;
        Ok(DistributedMatrix {
            grid,
            order,
            rows,
            columns,
            local,
        })
    }

    /// Each rank calls `entry` for its own entries, with their indices in the whole matrix.
    ///
    /// # Errors
    /// As for [`Self::zeros`].
    pub fn from_fn(
        grid: &'g Grid,
        order: usize,
        block_size: usize,
        mut entry: impl FnMut(usize, usize) -> T,
    ) -> Result<Self> {
        let mut a = Self::zeros(grid, order, block_size)?;
        let (rows, columns) = (a.own_rows(), a.own_columns());
        let local = a.local.as_mut_slice().chunks_mut(rows.len().max(1));
        grid.compute(|| {
            for (column, j) in local.zip(columns) {
                column
                    .iter_mut()
                    .zip(&rows)
                    .for_each(|(place, &i)| *place = entry(i, j));
            }
        });
        Ok(a)
    }

    /// Its number of rows, and of columns.
    pub fn order(&self) -> usize {
        self.order
    }

    /// This rank's part, column after column without gaps.
    pub fn local(&self) -> FlaRef<'_, T> {
        self.local.view()
    }

    /// The same, to write.
    pub fn local_mut(&mut self) -> FlaObj<'_, T> {
        self.local.obj()
    }

    /// The index in the whole matrix of each row of this rank's part.
    pub fn own_rows(&self) -> Vec<usize> {
        (0..self.local.nrows())
            .map(|i| self.rows.global(i))
            .collect()
    }

    /// The same for its columns.
    pub fn own_columns(&self) -> Vec<usize> {
        (0..self.local.ncols())
            .map(|j| self.columns.global(j))
            .collect()
    }

    /// An entry of the whole matrix, if this rank has it.
    pub fn get_mut(&mut self, i: usize, j: usize) -> Option<&mut T> {
        let place = self
            .rows
            .local(i)
            .zip(self.columns.local(j))
            .filter(|_| i.max(j) < self.order)?;
        Some(&mut self.local[place])
    }

    /// `A * X`. Every rank has all of X, and gets all of the product.
    ///
    /// # Errors
    /// X has another number of rows than A.
    pub fn multiply<'x>(&self, x: impl Into<FlaRef<'x, T>>) -> Result<Matrix<T>> {
        let (x, columns) = (x.into(), self.own_columns());
        self.conforms(x)?;
        self.grid.compute(|| {
            let own = Matrix::from_fn(columns.len(), x.ncols(), |j, k| x[(columns[j], k)]);
            let mut part = Matrix::zeros(self.local.nrows(), x.ncols());
            self.grid
                .or_abort(gemm(T::ONE, &self.local, &own, T::ZERO, &mut part));
            let mut product = Matrix::from_fn(self.order, x.ncols(), |i, k| {
                self.rows.local(i).map_or(T::ZERO, |i| part[(i, k)])
            });
            self.grid.sum(&mut product);
            Ok(product)
        })
    }

    pub(crate) fn conforms(&self, x: FlaRef<'_, T>) -> Result<()> {
        let (order, (rows, columns)) = (self.order, x.shape());
        let fits = if rows == order {
            Ok(())
        } else {
            Err(format!(
                "a matrix of {order} x {order} does not conform with one of {rows} x {columns}"
            ))
        };
        self.grid.agree(fits)
    }
}
