//! Any text as LaTeX that pdflatex takes without a package: ASCII alone, and never a command of the user's.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::symbols::{ACCENTS, SYMBOLS};
use crate::report::escape::one_line;

/// Greek letters that look like Latin ones, and so have no command.
const LOOKALIKES: [&str; 2] = ["ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo"];

/// Pairs that TeX would join into another character, as it does the hyphens of `--accept`.
const LIGATURES: [[char; 2]; 3] = [['-', '-'], ['!', '`'], ['?', '`']];

const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ⁱⁿᵀᵏᵖˣ";
const SUBSCRIPTS: &str = "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ";

/// A character that LaTeX cannot set is written as its number, such as [U+4E2D].
pub fn latex(text: &str) -> String {
    let (mut written, text) = (String::new(), one_line(text));
    let (mut characters, mut previous) = (text.chars().peekable(), ' ');
    while let Some(first) = characters.next() {
        let mut cluster = String::from(first);
        while let Some(mark) = characters.next_if(|&c| is_combining_mark(c)) {
            cluster.push(mark);
        }
        if LIGATURES.contains(&[previous, first]) {
            written += "{}";
        }
        previous = first;
        match typeset(&cluster) {
            Some(code) => written += &code,
            None => written.extend(cluster.chars().map(|c| format!("{{[}}U+{:04X}{{]}}", u32::from(c)))),
        }
    }
    written
}

/// One character with its combining marks.
fn typeset(cluster: &str) -> Option<String> {
    let composed: Vec<char> = cluster.nfc().collect();
    if let [c] = composed[..]
        && let Some(code) = plain(c)
    {
        return Some(code);
    }
    let mut parts = cluster.nfd();
    let (base, marks) = (parts.next()?, parts.collect::<Vec<char>>());
    if marks.is_empty() {
        return variant(base);
    }
    let mut code = plain(base)?;
    for mark in marks {
        let (_, in_text, in_math) = ACCENTS.iter().find(|accent| accent.0 == mark)?;
        code = match code.strip_prefix('$').and_then(|math| math.strip_suffix('$')) {
            Some(math) => format!("$\\{in_math}{{{math}}}$"),
            None if base.is_alphabetic() => format!("\\{in_text}{{{code}}}"),
            None => return None,
        };
    }
    Some(code)
}

/// A character that stands for others, such as a superscript, a ligature or the micro sign.
fn variant(c: char) -> Option<String> {
    let code = std::iter::once(c).nfkc().map(plain).collect::<Option<String>>()?;
    Some(match c {
        _ if SUPERSCRIPTS.contains(c) => format!("\\textsuperscript{{{code}}}"),
        _ if SUBSCRIPTS.contains(c) => format!("\\textsubscript{{{code}}}"),
        _ => code,
    })
}

fn plain(c: char) -> Option<String> {
    if let Some((_, name)) = SYMBOLS.iter().find(|symbol| symbol.0 == c) {
        return Some(format!("$\\{name}$"));
    } else if let Some(index) = LOOKALIKES[0].chars().position(|greek| greek == c) {
        return LOOKALIKES[1].chars().nth(index).map(String::from);
    }
    let code = match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => return Some(format!("\\{c}")),
        // At the start of a row, `\\` would take these for its own arguments.
        '[' | ']' | '*' => return Some(format!("{{{c}}}")),
        '<' | '>' | '|' => return Some(format!("${c}$")),
        '\\' => "\\textbackslash{}",
        '~' => "\\textasciitilde{}",
        '^' => "\\textasciicircum{}",
        _ if c.is_ascii() => return Some(c.to_string()),
        '−' => "$-$",
        '‐' | '‑' => "-",
        '–' => "--",
        '—' => "---",
        '‘' => "`",
        '’' => "'",
        '“' | '„' | '«' => "``",
        '”' | '»' => "''",
        '⁄' => "/",
        '′' => "$'$",
        '°' => "$^\\circ$",
        '†' => "$^\\dagger$",
        '‡' => "$^\\ddagger$",
        '§' => "$^\\S$",
        '¶' => "$^\\P$",
        'ß' => "\\ss{}",
        'æ' => "\\ae{}",
        'Æ' => "\\AE{}",
        'œ' => "\\oe{}",
        'Œ' => "\\OE{}",
        'ø' => "\\o{}",
        'Ø' => "\\O{}",
        'ł' => "\\l{}",
        'Ł' => "\\L{}",
        'ı' => "\\i{}",
        _ => return None,
    };
    Some(code.to_owned())
}

#[cfg(test)]
mod tests {
    use super::latex;

    #[test]
    fn unicode_becomes_commands() {
        assert_eq!(latex("α ≈ Ω, ϵ"), r"$\alpha$ $\approx$ $\Omega$, $\epsilon$");
        assert_eq!(latex("Péclet, Scho\u{308}berl, σ̂"), r#"P\'{e}clet, Sch\"{o}berl, $\hat{\sigma}$"#);
        assert_eq!(latex("h⁻¹ u₀ µ"), r"h\textsuperscript{$-$}\textsuperscript{1} u\textsubscript{0} $\mu$");
        assert_eq!(latex("--accept"), "-{}-accept");
        assert_eq!(latex("层＼"), r"{[}U+5C42{]}\textbackslash{}");
    }

    #[test]
    fn every_character_becomes_ascii_with_its_groups_closed() {
        for c in '\0'..='\u{1ffff}' {
            let code = latex(&c.to_string()).replace("\\$", "").replace("\\{", "").replace("\\}", "");
            let count = |mark: char| code.matches(mark).count();
            assert!(code.is_ascii() && count('{') == count('}') && count('$') % 2 == 0, "{c}: {code}");
        }
    }
}
