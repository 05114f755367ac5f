//! The command, run as a process.

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
use sadr::{Data, Fit, sadr_model};
use serde_json::Value;

const FORMULA: &str = "y ~ Normal(mu = s(x) + re(g))";

sadr_model! { Wave: y ~ Normal(mu = s(x) + re(g)); }

/// A folder with `wave.csv`, in which the command runs.
struct Folder(tempfile::TempDir);

struct Run {
    code: i32,
    bytes: Vec<u8>,
    out: String,
    err: String,
}

fn wave() -> Data {
    let x = Vec::from_iter((0..300).map(|row| f64::from(row) / 300.0));
    let y = (0..300).map(|row| {
        (6.0 * x[row]).sin() + 0.2 * (row % 12) as f64 + 0.3 * ((row * row) as f64).sin()
    });
    Data::new().with("x", &x).with("y", y).with("g", (0..300).map(|row| format!("g{}", row % 12)))
}

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        wave().write_csv(folder.0.path().join("wave.csv")).unwrap();
        folder
    }

    /// With `wave.sadr` too.
    fn fitted() -> Self {
        let folder = Self::new();
        assert_eq!(folder.run(&["fit", FORMULA, "wave.csv", "-o", "wave.sadr"]).code, 0);
        folder
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    fn run(&self, words: &[&str]) -> Run {
        self.piped(words, b"")
    }

    fn piped(&self, words: &[&str], input: &[u8]) -> Run {
        let mut command = Command::new(env!("CARGO_BIN_EXE_sadr"));
        command.args(words).current_dir(self.0.path());
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        // A command that refuses its arguments reads nothing.
        _ = child.stdin.take().unwrap().write_all(input);
        let output = child.wait_with_output().unwrap();
        let [out, err] =
            [&output.stdout, &output.stderr].map(|own| String::from_utf8_lossy(own).into_owned());
        Run { code: output.status.code().unwrap(), bytes: output.stdout, out, err }
    }

    #[track_caller]
    fn elbo(&self, data: &[&str], input: &[u8]) -> f64 {
        let run = self.piped(&[&["fit", FORMULA, "--json"], data].concat(), input);
        assert_eq!(run.code, 0, "{}", run.err);
        serde_json::from_str::<Value>(&run.out).unwrap()["elbo"].as_f64().unwrap()
    }
}

#[test]
fn a_fit_is_the_macros_and_is_saved_summarised_and_reported() {
    let (folder, expected) = (Folder::new(), Wave.fit(&wave()).unwrap());
    let run = folder.run(&["fit", FORMULA, "wave.csv", "-o", "wave.sadr", "--report", "wave.html"]);
    assert_eq!((run.code, run.out.trim_end()), (0, &*expected.summary().to_string()));
    assert!(run.err.starts_with("reading wave.csv\nread 300 rows"), "{}", run.err);
    assert_eq!(Fit::<Wave>::from_bytes(&folder.read("wave.sadr")).unwrap().elbo(), expected.elbo());
    assert!(String::from_utf8(folder.read("wave.html")).unwrap().contains("<svg"));
    assert_eq!(folder.run(&["summary", "wave.sadr"]).out, run.out);

    let saved = folder.piped(&["fit", FORMULA, "-", "-o", "-"], &folder.read("wave.csv")).bytes;
    let json: Value =
        serde_json::from_str(&folder.piped(&["summary", "-", "--json"], &saved).out).unwrap();
    assert!(json["converged"] == true && json["components"][0]["term"] == "re(g)", "{json}");
    assert_eq!(folder.run(&["-q", "fit", FORMULA, "wave.csv"]).err, "");
}

