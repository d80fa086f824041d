//! A few words with mathematics in them, for a header, an axis, a legend or a caption.

use super::escape::one_line;
use super::latex::{Font, Glyphs, latex, read};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Label(Vec<Part>);

#[derive(Clone, Debug, PartialEq)]
enum Part {
    /// Text in every format, whatever it says.
    Text(String),
    /// `stand_in` is for the other formats, which else show what they can read of the code.
    Latex { code: String, stand_in: Option<String> },
}

impl Label {
    pub fn text(text: &str) -> Self {
        Self(Vec::from_iter((!text.is_empty()).then(|| Part::Text(one_line(text)))))
    }

    /// Our own LaTeX, or what a user has marked as such.
    pub fn latex(code: &str, stand_in: Option<&str>) -> Self {
        Self(vec![Part::Latex { code: code.to_owned(), stand_in: stand_in.map(one_line) }])
    }

    pub fn math(code: &str) -> Self {
        Self::latex(&format!("${code}$"), None)
    }

    /// A decimal with its power of ten set as such. Anything else stays text.
    pub fn number(text: &str) -> Self {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let is_decimal = mantissa.parse::<f64>().is_ok() && !mantissa.contains(char::is_alphabetic);
        match (mantissa, exponent.parse::<i64>()) {
            (_, Err(_)) => Self::text(text),
            _ if !is_decimal => Self::text(text),
            (_, Ok(0)) => Self::math(mantissa),
            ("1", Ok(exponent)) => Self::math(&format!("10^{{{exponent}}}")),
            (_, Ok(exponent)) => Self::math(&format!("{mantissa}{{\\times}}10^{{{exponent}}}")),
        }
    }

    /// The labels that are not empty, with a text between each two.
    pub fn join(labels: impl IntoIterator<Item = Self>, between: &str) -> Self {
        let mut parts = Vec::new();
        for label in labels.into_iter().filter(|label| !label.is_empty()) {
            if !parts.is_empty() {
                parts.extend(Self::text(between).0);
            }
            parts.extend(label.0);
        }
        Self(parts)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn to_latex(&self) -> String {
        let code = |part: &Part| match part {
            Part::Text(text) => latex(text),
            // The braces keep a `]` or a `,` from ending an argument, and a change of font from going on.
            Part::Latex { code, .. } if code.contains([']', ',']) || !code.starts_with('$') => {
                format!("{{{code}}}")
            }
            Part::Latex { code, .. } => code.clone(),
        };
        self.0.iter().map(code).collect()
    }

    pub fn glyphs(&self) -> Vec<Glyphs> {
        let mut glyphs = Vec::new();
        for part in &self.0 {
            let runs = match part {
                Part::Text(text) | Part::Latex { stand_in: Some(text), .. } => {
                    vec![Glyphs::Upright(text.clone())]
                }
                Part::Latex { code, .. } => read(code),
            };
            runs.into_iter().for_each(|run| Glyphs::append(&mut glyphs, run));
        }
        glyphs
    }

    pub fn plain(&self) -> String {
        Glyphs::plain(&self.glyphs())
    }

    /// In a paper, and in units of the font's size.
    pub fn width(&self) -> f64 {
        Glyphs::width(&self.glyphs(), Font::Paper)
    }

    /// The same in any font that may show an SVG.
    pub fn most_width(&self) -> f64 {
        Glyphs::width(&self.glyphs(), Font::Widest)
    }

    /// Lines of at most this width in any such font, broken at the spaces of the text.
    pub fn lines(&self, room: f64) -> Vec<Self> {
        let mut words = Vec::new();
        for part in &self.0 {
            match part {
                Part::Text(text) => words.extend(text.split_inclusive(' ').map(Self::text)),
                Part::Latex { .. } => words.push(Self(vec![part.clone()])),
            }
        }
        let (mut lines, mut used, mut may_break) = (Vec::<Self>::new(), 0.0, false);
        for word in words {
            if lines.is_empty() || may_break && used + word.most_width() > room {
                lines.push(Self::default());
                used = 0.0;
            }
            used += word.most_width();
            may_break = word.plain().ends_with(' ');
            let last = lines.len() - 1;
            lines[last].0.extend(word.0);
        }
        lines
    }
}

#[cfg(test)]
mod tests {
    use super::Label;

    #[test]
    fn numbers_get_powers_of_ten_and_all_else_stays_text() {
        let cases = [
            ("1e-400", "$10^{-400}$"),
            ("-1.20e5", r"$-1.20{\times}10^{5}$"),
            ("2.50e0", "$2.50$"),
            ("625", "$625$"),
            ("1/70", "1/70"),
            ("inf", "inf"),
            ("1e-3_", r"1e-3\_"),
        ];
        for (text, code) in cases {
            assert_eq!(Label::number(text).to_latex(), code);
        }
    }
}
