//! Asking the dynamic linker for the other definitions of `xerbla_`.

use std::ffi::{CStr, c_void};
use std::mem::MaybeUninit;

use super::{Found, Handler};

const SYMBOL: &CStr = c"xerbla_";

/// The handler that comes before this library's, such as one in the program itself.
pub fn before_ours() -> Option<Found> {
    // SAFETY: that handle is always valid, and the name is a C string.
    foreign(unsafe { libc::dlsym(libc::RTLD_DEFAULT, SYMBOL.as_ptr()) })
}

/// The handler that would be first if this library had none.
pub fn displaced() -> Option<Found> {
    // SAFETY: that handle is always valid, and the name is a C string.
    foreign(unsafe { libc::dlsym(libc::RTLD_NEXT, SYMBOL.as_ptr()) }).or_else(in_a_module)
}

/// The handler of a module that was opened with `RTLD_LOCAL`, as Python opens its extensions. The
/// search above does not see it, yet this library's displaces it by being visible to all.
fn in_a_module() -> Option<Found> {
    let is_visible = is_ours(&object_at(look_up(None, SYMBOL))?);
    let names = is_visible.then(later_objects)?;
    names.iter().find_map(|name| {
        let symbol = look_up(Some(name), SYMBOL);
        // SAFETY: `dladdr` gives the object's name as a C string.
        let home = unsafe { CStr::from_ptr(object_at(symbol)?.dli_fname) };
        foreign(symbol).filter(|_| home == name.as_c_str())
    })
}

/// The names of the objects that were loaded after this library, in order.
#[cfg(target_os = "linux")]
fn later_objects() -> Vec<std::ffi::CString> {
    unsafe extern "C" fn note(
        object: *mut libc::dl_phdr_info,
        _: usize,
        names: *mut c_void,
    ) -> i32 {
        // SAFETY: the linker passes a valid record, whose name is a C string, and the vector below.
        unsafe {
            let name = CStr::from_ptr((*object).dlpi_name);
            (*names.cast::<Vec<std::ffi::CString>>()).push(name.to_owned());
        }
        0
    }

    let mut names: Vec<std::ffi::CString> = Vec::new();
    // SAFETY: `note` takes the pointer for what it is, and `dladdr` gives a C string for a name.
    let own = unsafe {
        libc::dl_iterate_phdr(Some(note), (&raw mut names).cast());
        own_object().map(|object| CStr::from_ptr(object.dli_fname))
    };
    let from_own = names
        .into_iter()
        .skip_while(|name| Some(name.as_c_str()) != own);
    from_own.skip(1).collect()
}

#[cfg(not(target_os = "linux"))]
fn later_objects() -> Vec<std::ffi::CString> {
    Vec::new()
}

/// `symbol` is an address that the linker has given for `xerbla_`, or null.
fn foreign(symbol: *mut c_void) -> Option<Found> {
    let object = object_at(symbol).filter(|object| !is_ours(object))?;
    // SAFETY: `dladdr` gives the object's name as a C string.
    let name = unsafe { CStr::from_ptr(object.dli_fname) };
    let defines = |routine| {
        let home = object_at(look_up(Some(name), routine));
        home.is_some_and(|home| home.dli_fbase == object.dli_fbase)
    };
    Some(Found {
        // SAFETY: the address is in an object, so it is not null, and any `xerbla_` has this type.
        handler: unsafe { std::mem::transmute::<*mut c_void, Handler>(symbol) },
        is_in_a_blas: defines(c"dgemm_") || defines(c"dgetrf_"),
    })
}

/// A symbol of a loaded object or its dependencies, or with no name, of the whole program; or null.
fn look_up(object: Option<&CStr>, symbol: &CStr) -> *mut c_void {
    let name = object.map_or(std::ptr::null(), CStr::as_ptr);
    // SAFETY: the names are C strings, or null where that is allowed. With `RTLD_NOLOAD` nothing is
    // loaded, so closing the handle unloads nothing.
    unsafe {
        let handle = libc::dlopen(name, libc::RTLD_LAZY | libc::RTLD_NOLOAD);
        if handle.is_null() {
            return handle;
        }
        let address = libc::dlsym(handle, symbol.as_ptr());
        libc::dlclose(handle);
        address
    }
}

fn object_at(address: *const c_void) -> Option<libc::Dl_info> {
    let mut object = MaybeUninit::uninit();
    // SAFETY: `dladdr` takes any address, and fills `object` unless it returns 0.
    unsafe { (libc::dladdr(address, object.as_mut_ptr()) != 0).then(|| object.assume_init()) }
}

/// It goes by a private function, since the address of an exported one may be another object's.
fn own_object() -> Option<libc::Dl_info> {
    object_at(own_object as *const c_void)
}

fn is_ours(object: &libc::Dl_info) -> bool {
    own_object().is_some_and(|own| own.dli_fbase == object.dli_fbase)
}
