//! The files that come with dpglab, embedded in it and known by name.

use std::path::Path;

use crate::error::{Error, bad_input};
use crate::names::{same, unknown};

pub struct Shelf {
    /// What messages call one of the files.
    pub kind: &'static str,
    /// Each name with the text of its file.
    pub files: &'static [(&'static str, &'static str)],
}

/// The shelf of some `.toml` files in folders of the crate.
macro_rules! shelf {
    ($kind:literal $(in $folder:literal: $($name:literal,)*)*) => {
        $crate::document::Shelf {
            kind: $kind,
            files: &[$($((
                $name,
                include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/", $folder, "/", $name, ".toml")),
            ),)*)*],
        }
    };
}
pub(crate) use shelf;

impl Shelf {
    /// A file's own spelling of its name, and its text.
    pub fn find(&self, name: &str) -> Option<(&'static str, &'static str)> {
        self.files.iter().copied().find(|file| same(file.0, name))
    }

    pub fn names(&self) -> Vec<&'static str> {
        self.files.iter().map(|file| file.0).collect()
    }

    /// The error for a name that is neither on the shelf nor a path.
    pub fn unknown(&self, name: &str) -> Error {
        if Path::new(&format!("{name}.toml")).is_file() {
            bad_input!("unknown {} `{name}`: did you mean the file `{name}.toml`?", self.kind)
        } else {
            bad_input!("{}, or the path of a .toml file", unknown(self.kind, name, &self.names()))
        }
    }
}
