//! Numbers in as few bytes as they need, seven bits to a byte.

/// Appends `number`.
#[inline]
pub fn write(bytes: &mut Vec<u8>, number: u64) {
    spell(number, |byte| bytes.push(byte));
}

/// Gives the bytes of `number` to `push`.
#[inline]
pub fn spell(mut number: u64, mut push: impl FnMut(u8)) {
    while number >= 0x80 {
        push(number as u8 | 0x80);
        number >>= 7;
    }
    push(number as u8);
}

/// Takes a number that [`write()`] wrote off the start of `bytes`.
#[inline]
pub fn read(bytes: &mut &[u8]) -> u64 {
    if let [byte @ ..0x80, rest @ ..] = *bytes {
        *bytes = rest;
        return u64::from(*byte);
    }

    let mut number = 0;
    let mut shift = 0;
    while let Some(byte) = bytes.split_off_first() {
        number |= u64::from(byte & 0x7f) << shift;
        if *byte < 0x80 {
            break;
        }
        shift += 7;
    }
    number
}
