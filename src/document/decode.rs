//! From the bytes of a file to plain text.

use std::io::Read;
use std::path::Path;

use crate::error::{Result, bad_input, require};

/// Enough for the largest table, with all the digits of `f64`.
const MAX_BYTES: usize = 8 << 20;

/// Reads UTF-8, or UTF-16 in either byte order. Other bytes become U+FFFD, which only comments may hold.
pub fn read(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| bad_input!("cannot read {}: {error}", path.display()))?;
    check_size(&path.display().to_string(), bytes.len())?;
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(
            &bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]])).collect::<Vec<u16>>(),
        )
    };
    Ok(match bytes[..] {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, ..] => {
            return Err(bad_input!("{} is UTF-32 or not text; save it as UTF-8", path.display()));
        }
        [0xFF, 0xFE, ..] | [_, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(&bytes).into_owned(),
    })
}

pub fn check_size(name: &str, bytes: usize) -> Result<()> {
    require!(
        bytes <= MAX_BYTES,
        "{name} is over the limit of {} MiB; is it the right file?",
        MAX_BYTES >> 20
    );
    Ok(())
}

/// The text with one kind of line end and of space, and without byte-order and end-of-file marks.
pub fn normalised(name: &str, text: &str) -> Result<String> {
    let text =
        text.replace(['\u{feff}', '\u{200b}'], "").trim_end_matches(['\u{1a}', '\0']).replace("\r\n", "\n");
    check_size(name, text.chars().count())?;
    let plain = |c: char| match c {
        '\r' => '\n',
        c if c.is_whitespace() && !c.is_ascii() => ' ',
        c => c,
    };
    Ok(text.chars().map(plain).collect())
}
