//! NumPy's `.npy` format.

use std::io::{self, BufReader, Read};

use flame_runtime::Complex;
use npyz::half::f16;
use npyz::{DType, Deserialize, NpyFile, NpyHeader, Order, TypeChar};

use super::error::Fault;
use super::text::Stream;
use super::{Complex64, Layout, Sink};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy's own limit.
const LONGEST_HEADER: u32 = 10_000;

pub(super) fn read(stream: Stream<'_>, sink: &mut dyn Sink) -> Result<(), Fault> {
    let mut stream = BufReader::with_capacity(1 << 16, stream);
    let header = header(&mut stream)?;
    let length = |n: u64| usize::try_from(n).unwrap_or(usize::MAX);
    let (rows, cols) = match *header.shape() {
        [] => (1, 1),
        [rows] => (length(rows), 1),
        [rows, cols] => (length(rows), length(cols)),
        ref shape => {
            return Err(Fault::new(format!(
                "the array has {} dimensions, and a matrix has 2",
                shape.len()
            )));
        }
    };
    let DType::Plain(element) = header.dtype() else {
        return Err(Fault::new(RECORDS));
    };
    let layout = Layout {
        rows,
        cols,
        complex: element.type_char() == TypeChar::Complex,
    };
    let data = Data {
        file: NpyFile::with_header(header, &mut stream),
        layout,
        sink,
    };
    match (element.type_char(), element.size_field()) {
        (TypeChar::Bool, 1) => data.real(|x: bool| u8::from(x).into()),
        (TypeChar::Int, 1) => data.real::<i8>(f64::from),
        (TypeChar::Int, 2) => data.real::<i16>(f64::from),
        (TypeChar::Int, 4) => data.real::<i32>(f64::from),
        (TypeChar::Int, 8) => data.real(|x: i64| x as f64),
        (TypeChar::Uint, 1) => data.real::<u8>(f64::from),
        (TypeChar::Uint, 2) => data.real::<u16>(f64::from),
        (TypeChar::Uint, 4) => data.real::<u32>(f64::from),
        (TypeChar::Uint, 8) => data.real(|x: u64| x as f64),
        (TypeChar::Float, 2) => data.real::<f16>(f64::from),
        (TypeChar::Float, 4) => data.real::<f32>(f64::from),
        (TypeChar::Float, 8) => data.real::<f64>(f64::from),
        (TypeChar::Complex, 8) => {
            data.entries(|z: Complex<f32>| Complex64::new(z.re.into(), z.im.into()))
        }
        (TypeChar::Complex, 16) => data.entries(|z: Complex64| z),
        _ => Err(Fault::new(format!(
            "entries of type `{element}` cannot be read; convert them with `astype(float)`"
        ))),
    }?;
    if stream.read(&mut [0])? > 0 {
        return Err(Fault::new(
            "there is more data after the array; save one array to a file",
        ));
    }
    Ok(())
}

const RECORDS: &str = "the array has named fields; save a plain array of numbers";

fn header(stream: &mut impl Read) -> Result<NpyHeader, Fault> {
    let damaged = |cause: &str| Fault::new(format!("the .npy header is damaged: {cause}"));
    let mut take = |length: u32| {
        let mut bytes = vec![0; length as usize];
        stream
            .read_exact(&mut bytes)
            .map(|()| bytes)
            .map_err(|error| match error.kind() {
                io::ErrorKind::UnexpectedEof => damaged("the file ends inside it"),
                _ => error.into(),
            })
    };
    let start = take(8)?;
    let length_bytes = take(if start[6] == 1 { 2 } else { 4 })?;
    let length = length_bytes
        .iter()
        .rev()
        .fold(0, |high, &low| high << 8 | u32::from(low));
    if length > LONGEST_HEADER {
        return Err(damaged(&format!("it claims to be {length} bytes long")));
    }
    let mut text = take(length)?;
    if text.windows(2).any(|pair| pair == b"[(") {
        return Err(Fault::new(RECORDS));
    }
    screen(&mut text).map_err(damaged)?;
    NpyHeader::from_reader(&[start, length_bytes, text].concat()[..]).map_err(|error| {
        damaged(
            error
                .to_string()
                .split([':', '\n'])
                .next()
                .unwrap_or_default(),
        )
    })
}

/// Keeps from the header parser what it cannot bear: nested brackets take it exponential time, and
/// it multiplies the shape out unchecked.
fn screen(text: &mut [u8]) -> Result<(), &'static str> {
    let count = |bracket: u8| text.iter().filter(|&&byte| byte == bracket).count();
    let open = text.iter().position(|&byte| byte == b'(');
    let lists_shape = text
        .windows(2)
        .any(|pair| pair[0] == b'[' && !pair[1].is_ascii_alphabetic());
    let (Some(open), 1, 1, 0..=1, false) =
        (open, count(b'('), count(b'{'), count(b'['), lists_shape)
    else {
        return Err("it is not a dictionary with one shape");
    };
    let shape = text[open + 1..]
        .split_mut(|&byte| byte == b')')
        .next()
        .unwrap_or_default();
    // Python 2 wrote `(3L, 4L)`.
    shape
        .iter_mut()
        .filter(|byte| **byte == b'L')
        .for_each(|byte| *byte = b' ');
    let mut entries = 1_u64;
    for length in String::from_utf8_lossy(shape)
        .split(',')
        .map(str::trim)
        .filter(|length| !length.is_empty())
    {
        let length: u64 = length
            .parse()
            .map_err(|_| "its shape is not a list of sizes")?;
        entries = entries
            .checked_mul(length.max(1))
            .ok_or("its shape needs over 18 EB of memory")?;
    }
    Ok(())
}

struct Data<'a, R: Read> {
    file: NpyFile<R>,
    layout: Layout,
    sink: &'a mut dyn Sink,
}

impl<R: Read> Data<'_, R> {
    fn real<T: Deserialize>(self, convert: fn(T) -> f64) -> Result<(), Fault> {
        self.entries(|x| convert(x).into())
    }

    fn entries<T: Deserialize>(self, convert: impl Fn(T) -> Complex64) -> Result<(), Fault> {
        let Self { file, layout, sink } = self;
        sink.begin(layout).map_err(Fault::new)?;
        let (by_rows, total) = (file.order() == Order::C, file.len());
        let run = if by_rows { layout.cols } else { layout.rows };
        for (k, entry) in file.data::<T>().map_err(io::Error::other)?.enumerate() {
            let entry = entry.map_err(|error| match error.kind() {
                io::ErrorKind::UnexpectedEof => {
                    Fault::new(format!("the file ends after {k} of its {total} entries"))
                }
                _ => error.into(),
            })?;
            let (row, col) = if by_rows {
                (k / run, k % run)
            } else {
                (k % run, k / run)
            };
            sink.add(row, col, convert(entry));
        }
        Ok(())
    }
}
