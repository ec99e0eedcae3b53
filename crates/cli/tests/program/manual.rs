//! Every command that the manual and the help show is run.

use crate::{run, run_in};
use std::path::Path;

#[test]
fn the_examples_succeed() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let pages = root
        .join("docs")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file());
    let mut text: String = pages
        .chain([root.join("README.md"), root.join("crates/cli/README.md")])
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect();
    let help = run("--help").output;
    let commands = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .map_while(|line| line.split_whitespace().next());
    text.extend(commands.map(|command| run(&format!("help {command}")).output).chain([help.clone()]));

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("failures.csv"), "unit,days\na,120\nb,45\nc,300\nd,0\n").unwrap();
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
