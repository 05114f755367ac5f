//! What sadr costs in a user's crate: the time to build, and the time to fit in a debug build.

use sadr::Method;

use crate::cases::{CRASHES, Case, GAMMA};
use crate::fitter::{Fitter, LONGEST_WAIT};
use crate::selection::Selection;
use crate::table::{self, Required, Table};
use crate::user::UserCrate;
use crate::{inputs, timing};

const PROGRAM: &str = include_str!("../user/program.rs");

const SECOND_MODEL_SECONDS: Required = Required::AtMost(1.0);
const DEBUG_SLOWDOWN: Required = Required::AtMost(2.0);

/// `Amortized` is here because its networks' types are instantiated in the user's crate.
const FITS: [(Case, Method); 3] =
    [(GAMMA, Method::Natural), (GAMMA, Method::Amortized), (CRASHES, Method::Natural)];

pub fn run(selection: &Selection) {
    rebuilds();
    debug_fits(selection);
}

fn rebuilds() {
    let columns = ["profile", "one model", "with a second", "added", "required"];
    let mut table = Table::new("A second model", &columns);
    let one_model = PROGRAM.replace("#[cfg(true)]", "#[cfg(false)]");
    for profile in ["dev", "release"] {
        table.row(profile, |_| {
            let user = UserCrate::create()?;
            let [one, two] = timing::medians(|| {
                // Builds the dependencies, or undoes the round before.
                user.build(&one_model, profile)?;
                Ok([user.build(&one_model, profile)?, user.build(PROGRAM, profile)?])
            })?;
            let mut cells = Vec::from([one, two, two - one].map(table::time));
            cells.push(SECOND_MODEL_SECONDS.judge(Some(two - one), " s"));
            Ok(cells)
        });
    }
    table.print(
        "Rebuilding a program that fits gamma, after saving it unchanged and after adding crashes.",
    );
}

fn debug_fits(selection: &Selection) {
    let columns = ["fit", "release", "debug", "required"];
    let mut table = Table::new("Fitting in a debug build", &columns);
    for (case, method) in FITS.iter().filter(|(case, _)| selection.includes(case)) {
        table.row(&format!("{} `{method}`", case.name), |_| {
            let (csv, user) = (inputs::csv(case)?, UserCrate::create()?);
            let start = |profile| {
                user.build(PROGRAM, profile)?;
                let mut program = user.program(profile);
                program.args([&method.to_string(), case.name]).arg(&csv);
                Fitter::start(&mut program, "Cargo put the program elsewhere")
            };
            let mut programs = [start("release")?, start("dev")?];
            let mut fit = |at: usize| programs[at].fit(LONGEST_WAIT);
            let [release, debug] = timing::medians(|| Ok([fit(0)?, fit(1)?]))?;
            let slowdown = debug / release;
            let debug = format!("{} ({})", table::time(debug), table::ratio(slowdown));
            Ok(vec![table::time(release), debug, DEBUG_SLOWDOWN.judge(Some(slowdown), "×")])
        });
    }
    table.print("One thread. Debug optimises the crates that the README lists.");
}
