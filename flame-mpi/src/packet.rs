//! One message: some indices, and a matrix.

use flame_runtime::{FlaObj, FlaRef};

use crate::Element;

/// The places of the header's words.
const STAMP: usize = 0;
const INDICES: usize = 1;
const ROWS: usize = 2;
const COLUMNS: usize = 3;
const HEADER: usize = 4;

#[derive(Clone, Debug)]
pub(crate) struct Packet(pub Vec<u64>);

impl Packet {
    /// Its matrix is all zeros.
    pub fn new<T: Element>(indices: &[usize], (rows, columns): (usize, usize)) -> Packet {
        let mut words = vec![
            0;
            HEADER
                + indices.len()
                + (rows * columns * size_of::<T>()).div_ceil(size_of::<u64>())
        ];
        let front = [0, indices.len(), rows, columns]
            .into_iter()
            .chain(indices.iter().copied());
        words
            .iter_mut()
            .zip(front)
            .for_each(|(word, value)| *word = value as u64);
        Packet(words)
    }

    /// Several packets as one.
    pub fn bundle(packets: &[Packet]) -> Packet {
        let lengths: Vec<usize> = packets.iter().map(|packet| packet.0.len()).collect();
        let mut bundle = Packet::new::<f64>(&lengths, (0, 0));
        bundle.0.reserve_exact(lengths.iter().sum());
        packets
            .iter()
            .for_each(|packet| bundle.0.extend_from_slice(&packet.0));
        bundle
    }

    pub fn unbundle(&self) -> Vec<Packet> {
        let mut rest = &self.0[self.body()..];
        self.indices()
            .into_iter()
            .filter_map(|length| Some(Packet(rest.split_off(..length)?.to_vec())))
            .collect()
    }

    /// The longest chain of messages that led up to this one.
    pub fn stamp(&mut self) -> &mut u64 {
        &mut self.0[STAMP]
    }

    pub fn indices(&self) -> Vec<usize> {
        self.0[HEADER..self.body()]
            .iter()
            .map(|&index| index as usize)
            .collect()
    }

    fn body(&self) -> usize {
        HEADER + self.0[INDICES] as usize
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.0[ROWS] as usize, self.0[COLUMNS] as usize)
    }

    /// The matrix, column after column.
    pub fn entries<T: Element>(&self) -> &[T] {
        let (rows, columns) = self.shape();
        bytemuck::cast_slice(
            &bytemuck::cast_slice::<u64, u8>(&self.0[self.body()..])
                [..rows * columns * size_of::<T>()],
        )
    }

    pub fn entries_mut<T: Element>(&mut self) -> &mut [T] {
        let ((rows, columns), body) = (self.shape(), self.body());
        bytemuck::cast_slice_mut(
            &mut bytemuck::cast_slice_mut::<u64, u8>(&mut self.0[body..])
                [..rows * columns * size_of::<T>()],
        )
    }

    pub fn view<T: Element>(&self) -> flame_runtime::Result<FlaRef<'_, T>> {
        FlaRef::from_col_major(self.entries(), self.shape().0, self.shape().1)
    }

    pub fn obj<T: Element>(&mut self) -> flame_runtime::Result<FlaObj<'_, T>> {
        let (rows, columns) = self.shape();
        FlaObj::from_col_major(self.entries_mut(), rows, columns)
    }

    /// Blocks of one width, each below the last.
    pub fn stack<T: Element>(
        indices: &[usize],
        blocks: &[FlaRef<'_, T>],
    ) -> flame_runtime::Result<Packet> {
        let mut packet = Packet::new::<T>(
            indices,
            (
                blocks.iter().map(|block| block.nrows()).sum(),
                blocks[0].ncols(),
            ),
        );
        let mut rest = packet.obj()?;
        for &block in blocks {
            let (top, bottom) = rest.split_rows(block.nrows());
            flame_runtime::kernels::copy(block, top)?;
            rest = bottom;
        }
        Ok(packet)
    }

    /// Some rows of `a`.
    pub fn rows<T: Element>(indices: &[usize], a: FlaRef<'_, T>, rows: &[usize]) -> Packet {
        let mut packet = Packet::new::<T>(indices, (rows.len(), a.ncols()));
        for (j, column) in packet
            .entries_mut()
            .chunks_mut(rows.len().max(1))
            .enumerate()
        {
            column
                .iter_mut()
                .zip(rows)
                .for_each(|(entry, &i)| *entry = a[(i, j)]);
        }
        packet
    }

    /// The sum of two packets of one shape.
    pub fn plus<T: Element>(mut self, other: &Packet) -> Packet {
        self.entries_mut::<T>()
            .iter_mut()
            .zip(other.entries())
            .for_each(|(sum, &term)| *sum += term);
        self
    }
}
