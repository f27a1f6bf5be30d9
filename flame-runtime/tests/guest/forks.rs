//! The child of a `fork` finishes, whatever the parent's other threads were doing.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use flame_runtime::with_threads;

use crate::{in_child, limit_time, multiply, on_two_threads};

fn in_fork(work: impl FnOnce()) {
    // SAFETY: the child runs `work` and leaves by `_exit`. glibc lets it allocate and start threads.
    let child = unsafe { libc::fork() };
    assert!(child >= 0);
    if child == 0 {
        limit_time();
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
        // SAFETY: the call has no condition.
        unsafe { libc::_exit(outcome.is_err().into()) }
    }
    let mut status = -1;
    // SAFETY: `status` can be written.
    unsafe { libc::waitpid(child, &raw mut status, 0) };
    assert_eq!(status, 0);
}

#[test]
fn during_the_first_call() {
    in_child(&[("RAYON_NUM_THREADS", "32")], || {
        for delay in 0..20 {
            // A process in which nothing has been called yet.
            in_fork(|| {
                let first = std::thread::spawn(multiply);
                std::thread::sleep(Duration::from_micros(60 * delay));
                in_fork(multiply);
                first.join().unwrap();
            });
        }
    });
}

#[test]
fn during_calls_of_other_threads() {
    in_child(&[], || {
        for count in [2, 0] {
            let is_done = AtomicBool::new(false);
            std::thread::scope(|scope| {
                scope.spawn(|| {
                    while !is_done.load(Relaxed) {
                        with_threads(count, multiply);
                    }
                });
                for _ in 0..20 {
                    with_threads(count, multiply);
                    in_fork(|| with_threads(count, multiply));
                }
                is_done.store(true, Relaxed);
            });
        }
    });
}

#[test]
fn a_child_gets_helpers_of_its_own() {
    in_child(&[], || {
        let use_helpers = || assert_eq!(on_two_threads(multiply).len(), 2);
        use_helpers();
        in_fork(|| {
            use_helpers();
            in_fork(use_helpers);
        });
        let pool = rayon::ThreadPoolBuilder::new().build().unwrap();
        // A thread that is starting holds a lock of `std`, for which the child's helper would wait.
        pool.broadcast(|_| ());
        pool.install(|| in_fork(use_helpers));
    });
}

#[test]
fn a_warning_does_not_wait_for_the_lock_of_stderr() {
    let stderr = in_child(
        &[("FLAME_ISA", "mmx"), ("FLAME_NUM_THREADS", "many")],
        || {
            let _held = std::io::stderr().lock();
            std::thread::spawn(|| in_fork(multiply)).join().unwrap();
        },
    );
    for warning in [
        "FLAME_ISA=mmx is ignored",
        "FLAME_NUM_THREADS=many is ignored",
    ] {
        assert_eq!(stderr.matches(warning).count(), 1, "{stderr}");
    }
}
