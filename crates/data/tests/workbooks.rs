//! Workbooks, written here as a spreadsheet stores them.

use first_passage_data::{Decimal, LifeColumns, Lives, Source};
use std::io::Write;

/// In a cell, `d` marks a date, `n` a number and `e` an error. Rows begin at the third.
fn sheet(rows: &[&[&str]]) -> String {
    let cell = |cell: &&str| match cell.split_once(':') {
        Some(("d", days)) => format!("<c s=\"1\"><v>{days}</v></c>"),
        Some(("n", number)) => format!("<c><v>{number}</v></c>"),
        Some((_, error)) => format!("<c t=\"e\"><v>{error}</v></c>"),
        None => format!("<c t=\"inlineStr\"><is><t>{cell}</t></is></c>"),
    };
    let row = |(cells, number): (&&[&str], usize)| {
        format!("<row r=\"{number}\">{}</row>", cells.iter().map(cell).collect::<String>())
    };
    format!(
        "<worksheet><sheetData>{}</sheetData></worksheet>",
        rows.iter().zip(3..).map(row).collect::<String>()
    )
}

fn workbook(sheets: &[(&str, String)]) -> tempfile::NamedTempFile {
    const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let each = |entry: &dyn Fn(&str) -> String| sheets.iter().map(|sheet| entry(sheet.0)).collect::<String>();
    let names = each(&|name| format!("<sheet name=\"{name}\" r:id=\"{name}\"/>"));
    let targets = each(&|name| {
        format!(
            "<Relationship Id=\"{name}\" Type=\"{RELATIONS}/worksheet\" Target=\"worksheets/{name}.xml\"/>"
        )
    });
    let parts = [
        (
            "_rels/.rels",
            format!(
                "<Relationships><Relationship Id=\"b\" Type=\"{RELATIONS}/officeDocument\" Target=\"xl/workbook.xml\"/></Relationships>"
            ),
        ),
        ("xl/workbook.xml", format!("<workbook xmlns:r=\"{RELATIONS}\"><sheets>{names}</sheets></workbook>")),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{targets}</Relationships>")),
        (
            "xl/styles.xml",
            "<styleSheet><cellXfs><xf numFmtId=\"0\"/><xf numFmtId=\"14\"/></cellXfs></styleSheet>"
                .to_owned(),
        ),
    ];
    let pages = sheets.iter().map(|(name, text)| (format!("xl/worksheets/{name}.xml"), text.clone()));
    let mut archive = zip::ZipWriter::new(tempfile::NamedTempFile::new().unwrap());
    for (name, text) in parts.into_iter().map(|(name, text)| (name.to_owned(), text)).chain(pages) {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap()
}

#[test]
fn the_sheet_with_the_column_is_read() {
    let dated =
        sheet(&[&["in", "out", "km"], &["d:45322", "d:45352.5", "n:1.234"], &["d:45628", "", "n:340"]]);
    let broken = sheet(&[&["km", "cost"], &["n:5", "n:1"], &["e:#REF!", "n:2"]]);
    let file = workbook(&[("Notes", sheet(&[&["Pumps, by site"]])), ("North", dated), ("South", broken)]);
    let read = |sheet, decimal, columns| Lives::read(&Source { path: file.path(), sheet, decimal }, columns);
    let name = |name: &str| Some(name.to_owned());

    let dates =
        LifeColumns { start: name("in"), end: name("out"), as_of: name("2025-01-01"), ..Default::default() };
    let found = read(None, None, dates).unwrap();
    assert_eq!((&found.lower[..], found.table.lines()), (&[30.5, 30.0][..], vec![4, 5]));
    assert!(found.table.source().ends_with("sheet 'North'"));

    let km = || LifeColumns { age: name("km"), ..Default::default() };
    for decimal in [None, Some(Decimal::Comma)] {
        let found = read(Some("north"), decimal, km()).unwrap();
        assert_eq!((&found.lower[..], found.table.notes().len()), (&[1.234, 340.0][..], 1));
    }
    let refusal = |sheet| read(sheet, None, km()).err().unwrap();
    assert!(refusal(None).contains("the sheets North, South could each be meant"));
    assert!(refusal(Some("South")).contains("line 5: '#REF!' is a spreadsheet's error"));
    assert!(refusal(Some("West")).contains("the workbook has: Notes, North, South"));
}
