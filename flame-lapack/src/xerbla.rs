//! Reporting an illegal argument, through the program's own `xerbla_` if it has one.

use std::io::Write;

type Handler = unsafe extern "C" fn(*const u8, &i32, usize);

/// The default handler. Unlike Netlib's, it returns rather than stop the program.
#[unsafe(no_mangle)]
unsafe extern "C" fn xerbla_(name: *const u8, position: &i32, len: usize) {
    // C callers may leave the length out, so the name also ends where its letters and digits do.
    // SAFETY: reading stops at the length, or at a C string's terminator.
    let bytes = (0..len.min(32)).map(|k| unsafe { *name.add(k) });
    let name: String = bytes
        .take_while(|&b| b.is_ascii_alphanumeric() || b == b'_')
        .map(char::from)
        .collect();
    // There is nowhere else to report that stderr is closed.
    let _ = writeln!(
        std::io::stderr(),
        "flame: argument {position} of {name} has an illegal value"
    );
}

/// Tells the handler that the argument at `position`, counted from 1, is illegal.
#[cold]
pub(crate) fn report(routine: &str, position: i32) {
    let name = format!("{:6}\0", routine.to_ascii_uppercase());
    // SAFETY: this is the Fortran calling convention for a string and an integer.
    unsafe { handler()(name.as_ptr(), &position, name.len() - 1) }
}

/// Asks the dynamic linker, because a direct call could be bound to the default when compiling.
fn handler() -> Handler {
    #[cfg(unix)]
    // SAFETY: the name is a C string; any `xerbla_` has this signature, and null becomes `None`.
    let found = unsafe {
        let symbol = libc::dlsym(libc::RTLD_DEFAULT, c"xerbla_".as_ptr());
        std::mem::transmute::<*mut libc::c_void, Option<Handler>>(symbol)
    };
    #[cfg(not(unix))]
    let found = None;
    found.unwrap_or(xerbla_)
}
