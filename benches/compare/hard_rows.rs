//! What the dearest row costs, beside a usual one.

use std::hint::black_box;
use std::time::Instant;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use sadr::{Data, Fit, Model, Options, sadr_model};

use crate::gap::Measured;
use crate::selection::Selection;
use crate::table::{self, Required, Table};

const MOST_SLOWDOWN: Required = Required::AtMost(100.0);
/// A row is timed in a table of this many copies, which one thread takes.
const COPIES: usize = 16;

/// The fitted x run from 0 to 1, and the groups from 0 to 19.
const USUAL: (f64, u32) = (0.5, 3);
const PLACES: [f64; 7] = [0.5, 1.0, 1.3, 2.0, 5.0, -1.0, 30.0];
const GROUPS: [u32; 2] = [3, 999];
/// Factors on a usual response.
const RESPONSES: [f64; 4] = [1.0, 1e-3, 30.0, 1e6];
const PROBABILITIES: [f64; 4] = [0.5, 0.001, 0.97, 1.0 - 1e-9];

const CALLS: [&str; 6] =
    ["`survival`", "`ln_density`", "`quantile`", "`sd`", "`centile`", "`crps`"];

pub fn run(_: &Selection) {
    let mut table =
        Table::new("The dearest row", &[&["family"], &CALLS[..], &["required"]].concat());
    let amounts = simulate();
    let counts =
        amounts.clone().with("y", amounts.numbers("y").into_iter().flatten().map(f64::round));
    macro_rules! measure {
        ($($name:literal, $data:ident: ($($model:tt)*);)*) => {$(
            table.row($name, |_| slowdowns(sadr_model!($($model)*), &$data));
        )*};
    }
    measure! {
        "Poisson", counts: (y ~ Poisson(mu = s(x) + re(g)));
        "Normal", amounts: (y ~ Normal(mu = s(x) + re(g), sigma = s(x) + re(g)));
        "Normal, truncated", amounts: (y ~ Normal(mu = s(x) + re(g), sigma = s(x)), truncated_below = 0);
        "Gamma", amounts: (y ~ Gamma(mu = s(x) + re(g), sigma2 = s(x) + re(g)));
        "NegBinomial", counts: (y ~ NegBinomial(mu = s(x) + re(g), delta = s(x)));
        "StudentT", amounts: (y ~ StudentT(mu = s(x) + re(g), sigma = s(x) + re(g)));
        "Bct", amounts: (y ~ Bct(mu = s(x) + re(g), sigma = s(x), nu = s(x), tau = s(x)));
    }
    table.print(
        "How many times a usual row's time the dearest one takes, whether it is answered or refused. The rows \
         reach 30 ranges beyond the data, an unseen group, a million times the usual response, and a tail of 10⁻⁹.",
    );
}

/// Groups differ in both their level and their spread.
fn simulate() -> Data {
    let rng = &mut StdRng::seed_from_u64(0);
    let mut normal = || rng.sample::<f64, _>(StandardNormal);
    let effects = Vec::from_iter((0..20).map(|_| [0.5 * normal(), 0.4 * normal()]));
    let x = Vec::from_iter((0..2000).map(|row| f64::from(row) / 1999.0));
    let response = |(row, x): (usize, &f64)| {
        let [level, spread] = effects[row % 20];
        (4.0 + (6.0 * x).sin() + level + 0.2 * (spread + 0.5 * (5.0 * x).cos()).exp() * normal())
            .exp()
    };
    let y = Vec::from_iter(x.iter().enumerate().map(response));
    Data::new().with("y", y).with("x", x).with("g", (0..2000).map(|row| row % 20))
}

fn slowdowns<M: Model>(_: M, data: &Data) -> Measured<Vec<String>> {
    let fit = Fit::<M>::new(data, &Options::new().progress_bar(false))?;
    let rows = |(x, g): (f64, u32), y: f64| {
        Data::new().with("x", [x; COPIES]).with("g", [g; COPIES]).with("y", [y; COPIES])
    };
    let typical = fit.predict(&rows(USUAL, 1.0))?.quantile(0.7)?[0];
    let times = |place: (f64, u32), factor: f64, p: f64| {
        let y = (factor * typical).ceil();
        let (rows, ys) = (rows(place, y), [y; COPIES]);
        let predictive = || fit.predict(&rows);
        let calls: [&dyn Fn() -> bool; CALLS.len()] = [
            &|| predictive().and_then(|own| own.survival(&ys)).is_ok(),
            &|| predictive().and_then(|own| own.ln_density(&ys)).is_ok(),
            &|| predictive().and_then(|own| own.quantile(p)).is_ok(),
            &|| predictive().and_then(|own| own.sd()).is_ok(),
            &|| fit.centile(&rows, p).is_ok(),
            &|| fit.crps(&rows).is_ok(),
        ];
        calls.map(least_seconds)
    };
    let (usual, mut worst) = (times(USUAL, 1.0, 0.9), [0.0_f64; CALLS.len()]);
    for place in PLACES.into_iter().flat_map(|x| GROUPS.map(|g| (x, g))) {
        for (factor, p) in RESPONSES.into_iter().zip(PROBABILITIES) {
            let own = times(place, factor, p);
            (0..CALLS.len()).for_each(|at| worst[at] = worst[at].max(own[at] / usual[at]));
        }
    }
    let verdict = MOST_SLOWDOWN.judge(worst.into_iter().reduce(f64::max), "×");
    Ok([&worst.map(table::ratio)[..], &[verdict]].concat())
}

/// The least of a few, since there are too many rows to take a median of each.
fn least_seconds(call: &dyn Fn() -> bool) -> f64 {
    let seconds = |_| {
        let began = Instant::now();
        black_box(call());
        began.elapsed().as_secs_f64()
    };
    (0..3).map(seconds).fold(f64::INFINITY, f64::min)
}
