//! The lines of a file, as words and numbers.

use std::fmt::Display;
use std::str::SplitWhitespace;

use rug::Rational;

use crate::error::{Error, Result, bad_input};
use crate::formula::signed_decimal;

pub struct Lines<'a> {
    name: &'a str,
    rest: std::str::Lines<'a>,
    /// That of the last line that was taken.
    pub number: usize,
    /// The one that is being read.
    pub section: &'a str,
}

/// What is left of one line.
pub struct Line<'a> {
    name: &'a str,
    pub number: usize,
    pub text: &'a str,
    words: SplitWhitespace<'a>,
}

impl<'a> Lines<'a> {
    pub fn new(name: &'a str, text: &'a str) -> Self {
        Self { name, rest: text.lines(), number: 0, section: "" }
    }

    /// The next that is not empty, unless the file is over.
    pub fn next_if_any(&mut self) -> Option<Line<'a>> {
        for text in self.rest.by_ref().map(str::trim) {
            self.number += 1;
            if !text.is_empty() {
                return Some(Line {
                    name: self.name,
                    number: self.number,
                    text,
                    words: text.split_whitespace(),
                });
            }
        }
        None
    }

    /// The next within a section, which may be its end.
    pub fn next_or_end(&mut self) -> Result<Line<'a>> {
        let line = self.next_if_any();
        line.ok_or_else(|| {
            bad_input!(
                "{}:{}: the file is cut short, as it ends inside ${}",
                self.name,
                self.number,
                self.section
            )
        })
    }

    /// The next that has data. The file's last line never has, so one that is cut short there is not blamed on its words.
    pub fn next(&mut self) -> Result<Line<'a>> {
        let line = self.next_or_end()?;
        if self.rest.clone().all(|text| text.trim().is_empty()) {
            self.next_or_end()?;
        }
        match line.text.starts_with('$') {
            true => {
                Err(line
                    .error(format!("${} is cut short: it has fewer lines than it announces", self.section)))
            }
            false => Ok(line),
        }
    }
}

impl Line<'_> {
    pub fn error(&self, message: impl Display) -> Error {
        bad_input!("{}:{}: {message}", self.name, self.number)
    }

    pub fn word(&mut self) -> Result<&str> {
        match self.words.next() {
            Some(word) => Ok(word),
            None => Err(self.error("this line is cut short: it has too few numbers")),
        }
    }

    /// A count or a tag. The sign of a tag only tells a direction.
    pub fn whole(&mut self) -> Result<usize> {
        let word = self.word()?;
        let number =
            word.strip_prefix('-').unwrap_or(word).parse().map_err(|_| word.escape_debug().to_string());
        number.map_err(|word| self.error(format!("`{word}` is not a whole number")))
    }

    pub fn wholes(&mut self, count: usize) -> Result<Vec<usize>> {
        (0..count).map(|_| self.whole()).collect()
    }

    pub fn real(&mut self) -> Result<Rational> {
        let word = self.word()?.to_lowercase();
        let number = signed_decimal(&word).filter(|number| number.to_f64().is_finite());
        number.ok_or_else(|| self.error(format!("`{}` is not a number", word.escape_debug())))
    }

    pub fn skip(&mut self, count: usize) -> Result<()> {
        (0..count).try_for_each(|_| self.word().map(drop))
    }
}
