//! Every command that the manual and the help show is run.

use crate::{run, run_in};
use std::path::{Path, PathBuf};
use tempfile::TempDir;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn files_in(folder: &str) -> impl Iterator<Item = PathBuf> {
    let entries = root().join(folder).read_dir().into_iter().flatten();
    entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_file())
}

pub fn pages() -> impl Iterator<Item = PathBuf> {
    let readmes = ["README.md", "crates/cli/README.md"].map(|name| root().join(name));
    files_in("docs").chain(files_in("docs/evidence")).chain(readmes)
}

/// A scratch folder that holds `docs/data`, as the project's root does.
pub fn folder_with_data() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let data = folder.path().join("docs/data");
    std::fs::create_dir_all(&data).unwrap();
    for file in files_in("docs/data") {
        std::fs::copy(&file, data.join(file.file_name().unwrap())).unwrap();
    }
    folder
}

#[test]
fn the_examples_succeed() {
    let mut text: String = pages().map(|path| std::fs::read_to_string(path).unwrap()).collect();
    let help = run("--help").output;
    let commands = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .map_while(|line| line.split_whitespace().next());
    text.extend(commands.map(|command| run(&format!("help {command}")).output).chain([help.clone()]));

    let folder = folder_with_data();
    let shown = text.lines().filter_map(|line| {
        ["first-passage ", "cargo run --release -- "]
            .iter()
            .find_map(|start| line.trim_start().strip_prefix(start))
    });
    let examples: Vec<&str> = shown.map(|line| line.split(" > ").next().unwrap_or(line)).collect();
    assert!(examples.len() > 30);
    for example in examples {
        let done = run_in(folder.path(), example);
        assert!(done.status == 0 && !done.output.is_empty(), "{example}: {}", done.messages);
    }
}

#[test]
fn each_family_has_its_row_in_the_manual() {
    let page = std::fs::read_to_string(root().join("docs/models.md")).unwrap();
    for family in first_passage_formula::FAMILIES.iter() {
        assert!(page.contains(&format!("| `{}(", family.name)), "{}", family.name);
    }
}
