//! TOML files as people really save them, with the place of every value for error messages.

mod decode;
mod keywords;
mod mask;
mod shelf;

use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

pub use keywords::{Entry, OneOrMany, Section};
pub use shelf::Shelf;
pub(crate) use shelf::shelf;

use crate::error::{Error, Result, bad_input};
use crate::names::{DECIMAL_COMMA, Switch, has_decimal_comma, same, unknown};

/// A problem or experiment file.
#[derive(Debug)]
pub struct Document {
    /// What messages call the file.
    pub name: String,
    pub text: String,
    /// The folder of its file, in which the files that it names are sought.
    folder: PathBuf,
    root: Node,
    /// If it was made of keywords: the byte at which each line starts, and its keyword.
    origins: Vec<(usize, String)>,
}

#[derive(Debug)]
struct Node {
    span: std::ops::Range<usize>,
    value: Value,
}

/// Numbers are kept as they were written, so that no `f64` comes between the file and the solver.
#[derive(Debug)]
enum Value {
    Text(String),
    List(Vec<Node>),
    /// Each key with its place.
    Table(Vec<(String, usize, Node)>),
}

impl Node {
    fn table(start: usize, entries: Vec<(String, usize, Self)>) -> Self {
        Self { span: start..start, value: Value::Table(entries) }
    }
}

/// A value of a document.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    document: &'a Document,
    node: &'a Node,
    key: &'a str,
    key_offset: usize,
}

