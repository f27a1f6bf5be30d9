//! The worksheets that come with flame.
#![forbid(unsafe_code)]

macro_rules! bundled {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../", $name, ".worksheet")))),*] };
}

/// The name and the text of each.
pub const ALL: &[(&str, &str)] = bundled!(
    "lu" "lu_piv" "chol" "ldlt" "apdot" "axpy" "trsv" "gemv" "ger" "symv" "gemm" "symm" "syrk"
    "syr2k" "trmm" "trsm" "trinv" "ttmm" "sylv" "lyap" "two_sided" "coupled_sylv"
);

/// The text of the worksheet with this name.
pub fn find(name: &str) -> Option<&'static str> {
    ALL.iter()
        .find(|(own, _)| *own == name)
        .map(|&(_, text)| text)
}
