//! Files as people save them: each is read right, or what is in doubt is said.

use first_passage_data::{LifeColumns, Lives, Note, Readings, Role, Source, Table};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::path::Path;

const WAITS: [f64; 5] = [120.0, 340.0, 95.0, 410.0, 230.0];
const OPEN: f64 = f64::INFINITY;
const NAMED: &str = "unit,hours\na,120\nb,340\nc,95\nd,410\ne,230\n";

fn with_file<T>(text: &str, read: impl FnOnce(&Path) -> T) -> T {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    read(file.path())
}

fn with_source<T>(text: &str, read: impl FnOnce(&Source) -> T) -> T {
    with_file(text, |path| read(&Source { path, sheet: None, decimal: None }))
}

/// The columns are given as in `age=hours event=status`.
fn columns(options: &str) -> LifeColumns {
    let all = |name: &str| -> Vec<String> {
        let values = options.split(' ').filter_map(|option| option.strip_prefix(name)?.strip_prefix('='));
        values.filter(|value| !value.is_empty()).map(str::to_owned).collect()
    };
    let [age, upper, start, end, as_of, event, censored, cause, entry, count] =
        ["age", "upper", "start", "end", "as_of", "event", "censored", "cause", "entry", "count"]
            .map(|name| all(name).pop());
    let failed_when = all("failed_when");
    LifeColumns {
        age,
        upper,
        start,
        end,
        as_of,
        event,
        censored,
        failed_when,
        cause,
        entry,
        count,
        ..Default::default()
    }
}

fn lives(text: &str, options: &str) -> Result<Lives, String> {
    with_source(text, |source| Lives::read(source, columns(options)))
}

/// An empty `column` is none.
fn waits(text: &str, column: &str) -> Result<Lives, String> {
    lives(text, &format!("age={column}"))
}

fn spans(text: &str, options: &str) -> Vec<(f64, f64)> {
    let found = lives(text, options).unwrap_or_else(|message| panic!("{text}: {message}"));
    found.lower.into_iter().zip(found.upper).collect()
}

fn refusal(text: &str, options: &str) -> String {
    lives(text, options).err().unwrap_or_else(|| panic!("{text} is taken"))
}

fn wide(text: &str) -> Result<Readings, String> {
    with_source(text, |source| Readings::wide(source, true))
}

fn warnings(lives: &Lives) -> String {
    lives.notes().iter().filter(|note| matches!(note, Note::Warning(_))).map(Note::to_string).collect()
}

#[test]
fn summaries_are_skipped_and_named() {
    let bare = "hours,remark\n120,\n340,\n95,\n410,\n230,\n";
    let numbered = "unit,hours\n1,120\n2,340\n3,95\n4,410\n5,230\n";
    let files = [
        (format!("{NAMED},1195\n"), "line 7 (the sum of the rows above)"),
        (format!("{NAMED}\n,1195\n,239\n"), "line 9 (the mean of the rows above)"),
        (format!("{bare}1195,Total\n"), "line 7 (Total)"),
        (format!("{NAMED}MTBF,239\nMax,410\n"), "line 7 (MTBF), line 8 (Max)"),
        (format!("{NAMED}Std. dev.,136.4\nMedian:,230\nN,5\n"), "line 9 (N)"),
        (format!("{NAMED}Total hours,\"1,195.0\"\n"), "line 7 (Total hours)"),
        (format!("{NAMED}Mean,239\nStandard Error,61\nKurtosis,2\n"), "line 8 (Standard Error)"),
        (format!("{NAMED}Total,1195\nFailures,5\n"), "line 8 (Failures)"),
        (format!("{NAMED}Min,95\nMax,410\n"), "line 7 (Min), line 8 (Max)"),
        (NAMED.replace("a,", "Tag,Time\n,[h]\na,"), "line 2 (labels), line 3 (labels)"),
        (NAMED.replace("c,", "unit,hours\nc,"), "line 4 (header)"),
        (format!("{numbered}Yhteensä,1195\n"), "line 7 (the sum"),
        (NAMED.replace("a,", "Total,1195\na,"), "line 2 (Total)"),
        (NAMED.replace("c,", "Subtotal,460\nc,") + "Subtotal,735\nTotal,1195\n", "line 4 (Subtotal)"),
    ];
    for (text, skipped) in files {
        let table = waits(&text, "hours").unwrap();
        assert_eq!(table.lower, WAITS, "{text}");
        assert!(table.notes()[0].to_string().contains(skipped), "{:?}", table.notes());
    }
}

