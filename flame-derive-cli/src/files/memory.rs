//! Refusing a size before it is allocated.

use sysinfo::System;

/// Below this many bytes, asking the system costs more than the allocation.
const SMALL: f64 = 32e6;

/// Checks that `rows x cols` entries of `entry_bytes` each can be held.
///
/// # Errors
/// A sentence that names the memory needed.
pub fn check_memory(rows: usize, cols: usize, entry_bytes: usize) -> Result<(), String> {
    // An empty matrix counts as one row or column: its pivots and its loops are that long.
    let needed = rows.max(1) as f64 * cols.max(1) as f64 * entry_bytes as f64;
    if needed < SMALL {
        return Ok(());
    }
    let obstacle = match available() {
        Some(free) if needed > free => format!("{} is available", in_units(free)),
        _ if Vec::<u8>::new().try_reserve_exact(needed as usize).is_err() => {
            "this process may not use so much".to_owned()
        }
        _ => return Ok(()),
    };
    Err(format!(
        "a dense {rows} x {cols} matrix needs {} of memory, but {obstacle}",
        in_units(needed)
    ))
}

fn available() -> Option<f64> {
    let mut system = System::new().ok()?;
    system.refresh_memory();
    // A container's "free" memory leaves out its page cache, which it would give up.
    let container = system
        .cgroup_limits()
        .map(|limits| limits.total_memory.saturating_sub(limits.rss));
    let free = system.available_memory().min(container.unwrap_or(u64::MAX));
    (free > 0).then_some(free as f64)
}

pub(super) fn in_units(bytes: f64) -> String {
    let mut amount = bytes;
    for unit in ["bytes", "kB", "MB", "GB", "TB", "PB", "EB"] {
        if amount < 1000.0 {
            return format!("{} {unit}", (amount * 10.0).round() / 10.0);
        }
        amount /= 1000.0;
    }
    format!("{bytes:.1e} bytes")
}
