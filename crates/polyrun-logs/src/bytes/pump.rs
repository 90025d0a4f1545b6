//! Unpacks a file on a thread of its own, ahead of its reader.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{self, Receiver, SyncSender};

use crate::bytes::Bytes;

const BLOCK: u64 = 256 << 10;
const BLOCKS_AHEAD: usize = 4;

/// The bytes of a source, and then its error if it has one.
struct Pumped {
    blocks: Receiver<io::Result<Vec<u8>>>,
    current: Cursor<Vec<u8>>,
}

pub(crate) fn pumped(source: Bytes<'static>) -> io::Result<Bytes<'static>> {
    let (sender, blocks) = mpsc::sync_channel(BLOCKS_AHEAD);
    std::thread::Builder::new().spawn(move || pump(source, &sender))?;
    Ok(Box::new(Pumped {
        blocks,
        current: Cursor::default(),
    }))
}

/// At the end of `source` it gives empty blocks, for as long as somebody listens.
fn pump(mut source: Bytes<'static>, sender: &SyncSender<io::Result<Vec<u8>>>) {
    loop {
        let mut block = Vec::with_capacity(BLOCK as usize);
        let outcome = source.by_ref().take(BLOCK).read_to_end(&mut block);
        if !block.is_empty() && sender.send(Ok(block)).is_err() {
            return;
        }

        match outcome {
            Ok(1..) => {}
            Ok(0) => break,
            Err(error) => return drop(sender.send(Err(error))),
        }
    }
    while sender.send(Ok(Vec::new())).is_ok() {}
}

impl Read for Pumped {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.current.position() == self.current.get_ref().len() as u64 {
            // The end must not be taken on trust from a thread that has failed.
            let block = self.blocks.recv().map_err(io::Error::other)?;
            self.current = Cursor::new(block?);
        }
        self.current.read(out)
    }
}
