//! The paper's three methods, beside a reading of the paper in JAX.

use std::env;
use std::path::{Path, PathBuf};

use sadr::{Method, Options, Preset};

use crate::cases::{CRASHES, Case, GAMMA, LOGISTIC, PATENT};
use crate::gap::{Gap, Measured};
use crate::selection::Selection;
use crate::table::{self, ERRORS, Table};
use crate::{fitter, inputs, machine, timing};

/// Each case, its preset, and whether default `Amortized` has a requirement on it.
const STUDIES: [(Case, Preset, bool); 4] = [
    (LOGISTIC, Preset::Simulation, false),
    (GAMMA, Preset::Simulation, true),
    (PATENT, Preset::Patent, true),
    (CRASHES, Preset::Crashes, true),
];
/// Each method, and the baseline's name for it.
const METHODS: [(Method, &str); 3] =
    [(Method::Amortized, "amortized"), (Method::AmortizedBlock, "bd"), (Method::Dense, "dense")];

const LEAST_PRESET_SPEED_UP: f64 = 2.0;
const LEAST_DEFAULT_SPEED_UP: f64 = 10.0;

pub fn run(selection: &Selection) {
    let columns = ["case", "sadr", ERRORS, "ELBO", "paper.py", "faster by", "required"];
    let mut presets = Table::new("The paper's methods at its settings", &columns);
    let mut defaults = Table::new("`Amortized` with default options", &columns);
    for (case, preset, judge_default) in STUDIES {
        if !selection.includes(&case) {
            continue;
        }
        for (method, baseline_name) in METHODS {
            let baseline = baseline_seconds(&case, baseline_name);
            let contest = |name| Contest { name, case: &case, method, baseline: &baseline };
            let name = format!("{} `{method}`", case.name);
            presets.row(&name, |table| contest(&name).cells(Some(preset), table));
            if judge_default && method == Method::Amortized {
                defaults.row(case.name, |table| contest(case.name).cells(None, table));
            }
        }
    }
    presets.print(&format!(
        "Both sides take the paper's fixed number of steps on {} cores. sadr's time is the whole \
         fit; paper.py's is its training alone, without set-up or compilation.",
        machine::cores()
    ));
    defaults.print("A converged fit, beside paper.py's `amortized` at the paper's settings.");
}

/// One row: our fit against the baseline's time.
struct Contest<'a> {
    name: &'a str,
    case: &'a Case,
    method: Method,
    baseline: &'a Measured<f64>,
}

impl Contest<'_> {
    fn cells(self, preset: Option<Preset>, table: &mut Table) -> Measured<Vec<String>> {
        let Self { name, case, method, baseline } = self;
        let (data, options) = (inputs::data(case)?, Options::new().method(method));
        let (fit, ours) = timing::median_and_last(|| match preset {
            None => timing::converged_fit(case, &data, &options),
            // A preset, like the baseline, is a number of steps and does not run to convergence.
            Some(preset) => {
                let options = options.clone().preset(preset);
                let (fit, seconds) = timing::timed(|| (case.fit)(&data, &options));
                Ok((fit?, seconds))
            }
        })?;
        if !fit.converged() {
            table.note(name, "the paper's steps end short of the optimum".into());
        }
        let least = if preset.is_some() { LEAST_PRESET_SPEED_UP } else { LEAST_DEFAULT_SPEED_UP };
        let mut cells = vec![
            table::time(ours),
            table::errors(case.errors(&*fit, &data)),
            format!("{:.1}", fit.elbo()),
            table.cell((name, "paper.py"), baseline, table::time),
        ];
        cells.extend(table::speed_up(ours, baseline.clone().ok(), least));
        Ok(cells)
    }
}

/// The JAX baselines, if they and their packages are there.
pub fn baseline_folder() -> Measured<PathBuf> {
    let folder = env::var_os("SADR_SHARED")
        .map(|shared| Path::new(&shared).join("baseline"))
        .filter(|folder| folder.exists())
        .ok_or_else(|| {
            Gap::Skipped("set `SADR_SHARED` to the folder that holds baseline/".into())
        })?;
    if fitter::output(fitter::python().args(["-c", "import jax, numpyro, optax, pandas"])).is_err()
    {
        return Err(Gap::Skipped(
            "run `$SADR_PYTHON -m pip install -r $SADR_SHARED/baseline/requirements.txt`".into(),
        ));
    }
    Ok(folder)
}

fn baseline_seconds(case: &Case, method: &str) -> Measured<f64> {
    let script = baseline_folder()?.join("paper.py");
    eprintln!("paper.py {} {method}", case.name);
    let mut command = fitter::python();
    fitter::with_threads(&mut command, None).arg(script).args([case.name, method]);
    timing::median(|| {
        // It prints the case, the method and the seconds.
        let printed = fitter::output(&mut command)?;
        Ok(printed.split_whitespace().last().unwrap_or_default().parse()?)
    })
}
