//! Small C programs that load the library in the ways that real ones do. Each has a time limit.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{SCRATCH, library, reference};

const SOURCES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/external/hosts");
const SHARED: &str = "-shared";

/// A folder in which one test builds and runs its programs.
struct Folder(PathBuf);

impl Folder {
    fn new(name: &str) -> Self {
        let path = Path::new(SCRATCH).join(name);
        fs::create_dir_all(&path).unwrap();
        let sources = fs::read_dir(SOURCES).unwrap().map(|entry| entry.unwrap());
        for source in sources {
            fs::copy(source.path(), path.join(source.file_name())).unwrap();
        }
        Self(path)
    }

    fn compile(&self, output: &str, arguments: &[&str]) {
        let mut cc = Command::new("cc");
        cc.current_dir(&self.0)
            .args(["-fPIC", "-fexceptions", "-Wl,--no-as-needed", "-o", output]);
        let status = cc.args(arguments).status().expect("a C compiler");
        assert!(status.success(), "{cc:?}");
    }

    /// What a command prints, on stdout and then on stderr.
    fn run(&self, command: &[&str], preloaded: bool) -> String {
        let output = Command::new("timeout")
            .args(["120", "env"])
            .args(preloaded.then(|| format!("LD_PRELOAD={}", library().display())))
            .args(command)
            .env("LD_LIBRARY_PATH", reference("blas"))
            .env("FLAME_NUM_THREADS", "2")
            .current_dir(&self.0)
            .output()
            .unwrap();
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(output.status.success(), "{}: {printed}", output.status);
        printed
    }
}

fn netlib_lapack() -> String {
    let path = reference("lapack").join("liblapack.so.3");
    path.display().to_string()
}

/// `dgetrf` is ours, and `dgetri` is Netlib's.
const HANDLED: &str = "handler: DGETRF 1\ninfo -1\nhandler: DGETRI 1\ninfo -1\n";

#[test]
fn the_programs_handler_is_called_wherever_it_lies() {
    let (folder, lapack) = (Folder::new("handler"), netlib_lapack());
    folder.compile("handler.so", &[SHARED, "handler.c"]);
    folder.compile("inside", &["illegal.c", "handler.c", &lapack]);
    folder.compile("beside", &["illegal.c", "./handler.so", &lapack]);
    folder.compile("module.so", &[SHARED, "illegal.c", "handler.c", &lapack]);
    folder.compile("open", &["open.c", "-ldl"]);
    for command in [&["./inside"][..], &["./beside"], &["./open", "./module.so"]] {
        for preloaded in [false, true] {
            assert_eq!(folder.run(command, preloaded), HANDLED, "{command:?}");
        }
    }
}

#[test]
fn without_a_handler_our_routines_return_and_netlibs_keep_theirs() {
    let folder = Folder::new("no-handler");
    folder.compile("plain", &["illegal.c", &netlib_lapack()]);
    let printed = folder.run(&["./plain"], true);
    for part in [
        "flame: argument 1 of DGETRF has an illegal value",
        "info -1",
        "On entry to DGETRI parameter number  1 had an illegal value",
    ] {
        assert!(printed.contains(part), "{printed}");
    }
}

#[test]
fn a_handler_may_unwind() {
    let (folder, lapack) = (Folder::new("unwinding"), netlib_lapack());
    folder.compile("handler.so", &[SHARED, "-DUNWIND", "handler.c"]);
    folder.compile(
        "beside",
        &["illegal.c", "./handler.so", &lapack, "-pthread"],
    );
    assert_eq!(
        folder.run(&["./beside"], true),
        "handler: DGETRF 1\nunwound\n"
    );
}

#[test]
fn a_module_may_call_while_it_is_being_loaded() {
    let (folder, flame) = (Folder::new("constructor"), library().display().to_string());
    folder.compile("module.so", &[SHARED, "constructor.c", &flame]);
    folder.compile("open", &["open.c", "-ldl"]);
    assert_eq!(folder.run(&["./open", "./module.so"], false), "400\n");
}
