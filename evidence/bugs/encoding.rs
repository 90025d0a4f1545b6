//! A streaming decoder must give the same text wherever its input is cut.

use encoding_rs::{BIG5, Decoder, EUC_JP, GB18030, SHIFT_JIS, UTF_8, WINDOWS_1252};
use polyrun::explore::prelude::*;
use polyrun::explore::{ExploreError, Summary};

fn feed((decoder, text): &mut (Decoder, String), bytes: &[u8], is_last: bool) {
    text.reserve(decoder.max_utf8_buffer_length(bytes.len()).unwrap());
    let _ = decoder.decode_to_string(bytes, text, is_last);
}

pub fn explore(seed: u64) -> Result<Summary, ExploreError> {
    let encodings = among([UTF_8, WINDOWS_1252, BIG5, EUC_JP, GB18030, SHIFT_JIS]);
    Explorer::with(encodings, |encoding| {
        (encoding.new_decoder_without_bom_handling(), String::new())
    })
    .any_split(vec(any::<u8>(), 0..32), |stream, bytes| {
        feed(stream, bytes, false)
    })
    .finally("text", |mut stream| {
        feed(&mut stream, &[], true);
        stream.1
    })
    .seed(seed)
    .check()
}
