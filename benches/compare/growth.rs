//! How time and memory change with threads, rows and levels.

use sadr::Options;

use crate::cases::{self, CRASHES};
use crate::gap::Gap;
use crate::inputs::{self, FLIGHTS, LEVELS};
use crate::selection::Selection;
use crate::table::{self, BLANK, Required, Table};
use crate::timing::{self, fit_seconds};
use crate::{machine, memory};

const LEAST_TWO_THREAD_SPEED_UP: f64 = 1.7;
/// Growth counts as linear up to this multiple of proportion.
const LINEAR_SLACK: f64 = 1.1;
const LEVEL_COUNTS: [usize; 3] = [5_000, 10_000, 20_000];
const LEVEL_ROWS: usize = 1_000_000;
const LEVEL_MEGABYTES: Required = Required::AtMost(1000.0);

pub fn run(selection: &Selection) {
    threads(selection);
    if selection.includes(&CRASHES) {
        rows();
    }
    if selection.includes(&LEVELS) {
        levels();
    }
}

fn threads(selection: &Selection) {
    let columns = ["case", "one thread", "two threads", "faster by", "required"];
    let mut table = Table::new("Threads", &columns);
    for case in [CRASHES, FLIGHTS].iter().filter(|case| selection.includes(case)) {
        table.row(case.name, |_| {
            if machine::cores() < 2 {
                return Err(Gap::Skipped("this needs two cores".into()));
            }
            let data = inputs::data(case)?;
            let on = |threads| fit_seconds(case, &data, &Options::new().threads(threads));
            let [one, two] = timing::medians(|| Ok([on(1)?, on(2)?]))?;
            let verdict = table::speed_up(two, Some(one), LEAST_TWO_THREAD_SPEED_UP);
            Ok([[one, two].map(table::time), verdict].concat())
        });
    }
    table.print("The runs alternate between one thread and two.");
}

fn rows() {
    const STRIDE: usize = 10;
    let columns =
        ["data", "rows", "a tenth", "all", "slower by", "required", "peak memory", "required"];
    let mut table = Table::new("Rows", &columns);
    table.row("crashes_all", |table| {
        let file = inputs::shared("crashes_all.csv.gz")?;
        let excerpt = inputs::excerpt(&file, "crashes_tenth.csv", |row, _| row % STRIDE == 0)?;
        let (tenth, all) = (cases::read(&excerpt), cases::read(&file));
        let on = |data| fit_seconds(&CRASHES, data, &Options::new().threads(1));
        let [short, long] = timing::medians(|| Ok([on(&tenth)?, on(&all)?]))?;
        let peak = memory::peak_megabytes(&CRASHES, &file);
        let column_megabytes = (all.rows() * all.names().len() * size_of::<f64>()) as f64 / 1e6;
        Ok(vec![
            all.rows().to_string(),
            table::time(short),
            table::time(long),
            table::ratio(long / short),
            Required::AtMost(LINEAR_SLACK * STRIDE as f64).judge(Some(long / short), "×"),
            table.cell(("crashes_all", "memory"), &peak, table::megabytes),
            Required::AtMost(3.0 * column_megabytes + 50.0).judge(peak.ok(), " MB"),
        ])
    });
    table.print(
        "The crashes model on one thread, on every tenth row and on all. Memory, which includes \
         reading the file, may be three times the columns' size plus 50 MB.",
    );
}

fn levels() {
    let columns = ["levels", "time", "slower by", "required", "peak memory", "required"];
    let mut table = Table::new("Levels", &columns);
    let mut first = None;
    for levels in LEVEL_COUNTS {
        let name = levels.to_string();
        table.row(&name, |table| {
            let csv = inputs::simulate_levels(LEVEL_ROWS, levels)?;
            let (data, options) = (cases::read(&csv), Options::new().threads(1));
            let seconds = timing::median(|| fit_seconds(&LEVELS, &data, &options))?;
            let [slower_by, verdict] = match *first.get_or_insert((levels, seconds)) {
                (fewest, _) if fewest == levels => [BLANK; 2].map(String::from),
                (fewest, shortest) => {
                    let linear = Required::AtMost(LINEAR_SLACK * levels as f64 / fewest as f64);
                    [table::ratio(seconds / shortest), linear.judge(Some(seconds / shortest), "×")]
                }
            };
            let peak = memory::peak_megabytes(&LEVELS, &csv);
            Ok(vec![
                table::time(seconds),
                slower_by,
                verdict,
                table.cell((&name, "memory"), &peak, table::megabytes),
                LEVEL_MEGABYTES.judge(peak.ok(), " MB"),
            ])
        });
    }
    table.print(&format!(
        "`{}` on {LEVEL_ROWS} simulated rows and one thread. Memory includes reading the file.",
        inputs::Levels
    ));
}
