use super::{reads, refuses};
use crate::{decode_text, read_text};

/// `text` in every Unicode encoding and with every kind of line end.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let mut all = Vec::new();
    for mark in ["", "\u{feff}"] {
        for end in ["\n", "\r\n", "\r"] {
            let text = format!("{mark}{}", text.replace('\n', end));
            all.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            all.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
            all.push(text.into_bytes());
        }
    }
    all
}

#[test]
fn every_encoding_gives_the_same_text() {
    let text = "α: n × n\n\nÂ’ 𝐀\n";
    for bytes in encodings(text) {
        assert_eq!(decode_text(&bytes).unwrap(), text);
    }
    assert_eq!(
        decode_text(b"n \xd7 n, A\x92, \xc3\xa9").unwrap(),
        "n × n, A’, é"
    );
    assert_eq!(decode_text(b"").unwrap(), "");
}

#[test]
fn a_surrogate_pair_may_straddle_two_blocks() {
    let text = format!("{}{}", "a".repeat(501), "𝐀".repeat(40_000));
    for bytes in encodings(&text) {
        assert!(decode_text(&bytes).unwrap() == text);
    }
}

#[test]
fn every_encoding_gives_the_same_matrix() {
    for text in [
        "%%MatrixMarket matrix array real general\n% é\n2 1\n1\n−2\n",
        "Größe\n1\n−2\n",
    ] {
        encodings(text)
            .iter()
            .for_each(|bytes| reads(bytes, "1; -2"));
    }
    reads(b"Gr\xf6\xdfe\n1\xa0\n\x962\n", "1; -2");
}

#[test]
fn line_numbers_hold_across_blocks() {
    // One of the paddings splits a CRLF between two blocks.
    for padding in ["", " ", "  "] {
        refuses(
            format!("{padding}{}x", "1\r\n".repeat(30_000)),
            "line 30001: ",
        );
    }
}

#[test]
fn what_is_not_text_or_is_too_long_is_refused() {
    refuses([0; 100], "binary data");
    refuses(b"\xff\xfe\0\0a\0\0\0", "UTF-32");
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "abcd").unwrap();
    assert_eq!(read_text(file.path(), 4).unwrap(), "abcd");
    assert_eq!(
        read_text(file.path(), 3).unwrap_err().cause(),
        "the file is over the limit of 3 bytes"
    );
}
