//! The shared library, opened and closed by a program. Each test has a process of its own, and a
//! time limit.
#![cfg(target_os = "linux")]

use std::ffi::{CString, c_void};
use std::os::unix::ffi::OsStringExt;
use std::process::Command;
use std::time::Duration;

type Potrf = unsafe extern "C" fn(&u8, &i32, *mut f64, &i32, &mut i32);

/// Runs the calling test again in a new process, whose pools would have 64 threads.
fn in_child(test: impl FnOnce()) {
    const MARK: &str = "FLAME_TEST_CHILD";
    if std::env::var_os(MARK).is_some() {
        // SAFETY: the call has no condition; the signal ends this process.
        unsafe { libc::alarm(120) };
        return test();
    }
    let name = std::thread::current().name().unwrap().to_owned();
    let output = Command::new(std::env::current_exe().unwrap())
        .args([&name, "--exact", "--test-threads=2"])
        .env_remove("FLAME_NUM_THREADS")
        .envs([(MARK, "1"), ("RAYON_NUM_THREADS", "64")])
        .output()
        .unwrap();
    let has_run = String::from_utf8_lossy(&output.stdout).contains("1 passed");
    assert!(output.status.success() && has_run, "{output:?}");
}

fn open(flags: i32) -> *mut c_void {
    let test = std::env::current_exe().unwrap();
    let path = test.with_file_name("libflame_lapack.so").into_os_string();
    let path = CString::new(path.into_vec()).unwrap();
    // SAFETY: the path is a C string, and the library runs no code of its own when it is loaded.
    unsafe { libc::dlopen(path.as_ptr(), libc::RTLD_NOW | flags) }
}

/// Factors the matrix of min(i, j) + 1, whose Cholesky factor is all ones.
fn factor(library: *mut c_void, order: i32) {
    assert!(!library.is_null());
    let (n, mut info) = (order as usize, -9);
    let mut a: Vec<_> = (0..n * n)
        .map(|k| ((k / n).min(k % n) + 1) as f64)
        .collect();
    // SAFETY: the library is open, the symbol has this type, and `a` is n x n.
    unsafe {
        let symbol = libc::dlsym(library, c"dpotrf_".as_ptr());
        let potrf = std::mem::transmute::<*mut c_void, Option<Potrf>>(symbol).unwrap();
        potrf(&b'L', &order, a.as_mut_ptr(), &order, &mut info);
    }
    assert_eq!(info, 0);
    assert!((0..n).all(|j| (j..n).all(|i| a[i + j * n] == 1.0)));
}

fn thread_count() -> usize {
    std::fs::read_dir("/proc/self/task").unwrap().count()
}

#[test]
fn closing_it_leaves_the_code_of_its_helpers_in_place() {
    in_child(|| {
        let before = thread_count();
        for _ in 0..10 {
            let library = open(0).expose_provenance();
            let library = move || std::ptr::with_exposed_provenance_mut(library);
            // While a thread that has called it lives, the C library would not unload it anyway.
            std::thread::spawn(move || factor(library(), 300))
                .join()
                .unwrap();
            // SAFETY: the handle is open, and is not used again.
            assert_eq!(unsafe { libc::dlclose(library()) }, 0);
            std::thread::sleep(Duration::from_millis(3));
        }
        // Once no helper is left to hold it by chance, it must still stay.
        while thread_count() > before {
            std::thread::sleep(Duration::from_millis(50));
        }
        // SAFETY: the handle is fresh from `dlopen`, and is not used again.
        assert_eq!(unsafe { libc::dlclose(open(0)) }, 0);
        assert!(!open(libc::RTLD_NOLOAD).is_null());
    });
}

#[test]
fn a_problem_starts_only_the_threads_that_it_can_use() {
    type Syrk =
        unsafe extern "C" fn(&u8, &u8, &i32, &i32, &f64, *const f64, &i32, &f64, *mut f64, &i32);
    in_child(|| {
        // There is work for two threads in this.
        const N: usize = 168;
        let (before, n) = (thread_count(), N as i32);
        let (a, mut c) = (vec![1.0; N * N], vec![0.0; N * N]);
        // SAFETY: the library is open, the symbol has this type, and both arrays are n x n.
        unsafe {
            let symbol = libc::dlsym(open(0), c"dsyrk_".as_ptr());
            let syrk = std::mem::transmute::<*mut c_void, Option<Syrk>>(symbol).unwrap();
            syrk(
                &b'L',
                &b'N',
                &n,
                &n,
                &1.0,
                a.as_ptr(),
                &n,
                &0.0,
                c.as_mut_ptr(),
                &n,
            );
        }
        assert_eq!((c[N - 1], thread_count()), (N as f64, before + 1));
    });
}
