//! Messages in Python's words. The library names an option as the command line does, and a table as a file does.

use crate::settings::{Arity, OPTIONS, Request, RunOption};

/// The options that are no settings.
const OTHER_OPTIONS: [&str; 15] = [
    "bound",
    "cases",
    "causes",
    "digits",
    "dimension",
    "every-decade",
    "export",
    "floor",
    "fresh",
    "max-memory",
    "out",
    "shard",
    "threads",
    "update",
    "zoom",
];

const COMMANDS: [&str; 6] = ["solve", "reference", "limits", "continuity", "diagnose", "run"];

/// The tables of a problem file, and what stands for each among the keywords.
const TABLES: [(&str, &str); 6] = [
    ("[[boundary]]", "`boundary` entry"),
    ("[exact]", "`exact`"),
    ("[let]", "`let`"),
    ("[mesh]", "`nodes`"),
    ("[domain]", "the problem"),
    ("[equation]", "the problem"),
];

#[derive(Clone, Copy, Default)]
pub struct Wording {
    /// Whether the problem was stated by keywords, and not by a file.
    pub has_keyword_problem: bool,
}

impl Wording {
    /// What stands in backticks is the user's own text, and stays as it is unless it is a command.
    pub fn of(self, message: &str) -> String {
        let reworded = |(index, part): (usize, &str)| match part.strip_prefix("dpglab ") {
            _ if index % 2 == 0 => self.prose(part),
            Some(command) if COMMANDS.contains(&command) => format!("dpglab.{command}"),
            _ => part.to_owned(),
        };
        message.split('`').enumerate().map(reworded).collect::<Vec<String>>().join("`")
    }

    fn prose(self, text: &str) -> String {
        let mut pieces = text.split("--");
        let mut reworded = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let starts_a_word = reworded.chars().last().is_none_or(|c| c == ' ' || c == '(');
            reworded += &as_keyword(piece).filter(|_| starts_a_word).unwrap_or_else(|| format!("--{piece}"));
        }
        for (table, keyword) in TABLES.iter().filter(|_| self.has_keyword_problem) {
            reworded = reworded.replace(table, keyword);
        }
        reworded
    }
}

/// The text that follows `--`, if it begins with an option: `norm h1; …` becomes `norm="h1"; …`.
fn as_keyword(text: &str) -> Option<String> {
    let (name, rest) =
        text.split_at(text.find(|c: char| !c.is_ascii_lowercase() && c != '-').unwrap_or(text.len()));
    let Some(option) = OPTIONS.iter().find(|option| option.name == name) else {
        return OTHER_OPTIONS.contains(&name).then(|| name.replace('-', "_") + rest);
    };
    let word = rest.strip_prefix(' ').and_then(|after| after.split(' ').next()).unwrap_or_default();
    let value = word.trim_end_matches([',', ';', ':', '.']);
    if !is_value_of(option, value) {
        return Some(option.key() + rest);
    }
    let written = if value.parse::<f64>().is_ok() { value.to_owned() } else { format!("\"{value}\"") };
    Some(format!("{}={written}{}", option.key(), &rest[1 + value.len()..]))
}

fn is_value_of(option: &RunOption, word: &str) -> bool {
    matches!(option.arity, Arity::One | Arity::Count) && Request::default().give(option, word).is_ok()
}

#[cfg(test)]
mod tests {
    use super::Wording;

    #[test]
    fn options_become_keywords_and_a_user_s_text_stays() {
        for (message, expected) in [
            (
                "more than --max-dofs 3; lower --elements or --degree",
                "more than max_dofs=3; lower elements or degree",
            ),
            ("use --precision mpfr:64.", "use precision=\"mpfr:64\"."),
            ("--eps: `--norm h1` is no number", "eps: `--norm h1` is no number"),
            ("1--eps, --nothing and a--", "1--eps, --nothing and a--"),
            ("it is for `dpglab run`; give [exact]", "it is for `dpglab.run`; give `exact`"),
        ] {
            assert_eq!(Wording { has_keyword_problem: true }.of(message), expected);
        }
    }
}
