//! Simulates from a family, fits it, and compares with the truth and with the sampler.

use std::f64::consts::TAU;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use sadr::{Data, Density, Estimate, Family, Fit, Method, Model, Options};

/// A response, given its predictors and its trials.
pub type Draw<const P: usize> = fn([f64; P], u64, &mut StdRng) -> f64;

/// The predictors at an `x` and a `z`, each from 0 to 1.
type Effects<const P: usize> = Box<dyn Fn(f64, f64) -> [f64; P]>;

/// Picks the predictors that vary, in the truth's order.
type Pick<M> =
    fn(<<M as Model>::Family as Family>::Parameters<Vec<Estimate>>) -> Vec<Vec<Estimate>>;

pub struct Truth<const P: usize> {
    draw: Draw<P>,
    curved: Effects<P>,
    /// How far the first predictor's curve moves it.
    amplitude: f64,
    curved_rows: usize,
    replications: u64,
    /// The most root mean square error of the curves, if they share a scale.
    most_error: Option<f64>,
    straight: Effects<P>,
    straight_rows: usize,
    /// How far a method's means may be from the sampler's, in its sds.
    most_gap: f64,
}

impl Truth<2> {
    /// A curve of x in one predictor, and of z in another.
    pub fn drawn([first, second]: [f64; 2], draw: Draw<2>) -> Self {
        Self {
            draw,
            curved: Box::new(move |x, z| {
                [first + 0.7 * (6.0 * x).sin(), second + 0.6 * (5.0 * z).cos()]
            }),
            amplitude: 0.7,
            curved_rows: 2000,
            replications: 4,
            most_error: Some(0.14),
            straight: Box::new(move |x, _| [first + x - 0.5, second]),
            straight_rows: 500,
            most_gap: 0.4,
        }
    }
}

impl<const P: usize> Truth<P> {
    /// A curve of x in every predictor, each with its average and its amplitude. A known value
    /// comes last.
    pub fn of<F: Density<P>>(predictors: [(f64, f64); P]) -> Self {
        let effects = |shape: fn(f64, f64) -> f64| -> Effects<P> {
            let at = move |p: usize, x| predictors[p].0 + predictors[p].1 * shape(p as f64, x);
            Box::new(move |x, _| std::array::from_fn(|p| at(p, x)))
        };
        Self {
            draw: |eta, _, rng| F::sample(eta, rng),
            curved: effects(|p, x| (TAU * x / (1.0 + 0.5 * p)).sin()),
            amplitude: predictors[0].1,
            curved_rows: 800,
            replications: 12,
            most_error: None,
            straight: effects(|_, x| 2.0 * x - 1.0),
            // With a skew and a tail to find, fewer rows leave a posterior far from Gaussian.
            straight_rows: if P < 4 { 200 } else { 1000 },
            most_gap: 0.8,
        }
    }

    /// Smooth fits converge, and their 95 % bands hold about that much of the
    /// truth while being narrow enough to show the first predictor's shape.
    pub fn is_recovered_by<M: Model>(&self, pick: Pick<M>) {
        let (mut covered, mut squares, mut count) = ([0.0; P], 0.0, 0);
        let share = 1.0 / (self.curved_rows as f64 * self.replications as f64);
        for seed in 0..self.replications {
            let data = simulate(self.curved_rows, seed, &self.curved, self.draw);
            // The Gaussian has to hold up by itself, and sampling every replication would take minutes.
            let fit = Fit::<M>::new(&data, &Options::new().corrections(seed == 0)).unwrap();
            assert!(fit.converged(), "{fit:?}: {:?}", fit.warnings());
            let found = pick(fit.predictors(&data).unwrap());
            let [x, z] = ["x", "z"].map(|name| data.numbers(name).unwrap());
            for (p, estimates) in found.iter().enumerate() {
                for (row, own) in estimates.iter().enumerate() {
                    let truth = (self.curved)(x[row], z[row])[p];
                    covered[p] += share * f64::from((own.lower..own.upper).contains(&truth));
                    squares += share * (own.mean - truth).powi(2);
                }
            }
            let sd = found[0].iter().map(|own| own.sd).sum::<f64>() / self.curved_rows as f64;
            assert!(sd < 0.4 * self.amplitude, "seed {seed}: {sd}");
            count = found.len();
        }
        // Neighbouring rows miss together, so one predictor's share is rough.
        let (covered, error) = (&covered[..count], (squares / count as f64).sqrt());
        let average = covered.iter().sum::<f64>() / count as f64;
        assert!(average > 0.87 && covered.iter().all(|&own| own > 0.7), "{covered:?}");
        assert!(self.most_error.is_none_or(|most| error < most), "an error of {error}");
    }

