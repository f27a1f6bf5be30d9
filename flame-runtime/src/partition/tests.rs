use super::*;
use crate::{Error, FlaObj, FlaRef, Matrix};

fn numbered(m: usize, n: usize) -> Matrix<f64> {
    Matrix::from_fn(m, n, |i, j| (100 * i + j) as f64)
}

/// The edges of the three parts of an axis, from the sizes that are done and exposed.
fn cuts(len: usize, done: usize, size: usize, forward: bool) -> [usize; 4] {
    if forward {
        [0, done, done + size, len]
    } else {
        [0, len - done - size, len - done, len]
    }
}

#[test]
fn every_panel_of_every_step_is_the_submatrix_it_names() {
    let spans = [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)];
    for (m, n) in [(0, 0), (0, 3), (4, 0), (1, 1), (5, 5), (7, 3), (3, 8)] {
        let matrix = numbered(m, n);
        let whole = matrix.view();
        let corners = [
            (Partition2x2::from_top_left(whole), true, true),
            (Partition2x2::from_top_right(whole), true, false),
            (Partition2x2::from_bottom_left(whole), false, true),
            (Partition2x2::from_bottom_right(whole), false, false),
        ];
        for (mut a, down, across) in corners {
            let mut done = (0, 0);
            for (nrows, ncols) in [(2, 1), (0, 2), (1, 0), (0, 0), (3, 3), (usize::MAX, 9)] {
                let size = (nrows.min(m - done.0), ncols.min(n - done.1));
                let rows = cuts(m, done.0, size.0, down);
                let cols = cuts(n, done.1, size.1, across);
                let blocks = a.repartition(nrows, ncols);
                assert_eq!((a.done(), a.offset()), (done, (rows[1], cols[1])));
                for (top, bottom) in spans {
                    for (left, right) in spans {
                        let expected = whole
                            .submatrix(rows[top]..rows[bottom + 1], cols[left]..cols[right + 1]);
                        assert_eq!(a.lend([(top..=bottom, left..=right)], []).0, [expected]);
                        if (top, left) == (bottom, right) {
                            assert_eq!(blocks[top][left], expected);
                        }
                    }
                }
                let line = |cuts: [usize; 4], forward| cuts[if forward { 1 } else { 2 }];
                assert_eq!(a.parts(), whole.split(line(rows, down), line(cols, across)));
                a.continue_with();
                done = (done.0 + size.0, done.1 + size.1);
            }
            assert_eq!((a.remaining_rows(), a.remaining_cols()), (0, 0));
        }
    }
}

#[test]
fn one_line_sweeps_rows_or_columns_from_either_end() {
    let matrix = numbered(5, 2);
    for forward in [true, false] {
        let (mut rows, mut cols) = if forward {
            (
                Partition2x1::from_top(matrix.view()),
                Partition1x2::from_left(matrix.t()),
            )
        } else {
            (
                Partition2x1::from_bottom(matrix.view()),
                Partition1x2::from_right(matrix.t()),
            )
        };
        for (done, size) in [(0, 2), (2, 2), (4, 1)] {
            let edges = cuts(5, done, size, forward);
            let expected = [0, 1, 2].map(|k| matrix.submatrix(edges[k]..edges[k + 1], ..));
            assert_eq!(rows.repartition(2), expected);
            assert_eq!(cols.repartition(2), expected.map(FlaRef::t));
            assert_eq!((rows.done(), cols.remaining()), (done, 5 - done));
            rows.continue_with();
            cols.continue_with();
        }
    }
}

#[test]
fn a_slice_is_a_row_or_a_column() {
    let mut row = [1, 2, 3, 4];
    let mut x = Partition1x2::from_right(&mut row[..]);
    x.expose(1);
    x.continue_with();
    assert_eq!(x.repartition(2), [&[1][..], &[2, 3], &[4]]);
    let ([x0_1], [x2]) = x.lend([0..=1], [2..=2]);
    x0_1.fill(x2[0]);
    assert_eq!(x.into_inner(), [4; 4]);
}

#[test]
fn any_number_of_panels_can_be_read() {
    let mut x = Partition2x1::from_top(&[7, 8][..]);
    x.expose(1);
    let ([], panels) = x.lend::<0, 12>([], std::array::from_fn(|k| k % 3..=2));
    assert_eq!(panels.map(<[_]>::len), [2, 2, 1, 2, 2, 1, 2, 2, 1, 2, 2, 1]);
}

#[test]
fn nested_blocks_report_an_index_in_the_whole_matrix() {
    fn check_diagonal(a: FlaObj<'_, f64>) -> Result<(), Error> {
        if a.nrows() == 1 {
            return a.pivot().map(drop);
        }
        let half = a.nrows() / 2;
        let mut a = Partition2x2::from_bottom_right(a);
        while a.remaining() > 0 {
            let [_, [_, a11, _], _] = a.repartition(half, half);
            check_diagonal(a11)?;
            a.continue_with();
        }
        Ok(())
    }
    for index in 0..11 {
        let mut a = Matrix::identity(11);
        a[(index, index)] = 0.0;
        assert_eq!(check_diagonal(a.obj()), Err(Error::ZeroPivot { index }));
    }
}

#[test]
#[should_panic(expected = "overlaps another")]
fn two_written_panels_cannot_overlap() {
    let mut a = numbered(3, 3);
    Partition2x2::from_top_left(a.obj()).lend([(1..=2, 1..=1), (1..=1, 0..=2)], []);
}

#[test]
#[should_panic(expected = "overlaps another")]
fn a_written_panel_cannot_be_read_too() {
    Partition2x1::from_top(&mut [1, 2][..]).lend([1..=2], [2..=2]);
}

#[test]
#[should_panic(expected = "within 0..=2")]
fn a_panel_cannot_leave_the_parent() {
    Partition2x1::from_top(&mut [1, 2][..]).lend([2..=3], []);
}
