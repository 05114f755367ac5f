//! Default fits on one thread, beside other libraries' nearest models.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use sadr::Options;

use crate::cases::{self, CRASHES, Case, GAMMA, LOGISTIC, MCYCLE, PATENT, RENT};
use crate::fitter::{self, Fitter, LONGEST_WAIT};
use crate::gap::Measured;
use crate::inputs::{self, FLIGHTS};
use crate::selection::Selection;
use crate::table::{self, BLANK, ERRORS, Required, Table};
use crate::{memory, timing};

/// Each case, and how many times faster than the fastest peer it must be.
const REQUIRED: [(Case, f64); 7] = [
    (LOGISTIC, 3.0),
    (GAMMA, 10.0),
    (MCYCLE, 10.0),
    (PATENT, 2.0),
    (RENT, 30.0),
    (CRASHES, 8.0),
    (FLIGHTS, 100.0),
];
const FLIGHTS_MEGABYTES: Required = Required::AtMost(200.0);

/// After this long, a peer is stopped as soon as it cannot be the fastest.
const PATIENCE: Duration = Duration::from_secs(30);
/// After this long it is stopped in any case, if another has finished.
const LAST_PATIENCE: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, PartialEq)]
enum Peer {
    Mgcv,
    MgcvRust,
    Gamfit,
    /// Not its default, so it is shown but sets no requirement.
    MgcvRustFreml,
}

impl Peer {
    fn name(self) -> &'static str {
        match self {
            Self::Mgcv => "mgcv",
            Self::MgcvRust => "mgcv-rust",
            Self::Gamfit => "gamfit",
            Self::MgcvRustFreml => "mgcv-rust-freml",
        }
    }

    fn start(self, case: &Case, csv: &Path) -> Measured<Fitter> {
        let (mut command, remedy);
        if self == Self::Mgcv {
            (command, remedy) = (Command::new("Rscript"), "install R and its package mgcv");
            command.arg(inputs::source("peers/mgcv.R"));
        } else {
            (command, remedy) =
                (fitter::python(), "run `$SADR_PYTHON -m pip install mgcv-rust gamfit pandas`");
            command.arg(inputs::source("peers/pypi.py")).arg(self.name());
        }
        Fitter::start(command.arg(case.name).arg(csv), remedy)
    }
}

const RIVALS: [Peer; 3] = [Peer::Mgcv, Peer::MgcvRust, Peer::Gamfit];

pub fn run(selection: &Selection) {
    let columns = [
        &["case", "sadr", ERRORS][..],
        &RIVALS.map(Peer::name),
        &["faster by", "required", Peer::MgcvRustFreml.name()],
    ];
    let mut table = Table::new("Beside the peers", &columns.concat());
    let mut versions = BTreeSet::new();
    for (case, least) in REQUIRED.iter().filter(|(case, _)| selection.includes(case)) {
        table.row(case.name, |table| compare(case, *least, table, &mut versions));
    }
    table.print(&format!(
        "The whole fit on one thread, with default options. The ratio is to the fastest peer. The \
         last column is mgcv-rust with `method=\"fREML\", discrete=True`, which is not its default \
         and does not enter the ratio. Versions: {}.",
        if versions.is_empty() { "none".into() } else { Vec::from_iter(versions).join(", ") }
    ));
    if selection.includes(&FLIGHTS) {
        flights_memory();
    }
}

fn compare(
    case: &Case,
    least: f64,
    table: &mut Table,
    versions: &mut BTreeSet<String>,
) -> Measured<Vec<String>> {
    let csv = inputs::csv(case)?;
    let (data, options) = (cases::read(&csv), Options::new().threads(1));
    let (fit, ours) = timing::median_and_last(|| timing::converged_fit(case, &data, &options))?;
    let has_reference = case.name != FLIGHTS.name;
    let errors = has_reference.then(|| table::errors(case.errors(&*fit, &data)));
    let mut cells = vec![table::time(ours), errors.unwrap_or(BLANK.into())];

    let mut measure = |peer: Peer, fastest: Option<f64>| {
        let limit = fastest.map_or(LONGEST_WAIT, |best| {
            Duration::from_secs_f64(best).clamp(PATIENCE, LAST_PATIENCE)
        });
        let seconds = peer.start(case, &csv).and_then(|mut fitter| {
            if RIVALS.contains(&peer) {
                versions.insert(format!("{} {}", peer.name(), fitter.version));
            }
            if !fitter.caveat.is_empty() {
                table.note(case.name, format!("{}: {}", peer.name(), fitter.caveat));
            }
            timing::median(|| fitter.fit(limit))
        });
        (table.cell((case.name, peer.name()), &seconds, table::time), seconds.ok())
    };
    let mut fastest = None;
    for peer in RIVALS {
        let (cell, seconds) = measure(peer, fastest);
        fastest = fastest.into_iter().chain(seconds).min_by(f64::total_cmp);
        cells.push(cell);
    }
    cells.extend(table::speed_up(ours, fastest, least));
    cells.push(measure(Peer::MgcvRustFreml, fastest).0);
    Ok(cells)
}

fn flights_memory() {
    let mut table = Table::new("Memory", &["case", "peak", "required"]);
    table.row(FLIGHTS.name, |_| {
        let peak = memory::peak_megabytes(&FLIGHTS, &inputs::csv(&FLIGHTS)?)?;
        Ok(vec![table::megabytes(peak), FLIGHTS_MEGABYTES.judge(Some(peak), " MB")])
    });
    table.print("A process that reads every column of the file, and fits on one thread.");
}
