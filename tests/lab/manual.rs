//! Runs every `dpglab` command in the `sh` blocks of the README and the manual.

use std::path::{Path, PathBuf};
use std::process::Command;

fn pages() -> Vec<PathBuf> {
    let docs = std::fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path());
    docs.chain(["README.md", "results/README.md"].map(PathBuf::from)).collect()
}

/// A `toml` block whose first line is `# name.toml` is saved under that name first. A command must end
/// with status 0, or with the one in its comment `# exit N`.
#[test]
fn the_commands_of_the_manual_work() {
    let binary = Path::new(env!("CARGO_BIN_EXE_dpglab"));
    let path = format!("{}:{}", binary.parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut count = 0;
    for page in pages() {
        let (folder, text) = (tempfile::tempdir().unwrap(), std::fs::read_to_string(&page).unwrap());
        for (language, block) in
            text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
        {
            if let Some(name) =
                block.lines().next().and_then(|line| line.strip_prefix("# ")).filter(|_| language == "toml")
            {
                std::fs::write(folder.path().join(name), block).unwrap();
            }
            for line in block.lines().filter(|line| language == "sh" && line.starts_with("dpglab ")) {
                let expected = line.split_once("# exit ").map_or(0, |(_, status)| status.parse().unwrap());
                let output = Command::new("sh")
                    .args(["-c", line])
                    .env("PATH", &path)
                    .env_remove("COLUMNS")
                    .current_dir(&folder)
                    .output()
                    .unwrap();
                assert_eq!(
                    output.status.code(),
                    Some(expected),
                    "{}: {line}\n{}",
                    page.display(),
                    String::from_utf8_lossy(&output.stderr)
                );
                count += 1;
            }
        }
    }
    assert!(count > 10);
}

#[test]
fn the_links_of_the_manual_lead_somewhere() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        for target in text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|target| !target.contains("://"))
        {
            assert!(page.parent().unwrap().join(target).exists(), "{}: {target}", page.display());
        }
    }
}