    /// On a linear model every method converges to about the posterior that the sampler finds.
    pub fn suits_every_method<M: Model>(&self, pick: Pick<M>) {
        use Method::*;
        let data = simulate(self.straight_rows, 1, &self.straight, self.draw);
        let places = Data::new().with("x", [0.1, 0.5, 0.9]).with("z", [0.5; 3]).with("n", [1; 3]);
        let estimates = |method| {
            let fit = converged::<M>(&data, method);
            let mut all = pick(fit.predictors(&places).unwrap()).concat();
            all.extend(fit.coefficients().iter().map(|own| own.estimate));
            all
        };
        let exact = estimates(Nuts);
        for method in [Natural, Laplace, Dense, Amortized, AmortizedBlock] {
            for (found, exact) in estimates(method).iter().zip(&exact) {
                // Blocks leave out the correlations between terms, and so are too narrow.
                let least = if method == AmortizedBlock { 0.15 } else { 0.6 };
                let agrees = (found.mean - exact.mean).abs() < self.most_gap * exact.sd
                    && (least..1.3).contains(&(found.sd / exact.sd));
                assert!(agrees, "{method}: {found:?} against {exact:?}");
            }
        }
    }
}

/// Uniform `x` and `z`, trials `n` from 1 to 20, and a response `y`.
pub fn simulate<const P: usize>(
    rows: usize,
    seed: u64,
    effects: impl Fn(f64, f64) -> [f64; P],
    draw: Draw<P>,
) -> Data {
    let mut rng = StdRng::seed_from_u64(seed);
    let [x, z] = [(); 2].map(|()| Vec::from_iter((0..rows).map(|_| rng.random::<f64>())));
    let trials = Vec::from_iter((0..rows as u64).map(|row| 1 + row % 20));
    let y =
        Vec::from_iter((0..rows).map(|row| draw(effects(x[row], z[row]), trials[row], &mut rng)));
    Data::new().with("y", y).with("x", x).with("z", z).with("n", trials)
}

pub fn converged<M: Model>(data: &Data, method: Method) -> Fit<M> {
    let fit = Fit::new(data, &Options::new().method(method)).unwrap();
    assert!(fit.converged(), "{fit:?}: {:?}", fit.warnings());
    fit
}

/// Both tests for each row, which gives two models, a truth and the predictors that vary. The short
/// form gives a family, each predictor's average and amplitude, and any known value.
macro_rules! families {
    ($($name:ident: {$($smooth:tt)*}, {$($linear:tt)*}, $truth:expr, $pick:expr;)*) => {$(
        pub mod $name {
            use super::*;

            sadr::sadr_model!(Smooth: $($smooth)*);
            sadr::sadr_model!(pub Linear: $($linear)*);

            #[test]
            fn smooth_effects_are_recovered() {
                $truth.is_recovered_by::<Smooth>($pick);
            }

            #[test]
            fn every_method_agrees_with_the_sampler() {
                $truth.suits_every_method::<Linear>($pick);
            }
        }
    )*};
    ($($name:ident: $family:ident($($own:ident = $truth:expr),+) $(, $setting:ident = $known:tt)?;)*) => {
        families! {$(
            $name:
                { y ~ $family($($own = s(x, k = 10)),+) $(, $setting = $known)? },
                { y ~ $family($($own = x),+) $(, $setting = $known)? },
                Truth::of::<sadr::family::$family>([$($truth),+ $(, ($known, 0.0))?]),
                |eta| vec![$(eta.$own),+];
        )*}
    };
}
pub(crate) use families;
