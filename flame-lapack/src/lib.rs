//! `libflame_lapack`: flame behind the Fortran symbols of the level-3 BLAS and part of LAPACK.
//!
//! There is no Rust interface; use `flame-runtime` and `flame-linalg` for that.
//!
//! Each symbol has the contract of its namesake in Netlib's reference libraries, with 32-bit
//! integers: that contract is the `# Safety` of every unsafe function here. The hidden lengths of
//! character arguments are ignored. No panic unwinds into the caller, since `extern "C"` aborts.

#![allow(clippy::too_many_arguments, reason = "the argument lists are Netlib's")]

/// Exports a generic function under one symbol for each of the listed scalar types. Its first
/// argument is the routine's name, and `T` in the other arguments is the scalar type.
macro_rules! export {
    ($name:literal for all = $($call:tt)*) => {
        export!($name for complex = $($call)*);
        export!(@one "s" $name, f32, $($call)*);
        export!(@one "d" $name, f64, $($call)*);
    };
    ($name:literal for complex = $($call:tt)*) => {
        export!(@one "c" $name, flame_runtime::Complex<f32>, $($call)*);
        export!(@one "z" $name, flame_runtime::Complex<f64>, $($call)*);
    };
    (@one $prefix:literal $name:literal, $scalar:ty,
        $function:ident $([$fixed:expr])? ($($argument:ident: $type:ty),* $(,)?)
    ) => {
        const _: () = {
            type T = $scalar;
            #[unsafe(export_name = concat!($prefix, $name, "_"))]
            unsafe extern "C" fn symbol($($argument: $type),*) {
                let routine = $crate::arguments::Routine(concat!($prefix, $name));
                // SAFETY: the caller keeps Netlib's contract.
                let _ = unsafe { $function::<T>(routine, $($fixed,)? $($argument),*) };
            }
        };
    };
}

mod arguments;
mod blas;
mod lapack;
#[cfg(test)]
mod tests;
mod xerbla;
