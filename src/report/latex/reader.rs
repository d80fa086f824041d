//! Reads the LaTeX of a label, so that one source serves the formats that have no TeX. It knows symbols,
//! scripts, accents, upright text and simple fractions. Any other command is shown as it was written.

use std::iter::Peekable;
use std::str::Chars;

use super::font::Font;
use super::symbols::{ACCENTS, SYMBOLS};

/// A label is no longer than this, which also bounds the depth of its groups.
const LONGEST: usize = 1000;

/// A run of characters in one style.
#[derive(Clone, Debug, PartialEq)]
pub enum Glyphs {
    Upright(String),
    Italic(String),
    Subscript(Vec<Glyphs>),
    Superscript(Vec<Glyphs>),
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Text,
    Math,
    /// Inside `\mathrm`.
    UprightMath,
}

pub fn read(code: &str) -> Vec<Glyphs> {
    Reader(code.chars().peekable()).group(Mode::Text)
}

/// Why a user's LaTeX would break the table or the figure around it.
pub fn fault(code: &str) -> Option<&'static str> {
    if code.contains(char::is_control) {
        return Some(
            "has a control character; between double quotes \\t and \\b are such, so use single quotes",
        );
    } else if code.len() > LONGEST {
        return Some("is too long for a label; make a macro of it in the paper");
    }
    let (mut depth, mut in_math, mut characters) = (0, false, code.chars());
    while let Some(c) = characters.next() {
        match c {
            '\\' => match characters.next() {
                None => return Some("ends with a backslash"),
                Some('(' | ')') => in_math = !in_math,
                Some(_) => {}
            },
            '{' => depth += 1,
            '}' if depth == 0 => return Some("closes a brace that it did not open"),
            '}' => depth -= 1,
            '$' => in_math = !in_math,
            '%' | '&' | '#' => return Some("has a bare %, & or #; put a backslash before it"),
            '^' | '_' if !in_math && depth == 0 => {
                return Some("has ^ or _ in text; put mathematics between two $");
            }
            _ => {}
        }
    }
    if depth > 0 { Some("leaves a brace open") } else { in_math.then_some("leaves a $ open") }
}

struct Reader<'a>(Peekable<Chars<'a>>);

impl Reader<'_> {
    /// Up to the closing brace, or to the end.
    fn group(&mut self, mut mode: Mode) -> Vec<Glyphs> {
        let mut glyphs = Vec::new();
        while let Some(c) = self.0.next() {
            let is_switch = c == '$' || c == '\\' && self.0.next_if(|next| "()".contains(*next)).is_some();
            match c {
                '}' => break,
                _ if is_switch => mode = if mode == Mode::Text { Mode::Math } else { Mode::Text },
                '_' if mode != Mode::Text => glyphs.push(Glyphs::Subscript(self.argument(mode))),
                '^' if mode != Mode::Text => glyphs.push(Glyphs::Superscript(self.argument(mode))),
                _ => self.atom(c, mode).into_iter().for_each(|run| Glyphs::append(&mut glyphs, run)),
            }
        }
        glyphs
    }

    fn argument(&mut self, mode: Mode) -> Vec<Glyphs> {
        while self.0.next_if_eq(&' ').is_some() {}
        self.0.next().map_or(Vec::new(), |c| self.atom(c, mode))
    }

    /// The group, the command or the character that starts with `c`.
    fn atom(&mut self, c: char, mode: Mode) -> Vec<Glyphs> {
        match c {
            '{' => self.group(mode),
            '\\' => self.command(mode),
            '~' => vec![character(' ', mode)],
            '-' if mode != Mode::Text => vec![character('−', mode)],
            _ => vec![character(c, mode)],
        }
    }

    fn command(&mut self, mode: Mode) -> Vec<Glyphs> {
        let name: String = std::iter::from_fn(|| self.0.next_if(char::is_ascii_alphabetic)).collect();
        let upright = |text: &str| vec![Glyphs::Upright(text.to_owned())];
        if let Some(&(symbol, _)) = SYMBOLS.iter().find(|symbol| symbol.1 == name) {
            return vec![character(symbol, mode)];
        } else if let Some(&(accent, ..)) = ACCENTS.iter().find(|accent| accent.2 == name) {
            let mut glyphs = self.argument(mode);
            if let Some(Glyphs::Upright(text) | Glyphs::Italic(text)) = glyphs.last_mut() {
                text.push(accent);
            }
            return glyphs;
        }
        match name.as_str() {
            "" => match self.0.next() {
                Some('|') => upright("‖"),
                Some(',' | ';' | ':' | '\\') => upright(" "),
                Some('!') | None => Vec::new(),
                Some(c) => upright(&c.to_string()),
            },
            "lVert" | "rVert" => upright("‖"),
            "leq" => upright("≤"),
            "geq" => upright("≥"),
            "left" | "right" => Vec::new(),
            "max" | "min" | "sup" | "log" | "ln" | "exp" | "sin" | "cos" => upright(&name),
            "mathrm" | "operatorname" => self.argument(Mode::UprightMath),
            "text" | "textrm" | "texttt" | "mbox" => self.argument(Mode::Text),
            "sqrt" => [upright("√"), self.operand(mode)].concat(),
            "frac" => [self.operand(mode), upright("/"), self.operand(mode)].concat(),
            _ if self.0.peek() == Some(&'{') => {
                [upright(&format!("\\{name}{{")), self.argument(mode), upright("}")].concat()
            }
            _ => upright(&format!("\\{name}")),
        }
    }

    /// An argument that is set on one line, and so needs parentheses unless it is one character.
    fn operand(&mut self, mode: Mode) -> Vec<Glyphs> {
        let mut glyphs = self.argument(mode);
        if Glyphs::plain(&glyphs).chars().count() > 1 {
            glyphs.insert(0, Glyphs::Upright("(".to_owned()));
            glyphs.push(Glyphs::Upright(")".to_owned()));
        }
        glyphs
    }
}

