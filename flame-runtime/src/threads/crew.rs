//! The helpers of one calling thread, which stay with it from one call to the next.

use std::cell::RefCell;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::cores::Cores;
use super::lock;
use super::source::{Process, Source};
use super::team::{POLLING, Team, poll};

/// How long a helper polls for its caller's next call. An algorithm makes many calls in a row, and a
/// thread that has slept comes late.
pub(super) const LINGERING: Duration = Duration::from_millis(1);

/// How long a helper serves one caller before it lets other work have its thread.
const TURN: Duration = Duration::from_millis(20);

thread_local! {
    static CREW: RefCell<Option<Arc<Crew>>> = const { RefCell::new(None) };
}

/// Offers a team to at most so many helpers. It waits for none of them.
pub(super) fn post(team: &Arc<Team>, helpers: usize) {
    let process = Process::current();
    // A thread that is ending has no crew, and does the work alone.
    let _ = CREW.try_with(|crew| {
        let mut crew = crew.borrow_mut();
        // A crew from before a `fork` counts helpers that are gone, and one may hold its lock.
        std::mem::forget(crew.take_if(|crew| !std::ptr::eq(crew.process, process)));
        crew.get_or_insert_with(|| Crew::new(process))
            .post(team, helpers);
    });
}

pub(super) struct Crew {
    process: &'static Process,
    board: Mutex<Board>,
    /// How many teams have been posted, so that polling takes no lock. It changes under the lock.
    posts: AtomicUsize,
}

#[derive(Default)]
struct Board {
    team: Option<Arc<Team>>,
    /// How many more helpers may join that team.
    seats: usize,
    /// Where its caller and helpers were when they joined.
    cores: Cores,
    /// The helpers that have been sent for, and have not left.
    helpers: usize,
}

/// Why a helper has stopped.
#[derive(PartialEq)]
pub(super) enum Stop {
    /// No call came, so it has left the crew.
    Left,
    /// It still belongs to the crew, and some thread must go on in its place.
    TurnIsOver,
}

impl Crew {
    fn new(process: &'static Process) -> Arc<Self> {
        Arc::new(Self {
            process,
            board: Mutex::default(),
            posts: AtomicUsize::new(0),
        })
    }

    fn post(self: &Arc<Self>, team: &Arc<Team>, helpers: usize) {
        let source = Source::current(self.process);
        let seats = helpers.min(source.most_helpers());
        let mut board = lock(&self.board);
        let missing = seats.saturating_sub(board.helpers);
        *board = Board {
            team: Some(Arc::clone(team)),
            seats,
            cores: Cores::current(),
            helpers: board.helpers + missing,
        };
        self.posts.fetch_add(1, Ordering::Release);
        drop(board);
        if missing > 0 {
            let sent = source.send(self, missing);
            if sent < missing {
                lock(&self.board).helpers -= missing - sent;
            }
        }
    }

    /// Helps with each team that is posted, for one turn, or until none has come for `lingering`.
    ///
    /// `on_leaving` runs before the caller can miss this helper and send for another.
    pub fn help(&self, lingering: Duration, on_leaving: impl FnOnce()) -> Stop {
        // A thread's first use of these takes the dynamic linker's lock. A caller inside `dlopen`
        // holds that, so it must not have to wait for a task of this thread by then.
        crate::kernels::level3::buffer::prepare_thread();
        crate::workspace::prepare_thread();

        let start = Instant::now();
        let (mut idle_since, mut joined, mut has_moved) = (start, None, false);
        loop {
            let mut board = lock(&self.board);
            let (post, here) = (self.posts.load(Ordering::Acquire), Cores::current());
            let is_wanted = board.seats > 0 && joined != Some(post);
            let team = board.team.clone().filter(|_| is_wanted);
            if let Some(team) = &team {
                // Once in a turn is enough: on a full machine, the scheduler has the last word.
                if board.cores.meets(&here) && !std::mem::replace(&mut has_moved, true) {
                    let taken = board.cores;
                    drop(board);
                    taken.leave();
                    continue;
                }
                (board.seats, joined) = (board.seats - 1, Some(post));
                board.cores.add(&here);
                drop(board);
                team.help();
                // The next call cannot come before this one ends.
                let patience = POLLING.min(10 * lingering);
                poll(Instant::now() + patience, || team.is_finished());
                idle_since = Instant::now();
            } else if idle_since.elapsed() >= lingering {
                board.helpers -= 1;
                on_leaving();
                return Stop::Left;
            } else {
                drop(board);
            }
            let is_called = || self.posts.load(Ordering::Acquire) != post;
            if poll(idle_since + lingering, is_called) && start.elapsed() >= TURN {
                return Stop::TurnIsOver;
            }
        }
    }
}
