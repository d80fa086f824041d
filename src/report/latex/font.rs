//! About how wide a character is.

use unicode_width::UnicodeWidthChar;

#[derive(Clone, Copy)]
pub enum Font {
    /// The serif font of a paper, such as Times.
    Paper,
    /// The widest that a viewer of SVG may take in its place, which is DejaVu Serif. These widths err on the large side.
    Widest,
}

impl Font {
    /// In units of the font's size.
    pub fn width_of(self, character: char) -> f64 {
        let cells = character.width().unwrap_or(0) as f64;
        match (self, character) {
            (_, ' ' | '.' | ',' | ':' | ';' | '-' | 'i' | 'j' | 'l') => 0.34,
            (Self::Paper, 'f' | 't' | 'r') => 0.34,
            (Self::Paper, 'm' | 'w' | '×' | '−' | '=' | '≤' | '∞' | 'A'..='Z') => 0.78,
            (Self::Paper, _) => 0.5 * cells,
            (Self::Widest, 'f' | 't' | '/' | '(' | ')' | '[' | ']') => 0.41,
            (Self::Widest, 'r' | 's' | '‖') => 0.52,
            (Self::Widest, 'm' | 'M' | 'W' | '%' | '@') => 1.03,
            (Self::Widest, 'w' | '×' | '−' | '+' | '<' | '=' | '>' | '≤' | '∞' | '&' | '#' | 'A'..='Z') => {
                0.88
            }
            (Self::Widest, _) => 0.65 * cells,
        }
    }
}
