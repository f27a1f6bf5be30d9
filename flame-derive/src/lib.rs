//! Derives dense linear algebra algorithms from a worksheet by the FLAME method.
