//! The first stage: from the bytes of a file, which may be compressed or still growing, to valid text.

mod compression;
pub(crate) mod document;
pub(crate) mod encoding;
pub(crate) mod follow;
pub(crate) mod input;
mod pump;

/// The bytes of a file, at any step of their decoding.
pub(crate) type Bytes<'a> = Box<dyn std::io::Read + Send + 'a>;
