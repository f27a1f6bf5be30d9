//! The floating-point mode of a thread: its rounding, its flushing of subnormals, and its traps.
//!
//! A C or Fortran caller may have changed it. Helpers take it over, so that a result does not depend
//! on which thread took which task.

#[derive(Clone, Copy, PartialEq)]
pub(super) struct FloatMode(register::Bits);

impl FloatMode {
    pub fn current() -> Self {
        Self(register::read())
    }

    /// Runs `work`, which does not unwind, in this mode.
    pub fn run(self, work: &dyn Fn()) {
        let own = Self::current();
        if own == self {
            return work();
        }
        register::write(self);
        // The compiler cannot move the arithmetic of a function that it does not know.
        std::hint::black_box(work)();
        register::write(own);
    }
}

#[cfg(all(target_arch = "x86_64", not(miri)))]
mod register {
    use std::arch::asm;

    pub type Bits = u32;

    /// MXCSR's lowest bits record exceptions, and are no part of the mode.
    const FLAGS: Bits = 0x3f;

    pub fn read() -> Bits {
        let mut bits: Bits = 0;
        // SAFETY: the instruction writes four bytes, which `bits` has.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut bits, options(nostack, preserves_flags)) };
        bits & !FLAGS
    }

    pub fn write(mode: super::FloatMode) {
        // SAFETY: the bits came from this register, so no reserved one is set. Only tasks run in
        // the mode, and their caller would otherwise run them in it.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const mode.0, options(nostack)) };
    }
}

#[cfg(all(target_arch = "aarch64", not(miri)))]
mod register {
    use std::arch::asm;

    pub type Bits = u64;

    pub fn read() -> Bits {
        let bits;
        // SAFETY: any program may read FPCR, and that has no effect.
        unsafe { asm!("mrs {}, fpcr", out(reg) bits, options(nostack, preserves_flags)) };
        bits
    }

    pub fn write(mode: super::FloatMode) {
        // SAFETY: the bits came from this register, so no reserved one is set. Only tasks run in
        // the mode, and their caller would otherwise run them in it.
        unsafe { asm!("msr fpcr, {}", in(reg) mode.0, options(nostack)) };
    }
}

/// Helpers keep their own mode.
#[cfg(any(miri, not(any(target_arch = "x86_64", target_arch = "aarch64"))))]
mod register {
    pub type Bits = u8;

    pub fn read() -> Bits {
        0
    }

    pub fn write(_: super::FloatMode) {}
}
