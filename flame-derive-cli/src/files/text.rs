//! Bytes to text, whatever program saved them.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::error::{Fault, FileError};
use super::memory::in_units;

pub(super) type Stream<'a> = Box<dyn Read + 'a>;

/// Reads a text file of at most `limit` bytes, as [`decode_text`] does.
///
/// # Errors
/// The file cannot be read, is longer than `limit`, or is not text.
pub fn read_text(path: &Path, limit: usize) -> Result<String, FileError> {
    let read = || {
        let mut bytes = Vec::new();
        File::open(path)?
            .take((limit as u64).saturating_add(1))
            .read_to_end(&mut bytes)?;
        if bytes.len() > limit {
            return Err(Fault::new(format!(
                "the file is over the limit of {}",
                in_units(limit as f64)
            )));
        }
        Ok(decode_text(&bytes)?)
    };
    read().map_err(|fault| fault.in_file(path))
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and ends every line with `\n`.
/// Bytes that are not UTF-8 are taken as Windows-1252.
///
/// # Errors
/// The bytes are not text.
pub fn decode_text(bytes: &[u8]) -> io::Result<String> {
    let mut narrow = Vec::new();
    from_utf16(Box::new(bytes))?.read_to_end(&mut narrow)?;
    Ok(from_narrow(&narrow)?
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

/// The first bytes of a stream, and the stream as it was.
pub(super) fn peek(mut stream: Stream<'_>) -> io::Result<(Vec<u8>, Stream<'_>)> {
    let mut head = Vec::new();
    stream.by_ref().take(512).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

/// Drops a byte-order mark and turns UTF-16 into UTF-8. Other bytes pass unchanged.
pub(super) fn from_utf16(stream: Stream<'_>) -> io::Result<Stream<'_>> {
    let (head, stream) = peek(stream)?;
    if head.starts_with(b"\xff\xfe\0\0") || head.starts_with(b"\0\0\xfe\xff") {
        return Err(io::Error::other("the text is in UTF-32; save it as UTF-8"));
    }
    let mut decoder = DecodeReaderBytesBuilder::new();
    decoder
        .encoding(unmarked_utf16(&head))
        .bom_override(true)
        .utf8_passthru(true)
        .strip_bom(true);
    Ok(Box::new(decoder.build(stream)))
}

/// No 8-bit text holds a zero byte, while UTF-16 has one beside each ASCII character.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let ascii_at = |side: usize| {
        head.chunks_exact(2)
            .filter(|unit| unit[1 - side] == 0 && (9..127).contains(&unit[side]))
            .count()
    };
    let (little, big) = (ascii_at(0), ascii_at(1));
    let unmarked = Encoding::for_bom(head).is_none() && little.max(big) > head.len() / 16;
    unmarked.then_some(if little >= big { UTF_16LE } else { UTF_16BE })
}

/// Decodes UTF-8, with Windows-1252 for the bytes that do not fit: edited files mix the two.
pub(super) fn from_narrow(bytes: &[u8]) -> io::Result<Cow<'_, str>> {
    if memchr::memchr(0, bytes).is_some() {
        return Err(io::Error::other("the file holds binary data, not text"));
    }
    if let Ok(text) = str::from_utf8(bytes) {
        return Ok(Cow::Borrowed(text));
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    Ok(Cow::Owned(text))
}
