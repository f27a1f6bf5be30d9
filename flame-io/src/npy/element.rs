//! The types of NumPy's entries: their names, and their bytes.

use crate::Complex64;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Bool,
    Signed,
    Unsigned,
    Float,
    Complex,
}

#[derive(Clone, Copy)]
pub(super) struct Element {
    kind: Kind,
    size: usize,
    big_endian: bool,
}

/// Each type with its size in bytes, and the names that `numpy.dtype` takes for it. C's `long` is
/// taken to have 64 bits.
const TYPES: [(Kind, usize, &str); 14] = [
    (Kind::Bool, 1, "b1 ? bool bool_ bool8"),
    (Kind::Signed, 1, "i1 b int8 byte"),
    (Kind::Signed, 2, "i2 h int16 short"),
    (Kind::Signed, 4, "i4 i int32 intc"),
    (
        Kind::Signed,
        8,
        "i8 l q p n int64 int int_ intp long longlong",
    ),
    (Kind::Unsigned, 1, "u1 B uint8 ubyte"),
    (Kind::Unsigned, 2, "u2 H uint16 ushort"),
    (Kind::Unsigned, 4, "u4 I uint32 uintc"),
    (
        Kind::Unsigned,
        8,
        "u8 L Q P N uint64 uint uintp ulong ulonglong",
    ),
    (Kind::Float, 2, "f2 e float16 half"),
    (Kind::Float, 4, "f4 f float32 single"),
    (Kind::Float, 8, "f8 d float64 double float float_"),
    (Kind::Complex, 8, "c8 F complex64 csingle singlecomplex"),
    (
        Kind::Complex,
        16,
        "c16 D complex128 cdouble complex complex_ cfloat",
    ),
];

impl Element {
    pub fn named(name: &str) -> Option<Self> {
        let big_endian =
            name.starts_with('>') || cfg!(target_endian = "big") && !name.starts_with('<');
        let name = name.strip_prefix(['<', '>', '=', '|']).unwrap_or(name);
        let (kind, size, _) = (TYPES.into_iter())
            .find(|(_, _, names)| names.split(' ').any(|known| known == name))?;
        Some(Self {
            kind,
            size,
            big_endian,
        })
    }

    pub fn size(self) -> usize {
        self.size
    }

    pub fn is_complex(self) -> bool {
        self.kind == Kind::Complex
    }

    /// The entry with these bytes. An integer that `f64` cannot hold is put in `rounded`.
    #[inline]
    pub fn value(self, bytes: &[u8], rounded: &mut Option<i128>) -> Complex64 {
        let whole = match self.kind {
            Kind::Float => return self.float(bytes).into(),
            Kind::Complex => {
                let (re, im) = bytes.split_at(self.size / 2);
                return Complex64::new(self.float(re), self.float(im));
            }
            Kind::Bool => i128::from(bytes[0] != 0),
            Kind::Unsigned => self.bits(bytes).into(),
            Kind::Signed => {
                let unused = 64 - 8 * self.size;
                ((self.bits(bytes) << unused).cast_signed() >> unused).into()
            }
        };
        if let Ok(small) = i32::try_from(whole) {
            return f64::from(small).into();
        }
        if whole as f64 as i128 != whole {
            rounded.get_or_insert(whole);
        }
        (whole as f64).into()
    }

    #[inline]
    fn bits(self, bytes: &[u8]) -> u64 {
        let little = match *bytes {
            [a, b, c, d, e, f, g, h] => u64::from_le_bytes([a, b, c, d, e, f, g, h]),
            _ => (bytes.iter().rev()).fold(0, |high, &low| high << 8 | u64::from(low)),
        };
        if self.big_endian {
            little.swap_bytes() >> (64 - 8 * bytes.len())
        } else {
            little
        }
    }

    #[inline]
    fn float(self, bytes: &[u8]) -> f64 {
        let bits = self.bits(bytes);
        match bytes.len() {
            2 => half(bits as u16),
            4 => f32::from_bits(bits as u32).into(),
            _ => f64::from_bits(bits),
        }
    }
}

/// IEEE half precision: a sign, 5 bits of exponent and 10 of fraction.
fn half(bits: u16) -> f64 {
    const SMALLEST: f64 = 1.0 / (1 << 24) as f64;
    let fraction = u64::from(bits & 0x3ff);
    let size = match bits >> 10 & 0x1f {
        0 => fraction as f64 * SMALLEST,
        31 if fraction == 0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => ((1024 + fraction) << (exponent - 1)) as f64 * SMALLEST,
    };
    if bits >> 15 == 1 { -size } else { size }
}
