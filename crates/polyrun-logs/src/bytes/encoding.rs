//! From the bytes of a file to UTF-8: compression, byte-order marks and encodings.

use std::io::{self, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::bytes::Bytes;
use crate::bytes::compression::{Compression, foreign};
use crate::bytes::pump::pumped;
use crate::error::LogErrorKind;

/// Appends what `source` has ready, up to `most` bytes, and says how many; 0 only at its end.
pub(crate) fn read_some(
    source: &mut impl Read,
    buffer: &mut Vec<u8>,
    most: usize,
) -> io::Result<usize> {
    let start = buffer.len();
    buffer.resize(start + most, 0);
    loop {
        let outcome = source.read(&mut buffer[start..]);
        if outcome
            .as_ref()
            .is_err_and(|error| error.kind() == io::ErrorKind::Interrupted)
        {
            continue;
        }
        buffer.truncate(start + *outcome.as_ref().unwrap_or(&0));
        return outcome;
    }
}

/// A source that counts its bytes.
pub(crate) struct Counted<'a>(pub(crate) Bytes<'a>, pub(crate) Arc<AtomicU64>);

impl Read for Counted<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(out)?;
        self.1.fetch_add(length as u64, Ordering::Relaxed);
        Ok(length)
    }
}

/// A source, with a copy of its first bytes.
struct Peeked<'a> {
    start: Vec<u8>,
    whole: Bytes<'a>,
}

impl<'a> Peeked<'a> {
    fn new(mut source: impl Read + Send + 'a) -> io::Result<Self> {
        const ENOUGH: usize = 256;
        // A whole line is enough too, so that a live source is not waited for. UTF-16 shows in four bytes.
        let has_line =
            |start: &[u8]| start.contains(&b'\n') && (start.len() >= 4 || !start.contains(&0));

        let mut start = Vec::new();
        while start.len() < ENOUGH && !has_line(&start) {
            let room = ENOUGH - start.len();
            if read_some(&mut source, &mut start, room)? == 0 {
                break;
            }
        }

        let whole = Box::new(Cursor::new(start.clone()).chain(source));
        Ok(Peeked { start, whole })
    }
}

/// `source`; or, if it is compressed, what another thread unpacks of it.
pub(crate) fn unpacked_ahead(source: Bytes<'static>) -> Result<Bytes<'static>, LogErrorKind> {
    let source = Peeked::new(source)?;
    match Compression::of(&source.start) {
        Some(compression) => Ok(pumped(compression.unpack(source.whole)?)?),
        None => Ok(source.whole),
    }
}

/// `source`, unpacked and in UTF-8 as far as anything tells its encoding. A byte-order mark wins
/// over `label`, and that over what the start of the file shows.
pub(crate) fn decoded<'a>(
    source: Bytes<'a>,
    label: Option<&str>,
) -> Result<Bytes<'a>, LogErrorKind> {
    let mut source = Peeked::new(source)?;
    if let Some(compression) = Compression::of(&source.start) {
        source = Peeked::new(compression.unpack(source.whole)?)?;
    }
    if let Some(foreign) = foreign(&source.start) {
        return Err(LogErrorKind::Foreign(foreign));
    }

    let mut encoding = match label {
        Some(label) => Some(named_encoding(label)?),
        None => evident_encoding(&source.start),
    };
    if let Some((marked, length)) = Encoding::for_bom(&source.start) {
        source.whole.read_exact(&mut vec![0; length])?;
        encoding = Some(marked);
    }
    if encoding.is_some_and(|encoding| encoding != UTF_8) {
        source = Peeked::new(
            DecodeReaderBytesBuilder::new()
                .encoding(encoding)
                .build(source.whole),
        )?;
    }

    if looks_binary(&source.start) {
        return Err(LogErrorKind::Binary);
    }
    Ok(source.whole)
}

fn named_encoding(label: &str) -> Result<&'static Encoding, LogErrorKind> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or_else(|| LogErrorKind::UnknownEncoding(label.to_owned()))
}

/// The encoding that a file without a byte-order mark shows at its start.
fn evident_encoding(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [1..=255, 0, _, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, ..] => Some(UTF_16BE),
        _ => declared_in_xml(&String::from_utf8_lossy(start)),
    }
}

fn declared_in_xml(text: &str) -> Option<&'static Encoding> {
    let declaration = text.strip_prefix("<?xml")?.split("?>").next()?;
    let (_, attribute) = declaration.split_once("encoding")?;
    let label = attribute.split(['"', '\'']).nth(1)?;

    // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.is_ascii_compatible())
}

/// A ZIP archive, such as a spreadsheet, or anything with many zeros.
fn looks_binary(start: &[u8]) -> bool {
    let zeros = start.iter().filter(|byte| **byte == 0).count();
    start.starts_with(b"PK\x03\x04") || zeros > start.len() / 8 + 1
}
