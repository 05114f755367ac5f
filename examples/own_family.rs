//! A family that is not built in: the log-logistic, which economists use for incomes.
//!
//! Run it with `cargo run --release --example own_family`.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::Open01;
use sadr::{Data, Density, Fit, Jet, Result, Support, sadr_model};

sadr::family! {
    /// A positive response whose odds of being below y are `(y / median)^shape`.
    pub LogLogistic with LogLogisticParameters {
        /// In the units of the response.
        median: Positive { unit_power: 1 },
        /// The larger, the more equal the incomes: Gini's coefficient is `1 / shape`.
        shape: Positive,
    }
}

/// This is all that is needed. Starting values, the CDF, quantiles, moments and draws follow
/// numerically, and any of them can be given a closed form later, for speed.
impl Density<2> for LogLogistic {
    const SUPPORT: Support = Support::Positive;

    /// Positive parameters arrive as logarithms, and a `Jet` carries the derivatives along.
    #[inline(always)]
    fn ln_density(y: f64, [ln_median, ln_shape]: [Jet<2>; 2]) -> Jet<2> {
        let ln_y = Jet::constant(y).ln();
        let log_odds = ln_shape.exp() * (ln_y - ln_median);
        ln_shape - ln_y + log_odds - 2.0 * log_odds.softplus()
    }
}

sadr_model! {
    /// A path tells the macro that the family is not one of its own.
    Incomes: income ~ self::LogLogistic(median = s(age), shape = s(age));
}

const AGES: [f64; 4] = [25.0, 35.0, 45.0, 60.0];

/// The quantile from which incomes are simulated.
fn true_quantile(age: f64, p: f64) -> f64 {
    let median = 45_000.0 * (-((age - 50.0) / 35.0).powi(2)).exp();
    let shape = 6.0 - age / 25.0;
    median * (p / (1.0 - p)).powf(shape.recip())
}

fn fit() -> Result<Fit<Incomes>> {
    let mut rng = StdRng::seed_from_u64(1);
    let ages: Vec<f64> = (0..3000).map(|_| rng.random_range(20.0..65.0)).collect();
    let incomes: Vec<f64> =
        ages.iter().map(|&age| true_quantile(age, rng.sample(Open01))).collect();
    Incomes.fit(&Data::new().with("age", ages).with("income", incomes))
}

fn main() -> Result<()> {
    let fit = fit()?;
    println!("{}\n", fit.summary());

    let incomes = fit.predict(&Data::new().with("age", AGES))?;
    let (means, top) = (incomes.mean()?, incomes.quantile(0.9)?);
    println!("age     mean   90 % quantile    truth");
    for (row, age) in AGES.into_iter().enumerate() {
        println!(
            "{age:>3} {:>8.0} {:>15.0} {:>8.0}",
            means[row],
            top[row],
            true_quantile(age, 0.9)
        );
    }
    Ok(())
}

#[test]
fn predicts_the_quantiles_that_were_simulated() -> Result<()> {
    let fit = fit()?;
    assert!(fit.converged());
    let incomes = fit.predict(&Data::new().with("age", AGES))?;
    for p in [0.1, 0.5, 0.9] {
        for (found, age) in incomes.quantile(p)?.into_iter().zip(AGES) {
            assert!((found / true_quantile(age, p) - 1.0).abs() < 0.06, "{found} at {age}, {p}");
        }
    }
    Ok(())
}
