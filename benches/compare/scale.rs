//! A fit to more rows than it holds, beside the same fit in memory. Each runs in a child process.

use std::env;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;
use std::sync::Mutex;
use std::time::Instant;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use sadr::{Data, Options, sadr_model};

use crate::gap::{Gap, Measured};
use crate::selection::Selection;
use crate::table::{self, BLANK, Required, Table};
use crate::{fitter, inputs, memory};

pub const CHILD_FLAG: &str = "--scale-of";

const FILE_ROWS: usize = 5_000_000;
const FILE_COUNTS: [usize; 2] = [2, 20];
const MEGABYTES: Required = Required::AtMost(500.0);
const SLOWDOWN: Required = Required::AtMost(2.0);

sadr_model! {
    Wave: y ~ Normal(mu = s(x) + s(z), sigma = s(x));
}

/// What a child reports.
#[derive(Clone, Copy)]
struct Run {
    reading: f64,
    fitting: f64,
    megabytes: f64,
    steps: f64,
    elbo: f64,
}

pub fn run(_: &Selection) {
    let columns = [
        "rows",
        "how",
        "reading",
        "fitting",
        "a row",
        "slower by",
        "required",
        "peak memory",
        "required",
        "steps",
        "ELBO",
    ];
    let mut table = Table::new("Scale", &columns);
    for files in FILE_COUNTS {
        let (rows, folder) = (files * FILE_ROWS, simulate(files));
        let mut held = None;
        for (how, threads) in [("table", 1), ("scan", 1), ("table", 2), ("scan", 2), ("ranks", 2)] {
            table.row(&rows.to_string(), |_| {
                let run = measure(folder.as_ref().map_err(Gap::clone)?.path(), how, threads)?;
                let slowdown =
                    held.filter(|_| how != "table").map(|held: Run| run.fitting / held.fitting);
                held = if how == "table" { Some(run) } else { held };
                let if_streamed =
                    |cell: String| if how == "table" { BLANK.to_owned() } else { cell };
                Ok(vec![
                    format!("{how}, {threads}"),
                    table::time(run.reading),
                    table::time(run.fitting),
                    format!("{} ns", table::digits(1e9 * run.fitting / rows as f64)),
                    slowdown.map_or(BLANK.to_owned(), table::ratio),
                    if_streamed(SLOWDOWN.judge(slowdown, "×")),
                    table::megabytes(run.megabytes),
                    if_streamed(MEGABYTES.judge(Some(run.megabytes), " MB")),
                    run.steps.to_string(),
                    format!("{:.3}", run.elbo),
                ])
            });
        }
    }
    table.print(&format!(
        "`{Wave}` on CSV files sorted by `x`, once each, on so many threads or ranks of one thread. \
         A scan's reading includes writing its scratch file. With ranks, the figures are rank 0's."
    ));
}

fn measure(folder: &Path, how: &str, threads: usize) -> Measured<Run> {
    let (program, count) = (env::current_exe()?, threads.to_string());
    let mut child = Command::new(&program);
    if how == "ranks" {
        if cfg!(not(feature = "mpi")) {
            return Err(Gap::Skipped("ranks need `--features mpi`".to_owned()));
        }
        child = crate::mpirun::mpirun(threads);
        child.arg(program);
    }
    let output = fitter::output(child.args([CHILD_FLAG, how, &count]).arg(folder))?;
    match output.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?[..] {
        [reading, fitting, megabytes, steps, elbo] => {
            Ok(Run { reading, fitting, megabytes, steps, elbo })
        }
        _ => Err(Gap::Failed(format!("the child printed {output:?}"))),
    }
}

/// The child's side of [`measure`].
pub fn fit_and_report(how: &str, threads: &str, folder: &Path) -> Measured<()> {
    let (scan, options) = (Data::scan(folder)?, Options::new().threads(threads.parse()?));
    #[cfg(feature = "mpi")]
    let (scan, options, rank) = match (how == "ranks").then(sadr::Cluster::join).transpose()? {
        Some(own) => {
            (scan.share(own.rank(), own.size())?, options.threads(1).cluster(&own), own.rank())
        }
        None => (scan, options, 0),
    };
    #[cfg(not(feature = "mpi"))]
    let rank = 0;

    let (began, read) = (Instant::now(), Mutex::new(Instant::now()));
    let note_time = || read.lock().map(|mut read| *read = Instant::now()).is_ok();
    let fit = if how == "table" {
        let data = scan.to_data()?;
        note_time();
        Wave.fit_with(&data, &options)?
    } else {
        let noting = |chunk| {
            note_time();
            Ok(chunk)
        };
        Wave.fit_with(&scan.map(noting), &options)?
    };
    if !fit.converged() {
        return Err(Gap::Failed("the fit did not converge".to_owned()));
    }
    let read = read.into_inner()?;
    let [reading, fitting] = [read - began, read.elapsed()].map(|time| time.as_secs_f64());
    if rank == 0 {
        println!(
            "{reading} {fitting} {} {} {}",
            memory::own_peak_megabytes()?,
            fit.trace().len(),
            fit.elbo()
        );
    }
    Ok(())
}

fn simulate(files: usize) -> Measured<tempfile::TempDir> {
    let parent = inputs::scratch("scale")?;
    fs::create_dir_all(&parent)?;
    let (folder, mut rng) = (tempfile::tempdir_in(parent)?, StdRng::seed_from_u64(1));
    for file in 0..files {
        let mut out = BufWriter::new(File::create(folder.path().join(format!("{file:02}.csv")))?);
        writeln!(out, "y,x,z")?;
        for row in file * FILE_ROWS..(file + 1) * FILE_ROWS {
            let (x, z) = (row as f64 / (files * FILE_ROWS) as f64, rng.random::<f64>());
            let noise = (x - 1.0).exp() * rng.sample::<f64, _>(StandardNormal);
            writeln!(out, "{:.5},{x:.8},{z:.5}", (6.0 * x).sin() + z * z + noise)?;
        }
        out.flush()?;
    }
    Ok(folder)
}
