//! The numbered lines of a matrix file, decoded a block at a time.

use std::io::Read;

use super::Layout;
use super::error::Fault;
use super::ledger::{Fate, Ledger};
use super::number;
use super::text::{Stream, from_narrow, from_utf16};

const BLOCK: u64 = 1 << 16;
/// Room for a row of two million numbers.
const LONGEST_LINE: usize = 64_000_000;

/// Gives the lines of a file from its start, as often as it is called.
pub(super) type Open<'f, 'a> = &'f dyn Fn() -> Result<Lines<'a>, Fault>;

/// A line that enters itself in the ledger when it is dropped, unless it has been [`read`](Self::read).
pub(super) struct Line<'a> {
    /// Counted from 1.
    pub number: usize,
    pub text: &'a str,
    fate: Option<Fate>,
    ledger: &'a mut Ledger,
}

impl Line<'_> {
    /// Declares that all of the line is used, or has been entered. `numbers` are its entries.
    #[inline]
    pub fn read(mut self, numbers: &[&str]) {
        numbers.iter().for_each(|number| self.check(number));
        self.fate = None;
    }

    /// Enters a number if its value is lost in reading it.
    #[inline]
    pub fn check(&mut self, number: &str) {
        if number::underflows(number) {
            self.enter(Fate::Underflow, number);
        }
    }

    /// Gives the reason for not reading the line.
    pub fn skip(mut self, fate: Fate) {
        self.fate = Some(fate);
    }

    /// Enters a part of the line.
    pub fn enter(&mut self, fate: Fate, part: &str) {
        self.ledger.enter(fate, self.number, part);
    }
}

impl Drop for Line<'_> {
    #[inline]
    fn drop(&mut self) {
        if let Some(fate) = self.fate {
            self.enter(fate, self.text);
        }
    }
}

pub(super) struct Lines<'a> {
    stream: Stream<'a>,
    /// Bytes read after the last line end.
    pending: Vec<u8>,
    /// Whole lines, of which those before `position` are spent.
    block: String,
    position: usize,
    number: usize,
    ledger: Ledger,
    /// Whether a line of only tabs is a row of empty cells, and not a blank line.
    pub tabs_make_cells: bool,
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
            ledger: Ledger::default(),
            tabs_make_cells: false,
        })
    }

    /// Refuses a matrix of another size than one of the lines skipped so far states.
    pub fn check_size(&self, layout: Layout) -> Result<(), Fault> {
        self.ledger.check_size(layout)
    }

    /// The remarks on all that was not read, to the end of the file.
    pub fn finish(mut self) -> Result<Vec<Fault>, Fault> {
        while self.next()?.is_some() {}
        Ok(self.ledger.remarks())
    }

    /// The next line that is neither blank nor a Markdown fence.
    #[inline]
    pub fn next(&mut self) -> Result<Option<Line<'_>>, Fault> {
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
            let text = &self.block[start..start + length];
            let is_plain = text.as_bytes().first().is_some_and(u8::is_ascii_graphic);
            let content = if is_plain { text } else { text.trim_start() };
            if content.starts_with("```") {
                self.ledger.enter(Fate::Unread, self.number, content);
            } else if !content.is_empty() {
                return Ok(Some(Line {
                    number: self.number,
                    text: &self.block[start..start + length],
                    fate: Some(Fate::Unread),
                    ledger: &mut self.ledger,
                }));
            } else if self.tabs_make_cells && text.contains('\t') {
                self.ledger.enter(Fate::EmptyCells, self.number, text);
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
        if memchr::memchr(0x1b, self.block.as_bytes()).is_some() {
            self.block = without_colours(&self.block);
        }
        self.pending.drain(..end);
        self.position = 0;
        Ok(end > 0)
    }
}

/// Removes the codes that colour text, which a copy of a terminal's output may hold.
fn without_colours(text: &str) -> String {
    let mut pieces = text.split("\x1b[");
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let after_code = piece.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';');
        match after_code.strip_prefix(['m', 'K']) {
            Some(rest) => plain.push_str(rest),
            None => plain.extend(["\x1b[", piece]),
        }
    }
    plain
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
