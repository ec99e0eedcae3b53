//! A snapshot of the public API, read from rustdoc's pages, so that a break shows in review.

use crate::{Outcome, cargo, root, succeed, write};
use std::collections::BTreeSet;
use std::path::Path;

const CRATES: [&str; 8] = [
    "first-passage-numerics",
    "laplace-inversion",
    "laplace-formula",
    "levy-measures",
    "moments",
    "passage-law",
    "passage-fit",
    "first-passage",
];

/// The text of some HTML, on one line.
fn plain(html: &str) -> String {
    let text: String =
        html.split('<').map(|piece| piece.split_once('>').map_or(piece, |pair| pair.1)).collect();
    let text = text
        .replace("&lt;", "<")
        .replace("&gt;", ">")
        .replace("&amp;", "&")
        .replace("&#39;", "'")
        .replace('ⓘ', "");
    let line = text.split_whitespace().collect::<Vec<_>>().join(" ").replace("( ", "(").replace(", )", ")");
    // Rustdoc folds a long declaration behind a caption.
    let caption = line.find("Show ").map(|start| {
        (
            start,
            ["methods", "variants"].iter().find_map(|end| line[start..].find(end).map(|at| at + end.len())),
        )
    });
    if let Some((start, Some(length))) = caption {
        format!("{}{}", &line[..start], &line[start + length..])
    } else {
        line
    }
}

/// An item's declaration, its own methods, and the traits that it implements.
fn signatures(page: &str) -> Vec<String> {
    let section = |from: &str, until: &[&str]| {
        let rest = page.split_once(from).map_or("", |pair| pair.1);
        until.iter().fold(rest, |rest, end| rest.split(end).next().unwrap_or(rest))
    };
    let headers = |html: &str, tag: &str| -> Vec<String> {
        let (open, close) = (format!("<{tag} class=\"code-header\">"), format!("</{tag}>"));
        html.split(&open).skip(1).filter_map(|rest| rest.split(&close).next()).map(plain).collect()
    };
    let declaration = plain(section("<pre class=\"rust item-decl\">", &["</pre>"]));
    let methods = headers(
        section(
            "id=\"implementations-list\"",
            &["id=\"trait-implementations\"", "id=\"synthetic-implementations\""],
        ),
        "h4",
    );
    let traits =
        headers(section("id=\"trait-implementations-list\"", &["id=\"synthetic-implementations\""]), "h3");
    [vec![declaration], methods, traits].concat()
}

fn snapshot(pages: &Path) -> Outcome<String> {
    let mut lines = BTreeSet::new();
    for name in CRATES.map(|name| name.replace('-', "_")) {
        for entry in pages.join(&name).read_dir()? {
            let path = entry?.path();
            if let [_, item, "html"] =
                path.file_name().unwrap_or_default().to_string_lossy().split('.').collect::<Vec<_>>()[..]
            {
                let all = signatures(&std::fs::read_to_string(&path)?);
                // A re-export is listed in full under the crate that defines it.
                let is_own = !lines.iter().any(|line: &String| line.ends_with(&all[0]));
                let shown = if is_own { all } else { vec!["re-exported".to_owned()] };
                lines.extend(shown.into_iter().map(|signature| format!("{name}::{item}: {signature}")));
            }
        }
    }
    Ok(lines.into_iter().map(|line| line + "\n").collect())
}

pub fn run(update: bool) -> Outcome {
    // Pages of items that were removed must not linger.
    let folder = root().join("target/api");
    if folder.join("doc").exists() {
        std::fs::remove_dir_all(folder.join("doc"))?;
    }
    succeed(
        cargo()
            .args(["doc", "--quiet", "--no-deps", "--target-dir"])
            .arg(&folder)
            .args(CRATES.map(|name| format!("--package={name}"))),
    )?;
    let (current, path) = (snapshot(&folder.join("doc"))?, root().join("tests/public-api.txt"));
    if update {
        return write(&path, current);
    }
    let committed = std::fs::read_to_string(path)?;
    let only_in = |a: &str, b: &str, sign: char| {
        a.lines()
            .filter(|line| !b.lines().any(|other| other == *line))
            .map(|line| format!("\n{sign} {line}"))
            .collect::<String>()
    };
    match only_in(&committed, &current, '-') + &only_in(&current, &committed, '+') {
        changes if changes.is_empty() => Ok(()),
        changes => Err(format!(
            "the public API has changed; if that breaks nothing, run `cargo xtask api --update`{changes}"
        )
        .into()),
    }
}
