//! The header of a `.npy` file, which is a Python dictionary.

use std::io::{self, Read};

use super::element::Element;
use crate::error::{Fault, quote};

/// NumPy's own limit.
const LONGEST: u32 = 10_000;

pub(super) struct Header {
    pub element: Element,
    pub by_columns: bool,
    pub rows: usize,
    pub cols: usize,
}

fn damaged(cause: &str) -> Fault {
    Fault::new(format!("the .npy header is damaged: {cause}"))
}

impl Header {
    pub fn read(stream: &mut dyn Read) -> Result<Self, Fault> {
        let mut take = |length: u32| {
            let mut bytes = vec![0; length as usize];
            match stream.read_exact(&mut bytes) {
                Ok(()) => Ok(bytes),
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                    Err(damaged("the file ends inside it"))
                }
                Err(error) => Err(error.into()),
            }
        };
        let length = match take(8)?[6] {
            1 => take(2)?,
            2 | 3 => take(4)?,
            other => return Err(damaged(&format!("there is no version {other}"))),
        };
        let length = (length.iter().rev()).fold(0, |high, &low| high << 8 | u32::from(low));
        if length > LONGEST {
            return Err(damaged(&format!("it claims to be {length} bytes long")));
        }
        Self::parse(&String::from_utf8_lossy(&take(length)?))
    }

    fn parse(text: &str) -> Result<Self, Fault> {
        let text = text.replace('"', "'");
        // The text from the value of a key onwards.
        let value = |key: &str| {
            let after = text.split_once(&format!("'{key}'"));
            let value = after.and_then(|(_, after)| after.trim_start().strip_prefix(':'));
            value
                .map(str::trim_start)
                .ok_or_else(|| damaged(&format!("it has no `{key}`")))
        };
        let descr = value("descr")?;
        if descr.starts_with(['[', '(', '{']) {
            return Err(Fault::new(
                "the array has named fields; save a plain array of numbers",
            ));
        }
        let name = between(descr.trim_start_matches(['u', 'b']), '\'', '\'')
            .ok_or_else(|| damaged("its `descr` is not a type"))?;
        let element = Element::named(name).ok_or_else(|| {
            Fault::new(format!(
                "entries of type {} cannot be read; convert them with `astype(float)`",
                quote(name)
            ))
        })?;
        let by_columns = match value("fortran_order")? {
            order if order.starts_with("True") => true,
            order if order.starts_with("False") => false,
            _ => return Err(damaged("its `fortran_order` is neither True nor False")),
        };
        let shape = between(value("shape")?, '(', ')').and_then(sizes);
        let (rows, cols) = match shape.ok_or_else(|| damaged("its shape is not a list of sizes"))?[..]
        {
            [] => (1, 1),
            [rows] => (rows, 1),
            [rows, cols] => (rows, cols),
            ref more => {
                let cause = format!(
                    "the array has {} dimensions, and a matrix has 2",
                    more.len()
                );
                return Err(Fault::new(cause));
            }
        };
        Ok(Self {
            element,
            by_columns,
            rows,
            cols,
        })
    }
}

fn between(text: &str, open: char, close: char) -> Option<&str> {
    Some(text.strip_prefix(open)?.split_once(close)?.0)
}

/// `3, 4` or `3,`; Python 2 wrote `3L, 4L`.
fn sizes(list: &str) -> Option<Vec<usize>> {
    let sizes = list.trim().split_terminator(',');
    sizes
        .map(|size| size.trim().trim_end_matches('L').parse().ok())
        .collect()
}
