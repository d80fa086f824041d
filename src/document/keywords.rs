//! The tables of a file as a program gives them, each part with the keyword that messages are to call it by.

/// One table.
pub struct Section {
    /// Such as `equation`, or `table.k` for one of several under a name. Those must follow each other.
    pub name: String,
    /// Whether a file can have several, as of `[[boundary]]`. They must follow each other.
    pub is_repeated: bool,
    /// Its keyword.
    pub origin: String,
    /// In order.
    pub entries: Vec<Entry>,
}

/// One line of a table.
pub struct Entry {
    /// Such as `beta`.
    pub key: String,
    /// What the key is set to.
    pub value: OneOrMany,
    /// Its keyword.
    pub origin: String,
}

/// The value of an entry.
pub enum OneOrMany {
    /// A formula or a name.
    One(String),
    /// A list of them.
    Many(Vec<String>),
    /// The rows of a matrix.
    Rows(Vec<Vec<String>>),
    /// Each under a key of its own.
    Keyed(Vec<(String, String)>),
}

impl Section {
    /// The text of the file that says the same as some sections.
    pub fn file(sections: &[Self]) -> String {
        let lines =
            |section: &Self| section.header() + &section.entries.iter().map(Entry::line).collect::<String>();
        sections.iter().map(lines).collect()
    }

    pub(super) fn header(&self) -> String {
        match self.name.split_once('.') {
            Some((outer, inner)) => format!("[{outer}.{}]\n", quoted(inner)),
            None if self.is_repeated => format!("[[{}]]\n", self.name),
            None => format!("[{}]\n", self.name),
        }
    }
}

impl Entry {
    pub(super) fn line(&self) -> String {
        let list = |texts: &Vec<String>| format!("[{}]", joined(texts.iter().map(|text| quoted(text))));
        let pair = |(key, text): &(String, String)| format!("{} = {}", quoted(key), quoted(text));
        let value = match &self.value {
            OneOrMany::One(text) => quoted(text),
            OneOrMany::Many(texts) => list(texts),
            OneOrMany::Rows(rows) => format!("[{}]", joined(rows.iter().map(list))),
            OneOrMany::Keyed(pairs) => format!("{{ {} }}", joined(pairs.iter().map(pair))),
        };
        format!("{} = {value}\n", quoted(&self.key))
    }
}

fn joined(texts: impl Iterator<Item = String>) -> String {
    Vec::from_iter(texts).join(", ")
}

/// A string of JSON is one of TOML too.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