#[test]
fn a_total_may_count_the_units_that_still_work() {
    let records = NAMED.replace("410", "410+");
    for total in [",1195", ",785", "Total,1195", "Total hours,785"] {
        assert_eq!(waits(&format!("{records}{total}\n"), "hours").unwrap().lower, WAITS, "{total}");
    }
    let dated = "unit,from,to\na,2020-01-01,2020-01-31\nb,2020-02-01,2020-02-21\nTotal,2,\n";
    assert_eq!(spans(dated, "start=from end=to"), [(30.0, 30.0), (20.0, 20.0)]);
}

#[test]
fn observations_that_resemble_summaries_are_kept() {
    let files = [
        NAMED.replace("c,", "Max,"),
        "hours,,,\n120,,Mean,239\n340,,Max,410\n95,,Total,1195\n410,,,\n230,,,\n".to_owned(),
        NAMED.replace("e,", ","),
        "hours,loss\n120,total\n340,partial\n95,total\n410,partial\n230,total\n".to_owned(),
        "hours,state\n120,good\n340,poor\n95,good\n410,poor\n230,average\n".to_owned(),
    ];
    for text in files {
        assert_eq!(waits(&text, "hours").unwrap().lower, WAITS, "{text}");
    }
    for tied in ["a,5\nb,9\nMax,9\nc,7\n", "a,5\nb,9\nc,7\nMax,9\n", "a,5\nN,9\nb,7\nN,3\n"] {
        assert_eq!(waits(&format!("who,t\n{tied}"), "t").unwrap().lower.len(), 4, "{tied}");
    }
    assert_eq!(warnings(&waits("1\n1\n2\n4\n8\n16\n32\n64\n128\n", "").unwrap()), "");
    assert!(warnings(&waits("0\n95\n120\n", "").unwrap()).contains("line 1: '0' may be a value"));
    assert!(warnings(&waits("30\n10\n20\n60\n", "").unwrap()).contains("line 4: 60 is the sum"));
}

#[test]
fn columns_are_found_between_spaces_and_by_number() {
    let files = [
        (NAMED.replace(',', " "), "hours"),
        (
            format!("Running hours of pumps\n{}", NAMED.replace(',', "   ").replace("unit", "unit name")),
            "hours",
        ),
        (format!("# {}", NAMED.replace(',', " ").replace("a ", "\"pump a\" ")), "hours"),
        ("1 120\n2 340\n3 95\n4 410\n5 230\n".to_owned(), "2"),
        ("120,1\n340,0\n95,1\n410,1\n230,1\n".to_owned(), "1"),
        ("hours,event\n120,1\n340,0\n95,1\n410,1\n230,1\n".to_owned(), "1"),
        (NAMED.to_owned(), "2"),
        ("\"\",\"x\"\n\"1\",120\n\"2\",340\n\"3\",95\n\"4\",410\n\"5\",230\n".to_owned(), ""),
        ("hours,\n120,\n340,\n95,\n410,\n230,\n".to_owned(), ""),
        ("hours\n１２０．０\n340\n95\n410\n230\n".to_owned(), ""),
        (format!("```csv\n{NAMED}```\n"), "hours"),
        ("\"x\"\n\"1\" 120\n\"2\" 340\n\"3\" 95\n\"4\" 410\n\"5\" 230\n".to_owned(), "x"),
        (" tag hours\n0 P 120\n1 Q 340\n2 R 95\n5 S 410\n7 T 230\n".to_owned(), "hours"),
        ("# hours,b\n1.2e+02,1\n3.4e+02,0\n95,1\n410,1\n230,1\n".to_owned(), "hours"),
        ("hours,note\n120,\"worn,\nand bent\"\n340\n95\n410\n230\n".to_owned(), "hours"),
        (NAMED.replace("hours", "2020"), "2020"),
        ("0\n120\n340\n95\n410\n230\n".to_owned(), "0"),
        ("0\n120.0\n340.0\n95.0\n410.0\n230.0\n".to_owned(), ""),
        (",0\n0,120\n1,340\n2,95\n3,410\n4,230\n".to_owned(), "0"),
        ("0,1\n7,120\n7,340\n7,95\n7,410\n7,230\n".to_owned(), "1"),
    ];
    for (text, column) in files {
        assert_eq!(waits(&text, column).map(|lives| lives.lower), Ok(WAITS.to_vec()), "{text}");
    }
    for text in ["hours\n1 120\n2 340\n", "1\u{a0}120\n2\u{a0}340\n"] {
        assert_eq!(waits(text, "").unwrap().lower, [1120.0, 2340.0]);
    }
}

