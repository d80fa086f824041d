//! Keeps users' text text, in every format we write.

/// Text without line ends or terminal control codes.
pub fn one_line(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

pub fn markdown(text: &str) -> String {
    let characters: Vec<char> = one_line(text).chars().collect();
    let inside_a_word = |i: usize| {
        i > 0
            && characters[i - 1].is_alphanumeric()
            && characters.get(i + 1).is_some_and(|c| c.is_alphanumeric())
    };
    let escape = |(i, &c): (usize, &char)| match c {
        '<' => "&lt;".to_owned(),
        '>' => "&gt;".to_owned(),
        '&' => "&amp;".to_owned(),
        '_' if inside_a_word(i) => c.to_string(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '#' | '~' | '$' | '!' => format!("\\{c}"),
        _ => c.to_string(),
    };
    characters.iter().enumerate().map(escape).collect()
}

/// For HTML and SVG, in content and in quoted attributes.
pub fn xml(text: &str) -> String {
    let escape = |c: char| match c {
        '<' | '>' | '&' | '"' | '\'' => format!("&#{};", u32::from(c)),
        '\u{fffe}' | '\u{ffff}' => " ".to_owned(),
        _ => c.to_string(),
    };
    one_line(text).chars().map(escape).collect()
}

/// A word that a POSIX shell passes on as it is.
pub fn shell(word: &str) -> String {
    let plain = !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || "-_./:=,+".contains(c));
    if plain { word.to_owned() } else { format!("'{}'", word.replace('\'', "'\\''")) }
}

/// A name with nothing but letters, digits and hyphens, for a file or a `\label`.
pub fn slug_of(name: &str) -> String {
    let words: Vec<&str> =
        name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    if words.is_empty() {
        "unnamed".to_owned()
    } else {
        words.join("-").to_lowercase().chars().take(60).collect()
    }
}

/// Text as a paragraph of HTML.
pub fn paragraph(text: &str) -> String {
    format!("<p>{}</p>\n", xml(text))
}

/// One for each line.
pub fn paragraphs(lines: &[String]) -> String {
    lines.iter().map(|line| paragraph(line)).collect()
}
