//! The calls that follow a fit, beside the first release's.

use crate::gap::{Gap, Measured};
use crate::selection::Selection;
use crate::table::{self, Table};
use crate::user::{FIRST_RELEASE, UserCrate};
use crate::{fitter, inputs};

const PROGRAM: &str = include_str!("../user/predictions.rs");

/// Each call that the program times, and by how much it must beat the first release.
const CALLS: [(&str, f64); 6] = [
    ("flights `centile`", 50.0),
    ("dbbmi `centile`", 50.0),
    ("dbbmi `quantile`", 20.0),
    ("flights `loo`", 4.0),
    ("flights `crps`", 4.0),
    ("flights `write_report`", 4.0),
];

pub fn run(_: &Selection) {
    let mut table =
        Table::new("After the fit", &["call", "sadr", FIRST_RELEASE, "faster by", "required"]);
    let outputs = [UserCrate::create, UserCrate::of_first_release].map(|create| output(&create()?));
    for (call, least) in CALLS {
        table.row(call, |_| {
            let [ours, first] = outputs.each_ref().map(|output| seconds(output, call));
            let (ours, first) = (ours?, first?);
            Ok([[ours, first].map(table::time), table::speed_up(ours, Some(first), least)].concat())
        });
    }
    table.print("At every fitted row, on one thread. The centile and the quantile are the 97th.");
}

fn output(user: &UserCrate) -> Measured<String> {
    let files = [
        inputs::source("../examples/data/flights.csv"),
        inputs::shared("dbbmi.csv")?,
        inputs::scratch("report.html")?,
    ];
    user.build(PROGRAM, "release")?;
    fitter::output(user.program("release").args(files).env("RAYON_NUM_THREADS", "1"))
}

fn seconds(output: &Measured<String>, call: &str) -> Measured<f64> {
    let output = output.as_ref().map_err(Gap::clone)?;
    let figure = output.lines().find_map(|line| line.strip_prefix(call));
    Ok(figure.ok_or_else(|| Gap::Failed(format!("no time for {call}")))?.trim().parse()?)
}