#[test]
fn what_is_in_doubt_is_refused_with_its_line() {
    let refusals = [
        ("0\n120\n340\n95\n", "", "line 1: '0' may be a value, or the header"),
        (">500\n120\n", "", "line 1: '>500' is not a number"),
        ("hours\n~500\n120\n", "", "line 2: '~500' is not a number"),
        ("ca. 500\n120\n", "", "line 1: 'ca. 500' is not a number"),
        ("#DIV/0!\n120\n", "", "line 1: '#DIV/0!' is a spreadsheet's error"),
        ("t,note\n1,a\n2,\"6 inch\n3,b\n", "t", "line 3: a quote opened here"),
        ("t,note\n", "t", "no rows"),
        ("t\n", "", "no rows"),
        ("", "", "no rows"),
        (">500,a\n120,b\n", "1", "line 1: '>500' is not a number"),
        ("1 120\n2 340\n", "", "line 1: this may be several columns or thousands"),
        ("unit hours\n1 120\n2 340\n", "", "one of: unit, hours"),
        ("unit hours cost\n1 120 5\n2 7\n", "hours", "line 3: the table has 3 columns"),
        ("120\n340\n,460\n", "", "line 3: ',460' may be a second cell"),
        ("\"x\"\n\"1\" 120\n\"2\" 340\n", "", "name the column"),
        (&format!("{NAMED}Summa,1195\nKeskiarvo,239\n"), "hours", "line 7: 1195 is the sum"),
        (&format!("{NAMED}Total,1195\nPumps,5\n"), "hours", "line 8: this row comes after the summary"),
        ("t\n4,1\n5,6\n", "1", "line 2: this may be two columns or a decimal comma"),
        ("1,2\n5,6\n", "1", "line 1: this row may be data"),
        ("120\n340\n95\n410\n230\n1195\n", "", "line 6: 1195 is the sum"),
        ("unit,hours\na,120\nb,340\nMTBF,500\n", "hours", "line 4: 'MTBF' looks like a summary"),
    ];
    for (text, column, message) in refusals {
        let found = waits(text, column).map(|lives| lives.lower);
        assert!(found.as_ref().is_err_and(|found| found.contains(message)), "{text:?}: {found:?}");
    }
    let times = with_file("0\n1\n2\n", |path| Table::read(path, None, Role::Times, None)).unwrap();
    assert!(times.values() == [0.0, 1.0, 2.0] && times.notes().len() == 1);
}

#[test]
fn a_lesser_doubt_is_a_warning() {
    let doubts = [
        ("t\n1.200\n340\n95\n", "line 2: '1.200' was read with a decimal point"),
        ("t\n120\n340\n95\n410\n230\n239\n", "line 7: 239 is the mean"),
        ("t,censored\n120,1\n340,1\n", "column 'censored' may mark"),
        ("t,count\n120,4\n340,1\n", "column 'count' may hold numbers of units"),
        ("t,Number in State\n120,4\n340,1\n", "column 'Number in State' may hold numbers of units"),
        ("t,x\n120,a\n340,b\n95,a\n", "column 'x' may mark units that have not failed"),
        ("t,cens\n1,0\n3,1\n9,1\n", "with --event, 2 of the 3 rows are failures, and with --censored, 1"),
        ("t,suspensions\n1,7\n3,8\n9,4\n5,\n", "column 'suspensions' may hold the ages or the numbers"),
        ("x,t\n0,2\n9,12\n1,3\n7,8\n15,16\n3,4\n11,19\n5,6\n12,13\n", "column 'x' may hold ages at entry"),
        ("tstart,t\n20,120\n0,340\n", "column 'tstart' may hold ages at entry"),
    ];
    for (text, warning) in doubts {
        assert!(warnings(&waits(text, "t").unwrap()).contains(warning), "{text}");
    }
    assert_eq!(warnings(&waits("t\n1.125\n2\n0.5\n12\n", "t").unwrap()), "");
    assert_eq!(warnings(&waits("id,t,celsius\n1,900,60\n2,700,80\n3,400,90\n4,95,70\n", "t").unwrap()), "");
    let gap = waits("\nt\n120\n\n\"\"\n95\n\n", "t").unwrap().notes()[0].to_string();
    assert!(gap.ends_with("skipped line 2 (header), line 4 (empty)"), "{gap}");
}