fn character(c: char, mode: Mode) -> Glyphs {
    let is_variable = mode == Mode::Math && (c.is_ascii_alphabetic() || c.is_lowercase());
    if is_variable { Glyphs::Italic(c.to_string()) } else { Glyphs::Upright(c.to_string()) }
}

impl Glyphs {
    /// The size of a script over that of its base.
    pub const SCRIPT: f64 = 0.72;

    /// Adds a run to others, and joins it to the last one if they have one style.
    pub fn append(runs: &mut Vec<Self>, run: Self) {
        match (runs.last_mut(), run) {
            (Some(Self::Upright(text)), Self::Upright(more))
            | (Some(Self::Italic(text)), Self::Italic(more)) => {
                *text += &more;
            }
            (_, run) => runs.push(run),
        }
    }

    /// On one line: ‖u − u_h‖_(L^2).
    pub fn plain(runs: &[Self]) -> String {
        let script = |sign: char, runs: &[Self]| match Self::plain(runs) {
            text if text.chars().count() == 1 => format!("{sign}{text}"),
            text => format!("{sign}({text})"),
        };
        let one = |run: &Self| match run {
            Self::Upright(text) | Self::Italic(text) => text.clone(),
            Self::Subscript(runs) => script('_', runs),
            Self::Superscript(runs) => script('^', runs),
        };
        runs.iter().map(one).collect()
    }

    /// In units of the font's size.
    pub fn width(runs: &[Self], font: Font) -> f64 {
        let one = |run: &Self| match run {
            Self::Upright(text) | Self::Italic(text) => text.chars().map(|c| font.width_of(c)).sum(),
            Self::Subscript(runs) | Self::Superscript(runs) => Self::SCRIPT * Self::width(runs, font),
        };
        runs.iter().map(one).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::{Glyphs, fault, read};

    #[test]
    fn mathematics_reads_the_same_on_one_line() {
        let cases = [
            (r"$\|u - u_h\|_{L^2}$", "‖u − u_h‖_(L^2)"),
            (r"well-posed \(\frac{a+b}{2}\), 5\%", "well-posed (a+b)/2, 5%"),
            (r"$\sqrt\varepsilon\,\mathrm{Pe}$", "√ε Pe"),
            (r"$\norm{u}$ \today", r"\norm{u} \today"),
        ];
        for (code, plain) in cases {
            assert_eq!((fault(code), Glyphs::plain(&read(code)).as_str()), (None, plain));
        }
    }

    #[test]
    fn what_would_break_the_paper_is_a_fault() {
        for code in ["$a", "a}{", "{a", "a & b", "5%", "a\\", "u_h", "$\tau$", &"{}".repeat(600)] {
            assert!(fault(code).is_some(), "{code}");
        }
    }
}