#[test]
fn folders_streams_and_workbooks_give_the_same_fit() {
    let (folder, data) = (Folder::new(), wave());
    fs::create_dir(folder.0.path().join("parts")).unwrap();
    for (name, rows) in [("a", 0..100), ("b", 100..300)] {
        let part = data.select_rows(&Vec::from_iter(rows)).unwrap();
        part.write_csv(folder.0.path().join(format!("parts/{name}.csv"))).unwrap();
    }
    let mut workbook = Workbook::new();
    workbook.add_worksheet().set_name("notes").unwrap().write(0, 0, "nothing here").unwrap();
    let sheet = workbook.add_worksheet().set_name("rows").unwrap();
    sheet.write(0, 1, "A title").unwrap().write_row(2, 1, ["x", "y", "g", "day"]).unwrap();
    sheet
        .write_column(3, 1, data.numbers("x").unwrap())
        .unwrap()
        .write_column(3, 2, data.numbers("y").unwrap())
        .unwrap();
    sheet.write_column(3, 3, data.labels("g").unwrap()).unwrap();
    let (leap_day, format) =
        (ExcelDateTime::from_ymd(2024, 2, 29).unwrap(), Format::new().set_num_format("d-mmm-yy"));
    (3..303).for_each(|row| _ = sheet.write_with_format(row, 4, &leap_day, &format).unwrap());
    workbook.save(folder.0.path().join("wave.xlsx")).unwrap();

    let expected = folder.elbo(&["wave.csv"], b"");
    for words in [
        &["parts"][..],
        &["parts", "--stream"],
        &["wave.xlsx", "--sheet", "rows"],
        &["-", "--sheet", "rows"],
    ] {
        assert!(
            (folder.elbo(words, &folder.read("wave.xlsx")) - expected).abs() < 1e-6,
            "{words:?}"
        );
    }
    folder.run(&["fit", FORMULA, "wave.csv", "-o", "wave.sadr"]);
    let run = folder.run(&[
        "predict",
        "wave.sadr",
        "wave.xlsx",
        "--sheet",
        "rows",
        "--derive",
        "doy=day_of_year(day)",
    ]);
    assert!(
        run.out.lines().nth(1).unwrap().contains(r#","2024-02-29",60,"#),
        "{}{}",
        run.out,
        run.err
    );
    let run = folder.run(&["fit", FORMULA, "wave.xlsx", "--sheet", "Rows"]);
    assert!(run.code == 2 && run.err.contains(r#"["notes", "rows"]"#), "{}", run.err);
    assert_eq!(folder.piped(&["fit", FORMULA, "-"], &folder.read("wave.xlsx")[..900]).code, 2);
}

#[test]
fn predictions_are_the_librarys_and_a_bad_row_can_be_passed_over() {
    let (folder, rows) = (Folder::fitted(), b"x,g\n0.25,g1\n,g1\n0.5,=new\n");
    let refused = folder.piped(&["predict", "wave.sadr", "-"], rows);
    assert!(
        refused.code == 2 && refused.out.is_empty() && refused.err.contains("column `x`, row 2"),
        "{}",
        refused.err
    );

    let run = folder.piped(
        &["predict", "wave.sadr", "-", "--keep-going", "--parameters", "--quantiles", "0.9"],
        rows,
    );
    assert!(run.code == 4 && run.out.contains("'=new"), "{}{}", run.out, run.err);
    let (table, sound) = (
        Data::from_reader(&run.bytes[..]).unwrap(),
        Data::new().with("x", [0.25, 0.5]).with("g", ["g1", "=new"]),
    );
    let expected = Wave.fit(&wave()).unwrap().predict(&sound).unwrap().quantile(0.9).unwrap();
    let found = table.numbers("y_q0.9").unwrap();
    assert!(
        [found[0], found[2]] == expected[..]
            && found[1].is_nan()
            && table.numbers("sigma_upper").unwrap()[0] > 0.0
    );
    assert!(table.labels("y_refusal").unwrap()[1].as_ref().unwrap().contains("missing"));

    let strict = folder.piped(&["predict", "wave.sadr", "-", "--strict"], b"x,g\n7,g1\n");
    assert!(strict.code == 2 && strict.err.contains("without `--strict`"), "{}", strict.err);
}

#[test]
fn predicting_loses_no_row_and_no_word() {
    let (folder, rows) =
        (Folder::fitted(), b"firm,land,x,g\nShell,NA,0.5,g1\nBP,GB,0,g1\nTotal,FR,0.5,g1\n");
    let run = folder.piped(&["predict", "wave.sadr", "-"], rows);
    assert!(run.code == 0 && run.out.lines().count() == 4 && run.out.contains("NA"), "{}", run.out);
    let run = folder.piped(
        &["predict", "wave.sadr", "-", "--derive", "x=month(day)"],
        b"x,g,day\n0.5,g1,2024-06-30\n",
    );
    assert!(run.code == 2 && run.err.contains("column `x` is in the data already"), "{}", run.err);
    assert_eq!(folder.run(&["predict", "wave.sadr", "wave.csv", "-o", "out.xlsx"]).code, 2);
}

#[test]
fn formulas_and_saved_fits_are_ranked() {
    let (folder, line) = (Folder::fitted(), "y ~ Normal(mu = x + re(g))");
    for how in [&[][..], &["--folds", "3"], &["--folds", "3", "--by-group", "g"]] {
        let run =
            folder.run(&[&["compare", "wave.csv", line, "wave.sadr", "--json"], how].concat());
        let json: Value = serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{}", run.err));
        assert!(run.code == 0 && json["standings"][1]["name"] == line, "{json}");
    }
    assert_eq!(folder.run(&["compare", "wave.csv", line, "--score", "log-score"]).code, 2);
}

#[test]
fn exit_codes_tell_bad_input_from_a_fit_that_has_not_converged() {
    let folder = Folder::new();
    let run = folder.run(&[
        "fit",
        "y ~ Normal(mu = s(x), sigma = s(x))",
        "wave.csv",
        "--max-steps",
        "1",
        "-o",
        "early.sadr",
    ]);
    assert!(
        run.code == 3 && run.out.starts_with("NOT CONVERGED") && run.out.contains("`--max-steps`"),
        "{}",
        run.out
    );
    assert_eq!(folder.run(&["predict", "early.sadr", "wave.csv"]).code, 3);
    for (words, code, said) in [
        (&["fit", "y ~ Norml(mu = x)", "wave.csv"][..], 2, "y ~ Norml(mu = x)\n      ^^^^^"),
        (&["fit", "y ~ Normal(mu = z)", "wave.csv"], 2, "column `z`"),
        (&["fit", FORMULA, "absent.csv"], 2, "absent.csv"),
        (&["fit", FORMULA, "wave.csv", "--method", "amortized"], 2, "sadr_model!"),
        (&["fit", FORMULA, "wave.csv", "-o", "absent/wave.sadr"], 1, "cannot write"),
        (&["summary", "wave.csv"], 2, "not a saved fit"),
        (&["predict", "-", "-"], 2, "only one input"),
    ] {
        let run = folder.run(words);
        assert!(
            run.code == code && run.out.is_empty() && run.err.contains(said),
            "{words:?}: {}",
            run.err
        );
    }
}

#[test]
fn no_input_is_overwritten() {
    let folder = Folder::fitted();
    fs::hard_link(folder.0.path().join("wave.csv"), folder.0.path().join("same.csv")).unwrap();
    let before = ["wave.csv", "wave.sadr"].map(|name| folder.read(name));
    for words in [
        &["fit", FORMULA, "wave.csv", "-o", "./wave.csv"][..],
        &["fit", FORMULA, "wave.csv", "--report", "same.csv"],
        &["fit", FORMULA, ".", "-o", "wave.csv"],
        &["fit", FORMULA, "wave.csv", "-o", "both", "--report", "./both"],
        &["predict", "wave.sadr", "wave.csv", "-o", "wave.sadr"],
    ] {
        assert_eq!(folder.run(words).code, 2, "{words:?}");
    }
    let mut redirected = Command::new(env!("CARGO_BIN_EXE_sadr"));
    redirected.args(["predict", "wave.sadr", "-", "-o", "wave.csv"]).current_dir(folder.0.path());
    let output = redirected
        .stdin(fs::File::open(folder.0.path().join("wave.csv")).unwrap())
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(2)
            && before == ["wave.csv", "wave.sadr"].map(|name| folder.read(name))
    );
}
