//! Collectives among the ranks of one process row, one process column, or all.
//!
//! They are built on single messages, so that what is counted is what is sent. Each takes
//! ceil(log2 ranks) messages in a row, and has one result on all ranks, bit for bit.

use std::cell::Cell;
use std::rc::Rc;

use mpi::request::{LocalScope, Request};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Source};

use crate::Traffic;
use crate::packet::Packet;

/// The most words in a message, since MPI counts them in 32 bits. A longer packet goes in pieces.
const MOST_WORDS: usize = if cfg!(test) { 8 } else { 1 << 27 };

/// The messages that carry a packet. Only the last is shorter than [`MOST_WORDS`], so it may be empty.
fn pieces(packet: &Packet) -> impl Iterator<Item = &[u64]> {
    let (whole, last) = packet.0.as_chunks::<MOST_WORDS>();
    whole.iter().map(|piece| &piece[..]).chain([last])
}

/// Messages on their way.
pub(crate) type Sends<'a, 's> = Vec<Request<'a, [u64], &'s LocalScope<'a>>>;

pub(crate) struct Team {
    pub communicator: SimpleCommunicator,
    /// What this rank has sent, in any of its teams.
    pub sent: Rc<Cell<Traffic>>,
}

impl Team {
    pub fn size(&self) -> usize {
        self.communicator.size() as usize
    }

    pub fn rank(&self) -> usize {
        self.communicator.rank() as usize
    }

    fn process(&self, rank: usize) -> mpi::topology::Process<'_> {
        self.communicator.process_at_rank(rank as mpi::Rank)
    }

    /// The children of a rank in the binomial tree, the one with most below it first.
    fn children(&self, rank: usize, root: usize) -> Vec<usize> {
        let (size, place) = (self.size(), (rank + self.size() - root) % self.size());
        let steps = (0..place.trailing_zeros().min(size.ilog2() + 1))
            .rev()
            .map(|bit| place + (1 << bit));
        steps
            .filter(|&child| child < size)
            .map(|child| (child + root) % size)
            .collect()
    }

    fn parent(&self, root: usize) -> Option<usize> {
        let place = (self.rank() + self.size() - root) % self.size();
        Some(((place & place.checked_sub(1)?) + root) % self.size())
    }

    /// Counts a packet that is about to go to so many ranks, one after another.
    fn post(&self, packet: &mut Packet, copies: usize) {
        let (sent, copies) = (self.sent.get(), copies as u64);
        *packet.stamp() = sent.longest_chain;
        self.sent.set(Traffic {
            messages: sent.messages + copies * pieces(packet).count() as u64,
            words: sent.words + copies * packet.0.len() as u64,
            longest_chain: sent.longest_chain + copies,
        });
    }

    /// `earlier` copies of the packet were sent before this one.
    fn receive(&self, from: usize, earlier: usize) -> Packet {
        let next_piece = || self.process(from).receive_vec::<u64>().0;
        let mut packet = Packet(next_piece());
        let mut length = packet.0.len();
        while length == MOST_WORDS {
            let piece = next_piece();
            length = piece.len();
            packet.0.extend(piece);
        }
        let sent = self.sent.get();
        self.sent.set(Traffic {
            longest_chain: sent.longest_chain.max(*packet.stamp() + earlier as u64 + 1),
            ..sent
        });
        packet
    }

    /// The first half of a broadcast: the root's packet, which the others wait for.
    pub fn obtain(&self, root: usize, own: Option<Packet>) -> Packet {
        let received = self.parent(root).map(|parent| {
            self.receive(
                parent,
                self.children(parent, root)
                    .iter()
                    .take_while(|&&child| child != self.rank())
                    .count(),
            )
        });
        let mut packet = received
            .or(own)
            .expect("the root of a broadcast has a packet");
        self.post(&mut packet, self.children(self.rank(), root).len());
        packet
    }

    /// The second half: sends it on, without waiting.
    pub fn pass_on<'a, 's>(
        &self,
        scope: &'s LocalScope<'a>,
        root: usize,
        packet: &'a Packet,
    ) -> Sends<'a, 's> {
        self.children(self.rank(), root)
            .into_iter()
            .flat_map(|child| self.start_sending(scope, child, packet))
            .collect()
    }

    fn start_sending<'a, 's>(
        &self,
        scope: &'s LocalScope<'a>,
        to: usize,
        packet: &'a Packet,
    ) -> Sends<'a, 's> {
        pieces(packet)
            .map(|piece| self.process(to).immediate_send(scope, piece))
            .collect()
    }

    pub fn broadcast(&self, root: usize, own: Option<Packet>) -> Packet {
        let packet = self.obtain(root, own);
        mpi::request::scope(|scope| finish(self.pass_on(scope, root, &packet)));
        packet
    }

    /// Combines all packets in pairs, the one nearer the root first. Only the root gets a result.
    pub fn reduce(
        &self,
        root: usize,
        own: Packet,
        combine: impl Fn(Packet, &Packet) -> Packet,
    ) -> Option<Packet> {
        let mut packet = self
            .children(self.rank(), root)
            .into_iter()
            .rev()
            .fold(own, |so_far, child| {
                combine(so_far, &self.receive(child, 0))
            });
        let Some(parent) = self.parent(root) else {
            return Some(packet);
        };
        self.post(&mut packet, 1);
        pieces(&packet).for_each(|piece| self.process(parent).send(piece));
        None
    }

    /// Every rank's packet, by rank, with Bruck's exchanges at distances 1, 2, 4, ..
    pub fn gather_all(&self, own: Packet) -> Vec<Packet> {
        let (size, rank) = (self.size(), self.rank());
        let mut packets = vec![own];
        while packets.len() < size {
            let distance = packets.len();
            let count = distance.min(size - distance);
            // A lone packet goes as it is, which saves a copy at each end.
            let mut bundle = (count > 1).then(|| Packet::bundle(&packets[..count]));
            let message = bundle.as_mut().unwrap_or(&mut packets[0]);
            self.post(message, 1);
            let received = mpi::request::scope(|scope| {
                let sends = self.start_sending(scope, (rank + size - distance) % size, message);
                let received = self.receive((rank + distance) % size, 0);
                finish(sends);
                received
            });
            drop(bundle);
            match count {
                1 => packets.push(received),
                _ => packets.extend(received.unbundle()),
            }
        }
        packets.rotate_right(rank);
        packets
    }
}

/// Lets MPI move the messages along, which it does only within its own calls.
pub(crate) fn poll(sends: &mut Sends<'_, '_>) {
    *sends = std::mem::take(sends)
        .into_iter()
        .filter_map(|send| send.test().err())
        .collect();
}

pub(crate) fn finish(sends: Sends<'_, '_>) {
    sends.into_iter().for_each(Request::wait_without_status);
}
