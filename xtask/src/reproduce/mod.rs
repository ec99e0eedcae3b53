//! The figures and tables of Veillette and Taqqu, through the public API.

mod examples;
mod figures;
mod sheet;
mod tables;

use crate::{Outcome, root, write};
use rayon::prelude::*;
use sheet::Sheet;
use std::path::Path;

fn figure_name(number: usize) -> String {
    format!("figure-{number:02}")
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// Writes one item, and returns its part of the index page.
fn write_item(out: &Path, name: &str) -> Outcome<String> {
    if let Some(place) = (1..=figures::ALL.len()).position(|number| figure_name(number) == name) {
        let sheet = figures::ALL[place]()?;
        let figure = sheet.figure();
        write(&out.join(format!("{name}.svg")), figure.svg())?;
        write(&out.join(format!("{name}.png")), figure.png()?)?;
        write(&out.join(format!("{name}.csv")), sheet.csv()?)?;
        let links = format!("<a href=\"{name}.png\">PNG</a>, <a href=\"{name}.csv\">numbers</a>");
        return Ok(format!(
            "<h2>Figure {}</h2>\n<img src=\"{name}.svg\" alt=\"{name}\">\n<p>{} {links}</p>\n",
            place + 1,
            escaped(sheet.caption)
        ));
    }
    let table = if name == "table-1" { tables::first() } else { tables::second() }?;
    write(&out.join(format!("{name}.md")), table.markdown())?;
    let row = |tag: &str, cells: &[String]| {
        format!(
            "<tr>{}</tr>\n",
            cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escaped(cell))).collect::<String>()
        )
    };
    let rows: String = table.rows.iter().map(|cells| row("td", cells)).collect();
    Ok(format!(
        "<h2>{}</h2>\n<table>\n{}{rows}</table>\n<p>{}</p>\n",
        table.title,
        row("th", &table.header),
        escaped(table.caption)
    ))
}

pub fn run(out: &Path, names: &[String]) -> Outcome {
    let all: Vec<String> =
        (1..=figures::ALL.len()).map(figure_name).chain(["table-1", "table-2"].map(String::from)).collect();
    if let Some(unknown) = names.iter().find(|name| !all.contains(name)) {
        return Err(format!("there is no '{unknown}'; the names are {}", all.join(", ")).into());
    }
    let wanted = all.par_iter().filter(|name| names.is_empty() || names.contains(name));
    let parts: Vec<String> = wanted.map(|name| write_item(out, name)).collect::<Outcome<_>>()?;
    let head = "<!doctype html>\n<meta charset=\"utf-8\">\n<title>First Passage: the paper reproduced</title>\n\
        <style>body{font-family:sans-serif;max-width:70em;margin:auto}img{max-width:100%}td,th{padding:.2em .8em;text-align:left}</style>\n\
        <h1>Veillette and Taqqu (arXiv:0904.4232), reproduced</h1>\n";
    write(&out.join("index.html"), format!("{head}{}", parts.concat()))?;
    println!("wrote {} items; open {}", parts.len(), out.join("index.html").display());
    Ok(())
}

/// Whether two drawings differ by no more than a rounded coordinate.
fn look_alike(a: &str, b: &str) -> bool {
    let tokens = |text| {
        str::split(text, [' ', ',', '"', '\n', '\r', 'M', 'L', '(', ')']).filter(|token| !token.is_empty())
    };
    let is_alike = |(a, b): (&str, &str)| {
        a == b || matches!((a.parse::<f64>(), b.parse::<f64>()), (Ok(a), Ok(b)) if (a - b).abs() < 0.05)
    };
    tokens(a).count() == tokens(b).count() && tokens(a).zip(tokens(b)).all(is_alike)
}

/// Redraws the committed figures, or checks that they are current.
pub fn gallery(update: bool) -> Outcome {
    type Draw = fn() -> Outcome<Sheet>;
    let papers = figures::ALL.iter().enumerate().map(|(place, &draw)| (figure_name(place + 1), draw));
    let all: Vec<(String, Draw)> =
        papers.chain(examples::ALL.map(|(name, draw)| (name.to_owned(), draw))).collect();
    all.par_iter().try_for_each(|(name, draw)| -> Outcome {
        let (path, svg) = (root().join(format!("docs/figures/{name}.svg")), draw()?.figure().svg());
        match std::fs::read_to_string(&path) {
            Ok(committed) if look_alike(&committed, &svg) => Ok(()),
            _ if update => write(&path, svg),
            _ => {
                Err(format!("docs/figures/{name}.svg is stale: run `cargo xtask reproduce --update`").into())
            }
        }
    })?;
    println!("the {} figures under docs/ are current", all.len());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn staleness_ignores_rounding_and_nothing_else() {
        assert!(look_alike("<path d=\"M 1.00 2.5\"/>", "<path d=\"M 1.01 2.5\"/>"));
        assert!(!look_alike("<path d=\"M 1.00 2.5\"/>", "<path d=\"M 1.5 2.5\"/>"));
        assert!(!look_alike("<text>0.01</text>", "<text>0.02</text>"));
    }

    #[test]
    fn named_items_are_written_and_the_tables_beat_the_paper() {
        let out = tempfile::tempdir().unwrap();
        run(out.path(), &["figure-02", "table-1", "table-2"].map(String::from)).unwrap();
        assert_eq!(out.path().read_dir().unwrap().count(), 6);
        assert!(run(out.path(), &["figure-12".into()]).is_err());
    }
}
