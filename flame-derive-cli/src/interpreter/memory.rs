//! The storage of a running algorithm, lent block by block. Views are only ever split, so what a
//! statement writes can overlap nothing that it reads.

use flame_derive::{Access, Block, Problem, Read};
use flame_runtime::{FlaObj, FlaRef, Matrix, Scalar};

use super::factor::Factor;
use super::frame::{Frame, Window};
use super::{Result, Stop};

/// What stands for a store.
pub enum Storage<'a, T> {
    Shared(FlaRef<'a, T>),
    Exclusive(FlaObj<'a, T>),
    /// Each interchange as the distance from its own row.
    Pivots(&'a mut [usize]),
}

impl<T> Storage<'_, T> {
    pub(super) fn shape(&self) -> (usize, usize) {
        match self {
            Self::Shared(view) => view.shape(),
            Self::Exclusive(view) => view.rb().shape(),
            Self::Pivots(pivots) => (pivots.len(), 1),
        }
    }

    #[inline]
    fn view(&self) -> Result<FlaRef<'_, T>> {
        match self {
            Self::Shared(view) => Ok(*view),
            Self::Exclusive(view) => Ok(view.rb()),
            Self::Pivots(_) => Err(Stop::Malformed),
        }
    }

    #[inline]
    fn obj(&mut self) -> Result<FlaObj<'_, T>> {
        match self {
            Self::Exclusive(view) => Ok(view.rb_mut()),
            _ => Err(Stop::Malformed),
        }
    }
}

/// A rectangle of a store, with the position of its corner.
struct Piece<'a, T> {
    corner: (usize, usize),
    view: FlaObj<'a, T>,
}

impl<'a, T> Piece<'a, T> {
    #[inline]
    fn whole(view: FlaObj<'a, T>) -> Self {
        let corner = (0, 0);
        Self { corner, view }
    }

    /// The window counted from this piece's corner, if the piece holds all of it.
    #[inline]
    fn inner(&self, (rows, columns): &Window) -> Option<Window> {
        let ((top, left), (height, width)) = (self.corner, self.view.rb().shape());
        let rows = rows.start.checked_sub(top)?..rows.end - top;
        let columns = columns.start.checked_sub(left)?..columns.end - left;
        (rows.end <= height && columns.end <= width).then_some((rows, columns))
    }

    /// Cuts out an inner window, and leaves what is above, below, left and right of it.
    #[inline]
    fn carve(self, (rows, columns): Window) -> (FlaObj<'a, T>, [Self; 4]) {
        let (above, rest) = self.view.split_rows(rows.start);
        let (strip, below) = rest.split_rows(rows.len());
        let (left, rest) = strip.split_cols(columns.start);
        let (block, right) = rest.split_cols(columns.len());
        let piece = |row: usize, column: usize, view| Self {
            corner: (self.corner.0 + row, self.corner.1 + column),
            view,
        };
        let around = [
            piece(0, 0, above),
            piece(rows.end, 0, below),
            piece(rows.start, 0, left),
            piece(rows.start, columns.end, right),
        ];
        (block, around)
    }
}

pub(super) struct Memory<'a, T> {
    pub frame: Frame<'a>,
    /// A flipped operand is conjugated too.
    pub conjugates: bool,
    /// The stores, then the temporaries.
    slots: Vec<Storage<'a, T>>,
    /// The blocks of temporaries that are no longer zero.
    written: Vec<Block>,
}

/// All but the block that is being written.
pub(super) struct Readable<'m, 'a, T> {
    frame: &'m Frame<'a>,
    conjugates: bool,
    before: &'m [Storage<'a, T>],
    around: [Piece<'m, T>; 4],
    after: &'m [Storage<'a, T>],
}

impl<'a, T: Scalar> Memory<'a, T> {
    pub fn new(
        frame: Frame<'a>,
        mut slots: Vec<Storage<'a, T>>,
        temporaries: &'a mut [Matrix<T>],
    ) -> Self {
        slots.extend((temporaries.iter_mut()).map(|zeros| Storage::Exclusive(zeros.obj())));
        Self {
            conjugates: T::IS_COMPLEX && frame.algorithm.problem().flavour.conjugates(),
            frame,
            slots,
            written: Vec::new(),
        }
    }