#[test]
fn several_columns_come_with_their_lines() {
    let text = "Pumps\nunit;age;status;entry;n\n\n\"a\nb\";1,5;F;0;2\n# note\nc;4;s;2,5;5\n";
    let doubts = warnings(&waits(text, "age").unwrap());
    assert!(
        ["'status' may mark", "'entry' may hold", "'n' may hold"].iter().all(|doubt| doubts.contains(doubt)),
        "{doubts}"
    );
    let found = lives(text, "age=age event=status entry=Entry count=n").unwrap();
    assert_eq!(
        (found.table.lines(), &found.upper, &found.entries),
        (vec![4, 7], &vec![1.5, OPEN], &Some(vec![0.0, 2.5]))
    );
    let [Note::Summary(summary)] = &found.notes()[..] else { panic!("{:?}", found.notes()) };
    let expected = "read 7 units (2 failed, 5 censored) in column 'age', from 1.5 to 4; \
        skipped line 1 (title), line 2 (header), line 3 (empty), line 6 (comment)";
    assert!(summary.ends_with(expected), "{summary}");
}

#[test]
fn marks_are_read_in_either_sense() {
    let file = |first: &str, second: &str| format!("t,m\n5,{first}\n7,{second}\n");
    let (first_failed, second_failed) = ([(5.0, 5.0), (7.0, OPEN)], [(5.0, OPEN), (7.0, 7.0)]);
    for (yes, no) in [("1", "0"), ("1.0e+00", "0.0"), ("TRUE", "false"), ("T", "F"), ("Yes", "no")] {
        assert_eq!(spans(&file(yes, no), "age=t event=m"), first_failed);
        assert_eq!(spans(&file(yes, no), "age=t censored=m"), second_failed);
    }
    for (failed, censored) in
        [("Failed", "CENSORED"), ("f", "S"), ("failure", "Right censored"), ("Failed", "Running")]
    {
        assert_eq!(spans(&file(failed, censored), "age=t event=m"), first_failed);
        assert_eq!(spans(&file(failed, censored), "age=t censored=m"), first_failed);
    }
    for (first, second) in [("1", "2"), ("1", "censored"), ("-1", "1"), ("1", "0.5"), ("Burst", "Planned")] {
        let message = refusal(&file(first, second), "age=t event=m");
        assert!(
            message.contains(&format!("'{first}' (line 2), '{second}' (line 3)"))
                && message.contains("--failed-when"),
            "{message}"
        );
        assert_eq!(spans(&file(first, second), &format!("age=t event=m failed_when={first}")), first_failed);
    }
    assert_eq!(spans(&file("ＣＡＳＳＥ\u{301}.", ""), "age=t event=m failed_when=cassé"), first_failed);
    assert_eq!(spans("t\n5\n7 +\n", ""), first_failed);
    assert!(lives(&file("F", "F"), "age=t event=m").is_err());
    assert!(refusal(&file("1", ""), "age=t event=m").contains("line 3: the mark is missing"));
    assert!(refusal(&file("a", "b"), "age=t event=m failed_when=c").contains("no row has the mark 'c'"));
    assert!(refusal("t,m\n5+,1\n7,0\n", "age=t event=m").contains("line 2: this unit is marked as failed"));
}

#[test]
fn bounds_give_way_to_marks() {
    let bounds = "a,b\n,6\n6,12\n12,12\n18,inf\n36,\n";
    assert_eq!(
        spans(bounds, "age=a upper=b"),
        [(0.0, 6.0), (6.0, 12.0), (12.0, 12.0), (18.0, OPEN), (36.0, OPEN)]
    );
    let marked = "a,b,m\n4,4,Left\n5,,left\n6,12,Interval\n7,7,Right\n8,,Failed\n";
    assert_eq!(
        spans(marked, "age=a upper=b event=m"),
        [(0.0, 4.0), (0.0, 5.0), (6.0, 12.0), (7.0, OPEN), (8.0, 8.0)]
    );
    assert_eq!(spans("t,m\n3,left\n4,right\n", "age=t event=m"), [(0.0, 3.0), (4.0, OPEN)]);
    assert!(refusal(marked, "age=b event=m").contains("line 3: the cell is empty"));
    assert!(refusal(marked, "age=a event=m").contains("line 4: the mark 'interval' needs"));
    assert!(
        warnings(&lives("a,b,m\n5,5,1\n3,8,0\n", "age=a upper=b event=m").unwrap())
            .contains("line 3: by its mark")
    );
    assert!(refusal("a,b\n5,3\n", "age=a upper=b").contains("line 2: the lower bound 5 is above"));
}

