//! Bytes to text, whatever program saved them.
//!
//! The `flame` command and `#[flame_algorithm]` both decode their files here, so each reads what the
//! other does. The items of this crate may change in any release.
#![forbid(unsafe_code)]

use std::borrow::Cow;
use std::io::{self, Cursor, Read};

/// Bytes from any source.
pub type Stream<'a> = Box<dyn Read + 'a>;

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
pub fn peek(mut stream: Stream<'_>) -> io::Result<(Vec<u8>, Stream<'_>)> {
    let mut head = Vec::new();
    stream.by_ref().take(512).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

/// Drops a byte-order mark and turns UTF-16 into UTF-8. Other bytes pass unchanged.
pub fn from_utf16(stream: Stream<'_>) -> io::Result<Stream<'_>> {
    let (head, mut stream) = peek(stream)?;
    if head.starts_with(b"\xff\xfe\0\0") || head.starts_with(b"\0\0\xfe\xff") {
        return Err(io::Error::other("the text is in UTF-32; save it as UTF-8"));
    }
    let (mark, unit): (usize, Option<Unit>) = match head[..] {
        [0xef, 0xbb, 0xbf, ..] => (3, None),
        [0xff, 0xfe, ..] => (2, Some(u16::from_le_bytes)),
        [0xfe, 0xff, ..] => (2, Some(u16::from_be_bytes)),
        _ => (0, unmarked_utf16(&head)),
    };
    stream.read_exact(&mut [0; 3][..mark])?;
    Ok(match unit {
        None => stream,
        Some(unit) => Box::new(Utf16 {
            stream,
            unit,
            decoded: Cursor::default(),
        }),
    })
}

/// Makes a UTF-16 code unit of two bytes, in one of the byte orders.
type Unit = fn([u8; 2]) -> u16;

/// No 8-bit text holds a zero byte, while UTF-16 has one beside each ASCII character.
fn unmarked_utf16(head: &[u8]) -> Option<Unit> {
    let ascii_at = |side: usize| {
        head.chunks_exact(2)
            .filter(|unit| unit[1 - side] == 0 && (9..127).contains(&unit[side]))
            .count()
    };
    let (little, big) = (ascii_at(0), ascii_at(1));
    (little.max(big) > head.len() / 16).then_some(if little >= big {
        u16::from_le_bytes
    } else {
        u16::from_be_bytes
    })
}

/// A stream of UTF-16, read as UTF-8.
struct Utf16<'a> {
    stream: Stream<'a>,
    unit: Unit,
    decoded: Cursor<String>,
}

impl Read for Utf16<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.decoded.position() == self.decoded.get_ref().len() as u64 {
            let mut bytes = Vec::new();
            self.stream.by_ref().take(1 << 16).read_to_end(&mut bytes)?;
            // A block must not end between the halves of a surrogate pair.
            if (bytes.last_chunk()).is_some_and(|&last| (self.unit)(last) >> 10 == 0xd800 >> 10) {
                self.stream.by_ref().take(2).read_to_end(&mut bytes)?;
            }
            let (pairs, odd) = bytes.as_chunks();
            let units: Vec<u16> = pairs.iter().copied().map(self.unit).collect();
            let mut text = String::from_utf16_lossy(&units);
            text.extend(odd.first().map(|_| char::REPLACEMENT_CHARACTER));
            self.decoded = Cursor::new(text);
        }
        self.decoded.read(buffer)
    }
}

/// Decodes UTF-8, with Windows-1252 for the bytes that do not fit: edited files mix the two.
pub fn from_narrow(bytes: &[u8]) -> io::Result<Cow<'_, str>> {
    if bytes.contains(&0) {
        return Err(io::Error::other("the file holds binary data, not text"));
    }
    if let Ok(text) = str::from_utf8(bytes) {
        return Ok(Cow::Borrowed(text));
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(windows_1252));
    }
    Ok(Cow::Owned(text))
}

/// Windows-1252 is Latin-1, except for the 32 bytes from 0x80.
fn windows_1252(byte: u8) -> char {
    const FROM_0X80: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    let special = FROM_0X80.chars().nth(byte.wrapping_sub(0x80).into());
    special.unwrap_or(byte.into())
}
