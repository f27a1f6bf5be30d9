//! The numbered lines of a matrix file, decoded a block at a time.

use std::io::Read;

use super::error::Fault;
use super::text::{Stream, from_narrow, from_utf16};

const BLOCK: u64 = 1 << 16;
/// Room for a row of two million numbers.
const LONGEST_LINE: usize = 64_000_000;

pub(super) struct Lines<'a> {
    stream: Stream<'a>,
    /// Bytes read after the last line end.
    pending: Vec<u8>,
    /// Whole lines, of which those before `position` are spent.
    block: String,
    position: usize,
    number: usize,
}

impl<'a> Lines<'a> {
    pub fn new(stream: Stream<'a>) -> Result<Self, Fault> {
        let stream = from_utf16(stream)?;
        Ok(Self {
            stream,
            pending: Vec::new(),
            block: String::new(),
            position: 0,
            number: 0,
        })
    }

    /// The next line that is neither blank nor a Markdown fence, with its 1-based number.
    pub fn next(&mut self) -> Result<Option<(usize, &str)>, Fault> {
        loop {
            if self.position >= self.block.len() && !self.refill()? {
                return Ok(None);
            }
            let start = self.position;
            let rest = &self.block.as_bytes()[start..];
            let length = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
            self.position += length
                + if rest[length..].starts_with(b"\r\n") {
                    2
                } else {
                    1
                };
            self.number += 1;
            let content = self.block[start..start + length].trim_start();
            if !content.is_empty() && !content.starts_with("```") {
                return Ok(Some((self.number, &self.block[start..start + length])));
            }
        }
    }

    fn refill(&mut self) -> Result<bool, Fault> {
        let end = loop {
            let searched = self.pending.len().saturating_sub(1);
            if self
                .stream
                .by_ref()
                .take(BLOCK)
                .read_to_end(&mut self.pending)?
                == 0
            {
                break self.pending.len();
            }
            // A CR at the very end may be half of a CRLF.
            let fresh = &self.pending[searched..];
            let fresh = fresh.strip_suffix(b"\r").unwrap_or(fresh);
            if let Some(last) = memchr::memrchr3(b'\n', b'\r', 0, fresh) {
                break searched + last + 1;
            }
            if self.pending.len() > LONGEST_LINE {
                return Err(Fault::at(self.number + 1, "the line is longer than 64 MB"));
            }
        };
        let text = from_narrow(&self.pending[..end])?;
        self.block.clear();
        if text.is_ascii() {
            self.block.push_str(&text);
        } else {
            self.block.extend(text.chars().filter_map(as_typed));
        }
        self.pending.drain(..end);
        self.position = 0;
        Ok(end > 0)
    }
}

/// Undoes typesetting: invisible marks, typographic minus signs, full-width forms.
fn as_typed(c: char) -> Option<char> {
    match c {
        '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' => None,
        '\u{2212}' | '\u{2010}'..='\u{2013}' => Some('-'),
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(c as u32 - 0xfee0),
        _ => Some(c),
    }
}
