//! Crossed groups, slopes, maps and series on one thread, beside lme4.

use std::process::Command;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use sadr::{Data, Fit, Model, Options, sadr_model};

use crate::fitter::{Fitter, LONGEST_WAIT};
use crate::gap::{Gap, Measured};
use crate::selection::Selection;
use crate::table::{self, BLANK, Table};
use crate::{inputs, timing};

sadr_model! {
    Ratings: y ~ Normal(mu = service + re(s) + re(d) + re(dept));
    FewRatings: y ~ Normal(mu = service + re(s) + re(d));
    Films: rating ~ Normal(mu = re(userId) + re(movieId));
    Contraception: y ~ Bernoulli(p = age + pow(age, 2) + urban + factor(livch) + re(district, slopes = urban));
    Ticks: TICKS ~ Poisson(mu = factor(YEAR) + cHEIGHT + re(LOCATION) + re(LOCATION:BROOD) + re(INDEX));
    Tracts: count ~ Poisson(mu = log_offset(pop0518) + bym(tract));
    Bikes: bikers ~ Poisson(mu = temp + workingday + ar1(t));
    Grid: y ~ Normal(mu = mrf(g));
    Series: y ~ Normal(mu = ar1(t));
    Curves: y ~ Normal(mu = s(x) + fs(x, g));
}

/// The median seconds of a model's fit.
type Timer = fn(&Data) -> Measured<f64>;
/// Makes data of a size.
type Simulator = fn(usize) -> Data;

/// Each file, and how many times faster than its peer the fit should be.
const BESIDE_PEERS: [(&str, Timer, f64); 5] = [
    ("insteval", seconds::<Ratings>, 2.0),
    ("movielens", seconds::<Films>, 2.0),
    ("insteval_sparse", seconds::<FewRatings>, 1.0),
    ("contraception", seconds::<Contraception>, 10.0),
    ("grouseticks", seconds::<Ticks>, 10.0),
];

pub fn run(_: &Selection) {
    let mut table = Table::new("Groups", &["data", "sadr", "lme4", "faster by", "target"]);
    for (name, timer, least) in BESIDE_PEERS {
        table.row(name, |table| {
            let (ours, theirs) = (timer(&read(name)?)?, peer_seconds(name));
            let times = [table::time(ours), table.cell((name, "lme4"), &theirs, table::time)];
            Ok([times, table::speed_up(ours, theirs.ok(), least)].concat())
        });
    }
    let alone = |seconds: f64| vec![table::time(seconds), BLANK.into()];
    table.row("nyc_tracts", |_| {
        let edges = read("nyc_tracts_edges")?;
        let pairs = edges.labels("from")?.into_iter().zip(edges.labels("to")?);
        seconds::<Tracts>(&read("nyc_tracts")?.with_neighbours("tract", pairs)).map(alone)
    });
    table.row("bikeshare", |_| seconds::<Bikes>(&read("bikeshare")?).map(alone));
    table.print("The whole fit on one thread, with default options.");

    let mut table = Table::new("Sparse growth", &["term", "size", "a tenth", "all", "slower by"]);
    let terms: [(&str, usize, Simulator, Timer); 3] = [
        ("`mrf` on a grid", 100_000, grid, seconds::<Grid>),
        ("`ar1`", 1_000_000, series, seconds::<Series>),
        ("`fs`, with 20 rows a level", 2_000, curves, seconds::<Curves>),
    ];
    for (name, size, simulate, timer) in terms {
        table.row(name, |_| {
            let (short, long) = (timer(&simulate(size / 10))?, timer(&simulate(size))?);
            Ok(vec![
                size.to_string(),
                table::time(short),
                table::time(long),
                table::ratio(long / short),
            ])
        });
    }
    table.print(
        "Simulated Normal responses, on one thread. The size is in regions, steps or levels.",
    );
}

fn seconds<M: Model>(data: &Data) -> Measured<f64> {
    timing::median(|| match timing::timed(|| Fit::<M>::new(data, &Options::new().threads(1))) {
        (Ok(fit), seconds) if fit.converged() => Ok(seconds),
        (Ok(_), _) => Err(Gap::Failed("the fit did not converge".into())),
        (Err(error), _) => Err(error.into()),
    })
}

fn peer_seconds(name: &str) -> Measured<f64> {
    let mut command = Command::new("Rscript");
    command
        .arg(inputs::source("peers/lme4.R"))
        .arg(name)
        .arg(inputs::shared(&format!("{name}.csv"))?);
    let mut fitter = Fitter::start(&mut command, "install R and its package lme4")?;
    timing::median(|| fitter.fit(LONGEST_WAIT))
}

/// A slope needs numbers, so contraception's `urban` becomes 0 or 1.
fn read(name: &str) -> Measured<Data> {
    let data = Data::from_csv(inputs::shared(&format!("{name}.csv"))?)?;
    let Ok(urban) = data.labels("urban") else { return Ok(data) };
    Ok(data.with("urban", urban.iter().map(|own| own.as_deref() == Some("Y"))))
}

fn normals() -> impl FnMut() -> f64 {
    let mut rng = StdRng::seed_from_u64(0);
    move || rng.sample(StandardNormal)
}

fn grid(regions: usize) -> Data {
    let (side, mut normal) = (regions.isqrt(), normals());
    let field = |at: usize| ((at / side) as f64 / 20.0).sin() * ((at % side) as f64 / 13.0).cos();
    let across = (0..regions).filter(|at| at % side > 0).map(|at| (at, at - 1));
    let data = Data::new().with("y", (0..regions).map(|at| field(at) + 0.5 * normal()));
    data.with("g", 0..regions)
        .with_neighbours("g", across.chain((side..regions).map(|at| (at, at - side))))
}

fn series(steps: usize) -> Data {
    let (mut level, mut normal) = (0.0, normals());
    let y = (0..steps).map(|_| {
        level = 0.9 * level + 0.4 * normal();
        level + 0.7 * normal()
    });
    Data::new().with("y", y).with("t", 0..steps)
}

fn curves(levels: usize) -> Data {
    const EACH: usize = 20;
    let (rows, mut normal) = (0..levels * EACH, normals());
    let effects = Vec::from_iter((0..levels).map(|_| [(); 3].map(|()| normal())));
    let x = Vec::from_iter(
        rows.clone().map(|row| ((row % EACH) as f64 + 0.3 * normal()) / EACH as f64),
    );
    let y = rows.clone().map(|row| {
        let ([height, slope, bend], x) = (effects[row / EACH], x[row]);
        (4.0 * x).sin() + height + slope * x + 0.5 * bend * (6.0 * x).cos() + 0.3 * normal()
    });
    Data::new().with("y", y).with("x", &x).with("g", rows.map(|row| row / EACH))
}
