//! The keywords of a call, each with its value as text. A keyword that is given several values is repeated.

use std::path::Path;

use crate::error::{Error, Result, bad_input};
use crate::names::{Switch, unknown};
use crate::settings::{OPTIONS, Value};
use crate::task::{MOST_THREADS, memory_size};

/// Those that every function takes.
const EVERYWHERE: [&str; 3] = ["threads", "max_memory", "quiet"];

/// What `threads` and `max_memory` say.
#[derive(Clone, Copy, Default)]
pub struct Resources {
    /// Zero is one to each core.
    pub threads: usize,
    /// In bytes.
    pub memory: Option<u64>,
}

pub struct Keywords(pub Vec<(String, String)>);

impl Keywords {
    pub fn resources(&self) -> Result<Resources> {
        let threads = |text: &str| {
            let count = usize::read(text).ok().filter(|count| (1..=MOST_THREADS.into()).contains(count));
            count.ok_or_else(|| bad_input!("threads: give a whole number from 1 to {MOST_THREADS}"))
        };
        let memory = |text: &str| memory_size(text).map_err(|advice| bad_input!("max_memory: {advice}"));
        Ok(Resources {
            threads: self.text("threads").map_or(Ok(0), threads)?,
            memory: self.text("max_memory").map(memory).transpose()?,
        })
    }

    /// The settings that are given, by the names of their options. A keyword is refused unless it is a function's
    /// `own`, or an option that it `takes`.
    pub(super) fn settings(
        &self,
        own: &[&str],
        takes: impl Fn(&str) -> bool,
    ) -> Result<Vec<(&'static str, &str)>> {
        let (mut settings, mut keys) = (Vec::new(), Vec::new());
        for option in OPTIONS.iter().filter(|option| takes(option.name)) {
            settings.extend(self.texts(&option.key()).into_iter().map(|text| (option.name, text)));
            keys.push(option.key());
        }
        let known: Vec<&str> =
            keys.iter().map(String::as_str).chain(own.iter().copied()).chain(EVERYWHERE).collect();
        match self.0.iter().find(|(key, _)| !known.contains(&key.as_str())) {
            Some((key, _)) => Err(Error::Input(unknown("keyword", key, &known))),
            None => Ok(settings),
        }
    }

    pub(super) fn texts(&self, keyword: &str) -> Vec<&str> {
        self.0.iter().filter(|(key, _)| key == keyword).map(|(_, text)| text.as_str()).collect()
    }

    pub(super) fn text(&self, keyword: &str) -> Option<&str> {
        self.texts(keyword).pop()
    }

    pub(super) fn path(&self, keyword: &str) -> Result<Option<&Path>> {
        match self.text(keyword) {
            Some("") => Err(bad_input!("{keyword}: give the name of a folder")),
            text => Ok(text.map(Path::new)),
        }
    }

    pub(super) fn switch(&self, keyword: &str) -> Result<Option<bool>> {
        let read = |text: &str| text.parse().map_err(|_| bad_input!("{keyword}: give True or False"));
        self.text(keyword).map(|text| read(text).map(|Switch(on)| on)).transpose()
    }

    pub(super) fn is_on(&self, keyword: &str) -> Result<bool> {
        Ok(self.switch(keyword)? == Some(true))
    }
}
