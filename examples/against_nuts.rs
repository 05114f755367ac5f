//! Measures `Natural` against `Nuts` on six models of groups, regions and time.
//!
//! `docs/accuracy.md` has the results, and says where the data come from.

use std::path::Path;
use std::process::ExitCode;

use sadr::{Data, Estimate, Fit, Method, Model, Options, Result, sadr_model};

sadr_model! {
    Sleep: Reaction ~ Normal(mu = Days + re(Subject, slopes = Days));
    Use: y ~ Bernoulli(p = age + pow(age, 2) + urban + factor(livch) + re(district, slopes = urban));
    Height: height ~ Normal(mu = s(age, k = 8) + fs(age, Subject));
    Cancer: cases ~ Poisson(mu = aff + log_offset(expected) + bym(region));
    Carbon: co2 ~ Normal(mu = s(t) + cc(month, period = (1, 13)) + ar1(step));
    Catch: density ~ Tweedie(mu = factor(year) + depth_scaled + depth_scaled2 + spde(X, Y));
}

const CASES: [&str; 6] = ["sleepstudy", "contraception", "oxboys", "scotland", "co2", "pcod"];

/// Each parameter's name, with its predictor at every row.
type Predictors = Vec<(&'static str, Vec<Estimate>)>;

macro_rules! predictors {
    ($($name:ident),*) => {
        |fit, data| fit.predictors(data).map(|all| vec![$((stringify!($name), all.$name)),*])
    };
}

fn main() -> ExitCode {
    let arguments = Vec::from_iter(std::env::args_os().skip(1));
    let case = CASES.into_iter().find(|case| arguments.first().is_some_and(|first| first == case));
    let draws = arguments.get(1).and_then(|draws| draws.to_str()?.parse().ok());
    let (Some(case), Some(draws), [_, _, folder]) = (case, draws, &arguments[..]) else {
        eprintln!("usage: cargo run --release --example against_nuts -- CASE DRAWS FOLDER\n");
        eprintln!("CASE is one of {}. Each of two chains keeps DRAWS.", CASES.join(", "));
        return ExitCode::from(2);
    };
    let sampler = Options::new().method(Method::Nuts).chains(2).chain_length(draws);
    if let Err(error) = run(case, Path::new(folder), &sampler) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn run(case: &str, folder: &Path, sampler: &Options) -> Result<()> {
    let data = Data::from_csv(folder.join(format!("{case}.csv")))?;
    match case {
        "sleepstudy" => compare(Sleep, &data, sampler, predictors!(mu, sigma)),
        "contraception" => {
            let labels = data.labels("urban")?;
            let urban = labels.iter().map(|own| f64::from(own.as_deref() == Some("Y")));
            compare(Use, &data.with("urban", urban), sampler, predictors!(p))
        }
        "oxboys" => compare(Height, &data, sampler, predictors!(mu, sigma)),
        "scotland" => {
            let edges = Data::from_csv(folder.join("scotland_edges.csv"))?;
            let pairs = edges.labels("from")?.into_iter().zip(edges.labels("to")?);
            compare(Cancer, &data.with_neighbours("region", pairs), sampler, predictors!(mu))
        }
        "co2" => {
            let steps = 0..data.rows();
            compare(Carbon, &data.with("step", steps), sampler, predictors!(mu, sigma))
        }
        _ => compare(Catch, &data, sampler, predictors!(mu, phi, p)),
    }
}

fn compare<M: Model>(
    _: M,
    data: &Data,
    sampler: &Options,
    predictors: fn(&Fit<M>, &Data) -> Result<Predictors>,
) -> Result<()> {
    let (fit, exact) = (Fit::<M>::new(data, &Options::new())?, Fit::<M>::new(data, sampler)?);
    println!("{}\n\n{}\n", fit.summary(), exact.summary());

    println!("Errors in the sampler's sds\n{:28}{:>8}{:>8}", "predictor", "mean", "sd");
    for ((name, own), (_, exact)) in predictors(&fit, data)?.iter().zip(predictors(&exact, data)?) {
        let error = |of: fn(&Estimate) -> f64| {
            let gaps = own.iter().zip(&exact).map(|(own, exact)| (of(own) - of(exact)) / exact.sd);
            (gaps.map(|gap| gap * gap).sum::<f64>() / own.len() as f64).sqrt()
        };
        println!("{name:28}{:8.3}{:8.3}", error(|own| own.mean), error(|own| own.sd));
    }
    println!("component");
    for (own, exact) in fit.components().iter().zip(exact.components()) {
        let (name, own, exact) = (&own.name, own.estimate, exact.estimate);
        let (mean, sd) = ((own.mean - exact.mean) / exact.sd, own.sd / exact.sd - 1.0);
        println!("{name:28}{mean:8.3}{sd:8.3}");
    }
    Ok(())
}
