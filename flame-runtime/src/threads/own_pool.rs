//! Helpers on threads of the library's own, which start one by one as they are needed.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::cores::Cores;
use super::crew::{Crew, LINGERING, Stop};
use super::source::usual_pool_size;
use super::{host, lock};

/// How long a thread sleeps before it ends, and so gives its buffers back.
const RETIREMENT: Duration = Duration::from_secs(2);

/// Rust's default. Naming it keeps `spawn` from reading the environment, which takes a lock.
const STACK: usize = 2 << 20;

#[derive(Default)]
pub(super) struct OwnPool(Mutex<State>);

#[derive(Default)]
struct State {
    /// A thread takes itself off this list before it ends.
    workers: Vec<Worker>,
    /// A crew for each helper that was sent for when no thread was free.
    waiting: VecDeque<Arc<Crew>>,
}

struct Worker {
    handle: JoinHandle<()>,
    /// The crew that it is to help next.
    order: Option<Arc<Crew>>,
    is_free: bool,
    /// The cores that it may use, while it is kept off the core of the thread that woke it.
    allowed: Option<Cores>,
}

impl OwnPool {
    /// Sends `count` helpers to a crew, and returns how many may come.
    pub fn send(&'static self, crew: &Arc<Crew>, count: usize) -> usize {
        (0..count).take_while(|_| self.send_one(crew)).count()
    }

    fn send_one(&'static self, crew: &Arc<Crew>) -> bool {
        let mut state = lock(&self.0);
        // The first that is free has worked most lately, and has its buffers.
        let index = match state.workers.iter().position(|worker| worker.is_free) {
            Some(index) => index,
            None if state.workers.len() >= usual_pool_size() => {
                state.waiting.push_back(Arc::clone(crew));
                return true;
            }
            None => {
                let Some(worker) = self.start() else {
                    return false;
                };
                state.workers.push(worker);
                state.workers.len() - 1
            }
        };
        let worker = &mut state.workers[index];
        (worker.order, worker.is_free) = (Some(Arc::clone(crew)), false);
        worker.allowed = Cores::current().keep_off(&worker.handle);
        let thread = worker.handle.thread().clone();
        drop(state);
        thread.unpark();
        true
    }

    /// The new thread begins by taking the lock, so it finds itself on the list.
    fn start(&'static self) -> Option<Worker> {
        let builder = thread::Builder::new().name("flame-helper".into());
        let spawn = || builder.stack_size(STACK).spawn(|| self.serve());
        Some(Worker {
            handle: host::with_signals_blocked(spawn).ok()?,
            order: None,
            is_free: true,
            allowed: None,
        })
    }

    fn serve(&self) {
        while let Some(mut crew) = self.await_order() {
            while crew.help(LINGERING, || self.report_free()) == Stop::TurnIsOver {
                let waiting = &mut lock(&self.0).waiting;
                if let Some(next) = waiting.pop_front() {
                    waiting.push_back(std::mem::replace(&mut crew, next));
                }
            }
        }
    }

    fn report_free(&self) {
        let mut state = lock(&self.0);
        let (index, order) = (state.own_index(), state.waiting.pop_front());
        let worker = &mut state.workers[index];
        (worker.is_free, worker.order) = (order.is_none(), order);
    }

    /// Sleeps until there is a crew to help, or until it is time to end.
    fn await_order(&self) -> Option<Arc<Crew>> {
        let start = Instant::now();
        loop {
            let mut state = lock(&self.0);
            let index = state.own_index();
            let worker = &mut state.workers[index];
            if let Some(crew) = worker.order.take() {
                let allowed = worker.allowed.take();
                drop(state);
                allowed.iter().for_each(Cores::allow);
                return Some(crew);
            }
            let Some(rest) = RETIREMENT.checked_sub(start.elapsed()) else {
                state.workers.remove(index);
                return None;
            };
            drop(state);
            thread::park_timeout(rest);
        }
    }
}

impl State {
    fn own_index(&self) -> usize {
        let id = thread::current().id();
        let is_own = |worker: &Worker| worker.handle.thread().id() == id;
        let index = self.workers.iter().position(is_own);
        index.expect("a worker is on the list until it ends")
    }
}
