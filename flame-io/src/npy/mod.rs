//! NumPy's `.npy` format.

mod element;
mod header;

use std::io::Read;

use crate::error::Fault;
use crate::text::Stream;
use crate::{Layout, Sink};
use header::Header;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// How many entries are read at a time.
const BLOCK: usize = 8192;

/// Reads the array, and returns remarks on it.
pub(super) fn read(mut stream: Stream<'_>, sink: &mut dyn Sink) -> Result<Vec<Fault>, Fault> {
    let Header {
        element,
        by_columns,
        rows,
        cols,
    } = Header::read(&mut stream)?;
    let total = (rows.checked_mul(cols))
        .ok_or_else(|| Fault::new("the array's shape needs over 18 EB of memory"))?;
    let complex = element.is_complex();
    sink.begin(Layout {
        rows,
        cols,
        complex,
    })
    .map_err(Fault::new)?;

    let run = if by_columns { rows } else { cols };
    let (mut outer, mut inner) = (0, 0);
    let mut rounded = None;
    let mut bytes = Vec::new();
    for start in (0..total).step_by(BLOCK) {
        let wanted = BLOCK.min(total - start) * element.size();
        bytes.clear();
        if stream
            .by_ref()
            .take(wanted as u64)
            .read_to_end(&mut bytes)?
            < wanted
        {
            let found = start + bytes.len() / element.size();
            return Err(Fault::new(format!(
                "the file ends after {found} of its {total} entries"
            )));
        }
        for entry in bytes.chunks_exact(element.size()) {
            let (row, col) = if by_columns {
                (inner, outer)
            } else {
                (outer, inner)
            };
            sink.add(row, col, element.value(entry, &mut rounded));
            inner += 1;
            if inner == run {
                (outer, inner) = (outer + 1, 0);
            }
        }
    }

    bytes.clear();
    stream.take(MAGIC.len() as u64).read_to_end(&mut bytes)?;
    let rest = match &bytes[..] {
        [] => None,
        MAGIC => Some("the file holds several arrays, and only the first is read"),
        _ => Some("there is more data after the array, which is not read"),
    };
    let rounded =
        rounded.map(|whole| format!("integers such as {whole} are rounded to double precision"));
    Ok(rest
        .map(Fault::new)
        .into_iter()
        .chain(rounded.map(Fault::new))
        .collect())
}
