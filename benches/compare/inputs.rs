//! The cases that have no reference posterior, and the files that every fitter reads.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::read::GzDecoder;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use sadr::{Data, Estimate, Fit, Smoothing, sadr_model};

use crate::cases::{self, AnyFit, CRASHES, Case, GAMMA, LOGISTIC, MCYCLE, PATENT, RENT};
use crate::gap::{Gap, Measured};

sadr_model! {
    pub Flights: air_time ~ Gamma(
        mu = s(distance) + cc(doy, k = 20, period = (1, 366)) + cc(minute, period = (0, 1440))
            + re(carrier),
        sigma2 = s(distance) + cc(doy, k = 20, period = (1, 366))
    );
    pub Levels: y ~ Normal(mu = s(x) + re(g), sigma = s(x));
}

cases! {
    FLIGHTS = Flights(mu, sigma2), "flights", Some("flights.csv.gz");
    LEVELS = Levels(mu, sigma), "levels", None;
}

pub fn case_named(name: &str) -> Option<Case> {
    [LOGISTIC, GAMMA, MCYCLE, PATENT, RENT, CRASHES, FLIGHTS, LEVELS]
        .into_iter()
        .find(|case| case.name == name)
}

/// A file under `benches/`.
pub fn source(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches").join(file)
}

/// A place under the target directory.
pub fn scratch(name: &str) -> Measured<PathBuf> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("compare");
    fs::create_dir_all(&folder)?;
    Ok(folder.join(name))
}

pub fn shared(file: &str) -> Measured<PathBuf> {
    cases::shared_path(file).ok_or_else(|| absent(file))
}

fn absent(file: &str) -> Gap {
    Gap::Skipped(format!(
        "no `$SADR_SHARED/data/{file}`; benches/README.md says where the data come from"
    ))
}

/// A case's rows, as a file with no missing value.
pub fn csv(case: &Case) -> Measured<PathBuf> {
    let path = case.data_path().ok_or_else(|| absent(case.shared_file.unwrap_or_default()))?;
    if case.name != FLIGHTS.name {
        return Ok(path);
    }
    excerpt(&path, "flights.csv", |_, row| !row.split(',').any(str::is_empty))
}

pub fn data(case: &Case) -> Measured<Data> {
    Ok(cases::read(&csv(case)?))
}

/// Writes the header of a gzipped file, and the rows to keep by their index and text.
pub fn excerpt(path: &Path, name: &str, keep: impl Fn(usize, &str) -> bool) -> Measured<PathBuf> {
    let copy = scratch(name)?;
    let mut out = BufWriter::new(File::create(&copy)?);
    for (index, line) in BufReader::new(GzDecoder::new(File::open(path)?)).lines().enumerate() {
        let line = line?;
        if index == 0 || keep(index - 1, &line) {
            writeln!(out, "{line}")?;
        }
    }
    out.flush()?;
    Ok(copy)
}

/// Writes rows for [`LEVELS`], each in a group drawn at random.
pub fn simulate_levels(rows: usize, levels: usize) -> Measured<PathBuf> {
    let normal = |rng: &mut StdRng| rng.sample::<f64, _>(StandardNormal);
    let mut rng = StdRng::seed_from_u64(0);
    let effects: Vec<f64> = (0..levels).map(|_| 0.5 * normal(&mut rng)).collect();
    let path = scratch("levels.csv")?;
    let mut out = BufWriter::new(File::create(&path)?);
    writeln!(out, "y,x,g")?;
    for _ in 0..rows {
        let (x, group) = (rng.random::<f64>(), rng.random_range(0..levels));
        let sigma = (0.5 * (4.0 * x).cos()).exp();
        let y = (6.0 * x).sin() + effects[group] + sigma * normal(&mut rng);
        writeln!(out, "{y},{x},{group}")?;
    }
    out.flush()?;
    Ok(path)
}
