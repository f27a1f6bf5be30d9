use super::{reads, refuses, warns};

fn file(descr: &str, fortran: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': {descr}, 'fortran_order': {fortran}, 'shape': {shape}, }}\n");
    [
        b"\x93NUMPY\x01\x00",
        &(header.len() as u16).to_le_bytes()[..],
        header.as_bytes(),
        data,
    ]
    .concat()
}

#[test]
fn orders_and_dimensions() {
    let data = [1, 2, 3, 4, 5, 6];
    reads(file("'|u1'", "False", "(2, 3)", &data), "1 2 3; 4 5 6");
    reads(file("'|u1'", "True", "(2L, 3L)", &data), "1 3 5; 2 4 6");
    reads(file("'|u1'", "False", "(2,)", &data[..2]), "1; 2");
    reads(file("'|u1'", "False", "()", &data[..1]), "1");
    reads(file("'|u1'", "False", "(0, 3)", &[]), "");
    let header = b"{'shape': (), 'fortran_order': False, 'descr': '|u1'}\n";
    reads(
        [
            b"\x93NUMPY\x02\x00",
            &(header.len() as u32).to_le_bytes()[..],
            header,
            &[9],
        ]
        .concat(),
        "9",
    );
}

#[test]
fn every_type_in_both_byte_orders() {
    let cases: [(&str, Vec<&[u8]>, &str); 14] = [
        ("b1", vec![&[1]], "1"),
        ("i1", vec![&[0xfe]], "-2"),
        ("i2", vec![&[0xfe, 0xff]], "-2"),
        ("i4", vec![&[0xfe, 0xff, 0xff, 0xff]], "-2"),
        (
            "i8",
            vec![&[0xfe, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff]],
            "-2",
        ),
        ("u1", vec![&[0xfe]], "254"),
        ("u2", vec![&[0xfe, 0xff]], "65534"),
        ("u4", vec![&[0, 0, 0, 0x80]], "2147483648"),
        ("u8", vec![&[0, 0, 0, 0, 1, 0, 0, 0]], "4294967296"),
        ("f2", vec![&[0, 0x3e]], "1.5"),
        ("f4", vec![&[0, 0, 0xc0, 0x3f]], "1.5"),
        ("f8", vec![&[0, 0, 0, 0, 0, 0, 0xf8, 0x3f]], "1.5"),
        ("c8", vec![&[0, 0, 0xc0, 0x3f], &[0, 0, 0, 0xc0]], "1.5-2i"),
        (
            "c16",
            vec![
                &[0, 0, 0, 0, 0, 0, 0xf8, 0x3f],
                &[0, 0, 0, 0, 0, 0, 0, 0xc0],
            ],
            "1.5-2i",
        ),
    ];
    for (name, parts, expected) in cases {
        reads(
            file(&format!("'<{name}'"), "False", "(1, 1)", &parts.concat()),
            expected,
        );
        let big: Vec<u8> = parts
            .iter()
            .flat_map(|part| part.iter().rev().copied())
            .collect();
        reads(
            file(&format!("'>{name}'"), "False", "(1, 1)", &big),
            expected,
        );
    }
}

#[test]
fn faults_name_their_cause() {
    refuses(
        file("'|u1'", "False", "(2, 2)", &[1, 2, 3]),
        "ends after 3 of its 4 entries",
    );
    refuses(
        file("'|u1'", "False", "(1, 1, 1)", &[1]),
        "has 3 dimensions",
    );
    refuses(
        file("'|O'", "False", "(1,)", &[1]),
        "type `|O` cannot be read",
    );
    refuses(
        file("[('a', '<f8')]", "False", "(1,)", &[1]),
        "named fields",
    );
    refuses(
        file("'<f8'", "False", "(1000000000, 1000000000)", &[]),
        "needs 8 EB",
    );
    refuses(
        file("'<f8'", "False", "(99999999999, 99999999999)", &[]),
        "needs over 18 EB",
    );
    refuses(
        file("'<f8'", "False", &"(".repeat(500), &[]),
        "header is damaged",
    );
    refuses(
        b"\x93NUMPY\x02\x00\xff\xff\xff\xff",
        "claims to be 4294967295 bytes",
    );
    refuses(b"\x93NUMPY\x01", "ends inside it");
    refuses(b"PK\x03\x04", "zip archive");
}

#[test]
fn types_are_spelt_as_numpy_allows() {
    let double = 1.5_f64.to_ne_bytes();
    for name in ["=f8", "f8", "|f8", "float64", "d", "=d", "double", "float"] {
        reads(file(&format!("'{name}'"), "False", "(1,)", &double), "1.5");
    }
    for (name, data, expected) in [
        ("'<d'", &1.5_f64.to_le_bytes()[..], "1.5"),
        ("\">f\"", &1.5_f32.to_be_bytes(), "1.5"),
        ("'<e'", &[1, 0x80], "-0.00000005960464477539063"),
        ("'<e'", &[0, 0x7c], "inf"),
        ("'i1'", &[0xfe], "-2"),
        ("'b'", &[0xfe], "-2"),
        ("u'B'", &[0xfe], "254"),
        ("'?'", &[2], "1"),
        ("'bool'", &[0], "0"),
        ("'uint16'", &7_u16.to_ne_bytes(), "7"),
        ("'complex128'", &[double, double].concat(), "1.5+1.5i"),
    ] {
        reads(file(name, "False", "(1,)", data), expected);
    }
}

#[test]
fn what_is_left_out_or_rounded_earns_a_remark() {
    let one = file("'|u1'", "False", "(1,)", &[1]);
    warns([&one[..], b"\n"].concat(), "1", &["after the array"]);
    warns([&one[..], &one].concat(), "1", &["only the first"]);
    let odd = ((1_i64 << 53) + 1).to_le_bytes();
    warns(
        file("'<i8'", "False", "()", &odd),
        "9007199254740992",
        &["9007199254740993"],
    );
}
