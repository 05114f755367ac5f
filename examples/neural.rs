//! Cross-validates models with and without `nn` on two tables with strong interactions.
//!
//! `cargo run --release --example neural -- FOLDER`
//!
//! `docs/networks.md` has the results, and says where the data come from. `benches/boosting.py` scores
//! LightGBM on the same folds.

use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use sadr::{Data, Fit, Model, Options, Result, sadr_model};

const FOLDS: usize = 5;
const SHUFFLES: usize = 5;

sadr_model! {
    Concrete: compressive_strength ~ Normal(
        mu = s(cement) + s(blast_furnace_slag) + s(fly_ash) + s(water) + s(superplasticizer)
            + s(coarse_aggregate) + s(fine_aggregate) + s(ln(age)),
        sigma = s(cement) + s(blast_furnace_slag) + s(fly_ash) + s(water) + s(superplasticizer)
            + s(coarse_aggregate) + s(fine_aggregate) + s(ln(age)),
    );
    NeuralConcrete: compressive_strength ~ Normal(
        mu = s(cement) + s(blast_furnace_slag) + s(fly_ash) + s(water) + s(superplasticizer)
            + s(coarse_aggregate) + s(fine_aggregate) + s(ln(age))
            + nn(cement, blast_furnace_slag, fly_ash, water, superplasticizer, coarse_aggregate, fine_aggregate, ln(age)),
        sigma = s(cement) + s(blast_furnace_slag) + s(fly_ash) + s(water) + s(superplasticizer)
            + s(coarse_aggregate) + s(fine_aggregate) + s(ln(age)),
    );
    Diamonds: price ~ Bct(
        mu = s(ln(carat)) + factor(cut) + factor(color) + factor(clarity) + s(depth) + s(table),
        sigma = s(ln(carat)) + factor(cut) + factor(color) + factor(clarity),
    );
    NeuralDiamonds: price ~ Bct(
        mu = s(ln(carat)) + factor(cut) + factor(color) + factor(clarity) + s(depth) + s(table)
            + nn(ln(carat), cut, color, clarity, depth, table, x, y, z),
        sigma = s(ln(carat)) + factor(cut) + factor(color) + factor(clarity)
            + nn(ln(carat), cut, color, clarity, depth, table, x, y, z),
    );
}

fn main() -> ExitCode {
    let Some(folder) = std::env::args_os().nth(1) else {
        eprintln!("usage: cargo run --release --example neural -- FOLDER\n");
        eprintln!("FOLDER has concrete.csv and diamonds.csv.");
        return ExitCode::from(2);
    };
    if let Err(error) = run(Path::new(&folder)) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn run(folder: &Path) -> Result<()> {
    println!(
        "| model | shuffle | pinball loss | within 80 % | seconds for a fit |\n|---|--:|--:|--:|--:|"
    );
    let concrete = Data::from_csv(folder.join("concrete.csv"))?;
    // Its neighbouring rows are often one mix at several ages, so the deal matters.
    for shuffle in 0..=SHUFFLES {
        validate::<Concrete>("concrete, additive", &concrete, "compressive_strength", shuffle)?;
        validate::<NeuralConcrete>("concrete, `nn`", &concrete, "compressive_strength", shuffle)?;
    }
    let diamonds = Data::from_csv(folder.join("diamonds.csv"))?;
    validate::<Diamonds>("diamonds, additive", &diamonds, "price", 0)?;
    validate::<NeuralDiamonds>("diamonds, `nn`", &diamonds, "price", 0)
}

/// Each row's fold. The rows go round the folds, in the file's order if `shuffle` is 0.
fn deal(rows: usize, shuffle: usize) -> Vec<usize> {
    // A checksum gives an order that Python can repeat.
    let mut order = Vec::from_iter(0..rows);
    if shuffle > 0 {
        let checksum = |text: String| crc32fast::hash(text.as_bytes());
        order.sort_by_key(|row| checksum(checksum(format!("{shuffle} {row}")).to_string()));
    }
    let mut folds = vec![0; rows];
    order.into_iter().enumerate().for_each(|(turn, row)| folds[row] = turn % FOLDS);
    folds
}

/// The loss is the mean over the rows and the nine deciles.
fn validate<M: Model>(name: &str, data: &Data, response: &str, shuffle: usize) -> Result<()> {
    let (folds, mut loss, mut within, mut seconds) = (deal(data.rows(), shuffle), 0.0, 0.0, 0.0);
    for fold in 0..FOLDS {
        let (held_out, fitted): (Vec<_>, Vec<_>) =
            (0..data.rows()).partition(|&row| folds[row] == fold);
        let (held_out, fitted, began) =
            (data.select_rows(&held_out)?, data.select_rows(&fitted)?, Instant::now());
        let fit = Fit::<M>::new(&fitted, &Options::new())?;
        seconds += began.elapsed().as_secs_f64() / FOLDS as f64;
        let (predictive, y) = (fit.predict(&held_out)?, held_out.numbers(response)?);
        for decile in 1..=9 {
            let level = f64::from(decile) / 10.0;
            for (quantile, y) in predictive.quantile(level)?.into_iter().zip(&y) {
                let is_below = f64::from(*y < quantile);
                loss += (level - is_below) * (y - quantile) / 9.0;
                within += is_below * (f64::from(decile == 9) - f64::from(decile == 1));
            }
        }
    }
    let rows = data.rows() as f64;
    let (loss, within) = (loss / rows, 100.0 * within / rows);
    println!("| {name} | {shuffle} | {loss:.3} | {within:.1} % | {seconds:.1} |");
    Ok(())
}
