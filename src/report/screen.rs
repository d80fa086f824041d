//! Text for a terminal of some width.

use textwrap::{Options, WordSeparator, WordSplitter};

use super::escape::{one_line, shell};

/// Without a width, as for a pipe or a file, no line is broken.
#[derive(Clone, Copy, Default)]
pub struct Screen {
    pub width: Option<usize>,
}

/// Lines of at most this width. A number or a name is never split, so a longer one has a line to itself.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    let options = Options::new(width)
        .break_words(false)
        .word_separator(WordSeparator::AsciiSpace)
        .word_splitter(WordSplitter::NoHyphenation);
    textwrap::wrap(text, options).into_iter().map(String::from).collect()
}

impl Screen {
    /// A text with its line end.
    pub fn paragraph(self, text: &str) -> String {
        self.hanging("", text)
    }

    pub fn paragraphs(self, texts: &[String]) -> String {
        texts.iter().map(|text| self.paragraph(text)).collect()
    }

    /// A text after a lead, under which its further lines leave room.
    pub fn hanging(self, lead: &str, text: &str) -> String {
        let text = one_line(text);
        let Some(width) = self.width else { return format!("{lead}{text}\n") };
        let indent = format!("\n{:1$}", "", lead.len());
        format!("{lead}{}\n", wrap(&text, width.saturating_sub(lead.len())).join(&indent))
    }

    /// An indented command that can be pasted into a shell, however it is broken.
    pub fn command(self, words: &[String]) -> String {
        const INDENT: &str = "   ";
        const CONTINUED: &str = " \\\n";
        let (mut text, mut line) = (String::new(), INDENT.to_owned());
        // An option stays with its value.
        for phrase in words.chunk_by(|_, next| !next.starts_with("--")) {
            let phrase: String = phrase.iter().map(|word| format!(" {}", one_line(&shell(word)))).collect();
            if line != INDENT
                && self.width.is_some_and(|width| line.len() + phrase.len() + CONTINUED.len() > width)
            {
                text += &(line + CONTINUED);
                line = format!("{INDENT}  ");
            }
            line += &phrase;
        }
        text + &line + "\n"
    }
}