/// The text of any file, in whichever encoding and with whichever line ends it was saved.
pub fn read_text(path: &Path) -> Result<String> {
    decode::normalised(&path.display().to_string(), &decode::read(path)?)
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        Ok(Self { folder, ..Self::parse(&path.display().to_string(), &decode::read(path)?)? })
    }

    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let text = decode::normalised(name, text)?;
        let mut document = Self {
            name: name.to_owned(),
            text,
            folder: PathBuf::new(),
            root: Node::table(0, Vec::new()),
            origins: Vec::new(),
        };
        let masked = mask::masked(&document.text);
        let table = DeTable::parse(&masked).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            bad_input!(
                "{}: {}; see docs/problems.md for the syntax",
                document.place(offset),
                error.message().trim()
            )
        })?;
        document.root = document.convert(&Spanned::new(0..0, DeValue::Table(table.into_inner())));
        Ok(document)
    }

    /// The document that some sections make. Its text says the same as a file.
    pub fn of_sections(name: &str, sections: &[Section]) -> Result<Self> {
        let mut document = Self::parse(name, "")?;
        let mut tables: Vec<(String, usize, Node)> = Vec::new();
        for section in sections {
            let start = document.begin_line(&section.origin);
            document.text += &section.header();
            let entries = section.entries.iter().map(|entry| document.add(entry)).collect::<Result<_>>()?;
            let table = Node::table(start, entries);
            if let Some((outer, inner)) = section.name.split_once('.') {
                let entry = (inner.to_owned(), start, table);
                match tables.last_mut() {
                    Some((key, _, Node { value: Value::Table(earlier), .. })) if key == outer => {
                        earlier.push(entry)
                    }
                    _ => tables.push((outer.to_owned(), start, Node::table(start, vec![entry]))),
                }
                continue;
            }
            match tables.last_mut() {
                Some((key, _, Node { value: Value::List(earlier), .. })) if *key == section.name => {
                    earlier.push(table)
                }
                _ if section.is_repeated => {
                    tables.push((
                        section.name.clone(),
                        start,
                        Node { span: start..start, value: Value::List(vec![table]) },
                    ));
                }
                _ => tables.push((section.name.clone(), start, table)),
            }
        }
        decode::check_size(name, document.text.chars().count())?;
        Ok(Self { root: Node::table(0, tables), ..document })
    }

    fn begin_line(&mut self, origin: &str) -> usize {
        self.origins.push((self.text.len(), origin.to_owned()));
        self.text.len()
    }

    fn add(&mut self, entry: &Entry) -> Result<(String, usize, Node)> {
        let start = self.begin_line(&entry.origin);
        self.text += &entry.line();
        let node = |value: Value| Node { span: start..self.text.len(), value };
        let plain = |text: &String| decode::normalised(&self.name, text).map(Value::Text).map(node);
        let list =
            |texts: &Vec<String>| texts.iter().map(plain).collect::<Result<_>>().map(Value::List).map(node);
        let pair = |(key, text): &(String, String)| Ok((key.clone(), start, plain(text)?));
        let value = match &entry.value {
            OneOrMany::One(text) => plain(text)?,
            OneOrMany::Many(texts) => list(texts)?,
            OneOrMany::Rows(rows) => node(Value::List(rows.iter().map(list).collect::<Result<_>>()?)),
            OneOrMany::Keyed(pairs) => node(Value::Table(pairs.iter().map(pair).collect::<Result<_>>()?)),
        };
        Ok((entry.key.clone(), start, value))
    }

    fn convert(&self, value: &Spanned<DeValue<'_>>) -> Node {
        let written = |span: std::ops::Range<usize>| self.text.get(span).unwrap_or_default();
        let converted = match value.get_ref() {
            DeValue::String(text) => Value::Text(text.to_string()),
            DeValue::Array(items) => Value::List(items.iter().map(|item| self.convert(item)).collect()),
            DeValue::Table(table) => {
                let key = |key: &Spanned<_>| written(key.span()).trim_matches(['"', '\'']).to_owned();
                let mut entries: Vec<_> =
                    table.iter().map(|(k, v)| (key(k), k.span().start, self.convert(v))).collect();
                entries.sort_by_key(|entry| entry.1);
                Value::Table(entries)
            }
            _ => Value::Text(mask::bare_text(written(value.span()))),
        };
        Node { span: value.span(), value: converted }
    }

    pub fn root(&self) -> Item<'_> {
        Item { document: self, node: &self.root, key: "the file", key_offset: 0 }
    }

    /// `file:line:column` of a byte, or the keyword that it comes from.
    fn place(&self, offset: usize) -> String {
        if let Some((_, keyword)) = self.origins.iter().rfind(|(start, _)| *start <= offset) {
            return keyword.clone();
        }
        let before = self.text.char_indices().take_while(|&(at, _)| at < offset);
        let (line, column) = before.fold(
            (1, 1),
            |(line, column), (_, c)| if c == '\n' { (line + 1, 1) } else { (line, column + 1) },
        );
        format!("{}:{line}:{column}", self.name)
    }
}

