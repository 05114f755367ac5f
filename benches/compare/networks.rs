//! The amortizers: what the pilot and the network each add, and what a step costs.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use sadr::__private::{Declaration, Linear, Networks, ReLU, Shape};
use sadr::{Data, Fit, Method, Model, Options, Progress, sadr_model};

use crate::cases::{CRASHES, GAMMA, LOGISTIC, MCYCLE, PATENT, RENT};
use crate::gap::{Gap, Measured};
use crate::selection::Selection;
use crate::table::{self, ERRORS, Table};
use crate::{inputs, timing};

const METHODS: [Method; 2] = [Method::Amortized, Method::AmortizedBlock];
const ROWS: usize = 4000;
/// The steps whose median time is taken.
const STEPS: usize = 12;

/// A smooth of each column, with `k` functions.
macro_rules! smooths {
    ($name:ident, $k:literal, $($x:ident)+) => {
        sadr_model!($name: y ~ Poisson(mu = 1 $(+ s($x, k = $k))+), hidden = 16);
    };
}

smooths!(Hundred, 21, x0 x1 x2 x3 x4);
smooths!(FiveHundred, 51, x0 x1 x2 x3 x4 x5 x6 x7 x8 x9);
smooths!(TwoThousand, 101, x0 x1 x2 x3 x4 x5 x6 x7 x8 x9 x10 x11 x12 x13 x14 x15 x16 x17 x18 x19);
sadr_model! {
    Levels: y ~ Poisson(mu = s(x0, k = 21) + re(g)), hidden = 16;
    Deep: y ~ Poisson(mu = s(x0, k = 21) + s(x1, k = 21) + s(x2, k = 21) + s(x3, k = 21) + s(x4, k = 21)), hidden = (32, 16);
}

/// [`Hundred`], with its one hidden layer run by dfdx. No declaration can ask for that.
#[derive(Clone, Copy)]
struct Taped;

impl Model for Taped {
    type Family = <Hundred as Model>::Family;
    const DECLARATION: &'static Declaration = Hundred::DECLARATION;
    // Its inputs are the functions and the τ of five smooths, and the response.
    const NETWORKS: &'static Networks = &Networks {
        joint: &[Shape::taped::<(Linear<{ 5 * 22 + 1 }, 16>, ReLU, Linear<16, 2>)>()],
        ..*Hundred::NETWORKS
    };
}

pub fn run(selection: &Selection) {
    ablation(selection);
    let data = simulate();
    passes(&data);
    sizes(&data);
}

fn ablation(selection: &Selection) {
    let columns = ["case", "parts", ERRORS, "ELBO less `Natural`'s", "time"];
    let mut table = Table::new("The pilot and the network", &columns);
    let parts = [
        // One step of no length leaves the networks at zero.
        ("the pilot", Options::new().max_steps(1).learning_rate(f64::MIN_POSITIVE)),
        ("the network", Options::new().pilot(false)),
        ("both", Options::new()),
    ];
    for case in [LOGISTIC, GAMMA, MCYCLE, PATENT, RENT, CRASHES]
        .iter()
        .filter(|case| selection.includes(case))
    {
        for (method, (name, options)) in
            METHODS.into_iter().flat_map(|own| parts.clone().map(|part| (own, part)))
        {
            table.row(&format!("{} `{method}`", case.name), |_| {
                let data = inputs::data(case)?;
                let best = (case.fit)(&data, &Options::new().corrections(false))?.elbo();
                let (fit, seconds) =
                    timing::timed(|| (case.fit)(&data, &options.method(method).threads(1)));
                let fit = fit?;
                let (errors, gap) = (table::errors(case.errors(&*fit, &data)), fit.elbo() - best);
                Ok(vec![name.to_owned(), errors, format!("{gap:.2}"), table::time(seconds)])
            });
        }
    }
    table.print("Each time is that of one run, on one thread.");
}

fn passes(data: &Data) {
    let mut table =
        Table::new("A step of `Amortized`, by its pass", &["hidden", "fused", "dfdx", "ratio"]);
    table.row("16", |_| {
        let [fused, taped] = [step::<Hundred>(data, METHODS[0])?, step::<Taped>(data, METHODS[0])?];
        Ok(vec![table::time(fused), table::time(taped), table::ratio(taped / fused)])
    });
    table.row("(32, 16)", |_| {
        let taped = table::time(step::<Deep>(data, METHODS[0])?);
        Ok(vec![table::BLANK.to_owned(), taped, table::BLANK.to_owned()])
    });
    table.print(&format!("Five smooths on {ROWS} rows, on one thread."));
}

fn sizes(data: &Data) {
    fn cells<M: Model>(data: &Data) -> Measured<Vec<String>> {
        let [joint, block] = [step::<M>(data, METHODS[0])?, step::<M>(data, METHODS[1])?];
        Ok(vec![table::time(joint), table::time(block), table::ratio(joint / block)])
    }
    let mut table = Table::new(
        "A step, by the coefficients",
        &["coefficients", "`Amortized`", "`AmortizedBlock`", "ratio"],
    );
    table.row("100, in 5 smooths", |_| cells::<Hundred>(data));
    table.row("500, in 10 smooths", |_| cells::<FiveHundred>(data));
    table.row("2,000, in 20 smooths", |_| cells::<TwoThousand>(data));
    table.row("2,000, in a smooth and an `re`", |_| cells::<Levels>(data));
    table.print(&format!("On {ROWS} rows and one thread, without a pilot."));
}

/// The median seconds between two steps.
fn step<M: Model>(data: &Data, method: Method) -> Measured<f64> {
    let times = Arc::new(Mutex::new(Vec::new()));
    let shared = Arc::clone(&times);
    let note = move |_: &Progress| {
        shared.lock().unwrap().push(Instant::now());
        ControlFlow::Continue(())
    };
    let options = Options::new().method(method).pilot(false).max_steps(STEPS).threads(1);
    let _ = Fit::<M>::new(data, &options.on_step(note))?;
    let mut gaps = Vec::from_iter(times.lock().unwrap().windows(2).map(|pair| pair[1] - pair[0]));
    gaps.sort();
    Ok(gaps
        .get(gaps.len() / 2)
        .ok_or_else(|| Gap::Failed("it took no steps".into()))?
        .as_secs_f64())
}

fn simulate() -> Data {
    let rng = &mut StdRng::seed_from_u64(1);
    let data = Data::new()
        .with("y", (0..ROWS).map(|_| rng.random_range(0..6)))
        .with("g", (0..ROWS).map(|row| row % 1980));
    (0..20)
        .fold(data, |data, at| data.with(format!("x{at}"), (0..ROWS).map(|_| rng.random::<f64>())))
}