#[test]
fn causes_are_spelled_one_way() {
    let text = "t,why\n1,Seal\n2,\n3,seal \n4,C\n5,censored\n";
    assert_eq!(lives(text, "age=t cause=why").unwrap().causes.unwrap(), ["Seal", "", "Seal", "C", ""]);
    assert_eq!(
        lives(text, "age=t cause=why failed_when=seal").unwrap().causes.unwrap(),
        ["Seal", "", "Seal", "", ""]
    );
    assert_eq!(
        lives("t,why\n1,SEAL.\n2,seal\n3,seal\n", "age=t cause=why").unwrap().causes.unwrap(),
        ["seal"; 3]
    );
    assert!(
        refusal("t,e,why\n1,1,a\n2,1,\n", "age=t event=e cause=why")
            .contains("line 3: this unit has failed, but has no cause")
    );
}

#[test]
fn every_spelling_of_dates_gives_the_same_ages() {
    const OPTIONS: &str = "start=in end=out as_of=2025-01-01";
    let file = |[first, second, third]: [&str; 3]| format!("in;out\n{first};{second}\n{third};\nTotal;2\n");
    let spellings = [
        ["2024-01-31", "2024-03-01", "2024-12-02"],
        ["31.01.2024", "1.3.2024", "02.12.2024"],
        ["1/31/24", "3/1/24", "12/2/24"],
        ["31-Jan-24", "March 1, 2024", "2 Dec 2024"],
        ["1/31/2024 18:00", "3/1/2024 6:00 PM", "12/02/2024 00:00:00"],
        ["2024-01-31T01:00:00+01:00", "2024-03-01T00:00:00.000Z", "2024/12/02"],
        ["Wednesday, January 31, 2024", "01MAR2024", "2024年12月2日"],
        ["20240131", "20240301", "20241202"],
        ["45322", "45352", "45628"],
    ];
    for dates in spellings {
        assert_eq!(spans(&file(dates), OPTIONS), [(30.0, 30.0), (30.0, OPEN)], "{dates:?}");
    }
    let refusals = [
        (
            ["01/02/2024", "01/03/2024", "04/04/2024"],
            "line 2: '01/02/2024' is ambiguous: its day and month could be swapped",
        ),
        (
            ["31/01/2024", "03/13/2024", "04/04/2024"],
            "line 2: '03/13/2024' has its day and month in another order",
        ),
        (["2024-02-30", "2024-03-01", "2024-12-02"], "line 2: '2024-02-30' is not a date"),
        (["2024-01-31", "2023-03-01", "2024-12-02"], "line 2: the end '2023-03-01' comes before"),
        (["2024-01-31", "2024-03-01", "2025-12-02"], "line 3: the start '2025-12-02' is later than --as-of"),
        (["2019", "2021", "2024"], "line 2: '2019' is not a date"),
    ];
    for (dates, message) in refusals {
        let found = refusal(&file(dates), OPTIONS);
        assert!(found.contains(message), "{found}");
    }
    assert!(refusal(&file(spellings[0]), "start=in end=out").contains("line 3: this unit has no end"));
    assert!(refusal(&file(spellings[0]), "start=in end=out as_of=01/02/2025").contains("could be swapped"));
    assert_eq!(
        spans(&file(["2019", "2021", "2024"]), "start=in end=out as_of=2025"),
        [(2.0, 2.0), (1.0, OPEN)]
    );
}

#[test]
fn a_unit_that_was_removed_is_not_in_service() {
    let text = "in,out,why,seen\n2024-01-01,2024-01-11,Burst,2023-01-01\n2024-01-01,2024-01-21,Planned,2024-01-06\n2024-01-21,,,\n";
    let found =
        lives(text, "start=in end=out as_of=2024-02-01 event=why failed_when=burst entry=seen").unwrap();
    assert_eq!((&found.lower[..], &found.upper[..]), (&[10.0, 20.0, 11.0][..], &[10.0, OPEN, OPEN][..]));
    assert_eq!(
        (&found.is_in_service[..], &found.entries),
        (&[false, false, true][..], &Some(vec![0.0, 5.0, 0.0]))
    );
    assert!(
        found.notes()[0].to_string().contains("(1 failed, 2 censored: 'Planned')"),
        "{:?}",
        found.notes()
    );
    assert!(
        warnings(&lives(text, "start=in end=out as_of=2024-02-01").unwrap())
            .contains("column 'why' may mark")
    );
}

