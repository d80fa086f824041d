//! Result files, each of which appears whole or not at all.

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// How the name of a file starts while it is being written.
const PARTIAL: &str = ".partial-";

/// A shard that starts removes all partial files, since it cannot tell whose writer lives on another machine.
/// Such a writer starts again, at most so often.
const RETRIES: usize = 20;

/// What writes a file's contents. It may be called more than once.
type Contents<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

/// A folder that was writable when it was opened, so that no run is lost to finding out afterwards.
pub struct Folder(PathBuf);

impl Folder {
    pub fn create(path: &Path) -> Result<Self> {
        std::fs::create_dir_all(path).and_then(|()| tempfile::tempfile_in(path)).map_err(Error::io(path))?;
        Ok(Self(path.to_owned()))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn write(&self, name: &str, contents: &str) -> Result<()> {
        self.write_with(name, &|file| file.write_all(contents.as_bytes()))
    }

    /// For a file that is too large to be held as one text.
    pub fn write_with(&self, name: &str, contents: Contents<'_>) -> Result<()> {
        let path = self.0.join(name);
        let mut outcome = self.write_once(&path, contents);
        for _ in 0..RETRIES {
            let is_cleared = |error: &io::Error| {
                matches!(error.kind(), ErrorKind::NotFound | ErrorKind::StaleNetworkFileHandle)
            };
            if outcome.as_ref().is_err_and(is_cleared) {
                outcome = self.write_once(&path, contents);
            }
        }
        outcome.map_err(Error::io(&path))
    }

    fn write_once(&self, path: &Path, contents: Contents<'_>) -> io::Result<()> {
        let create = |path: &Path| std::fs::File::create_new(path);
        let mut file = tempfile::Builder::new().prefix(PARTIAL).make_in(&self.0, create)?;
        let mut buffered = io::BufWriter::new(&mut file);
        contents(&mut buffered)?;
        buffered.into_inner()?;
        file.as_file().sync_all()?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    }

    /// Removes what killed writers left behind.
    pub fn remove_partial_files(&self) -> Result<()> {
        for entry in std::fs::read_dir(&self.0).map_err(Error::io(&self.0))?.flatten() {
            let is_file = entry.file_type().is_ok_and(|kind| kind.is_file());
            if let Some(name) = entry.file_name().to_str().filter(|name| is_file && name.starts_with(PARTIAL))
            {
                self.remove(name)?;
            }
        }
        Ok(())
    }

    /// Removes a file that an earlier run left and this one does not write.
    pub fn remove(&self, name: &str) -> Result<()> {
        let path = self.0.join(name);
        match std::fs::remove_file(&path) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(Error::io(&path)(error)),
            _ => Ok(()),
        }
    }
}
