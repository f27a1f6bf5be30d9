//! Which threads are started, and how the program's own pools are treated.

use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use flame_runtime::{num_threads, parallel_map, with_threads};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{in_child, multiply, on_two_threads, thread_count};

fn forbid_threads() {
    let none = libc::rlimit {
        rlim_cur: 0,
        rlim_max: 0,
    };
    // SAFETY: `none` can be read; the other calls have no condition.
    unsafe {
        // The limit does not bind root.
        if libc::geteuid() == 0 {
            libc::setuid(65534);
        }
        libc::setrlimit(libc::RLIMIT_NPROC, &raw const none);
    }
    assert!(std::thread::Builder::new().spawn(|| ()).is_err());
}

fn pool_of(size: usize) -> ThreadPool {
    ThreadPoolBuilder::new().num_threads(size).build().unwrap()
}

#[test]
fn the_caller_works_alone_if_no_thread_can_start() {
    let stderr = in_child(&[], || {
        forbid_threads();
        for count in [2, 0, 2] {
            with_threads(count, multiply);
        }
    });
    assert_eq!(stderr, "");
}

#[test]
fn the_caller_works_alone_if_the_program_failed_to_start_its_pool() {
    in_child(&[], || {
        forbid_threads();
        assert!(ThreadPoolBuilder::new().build_global().is_err());
        multiply();
    });
}

#[test]
fn no_more_threads_start_than_are_needed_and_idle_ones_end() {
    in_child(
        &[("RAYON_NUM_THREADS", "64"), ("FLAME_NUM_THREADS", "2")],
        || {
            let before = thread_count();
            with_threads(1, multiply);
            assert_eq!(thread_count(), before);
            // Some pauses end just as the helper leaves.
            for pause in 0..40 {
                on_two_threads(|| ());
                assert_eq!(thread_count(), before + 1);
                std::thread::sleep(Duration::from_micros(800 + 10 * pause));
            }
            with_threads(usize::MAX, multiply);
            assert!(thread_count() <= before + 1);
            while thread_count() > before {
                std::thread::sleep(Duration::from_millis(50));
            }
            on_two_threads(multiply);
        },
    );
}

#[test]
fn many_callers_share_a_bounded_number_of_helpers() {
    in_child(
        &[("RAYON_NUM_THREADS", "2"), ("FLAME_NUM_THREADS", "3")],
        || {
            let (before, all) = (thread_count(), Barrier::new(5));
            let call = || {
                all.wait();
                (0..10).for_each(|_| drop(on_two_threads(multiply)));
                assert!(thread_count() <= before + 5 + 2);
            };
            std::thread::scope(|scope| (0..5).for_each(|_| drop(scope.spawn(call))));
        },
    );
}

#[test]
fn the_programs_pools_give_the_count_and_the_helpers() {
    in_child(&[], || {
        // A chosen count leaves the global pool for the program to set up.
        with_threads(2, multiply);
        let global = ThreadPoolBuilder::new().thread_name(|_| "global".into());
        global.num_threads(3).build_global().unwrap();
        assert_eq!(num_threads(), 3);
        let name = || std::thread::current().name().map(str::to_owned);
        let from_new_thread = std::thread::spawn(move || on_two_threads(name));
        assert!(
            from_new_thread
                .join()
                .unwrap()
                .contains(&Some("global".into()))
        );

        let pool = pool_of(5);
        assert_eq!(pool.install(num_threads), 5);
        let in_pool = pool.install(|| on_two_threads(|| pool.current_thread_index().is_some()));
        assert_eq!(in_pool, [true; 2]);
    });
}

/// Makes calls without a pause, each with the helper that the last one had, until `is_done`.
fn keep_calling(calls: &AtomicUsize, is_done: &AtomicBool) {
    while !is_done.load(Relaxed) {
        parallel_map(0..2, |_| std::thread::sleep(Duration::from_micros(20)));
        calls.fetch_add(1, Relaxed);
    }
}

fn await_calls(calls: &AtomicUsize) {
    while calls.load(Relaxed) < 100 {
        std::thread::yield_now();
    }
}

#[test]
fn callers_in_a_loop_leave_room_for_a_pools_other_jobs() {
    in_child(&[], || {
        for callers in 1..=3 {
            let (pool, calls, is_done) = (
                pool_of(callers + 1),
                AtomicUsize::new(0),
                AtomicBool::new(false),
            );
            std::thread::scope(|scope| {
                for _ in 0..callers {
                    scope.spawn(|| pool.install(|| keep_calling(&calls, &is_done)));
                }
                await_calls(&calls);
                (0..200).for_each(|_| pool.install(|| ()));
                is_done.store(true, Relaxed);
            });
        }
    });
}

#[test]
fn callers_in_a_loop_leave_room_in_the_global_pool() {
    in_child(&[("RAYON_NUM_THREADS", "2")], || {
        let (calls, is_done) = (AtomicUsize::new(0), AtomicBool::new(false));
        std::thread::scope(|scope| {
            for _ in 0..2 {
                scope.spawn(|| keep_calling(&calls, &is_done));
            }
            await_calls(&calls);
            rayon::broadcast(|_| ());
            rayon::join(|| (), || ());
            is_done.store(true, Relaxed);
        });
    });
}
