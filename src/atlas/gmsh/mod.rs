//! Meshes from Gmsh, in its text formats 2.2 and 4.1. Each cell becomes a patch, with a polynomial for its map.
//!
//! The reader is our own, since the crates for it take one version each and round the nodes to `f64`.

mod cells;
mod lagrange;
mod lines;
mod sections;

use std::io::Read;
use std::path::Path;

use super::chart::Outline;
use crate::document::read_text;
use crate::error::{Result, require};

pub struct File {
    pub outlines: Vec<Outline>,
    /// By which a stored result knows its mesh.
    pub text: String,
}

pub fn read(path: &Path) -> Result<File> {
    /// The version and the kind of a file are within so many bytes of its start.
    const HEAD: u64 = 64;
    let (name, mut head) = (path.display().to_string(), Vec::new());
    // If that fails, so does reading the whole, which tells why.
    let _ = std::fs::File::open(path).and_then(|file| file.take(HEAD).read_to_end(&mut head));
    let head = String::from_utf8_lossy(&head);
    require!(
        !head.starts_with("$MeshFormat") || head.split_whitespace().nth(2) != Some("1"),
        "{name}:2: this is a binary file; save it as text, with Mesh.Binary = 0"
    );
    let text = read_text(path)?;
    Ok(File { outlines: cells::outlines(&name, &sections::read(&name, &text)?)?, text })
}
