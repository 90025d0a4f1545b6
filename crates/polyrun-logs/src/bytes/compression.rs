//! Unpacks compressed files, and knows by their first bytes some that are no logs.

use flate2::read::MultiGzDecoder;

use crate::bytes::Bytes;
use crate::error::{Foreign, LogErrorKind};

#[derive(Clone, Copy)]
pub(crate) enum Compression {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}

impl Compression {
    /// That of a file with this `start`.
    pub(crate) fn of(start: &[u8]) -> Option<Compression> {
        match start {
            [0x1f, 0x8b, ..] => Some(Compression::Gzip),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                Some(Compression::Zstd)
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Compression::Xz),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, 0x59, ..]
            | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, ..] => Some(Compression::Bzip2),
            _ => None,
        }
    }

    /// Files that were compressed one by one and then joined are read whole.
    pub(crate) fn unpack(self, source: Bytes<'_>) -> Result<Bytes<'_>, LogErrorKind> {
        #[cfg(feature = "compression")]
        const XZ_MEMORY_KIB: u32 = 512 << 10;

        Ok(match self {
            Compression::Gzip => Box::new(MultiGzDecoder::new(source)),
            #[cfg(feature = "compression")]
            Compression::Zstd => Box::new(zstd::Frames::new(source)),
            #[cfg(feature = "compression")]
            Compression::Xz => Box::new(lzma_rust2::XzReader::new_mem_limit(
                std::io::BufReader::new(source),
                true,
                XZ_MEMORY_KIB,
            )),
            #[cfg(feature = "compression")]
            Compression::Bzip2 => Box::new(bzip2::read::MultiBzDecoder::new(source)),
            #[cfg(not(feature = "compression"))]
            _ => return Err(LogErrorKind::Foreign(Foreign::Compressed)),
        })
    }
}

/// What a file with this `start` is, if that is known and is not text.
pub(crate) fn foreign(start: &[u8]) -> Option<Foreign> {
    let has = |part: &[u8]| memchr::memmem::find(start, part).is_some();
    let is_tar = start.len() > 155
        && start[99] == 0
        && start[100..107]
            .iter()
            .all(|byte| b"01234567 \0".contains(byte))
        && start[101].is_ascii_digit();
    match start {
        [b'P', b'A', b'R', b'1', 0x15, ..] | [b'P', b'A', b'R', b'1', 0..=8, ..] => {
            Some(Foreign::Parquet)
        }
        [b'P', b'K', 3, 4, ..]
            if has(b"[Content_Types]")
                || has(b"xl/")
                || has(b"mimetype")
                || has(b"docProps")
                || has(b"_rels") =>
        {
            None
        }
        [b'P', b'K', 3, 4, ..]
        | [b'7', b'z', 0xbc, 0xaf, ..]
        | [b'R', b'a', b'r', b'!', 0x1a, ..] => Some(Foreign::Archive),
        _ if start.starts_with(b"SQLite format 3\0") => Some(Foreign::Sqlite),
        _ if is_tar => Some(Foreign::Archive),
        _ => None,
    }
}

#[cfg(feature = "compression")]
mod zstd {
    use std::io::{self, BufRead, BufReader, Read};

    use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
    use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

    use crate::bytes::Bytes;

    /// The library reads one frame, and a file may have many.
    pub(super) struct Frames<'a> {
        source: BufReader<Bytes<'a>>,
        decoder: FrameDecoder,
        is_in_frame: bool,
    }

    impl<'a> Frames<'a> {
        pub(super) fn new(source: Bytes<'a>) -> Self {
            Frames {
                source: BufReader::new(source),
                decoder: FrameDecoder::new(),
                is_in_frame: false,
            }
        }

        fn start_frame(&mut self) -> io::Result<()> {
            match self.decoder.reset(&mut self.source) {
                Ok(()) => self.is_in_frame = true,
                Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                    length,
                    ..
                })) => {
                    io::copy(&mut (&mut self.source).take(length.into()), &mut io::sink())?;
                }
                Err(error) => return Err(io::Error::other(error)),
            }
            Ok(())
        }

        fn end_frame(&mut self) -> io::Result<()> {
            self.is_in_frame = false;
            match self.decoder.get_checksum_from_data() {
                Some(sum) if Some(sum) != self.decoder.get_calculated_checksum() => {
                    Err(io::Error::other("a zstd frame fails its checksum"))
                }
                _ => Ok(()),
            }
        }
    }

    impl Read for Frames<'_> {
        fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
            loop {
                if !self.is_in_frame && self.source.fill_buf()?.is_empty() {
                    return Ok(0);
                } else if !self.is_in_frame {
                    self.start_frame()?;
                } else if self.decoder.can_collect() > 0 {
                    return self.decoder.read(out);
                } else if self.decoder.is_finished() {
                    self.end_frame()?;
                } else {
                    self.decoder
                        .decode_blocks(&mut self.source, BlockDecodingStrategy::UptoBlocks(1))
                        .map_err(io::Error::other)?;
                }
            }
        }
    }
}