impl<'a> Item<'a> {
    pub fn key(&self) -> &'a str {
        self.key
    }

    /// `file:line:column` of the value.
    pub fn place(&self) -> String {
        self.document.place(self.node.span.start)
    }

    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        bad_input!("{}: {message}", self.place())
    }

    /// An error at a byte of the value's text.
    pub fn error_within(&self, offset: usize, message: impl std::fmt::Display) -> Error {
        if !self.document.origins.is_empty() {
            return self.error(message);
        }
        let written = &self.document.text[self.node.span.clone()];
        let opening = written.len() - written.trim_start_matches(['"', '\'', '“', '‘']).len();
        bad_input!("{}: {message}", self.document.place(self.node.span.start + opening + offset))
    }

    pub fn error_at_key(&self, message: impl std::fmt::Display) -> Error {
        bad_input!("{}: {message}", self.document.place(self.key_offset))
    }

    /// A hint for a list that has too many entries because of a decimal comma.
    pub fn comma_hint(&self) -> String {
        let suspect = has_decimal_comma(&self.document.text[self.node.span.clone()]);
        if suspect { format!("; {DECIMAL_COMMA}") } else { String::new() }
    }

    pub fn text(&self) -> Result<&'a str> {
        match &self.node.value {
            Value::Text(text) if text.contains(char::REPLACEMENT_CHARACTER) => {
                Err(self.error("this value has a character from a legacy code page; save the file as UTF-8"))
            }
            Value::Text(text) => Ok(text),
            _ => Err(self.error(format!(
                "`{}` takes one value, not a list or a table{}",
                self.key,
                self.comma_hint()
            ))),
        }
    }

    /// The value as the name of a file, which is relative to the document's own.
    pub fn path(&self) -> Result<PathBuf> {
        Ok(self.document.folder.join(self.text()?))
    }

    /// The value read as a `T`, with the place added to any complaint.
    pub fn parse<T: std::str::FromStr<Err = Error>>(&self) -> Result<T> {
        self.text()?.parse().map_err(|error| self.error(error))
    }

    /// The entries of a list. Anything else counts as a list of one.
    pub fn list(&self) -> Vec<Self> {
        match &self.node.value {
            Value::List(nodes) => nodes.iter().map(|node| Self { node, ..*self }).collect(),
            _ => vec![*self],
        }
    }

    /// The entries of a table, in the order of the file.
    pub fn entries(&self) -> Result<Vec<Self>> {
        let Value::Table(entries) = &self.node.value else {
            return Err(self.error(format!("`{0}` must be a table: write [{0}] above its keys", self.key)));
        };
        Ok(entries
            .iter()
            .map(|(key, offset, node)| Self { node, key, key_offset: *offset, ..*self })
            .collect())
    }

    /// The entries of a table that may have these keys and no others, in any letter case.
    pub fn fields<const N: usize>(&self, keys: [&str; N]) -> Result<[Option<Self>; N]> {
        self.fields_with_advice(keys, &[])
    }

    /// The same, with what to say of some keys that people try.
    pub fn fields_with_advice<const N: usize>(
        &self,
        keys: [&str; N],
        advice: &[(&[&str], &str)],
    ) -> Result<[Option<Self>; N]> {
        let mut fields = [None; N];
        for entry in self.entries()? {
            let spelled = entry.key.replace(['ε', 'ϵ'], "eps").replace('β', "beta");
            let Some(index) = keys.iter().position(|key| same(key, &spelled)) else {
                let advice = advice.iter().find(|(tried, _)| tried.iter().any(|key| same(key, entry.key)));
                return Err(entry.error_at_key(match advice {
                    Some((_, advice)) => format!("unknown key `{}`: {advice}", entry.key),
                    None => unknown("key", entry.key, &keys),
                }));
            };
            if fields[index].replace(entry).is_some() {
                return Err(entry.error_at_key(format!("`{}` is given twice; keep one", keys[index])));
            }
        }
        Ok(fields)
    }

    /// Checks the version that a file may state as `format = 1`. A file that states none has version 1.
    pub fn is_known_format(&self) -> Result<()> {
        if self.text()? == "1" {
            Ok(())
        } else {
            Err(self.error("this dpglab reads format 1; a newer file needs a newer dpglab"))
        }
    }

    /// A switch that is off unless it is there and true.
    pub fn is_on(switch: Option<Self>) -> Result<bool> {
        switch.map_or(Ok(false), |switch| switch.parse().map(|Switch(on)| on))
    }

    /// A text that may be left out or blank.
    pub fn text_or(item: Option<Self>, default: &str) -> Result<String> {
        let text = item.map_or(Ok(""), |item| item.text())?;
        Ok(if text.trim().is_empty() { default } else { text }.to_owned())
    }

    pub fn is_table(&self) -> bool {
        matches!(self.node.value, Value::Table(_))
    }

    /// A field that must be there, or an error that shows how to write it.
    pub fn needs(&self, field: Option<Self>, example: &str) -> Result<Self> {
        field.ok_or_else(|| self.error(format!("something is missing from {}: add {example}", self.key)))
    }
}
