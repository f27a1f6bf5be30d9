//! What a helper takes over from its caller, and what it leaves alone.

use std::hint::black_box;
use std::panic::{catch_unwind, panic_any};
use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use flame_runtime::{parallel_map, with_threads};

use crate::{in_child, multiply, on_two_threads};

/// A field of this thread's status, as Linux shows it.
fn status(field: &str) -> String {
    let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
    let value = status.lines().find_map(|line| line.strip_prefix(field));
    value.unwrap().trim().to_owned()
}

#[test]
fn own_threads_block_the_programs_signals_but_not_faults() {
    in_child(&[("FLAME_NUM_THREADS", "2")], || {
        let mask = || u64::from_str_radix(&status("SigBlk:"), 16).unwrap();
        let (before, mut masks) = (mask(), on_two_threads(mask));
        masks.sort();
        let blocks = |signal: i32| masks[1] >> (signal - 1) & 1 == 1;
        assert_eq!(masks[0], before);
        assert!(
            [libc::SIGINT, libc::SIGTERM, libc::SIGALRM, libc::SIGCHLD]
                .into_iter()
                .all(blocks)
        );
        assert!(
            ![libc::SIGSEGV, libc::SIGBUS, libc::SIGFPE]
                .into_iter()
                .any(blocks)
        );
    });
}

#[test]
fn no_thread_is_left_pinned() {
    in_child(&[], || {
        let cores = || status("Cpus_allowed:");
        let before = cores();
        for count in [[2; 10], [0; 10]].concat() {
            let after = with_threads(count, || on_two_threads(cores));
            assert_eq!(after, [before.clone(), before.clone()]);
            std::thread::sleep(Duration::from_millis(3));
        }
    });
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
#[test]
fn helpers_round_as_their_caller_does() {
    const TO_NEAREST: i32 = 0;
    const UPWARD: i32 = if cfg!(target_arch = "x86_64") {
        0x800
    } else {
        0x40_0000
    };
    unsafe extern "C" {
        safe fn fesetround(mode: i32) -> i32;
    }
    in_child(&[], || {
        let sum = || black_box(1.0) + black_box(1e-30);
        for count in [2, 0] {
            for (mode, expected) in [(TO_NEAREST, 1.0), (UPWARD, 1.0_f64.next_up())].repeat(2) {
                fesetround(mode);
                let sums = with_threads(count, || on_two_threads(sum));
                fesetround(TO_NEAREST);
                assert_eq!(sums, [expected; 2]);
            }
        }
        assert!(rayon::broadcast(|_| sum()).iter().all(|&sum| sum == 1.0));
    });
}

#[test]
fn the_caller_outstays_its_helper_although_a_panics_payload_panics() {
    struct Bomb;
    impl Drop for Bomb {
        fn drop(&mut self) {
            panic_any(Bomb);
        }
    }
    in_child(&[("FLAME_NUM_THREADS", "2")], || {
        let caller = std::thread::current().id();
        let (both, helper_is_done) = (Barrier::new(2), AtomicBool::new(false));
        let outcome = catch_unwind(|| {
            parallel_map(0..4, |task| {
                if task < 2 {
                    both.wait();
                }
                if std::thread::current().id() != caller {
                    std::thread::sleep(Duration::from_millis(200));
                    helper_is_done.store(true, SeqCst);
                }
                panic_any(Bomb)
            })
        });
        assert!(helper_is_done.load(SeqCst));
        std::mem::forget(outcome.unwrap_err());
        on_two_threads(multiply);
    });
}

#[cfg(feature = "factorizations")]
#[test]
fn a_copy_of_a_view_that_is_larger_than_memory_is_an_error() {
    use flame_runtime::{Error, FlaRef, kernels::LuPanel};

    in_child(&[], || {
        for nrows in [
            usize::MAX / 64,
            usize::MAX / 16 + 9,
            usize::MAX / 8 + 9,
            usize::MAX / 2,
        ] {
            let repeated = FlaRef::from_strided(&[1.0], nrows, 1, 0, 0).unwrap();
            let outcome = LuPanel::<f64>::default().pack(repeated, &[0]);
            assert!(
                matches!(outcome, Err(Error::TooLarge { .. })),
                "{outcome:?}"
            );
        }
    });
}
