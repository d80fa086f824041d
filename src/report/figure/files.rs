//! The files of a figure.

use super::parts::{Figure, Mark};
use super::pgfplots::picture_name;

pub struct File {
    pub name: String,
    pub contents: Vec<u8>,
}

impl Figure {
    /// The SVG, the pgfplots source, and the pictures which that includes. `label` goes into its `\label`.
    pub fn files(&self, stem: &str, label: &str) -> Vec<File> {
        let mut files = vec![
            File { name: format!("{stem}.svg"), contents: self.svg().into() },
            File { name: format!("{stem}.tex"), contents: self.pgfplots(stem, label).into() },
        ];
        for (index, panel) in self.panels.iter().enumerate() {
            for mark in &panel.marks {
                if let Mark::Picture(picture) = mark {
                    files.push(File { name: picture_name(stem, index), contents: picture.png.clone() });
                }
            }
        }
        files
    }

    /// The names of all the files that a figure of so many panels can have.
    pub fn file_names(stem: &str, panels: usize) -> Vec<String> {
        let pictures = (0..panels).map(|index| picture_name(stem, index));
        pictures.chain(["svg", "tex"].map(|ending| format!("{stem}.{ending}"))).collect()
    }
}