    #[inline]
    pub fn view(&self, block: Block) -> Result<FlaRef<'_, T>> {
        let (slot, (rows, columns)) = self.frame.locate(block)?;
        Ok(self.slots[slot].view()?.submatrix(rows, columns))
    }

    /// What a 1 x 1 block holds.
    #[inline]
    pub fn value(&self, block: Block) -> Result<T> {
        let (slot, (rows, columns)) = self.frame.locate(block)?;
        Ok(self.slots[slot].view()?[(rows.start, columns.start)])
    }

    #[inline]
    pub fn set(&mut self, block: Block, value: T) -> Result {
        let (slot, (rows, columns)) = self.locate_to_write(block)?;
        self.slots[slot].obj()?[(rows.start, columns.start)] = value;
        Ok(())
    }

    #[inline]
    fn locate_to_write(&mut self, block: Block) -> Result<(usize, Window)> {
        if matches!(block.place, flame_derive::Place::Temporary(_))
            && !self.written.contains(&block)
        {
            self.written.push(block);
        }
        self.frame.locate(block)
    }

    /// A block to write, for a statement that reads no other matrix.
    #[inline]
    pub fn obj(&mut self, block: Block) -> Result<FlaObj<'_, T>> {
        let (slot, (rows, columns)) = self.locate_to_write(block)?;
        Ok(self.slots[slot].obj()?.into_submatrix(rows, columns))
    }

    pub fn pivots(&mut self, block: Block) -> Result<&mut [usize]> {
        let (slot, (rows, _)) = self.frame.locate(block)?;
        match &mut self.slots[slot] {
            Storage::Pivots(pivots) => Ok(&mut pivots[rows]),
            _ => Err(Stop::Malformed),
        }
    }

    /// A block to write, and everything else to read.
    #[inline]
    pub fn lend(&mut self, block: Block) -> Result<(FlaObj<'_, T>, Readable<'_, 'a, T>)> {
        let (slot, window) = self.locate_to_write(block)?;
        let (before, [own, after @ ..]) = self.slots.split_at_mut(slot) else {
            return Err(Stop::Malformed);
        };
        let (target, around) = Piece::whole(own.obj()?).carve(window);
        let rest = Readable {
            frame: &self.frame,
            conjugates: self.conjugates,
            before,
            around,
            after,
        };
        Ok((target, rest))
    }

    /// The arguments of a call to a routine for `callee`.
    pub fn lend_all(
        &mut self,
        arguments: &[Block],
        callee: &Problem,
    ) -> Result<Vec<Storage<'_, T>>> {
        let mut wanted = Vec::with_capacity(arguments.len());
        for (&block, store) in arguments.iter().zip(&callee.stores) {
            wanted.push(match store.access {
                Access::Read => (self.frame.locate(block)?, false),
                _ => (self.locate_to_write(block)?, true),
            });
        }
        let mut lent: Vec<Option<Storage<'_, T>>> = wanted.iter().map(|_| None).collect();
        for (slot, storage) in self.slots.iter_mut().enumerate() {
            let loans = (wanted.iter().zip(&mut lent))
                .filter(|(((own, _), _), _)| *own == slot)
                .map(|(((_, window), writes), loan)| (window, *writes, loan));
            lend_from(storage, loans);
        }
        let lent: Option<Vec<_>> = lent.into_iter().collect();
        lent.ok_or(Stop::Malformed)
    }

    pub fn clear_temporaries(&mut self) -> Result {
        while let Some(block) = self.written.pop() {
            let (slot, (rows, columns)) = self.frame.locate(block)?;
            (self.slots[slot].obj()?.into_submatrix(rows, columns)).fill(T::ZERO);
        }
        Ok(())
    }
}

/// Fills each loan with its window of one store, to write or to read, unless that would alias.
fn lend_from<'m: 'l, 'l, T: 'l>(
    storage: &'m mut Storage<'_, T>,
    mut loans: impl Iterator<Item = (&'l Window, bool, &'l mut Option<Storage<'m, T>>)>,
) {
    let mut pieces = match storage {
        Storage::Exclusive(view) => vec![Piece::whole(view.rb_mut())],
        Storage::Shared(view) => {
            for ((rows, columns), _, loan) in loans {
                *loan = Some(Storage::Shared(
                    view.submatrix(rows.clone(), columns.clone()),
                ));
            }
            return;
        }
        Storage::Pivots(pivots) => {
            if let Some(((rows, _), _, loan)) = loans.next() {
                *loan = Some(Storage::Pivots(&mut pivots[rows.clone()]));
            }
            return;
        }
    };
    let mut shared: Vec<(&Window, FlaRef<'m, T>)> = Vec::new();
    for (window, writes, loan) in loans {
        if let Some(&(_, view)) = (shared.iter()).find(|(known, _)| *known == window && !writes) {
            *loan = Some(Storage::Shared(view));
            continue;
        }
        let mut holders = pieces.iter().enumerate();
        let Some((index, inner)) = holders.find_map(|(at, piece)| Some((at, piece.inner(window)?)))
        else {
            continue;
        };
        let (block, around) = pieces.swap_remove(index).carve(inner);
        pieces.extend(around);
        *loan = Some(if writes {
            Storage::Exclusive(block)
        } else {
            let view = block.into_ref();
            shared.push((window, view));
            Storage::Shared(view)
        });
    }
}

impl<T: Scalar> Readable<'_, '_, T> {
    #[inline]
    pub fn factor(&self, read: Read) -> Result<Factor<'_, T>> {
        let (slot, window) = self.frame.locate(read.block)?;
        let (whole, (rows, columns)) = match slot.checked_sub(self.before.len()) {
            None => (self.before[slot].view()?, window),
            Some(0) => {
                let mut pieces = self.around.iter();
                match pieces.find_map(|piece| Some((piece.view.rb(), piece.inner(&window)?))) {
                    Some(found) => found,
                    None => return Err(Stop::Malformed),
                }
            }
            Some(past) => (self.after[past - 1].view()?, window),
        };
        let view = whole.submatrix(rows, columns).into_whole();
        let factor = Factor::new(view, read.structure, self.conjugates);
        Ok(if read.flipped {
            factor.flipped()
        } else {
            factor
        })
    }
}
