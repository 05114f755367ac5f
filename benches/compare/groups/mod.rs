//! Crossed groups, slopes, maps and series on one thread, beside lme4 and glmmTMB.

mod simulate;

use std::env;
use std::process::Command;

use sadr::{Data, Fit, Model, Options, sadr_model};

use crate::fitter::{self, Fitter, LONGEST_WAIT};
use crate::gap::{Gap, Measured};
use crate::selection::Selection;
use crate::table::{self, BLANK, Table};
use crate::{inputs, memory, timing};

pub const CHILD_FLAG: &str = "--groups-of";

sadr_model! {
    Ratings: y ~ Normal(mu = service + re(s) + re(d) + re(dept));
    FewRatings: y ~ Normal(mu = service + re(s) + re(d));
    Films: rating ~ Normal(mu = re(userId) + re(movieId));
    Contraception: y ~ Bernoulli(p = age + pow(age, 2) + urban + factor(livch) + re(district, slopes = urban));
    Toenail: y ~ Bernoulli(p = trt + visit + re(id));
    Ticks: TICKS ~ Poisson(mu = factor(YEAR) + cHEIGHT + re(LOCATION) + re(LOCATION:BROOD) + re(INDEX));
    Tracts: count ~ Poisson(mu = log_offset(pop0518) + bym(tract));
    Bikes: bikers ~ Poisson(mu = temp + workingday + ar1(t));
    Grid: y ~ Normal(mu = mrf(g));
    Series: y ~ Normal(mu = ar1(t));
    Curves: y ~ Normal(mu = s(x) + fs(x, g));
    Pairs: y ~ Bernoulli(p = x + re(g));
    Crossed: y ~ Normal(mu = x + re(a) + re(b));
}

/// The seconds of one fit of a model.
type Timer = fn(&Data) -> Measured<f64>;
/// Makes data of a size.
type Simulator = fn(usize) -> Data;

/// Each file, and how many times faster than its peer the fit should be, if it has a peer.
const FILES: [(&str, Timer, Option<f64>); 8] = [
    ("insteval", seconds::<Ratings>, Some(2.0)),
    ("movielens", seconds::<Films>, Some(2.0)),
    ("insteval_sparse", seconds::<FewRatings>, Some(1.0)),
    ("contraception", seconds::<Contraception>, Some(10.0)),
    ("toenail", seconds::<Toenail>, Some(1.0)),
    ("grouseticks", seconds::<Ticks>, Some(10.0)),
    ("bikeshare", seconds::<Bikes>, Some(10.0)),
    ("nyc_tracts", seconds::<Tracts>, None),
];

const SIMULATED: [(&str, Timer, usize, Simulator); 5] = [
    ("`mrf` on a grid", seconds::<Grid>, 100_000, simulate::grid),
    ("`ar1`", seconds::<Series>, 1_000_000, simulate::series),
    ("`fs`, with 20 rows a level", seconds::<Curves>, 2_000, simulate::curves),
    ("binary pairs", seconds::<Pairs>, 1_000_000, simulate::pairs),
    ("crossed groups of 50 and 500 rows", seconds::<Crossed>, 10_000_000, simulate::crossed),
];

pub fn run(_: &Selection) {
    let mut table =
        Table::new("Groups", &["data", "peak memory", "sadr", "peer", "faster by", "target"]);
    for (name, timer, least) in FILES {
        table.row(name, |table| {
            let data = read(name)?;
            let (ours, [_, megabytes]) = (timing::median(|| timer(&data))?, in_child(name)?);
            let mut cells = vec![table::megabytes(megabytes), table::time(ours)];
            let Some(least) = least else { return Ok([cells, vec![BLANK.into(); 3]].concat()) };
            let theirs = peer_seconds(name);
            cells.push(table.cell((name, "peer"), &theirs, table::time));
            cells.extend(table::speed_up(ours, theirs.ok(), least));
            Ok(cells)
        });
    }
    table.print("The whole fit on one thread, with default options. The peer is lme4, with nAGQ = 25 for toenail, and glmmTMB for bikeshare.");

    let mut table = Table::new(
        "Sparse growth",
        &["term", "size", "a tenth", "all", "slower by", "peak memory"],
    );
    for (name, timer, size, simulate) in SIMULATED {
        table.row(name, |_| {
            let data = simulate(size / 10);
            let (short, [long, megabytes]) = (timing::median(|| timer(&data))?, in_child(name)?);
            let (ratio, megabytes) = (table::ratio(long / short), table::megabytes(megabytes));
            Ok(vec![size.to_string(), table::time(short), table::time(long), ratio, megabytes])
        });
    }
    table.print(
        "Simulated responses, on one thread. The size is in regions, steps, levels or rows.",
    );
}

/// The seconds of one fit, and the peak megabytes of a process that does nothing else.
fn in_child(name: &str) -> Measured<[f64; 2]> {
    let report = fitter::output(Command::new(env::current_exe()?).args([CHILD_FLAG, name]))?;
    let (seconds, megabytes) = report.trim().split_once(' ').unwrap_or_default();
    Ok([seconds.parse()?, megabytes.parse()?])
}

/// The child's side of [`in_child`].
pub fn fit_and_report(name: &str) -> Measured<()> {
    let seconds = match (
        FILES.iter().find(|own| own.0 == name),
        SIMULATED.iter().find(|own| own.0 == name),
    ) {
        (Some((_, timer, _)), _) => timer(&read(name)?)?,
        (_, Some((_, timer, size, simulate))) => timer(&simulate(*size))?,
        _ => return Err(Gap::Failed(format!("no case {name}"))),
    };
    println!("{seconds} {}", memory::own_peak_megabytes()?);
    Ok(())
}

fn seconds<M: Model>(data: &Data) -> Measured<f64> {
    match timing::timed(|| Fit::<M>::new(data, &Options::new().threads(1))) {
        (Ok(fit), seconds) if fit.converged() => Ok(seconds),
        (Ok(_), _) => Err(Gap::Failed("the fit did not converge".into())),
        (Err(error), _) => Err(error.into()),
    }
}

fn peer_seconds(name: &str) -> Measured<f64> {
    let mut command = Command::new("Rscript");
    command
        .arg(inputs::source("peers/groups.R"))
        .arg(name)
        .arg(inputs::shared(&format!("{name}.csv"))?);
    let mut fitter = Fitter::start(&mut command, "install R and its packages lme4 and glmmTMB")?;
    timing::median(|| fitter.fit(LONGEST_WAIT))
}

/// A map gets its neighbours. A slope needs numbers, so contraception's `urban` becomes 0 or 1.
fn read(name: &str) -> Measured<Data> {
    let data = Data::from_csv(inputs::shared(&format!("{name}.csv"))?)?;
    if name == "nyc_tracts" {
        let edges = read("nyc_tracts_edges")?;
        return Ok(data
            .with_neighbours("tract", edges.labels("from")?.into_iter().zip(edges.labels("to")?)));
    }
    let Ok(urban) = data.labels("urban") else { return Ok(data) };
    Ok(data.with("urban", urban.iter().map(|own| own.as_deref() == Some("Y"))))
}
