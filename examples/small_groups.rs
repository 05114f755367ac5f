//! Compares the default fit with the sampler on small groups, in families of every kind.
//!
//! `cargo run --release --example small_groups -- [SEED]`

mod errors;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rayon::prelude::*;
use sadr::{Data, Density, Estimate, Fit, Method, Model, Options, Verdict, family, sadr_model};

use self::errors::{print_flags, worst_end, worst_moments};

/// Each is the number of groups and the rows in each. Quadrature serves all but the first.
const SIZES: [(usize, usize); 3] = [(30, 4), (100, 2), (150, 4)];
/// For a mean in exact sds, for an sd as a share, and for an interval's end as a share of its width.
const LIMITS: [f64; 3] = [0.25, 0.12, 0.12];

#[derive(Clone, Copy)]
struct Problem {
    groups: usize,
    rows: usize,
    seed: u64,
}

/// How a default fit compares with converged chains.
struct Trial {
    name: &'static str,
    problem: Problem,
    /// The worst of each kind that has one of the [`LIMITS`], with and without the correction.
    errors: [f64; 3],
    plain_errors: [f64; 3],
    has_warned: bool,
    /// Whether `check` finds fault with the fit without its correction.
    is_flagged: bool,
}

/// The first predictor has a slope of half the groups' sd, and the others are constant.
fn simulate<F: Density<P>, const P: usize>(middle: [f64; P], sd: f64, problem: Problem) -> Data {
    let mut rng = StdRng::seed_from_u64(problem.seed);
    let mut normals =
        |count| Vec::from_iter((0..count).map(|_| rng.sample::<f64, _>(StandardNormal)));
    let (effects, x) = (normals(problem.groups), normals(problem.groups * problem.rows));
    let groups = (0..x.len()).map(|row| row / problem.rows);
    let draw = |(x, group): (&f64, usize)| {
        let mut eta = middle;
        eta[0] += sd * (0.5 * x + effects[group]);
        F::sample(eta, &mut rng)
    };
    Data::new().with("y", x.iter().zip(groups.clone()).map(draw)).with("x", &x).with("g", groups)
}

/// Means and sds are those of the coefficients and τ, and the `bands` those of every row's first predictor.
fn errors<M: Model>([own, exact]: [&Fit<M>; 2], bands: [&[Estimate]; 2]) -> [f64; 3] {
    let [mean, sd] = worst_moments(own, exact);
    [mean, sd, worst_end(bands[0], bands[1])]
}

fn compare<M: Model>(
    name: &'static str,
    problem: Problem,
    data: &Data,
    first: impl Fn(&Fit<M>) -> sadr::Result<Vec<Estimate>>,
) -> Option<Trial> {
    let fit = |options: Options| Fit::<M>::new(data, &options.threads(1)).ok();
    let exact =
        fit(Options::new().method(Method::Nuts).chain_length(4000)).filter(Fit::converged)?;
    let (own, plain) = (fit(Options::new())?, fit(Options::new().corrections(false))?);
    let bands = first(&exact).ok()?;
    let of =
        |fit| first(fit).map_or([f64::INFINITY; 3], |own| errors([fit, &exact], [&own, &bands]));
    let has_warned = !own.warnings().is_empty();
    let is_flagged = plain.check(data).ok()?.verdict() != Verdict::Good;
    Some(Trial {
        name,
        problem,
        errors: of(&own),
        plain_errors: of(&plain),
        has_warned,
        is_flagged,
    })
}

/// For each family: its first parameter, the predictors' middles, and the sd between groups.
macro_rules! families {
    ($($family:ident($first:ident), $middle:expr, $sd:expr;)*) => {[$(
        |problem| {
            sadr_model! { Grouped: y ~ $family($first = x + re(g)); }
            let data = simulate::<family::$family, _>($middle, $sd, problem);
            compare::<Grouped>(stringify!($family), problem, &data, |fit| Ok(fit.predictors(&data)?.$first))
        }
    ),*]};
}

const FAMILIES: [fn(Problem) -> Option<Trial>; 14] = families! {
    Normal(mu), [0.0, 0.0], 1.0;
    StudentT(mu), [0.0, 0.0, 1.1], 1.5;
    Logistic(mu), [0.0, 0.0], 1.5;
    SkewNormal(mu), [0.0, 0.0, 0.4], 1.0;
    Gumbel(mu), [0.0, 0.0], 1.5;
    GammaCv(mu), [1.0, -0.3], 0.8;
    InverseGaussian(mu), [0.0, -0.7], 0.5;
    Weibull(scale), [1.0, 0.3], 0.8;
    Bccg(mu), [3.0, -1.6, -0.5], 0.2;
    Beta(mu), [-0.5, 1.8], 0.8;
    Bernoulli(p), [-0.5], 2.0;
    Poisson(mu), [-0.5], 1.2;
    NegBinomial(mu), [1.0, 0.5], 1.0;
    ZeroInflatedPoisson(mu), [1.0, -1.0], 0.8;
};

fn main() -> Result<(), std::num::ParseIntError> {
    let seed = std::env::args().nth(1).map_or(Ok(0), |own| own.parse())?;
    let problems =
        SIZES.map(|(groups, rows)| FAMILIES.map(|trial| (trial, Problem { groups, rows, seed })));
    let trials = problems.as_flattened().par_iter().with_max_len(1);
    let trials: Vec<_> = trials.filter_map(|&(trial, problem)| trial(problem)).collect();

    let is_within = |errors: &[f64; 3]| errors.iter().zip(LIMITS).all(|(&own, limit)| own <= limit);
    println!("| groups × rows | compared | within, uncorrected | within | worst mean | sd | end |");
    println!("|---|--:|--:|--:|--:|--:|--:|");
    for (groups, rows) in SIZES {
        let own = || trials.iter().filter(|own| own.problem.groups == groups);
        let [mean, sd, end] =
            [0, 1, 2].map(|at| own().map(|own| own.errors[at]).fold(0.0, f64::max));
        println!(
            "| {groups} × {rows} | {} | {} | {} | {mean:.2} | {sd:.2} | {end:.2} |",
            own().count(),
            own().filter(|own| is_within(&own.plain_errors)).count(),
            own().filter(|own| is_within(&own.errors)).count(),
        );
    }
    for Trial { name, problem, errors, has_warned, .. } in
        trials.iter().filter(|own| !is_within(&own.errors))
    {
        let warning = if *has_warned { "warned" } else { "did not warn" };
        println!(
            "{name} on {} × {} is off by {errors:.2?}, and {warning}.",
            problem.groups, problem.rows
        );
    }
    print_flags(trials.iter().map(|own| (!is_within(&own.plain_errors), own.is_flagged)));
    Ok(())
}
