//! Runs every `console` block of the manual, and compares what it prints. `REFRESH=1` rewrites every output.
//!
//! A block holds lines that begin with `$ `, each followed by what a terminal shows. The commands are
//! `first-passage …`, perhaps ending in `> FILE` or `| head -N`; `cat FILE`, which creates the file if it is not
//! there; and `echo $?`, which must follow a command that does not exit with 0. A page's blocks share one folder.

use crate::manual::{folder_with_data, pages};
use crate::{program, words};
use std::fs;
use std::path::Path;

struct Shell<'a> {
    folder: &'a Path,
    /// The last exit status, until it has been shown.
    status: i32,
}

impl Shell<'_> {
    fn run(&mut self, line: &str, shown: &str) -> String {
        let status = std::mem::take(&mut self.status);
        match words(line)[..] {
            ["echo", "$?"] => format!("{status}\n"),
            _ if status != 0 => {
                panic!("the command before `{line}` exits with {status}; show it by `echo $?`")
            }
            ["cat", name] => {
                let path = self.folder.join(name);
                if !path.exists() {
                    fs::write(&path, shown).unwrap();
                }
                fs::read_to_string(path).unwrap()
            }
            ["first-passage", ref arguments @ .., ">", name] => self.program(arguments, Some(name)),
            ["first-passage", ref arguments @ .., "|", "head", count] => {
                let messages = self.program(arguments, Some("piped"));
                let rows = fs::read_to_string(self.folder.join("piped")).unwrap();
                messages + &rows.split_inclusive('\n').take(count[1..].parse().unwrap()).collect::<String>()
            }
            ["first-passage", ref arguments @ ..]
            | ["cargo", "run", "--release", "--", ref arguments @ ..] => self.program(arguments, None),
            _ => panic!("`{line}` cannot be run; put it in an `sh` block"),
        }
    }

    /// What reaches the screen, in order.
    fn program(&mut self, arguments: &[&str], redirection: Option<&str>) -> String {
        let create = |name: &str| fs::File::create(self.folder.join(name)).unwrap();
        let screen = create("screen");
        let output = redirection.map_or_else(|| screen.try_clone().unwrap(), create);
        let status = program(self.folder, arguments).stdout(output).stderr(screen).status().unwrap();
        self.status = status.code().unwrap();
        fs::read_to_string(self.folder.join("screen")).unwrap()
    }
}

/// Whether two outputs differ only as they may between mathematics libraries: in a value's last digits, or a
/// little in an error.
fn agree(shown: &str, printed: &str) -> bool {
    const VALUE_RATIO: f64 = 1.0 + 1e-10;
    const ERROR_RATIO: f64 = 2.0;
    fn tokens(line: &str) -> Vec<&str> {
        line.split([' ', ',', '}']).filter(|token| !token.is_empty()).collect()
    }
    let mut header = Vec::new();
    let lines_agree = |(shown, printed)| {
        let (ours, theirs) = (tokens(shown), tokens(printed));
        if ours.contains(&"value") {
            header.clone_from(&ours);
        }
        let token_agrees = |i: usize| {
            let is_error = header.len() == ours.len() && ["error", "imaginary_error"].contains(&header[i])
                || i > 0 && ours[i - 1] == "\"error\":";
            let most = if is_error { ERROR_RATIO } else { VALUE_RATIO };
            let ratio = ours[i].parse::<f64>().and_then(|ours| Ok(ours / theirs[i].parse::<f64>()?));
            ours[i] == theirs[i] || ratio.is_ok_and(|ratio| (1.0 / most..=most).contains(&ratio))
        };
        ours.len() == theirs.len() && (0..ours.len()).all(token_agrees)
    };
    shown.lines().count() == printed.lines().count() && shown.lines().zip(printed.lines()).all(lines_agree)
}

/// The page with the outputs of today, and the commands whose outputs were stale.
fn replay(page: &str) -> (String, Vec<String>) {
    let folder = folder_with_data();
    let mut shell = Shell { folder: folder.path(), status: 0 };
    let (mut fresh, mut stale, mut is_in_block) = (String::new(), Vec::new(), false);
    let mut lines = page.split_inclusive('\n').peekable();
    while let Some(line) = lines.next() {
        fresh += line;
        if line.starts_with("```") {
            is_in_block = line.trim_end() == "```console";
        } else if is_in_block {
            let command = line.strip_prefix("$ ").expect("a console block begins with `$ `").trim_end();
            let is_output = |line: &&str| !line.starts_with("$ ") && !line.starts_with("```");
            let shown: String = std::iter::from_fn(|| lines.next_if(is_output)).collect();
            let printed = shell.run(command, &shown);
            if !agree(&shown, &printed) {
                stale.push(format!("$ {command}\nshows\n{shown}but prints\n{printed}"));
            }
            fresh += &printed;
        }
    }
    assert_eq!(shell.status, 0, "the last command fails; show its status by `echo $?`");
    (fresh, stale)
}

#[test]
fn the_manual_shows_what_the_program_prints() {
    let mut complaints = String::new();
    for path in pages() {
        let (fresh, stale) = replay(&fs::read_to_string(&path).unwrap());
        if std::env::var_os("REFRESH").is_none() {
            complaints.extend(stale.iter().map(|what| format!("{}: {what}\n", path.display())));
        } else {
            fs::write(path, fresh).unwrap();
        }
    }
    assert!(complaints.is_empty(), "{complaints}To accept the new output, run this test with REFRESH=1.");
}

#[test]
fn a_stale_output_is_found_and_refreshed() {
    let page =
        |row: &str| format!("```console\n$ first-passage mean 'drift(2)' --t 1\nt value error\n{row}\n```\n");
    let (fresh, stale) = replay(&page("1 0.5000001 1e-16"));
    assert!(stale.len() == 1 && replay(&fresh) == (fresh, Vec::new()));
    let table = |row: &str| format!("t,value,error\n{row}\n");
    assert!(agree(&table("1,0.5,1e-15"), &table("1,0.50000000000001,1.5e-15")));
    assert!(!agree(&table("1,0.5,1e-15"), &table("1,0.5,1e-14")) && !agree("1 0.5", "1 0.6"));
}
