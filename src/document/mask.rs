//! Lets bare values such as `1d-3`, `1/70` and `−1`, and Greek keys, past a strict TOML parser.
//!
//! Each is replaced by a placeholder of the same length. The parser then checks the structure and
//! reports places that are valid in the original, from which the values are read.

/// The text with comments blanked, bare values turned into digits, and bare keys into ASCII.
pub fn masked(text: &str) -> String {
    let bytes = text.as_bytes();
    let mut masked = bytes.to_vec();
    // The open `[` and `{` of the value being read.
    let (mut open, mut in_value, mut at) = (Vec::new(), false, 0);
    while let Some(&byte) = bytes.get(at) {
        let mut length = 1;
        match byte {
            b'#' => {
                length = bytes[at..].iter().take_while(|&&b| b != b'\n').count();
                masked[at..at + length].fill(b' ');
            }
            b'"' | b'\'' => length = string_length(&bytes[at..]),
            b'=' if !in_value => in_value = true,
            b'\n' => in_value &= !open.is_empty(),
            b'[' | b'{' if in_value => {
                open.push(byte);
                in_value = byte == b'[';
            }
            b']' | b'}' if !open.is_empty() => in_value = open.pop().is_some(),
            b',' if !open.is_empty() => in_value = open.last() == Some(&b'['),
            b' ' | b'\t' => {}
            _ if in_value => {
                length = bare_length(&bytes[at..], !open.is_empty());
                masked[at..at + length].fill(b'1');
            }
            0x80.. => {
                masked[at] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"
                    [usize::from(byte & 63)]
            }
            _ => {}
        }
        at += length;
    }
    String::from_utf8_lossy(&masked).into_owned()
}

/// The length of the string that starts here, or of the rest of its line if it is not closed.
fn string_length(bytes: &[u8]) -> usize {
    let quote = if bytes.starts_with(&[bytes[0]; 3]) { &bytes[..3] } else { &bytes[..1] };
    let mut at = quote.len();
    while at < bytes.len() && !(quote.len() == 1 && bytes[at] == b'\n') {
        if bytes[at..].starts_with(quote) {
            let extra =
                bytes[at + quote.len()..].iter().take(quote.len() - 1).take_while(|&&b| b == bytes[0]);
            return at + quote.len() + extra.count();
        }
        at += if bytes[at] == b'\\' && bytes[0] == b'"' { 2 } else { 1 };
    }
    at.min(bytes.len())
}

fn bare_length(bytes: &[u8], in_list: bool) -> usize {
    let mut depth = 0;
    let ends = |&byte: &u8| {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        matches!(byte, b'\n' | b'#') || in_list && (matches!(byte, b']' | b'}') || byte == b',' && depth <= 0)
    };
    bytes[..bytes.iter().position(ends).unwrap_or(bytes.len())].trim_ascii_end().len().max(1)
}

/// What a bare value says: without the curly quotes of a word processor, or TOML's `_` between digits.
pub fn bare_text(written: &str) -> String {
    let text = written.trim_matches(['“', '”', '„', '‘', '’']);
    let numeric = text.bytes().all(|b| b.is_ascii_digit() || b"+-._eE".contains(&b))
        && !text.starts_with(['e', 'E', '_']);
    if numeric { text.replace('_', "") } else { text.to_owned() }
}
