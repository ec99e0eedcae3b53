//! Files as people save them.

use crate::run_in;

/// The times read from a file, or the message that refuses it.
fn read(bytes: impl AsRef<[u8]>, options: &str) -> Result<Vec<f64>, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("data.csv"), bytes).unwrap();
    let done = run_in(folder.path(), &format!("mean 'drift(1)' --format csv --t-file data.csv {options}"));
    let times = done.output.lines().skip(1).map(|line| line.split(',').next().unwrap().parse().unwrap());
    if done.status == 0 { Ok(times.collect()) } else { Err(done.messages) }
}

#[test]
fn every_way_of_saving_a_table_gives_the_same_numbers() {
    let clean = "id,durée\na,1.5\nb,0\nc,1234.25\n";
    let utf16 = |to_bytes: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{clean}").encode_utf16().flat_map(to_bytes).collect::<Vec<u8>>()
    };
    let texts = [
        clean.to_owned(),
        format!("\u{feff}{clean}"),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.replace(',', "\t"),
        clean.replace(',', ";").replace('.', ","),
        format!("sep=;\nDurée\nExported 2020, by hand\n\n{}", clean.replace(',', ";")),
        "\"id\",\" DURÉE \"\n\"a, b\",\"1.5\"\n\n,\nb, 0\nc,\"1,234.25\"\n".to_owned(),
        "id;durée\na;1,5\nb;0\nc;1.234,25".to_owned(),
        "durée\n1,5\n0\n1234,25\n".to_owned(),
    ];
    let encoded = [
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, "\u{feff}"),
        utf16(u16::to_le_bytes, ""),
        clean.chars().map(|c| c as u8).collect(),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        assert_eq!(
            read(&bytes, "--column durée"),
            Ok(vec![1.5, 0.0, 1234.25]),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn one_column_needs_no_name() {
    for text in ["1.5\n2\n", "time\r\n1.5\r\n\r\n2", "# a comment\n1,5\n2\n", "t\n1,5\n2,0\n"] {
        assert_eq!(read(text, ""), Ok(vec![1.5, 2.0]), "{text}");
    }
    assert_eq!(read("1,5\n2,0\n", "--decimal comma"), Ok(vec![1.5, 2.0]));
}

#[test]
fn what_is_wrong_or_in_doubt_is_refused_with_its_line() {
    let refusals = [
        ("t\n1\n\n-2\n", "--column t", "line 4: -2 is out of range"),
        ("id,t\na,1\nb,soon\n", "--column t", "line 3: 'soon' is not a number"),
        ("id,t\na,1\nb,\n", "--column t", "line 3: the cell is empty"),
        ("id,t\na,1,5\n", "--column t", "line 2: this row has more cells"),
        ("id;t\na;1.234\n", "--column t", "line 2: '1.234' may be 1.234 or 1234"),
        ("id;t\na;1.5\nb;2,5\n", "--column t", "line 3: '2,5' has another decimal mark"),
        ("id,t\na,1\nTotal,5\n", "--column t", "line 3: 'Total' looks like a summary"),
        ("t,T \n1,2\n", "--column ' t'", "more than one column"),
        ("id,time\na,1\n", "--column t", "the header has: id, time"),
        ("1,5\n2,0\n", "", "line 1: this may be several columns or a decimal comma"),
        ("NA\n1\n", "", "line 1: 'NA' is not a number"),
        ("id,t\na,1\n", "", "name the column"),
    ];
    for (text, options, message) in refusals {
        let found = read(text, options);
        assert!(found.as_ref().is_err_and(|found| found.contains(message)), "{text:?}: {found:?}");
    }
}

#[test]
fn a_file_with_no_rows_says_so() {
    for text in ["", "t\n", "id,t\n\n"] {
        assert!(read(text, "--column t").unwrap_err().contains("no rows"), "{text}");
    }
}

/// The mean count of renewals by `t` for the waits in a file, and the messages.
fn observed(text: &str, arguments: &str, t: f64) -> (f64, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("data.csv"), text).unwrap();
    let done = run_in(
        folder.path(),
        &format!("renewals 'observed_jumps(\"data.csv\", {arguments})' --t {t} --format csv"),
    );
    let value = done.output.lines().nth(1).and_then(|row| row.split(',').nth(1)?.parse().ok());
    (value.unwrap_or_else(|| panic!("{}", done.messages)), done.messages)
}

#[test]
fn observed_jumps_takes_what_fit_takes() {
    // In each, a quarter of the lives end at 10, and no other before 20.
    let files = [
        ("t,n\n10,2\n30+,6\n", r#"column="t", count="n""#, "8 units (2 failed, 6 censored)"),
        ("t,why\n10,Burst\n30,\n30,Sold\n30,\n", r#"column="t", event="why", failed_when="burst""#, "'Sold'"),
        (
            "a,b\n2024-01-01,2024-01-11\n2024-01-01,\n2024-01-02,\n2024-01-03,\n",
            r#"start="a", end="b", as_of="2024-02-01""#,
            "days",
        ),
        ("a,b,n\n0,10,1\n10,20,2\n20,,1\n", r#"lower="a", upper="b", count="n""#, "at the later one"),
        (
            "t,from\n1,0\n10,2\n30,2\n30,3\n40,3\n7,7\n",
            r#"column="t", entry="from""#,
            "has reached the age 2",
        ),
    ];
    for (text, arguments, said) in files {
        let (value, messages) = observed(text, arguments, 15.0);
        assert!((value - 0.25).abs() < 1e-6 && messages.contains(said), "{text}: {value}, {messages}");
    }
}
