//! Simulates from a family, fits it, and compares with the truth.

use std::f64::consts::TAU;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use sadr::{Data, Density, Estimate, Fit, Method, Model, Options};

/// Points in [0, 1] at which predictors are compared.
const GRID: usize = 21;
const REPLICATIONS: u64 = 12;

/// A family's predictors as functions of a covariate `x` in [0, 1].
pub struct Truth<const P: usize> {
    /// Each working value's average, and how far `x` moves it. A known value comes last.
    pub predictors: [(f64, f64); P],
    pub sample: fn([f64; P], &mut dyn rand::Rng) -> f64,
}

/// What `x` does to the predictor with this index, between −1 and 1.
type Effect = fn(usize, f64) -> f64;

/// Lists a fit's estimates, by predictor and then by row.
pub type Estimates<M> = fn(&Fit<M>, &Data) -> Vec<Vec<Estimate>>;

fn curved(predictor: usize, x: f64) -> f64 {
    (TAU * x / (1.0 + 0.5 * predictor as f64)).sin()
}

fn straight(_predictor: usize, x: f64) -> f64 {
    2.0 * x - 1.0
}

fn grid() -> impl Iterator<Item = f64> {
    (0..GRID).map(|at| (at as f64 + 0.5) / GRID as f64)
}

impl<const P: usize> Truth<P> {
    pub fn of<F: Density<P>>(predictors: [(f64, f64); P]) -> Self {
        Self { predictors, sample: F::sample }
    }

    /// With default options, smooth fits converge, and their 95 % bands hold about that much of the
    /// truth while being narrow enough to show the first predictor's shape.
    pub fn is_recovered_by<M: Model>(&self, estimates: Estimates<M>) {
        let (mut inside, mut count) = ([0; P], 0);
        for seed in 0..REPLICATIONS {
            let fit = Fit::<M>::new(&self.simulate(curved, 800, seed), &Options::new()).unwrap();
            assert!(fit.converged(), "seed {seed}: {:?}", fit.warnings());
            let found = estimates(&fit, &Data::new().with("x", grid()));
            for (p, own) in found.iter().enumerate() {
                let holds = |(x, at): &(f64, &Estimate)| {
                    (at.lower..at.upper).contains(&self.at(curved, *x)[p])
                };
                inside[p] += grid().zip(own).filter(holds).count();
            }
            let sd = found[0].iter().map(|at| at.sd).sum::<f64>() / GRID as f64;
            assert!(sd < 0.4 * self.predictors[0].1.abs(), "seed {seed}: {sd}");
            count = found.len();
        }
        // Neighbouring points miss together, so one predictor's share is rough.
        let shares = inside.map(|inside| inside as f64 / (GRID as f64 * REPLICATIONS as f64));
        let average = shares[..count].iter().sum::<f64>() / count as f64;
        assert!(average > 0.86 && shares[..count].iter().all(|&share| share > 0.7), "{shares:?}");
    }

    /// On a linear model every method converges to about the posterior that the sampler finds.
    pub fn suits_every_method<M: Model>(&self, estimates: Estimates<M>) {
        use Method::*;
        // With a skew and a tail to find, fewer rows leave a posterior that is far from Gaussian.
        let data = self.simulate(straight, if P < 4 { 200 } else { 1000 }, 1);
        let fit = |options: Options| {
            let fit = Fit::<M>::new(&data, &options).unwrap();
            assert!(fit.converged(), "{}: {:?}", fit.method(), fit.warnings());
            estimates(&fit, &Data::new().with("x", [0.1, 0.5, 0.9])).concat()
        };
        let exact = fit(Options::new().method(Nuts));
        for method in [Natural, Laplace, Dense, Amortized, AmortizedBlock] {
            for (found, exact) in fit(Options::new().method(method)).iter().zip(&exact) {
                // Blocks leave out the correlations between terms, and so are too narrow.
                let least = if method == AmortizedBlock { 0.15 } else { 0.6 };
                let agrees = (found.mean - exact.mean).abs() < 0.8 * exact.sd
                    && (least..1.3).contains(&(found.sd / exact.sd));
                assert!(agrees, "{method}: {found:?} against {exact:?}");
            }
        }
    }

    fn at(&self, effect: Effect, x: f64) -> [f64; P] {
        std::array::from_fn(|p| self.predictors[p].0 + self.predictors[p].1 * effect(p, x))
    }

    fn simulate(&self, effect: Effect, rows: usize, seed: u64) -> Data {
        let mut rng = StdRng::seed_from_u64(seed);
        let x: Vec<f64> = (0..rows).map(|_| rng.random()).collect();
        let y: Vec<f64> = x.iter().map(|&x| (self.sample)(self.at(effect, x), &mut rng)).collect();
        Data::new().with("x", x).with("y", y)
    }
}

/// Two tests for each row, which gives a family, the average and the amplitude of each predictor,
/// and optionally a setting that is the family's known value.
macro_rules! families {
    ($(
        $module:ident: $family:ident($($name:ident = $truth:expr),+) $(, $setting:ident = $known:tt)?;
    )*) => {$(
        mod $module {
            use sadr::{Data, Fit, sadr_model};

            use $crate::harness::Truth;

            #[test]
            fn recovers_smooth_effects() {
                sadr_model!(Smooth: y ~ $family($($name = s(x, k = 10)),+) $(, $setting = $known)?;);
                let truth = Truth::of::<sadr::family::$family>([$($truth),+ $(, ($known, 0.0))?]);
                truth.is_recovered_by(|fit: &Fit<Smooth>, rows: &Data| {
                    let eta = fit.predictors(rows).unwrap();
                    vec![$(eta.$name),+]
                });
            }

            #[test]
            fn suits_every_method() {
                sadr_model!(Linear: y ~ $family($($name = x),+) $(, $setting = $known)?;);
                let truth = Truth::of::<sadr::family::$family>([$($truth),+ $(, ($known, 0.0))?]);
                truth.suits_every_method(|fit: &Fit<Linear>, rows: &Data| {
                    let eta = fit.predictors(rows).unwrap();
                    vec![$(eta.$name),+]
                });
            }
        }
    )*};
}
pub(crate) use families;
