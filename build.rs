//! Makes the fingerprint of the solver, by which a stored case tells whether this build would give its numbers.

use std::io;
use std::path::{Path, PathBuf};

/// The parts of `src` that have no say in the numbers.
const LEFT_OUT: [&str; 7] = ["binding", "cli", "task", "experiment", "report", "main.rs", "allocator.rs"];

fn main() -> io::Result<()> {
    let mut files = Vec::new();
    collect(Path::new("src"), &mut files)?;
    files.extend(Some(PathBuf::from("Cargo.lock")).filter(|lock| lock.exists()));
    files.sort();

    // FNV-1a, without the carriage returns of a checkout on Windows.
    let mut hash: u64 = 0xcbf2_9ce4_8422_2325;
    for file in &files {
        println!("cargo::rerun-if-changed={}", file.display());
        for byte in std::fs::read(file)?.into_iter().filter(|&byte| byte != b'\r') {
            hash = (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        }
    }
    println!("cargo::rustc-env=DPGLAB_FINGERPRINT={:08x}", hash >> 32);
    Ok(())
}

fn collect(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        if LEFT_OUT.iter().any(|part| path == Path::new("src").join(part)) || path.ends_with("tests.rs") {
            continue;
        } else if path.is_dir() {
            collect(&path, files)?;
        } else if path.extension().is_some_and(|ending| ending == "rs") {
            files.push(path);
        }
    }
    Ok(())
}