/// Each reading as its unit, time and level.
fn listed(readings: &Readings) -> Vec<String> {
    let entry = |row: usize| {
        format!("{} {} {}", readings.names[readings.units[row]], readings.times[row], readings.levels[row])
    };
    let mut all: Vec<String> = (0..readings.times.len()).map(entry).collect();
    all.sort();
    all
}

#[test]
fn a_wide_table_has_its_times_in_the_header_or_the_first_column() {
    let files = [
        "0,250,500\n00.00,00.50,1\n0,,2\n",
        "Lasers\nunit;0;250;500\n1;0;0,5;1\n2;0;NA;2\nMean;0;0,5;1,5\n",
        "unit,0h,250h,500h\n1,0,0.5,1\n2,0,,2\n",
        "unit,0,250,500,note\n1,0,0.5,1,ok\n2,0,#N/A,2,ok\n",
        ",unit,X0,X250,X500,Total\n0,1,0,0.5,1,1.5\n1,2,0,,2,2\n",
        "# 0 250 500\n0 0.5 1\n0 nan 2\n",
        "hours,1,2\n0,0,0\n250,0.5,\n500,1,2\n",
        "1,2,time\nmm,mm,h\n0,0,0\n0.5,,250\n1,2,500\n",
        "hours,1,2,mean,note\n0,0,0,0,\n250,0.5,,0.5,dusty\n500,1,2,1.5,\n",
    ];
    for text in files {
        let found = wide(text).unwrap_or_else(|message| panic!("{text}: {message}"));
        assert_eq!(listed(&found), ["1 0 0", "1 250 0.5", "1 500 1", "2 0 0", "2 500 2"], "{text}");
    }
    let refusal = |text| wide(text).err().unwrap();
    assert!(refusal("unit,hours,wear\na,0,1\na,5,2\n").contains("line 1: this header holds names"));
    let doubt = |text| wide(text).unwrap().notes()[1].to_string();
    assert!(doubt("a,0,0.4,1.5\nb,0,0.2,1.4\nc,0,0.5,1.9\n").contains("add a header"));
    assert!(doubt("x,1,2,3\n0,0,0,0\n250,1,2,3\n500,2,3,4\n").contains("run down the first column"));
    assert!(refusal("0,5,3\n1,2,3\n").contains("line 1: the header must hold times"));
}

#[test]
fn readings_name_the_errors_of_a_spreadsheet_and_the_spellings_of_a_unit() {
    let long =
        |text: &str| with_source(text, |source| Readings::long(source, Some("x"), "t", Some("u"))).unwrap();
    let found = long("u,t,x\nA,0,0\nA,1,#DIV/0!\na,2,3\nA,3,\n");
    assert_eq!(listed(&found), ["A 0 0", "A 2 3"]);
    let notes = format!("{:?}", found.notes());
    assert!(
        ["line 3: '#DIV/0!' is a spreadsheet's error", "line 5 (no reading)", "letter case"]
            .iter()
            .all(|text| notes.contains(text)),
        "{notes}"
    );
    assert_eq!(long("u,t,x\nA,0,0\nA,1,2\na,0,0\na,1,3\n").names, ["A", "a"]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_file_panics(
        text in r##"(0|1|2|120|1\.5|t|Total|Max|é|#|"|[,;\t ]|  |\n|\n|1/2/24|:|\+){0,30}"##,
        options in "|age=[t012]|age=1 event=2|age=1 upper=2|age=1 cause=2|start=1 end=2 as_of=2024-05-06",
    ) {
        if let Ok(found) = lives(&text, &options) {
            prop_assert_eq!(found.lower.len(), found.table.lines().len());
            prop_assert!(found.lower.iter().zip(&found.upper).all(|(lower, upper)| 0.0 <= *lower && lower <= upper));
            prop_assert!(!found.notes()[0].to_string().contains('\n'));
        }
        if let Ok(found) = wide(&text) {
            prop_assert_eq!(listed(&found).len(), found.rows.len());
        }
    }
}
