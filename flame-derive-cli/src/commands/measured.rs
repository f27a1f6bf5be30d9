//! The wording that `flame run` and `flame bench` share.

use std::num::NonZeroUsize;
use std::time::Duration;

use flame_derive::Variant;

/// "4 (crout)", or the bare number of a variant without a name.
pub fn variant_label(variant: &Variant) -> String {
    if variant.is_named {
        format!("{} ({})", variant.number, variant.name)
    } else {
        variant.number.to_string()
    }
}

pub fn duration_text(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds if seconds >= 1.0 => format!("{seconds:.2} s"),
        seconds => format!("{:.3} ms", seconds * 1e3),
    }
}

/// "variant 4 (crout), block size 128".
pub fn algorithm_label(variant: &Variant, block_size: Option<usize>) -> String {
    let form = block_size.map_or("unblocked".to_owned(), |size| format!("block size {size}"));
    format!("variant {}, {form}", variant_label(variant))
}

/// Parses a size on the command line.
pub fn positive(text: &str) -> Result<NonZeroUsize, &'static str> {
    (text.trim().parse()).map_err(|_| "expected a whole number, 1 or more")
}
