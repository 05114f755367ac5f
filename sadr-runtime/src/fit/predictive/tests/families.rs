//! Mixtures of families with atoms, bounds, many parameters or heavy tails.

use super::*;
use crate::family::catalogue::*;
use crate::family::{Distribution, Given, ResponseSpec};
use crate::fit::predictive::moments::HeavyTails;
use crate::math::{HALF_LN_TAU, pair_count, pair_index};

pub const UNITS: [f64; 11] = [1.0; 11];

pub struct Case {
    pub likelihood: Likelihood,
    pub mean: Vec<f64>,
    pub known: f64,
    /// The share of `SPREADS` that a fit could leave.
    reach: f64,
}

pub fn case<F: Family>(mean: &[f64], known: f64) -> Case {
    let parameters = F::kernel(mean.len()).parameters().iter();
    let links: Vec<_> = parameters.map(|parameter| parameter.domain.default_link()).collect();
    Case { likelihood: likelihood::<F>(&links), mean: mean.to_vec(), known, reach: 1.0 }
}

impl Case {
    fn narrowed(self, reach: f64) -> Self {
        Self { reach, ..self }
    }

    fn spreads(&self) -> [[f64; 4]; 4] {
        SPREADS.map(|sds| sds.map(|sd| self.reach * sd))
    }

    pub fn truncated(self, low: f64, high: Option<f64>) -> Self {
        let spec = ResponseSpec {
            truncated_below: Some(Given::Fixed(low)),
            truncated_above: high.map(Given::Fixed),
            ..ResponseSpec::exact("y")
        };
        Self { likelihood: self.likelihood.truncated_as(&spec), ..self }
    }

    /// With independent predictors.
    fn mixture(&self, sds: &[f64]) -> RowPredictive<'_> {
        let mut covariance = vec![0.0; pair_count(self.mean.len())];
        (0..self.mean.len()).for_each(|p| covariance[pair_index(p, p)] = sds[p] * sds[p]);
        RowPredictive::new(
            &self.likelihood,
            &UNITS,
            RowGaussian { mean: &self.mean, covariance: &covariance },
            self.known,
        )
    }

    /// The trapezoid rule, which shares nothing with the rules under test.
    fn on_grid<const N: usize>(
        &self,
        sds: &[f64],
        f: impl Fn(&Distribution) -> [f64; N],
    ) -> [f64; N] {
        let count = self.mean.len();
        let side: usize = [201, 81, 19, 13][count - 1];
        let reach = if count <= 2 { 6.5 } else { 5.0 };
        let (mut sums, mut mass) = ([0.0; N], 0.0);
        for node in 0..side.pow(count as u32) {
            let z = |p: usize| {
                reach * (2.0 * (node / side.pow(p as u32) % side) as f64 / (side - 1) as f64 - 1.0)
            };
            let eta: Vec<f64> = (0..count).map(|p| self.mean[p] + sds[p] * z(p)).collect();
            let weight = (0..count).map(|p| -0.5 * z(p) * z(p)).sum::<f64>().exp();
            let values = f(&self.likelihood.distribution(&eta, self.known));
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
            mass += weight;
        }
        sums.map(|sum| sum / mass)
    }
}

fn cases() -> Vec<Case> {
    vec![
        case::<Binomial>(&[1.0], 9.0),
        case::<Binomial>(&[1.0], 0.0),
        case::<BetaBinomial>(&[-0.5, 1.0], 20.0),
        case::<HurdlePoisson>(&[1.0, -0.5], 0.0),
        case::<ZeroInflatedNegBinomial>(&[1.5, 0.5, -1.0], 0.0),
        case::<Beta>(&[-1.0, 2.0], 0.0),
        case::<InflatedBeta>(&[0.3, 1.5, -1.0, 0.2], 0.0),
        case::<ZeroAdjustedGamma>(&[2.0, -0.3, -0.2], 0.0),
        case::<Tweedie>(&[0.5, 0.8, 0.0], 0.0),
        case::<Ordinal>(&[1.0, 0.2, -0.3], 3.0),
        case::<Categorical>(&[0.5, -0.5, 0.1, 1.0], 4.0),
        case::<StudentT>(&[1.0, -1.0, 0.3], 0.0),
        case::<Gev>(&[1.0, 0.0, 0.1], 0.0).narrowed(0.2),
        case::<Bct>(&[3.0, -2.0, -0.5, 2.0], 0.0).narrowed(0.3),
        case::<Normal>(&[-0.5, 0.0], 0.0).truncated(0.0, None),
        case::<Gamma>(&[1.0, 1.0], 0.0).truncated(1.0, Some(4.0)),
        case::<Poisson>(&[0.5], 0.0).truncated(1.0, None),
    ]
}

const SPREADS: [[f64; 4]; 4] = [
    [0.005, 0.01, 0.02, 0.02],
    [0.04, 0.04, 0.15, 0.15],
    [0.15, 0.1, 0.6, 0.9],
    [0.3, 0.25, 0.1, 0.0],
];

#[test]
fn probabilities_match_a_fine_grid() {
    for case in cases() {
        for sds in &case.spreads() {
            let mixture = case.mixture(sds);
            let y = mixture.quantile(0.7).unwrap();
            let exact =
                case.on_grid(sds, |law| [law.cdf(y), law.survival(y), law.ln_density(y).exp()]);
            let found = [mixture.cdf(y), mixture.survival(y), mixture.ln_density(y).exp()];
            let tolerance = if case.mean.len() <= 2 { 1e-6 } else { 1e-4 };
            let agree = (0..3).all(|at| (found[at] - exact[at]).abs() < tolerance);
            assert!(agree, "{:?} {sds:?}: {found:?} for {exact:?}", mixture.centre());
        }
    }
}

#[test]
fn quantiles_are_possible_responses_and_the_smallest_that_reach() {
    for case in cases() {
        for sds in &case.spreads() {
            let mixture = case.mixture(sds);
            for p in PROBABILITIES {
                let y = mixture.quantile(p).unwrap();
                let before = mixture.cdf(y - 1e-6 * y.abs().min(1.0) - 1e-300);
                let is_sound = mixture.cdf(y) > p - 1e-7
                    && before < p + 1e-8
                    && mixture.centre().ln_density(y).is_finite();
                assert!(is_sound, "{:?} {sds:?}: {y} at {p}", mixture.centre());
            }
        }
    }
}

#[test]
fn far_tails_keep_their_digits_however_wide_the_mean() {
    let normal = case::<Normal>(&[0.0, 0.0], 0.0);
    for spread in [0.0, 0.02, 0.3, 3.0, 1e4_f64] {
        let (mixture, sd) = (normal.mixture(&[spread, 0.0]), spread.hypot(1.0));
        for z in [-2.0, 0.1, 7.0, 12.0_f64] {
            let (survival, ln_density) = (mixture.survival(z * sd), mixture.ln_density(z * sd));
            assert!((survival / (-z).norm_cdf() - 1.0).abs() < 1e-5, "{spread} {z}: {survival:e}");
            let exact = -0.5 * z * z - sd.ln() - HALF_LN_TAU;
            assert!((ln_density - exact).abs() < 1e-5, "{spread} {z}: {ln_density}");
        }
    }
    let poisson = case::<Poisson>(&[0.0], 0.0);
    assert_eq!(poisson.mixture(&[0.5]).ln_density(1.5), f64::NEG_INFINITY);
    assert_eq!([-1.0, f64::INFINITY].map(|y| poisson.mixture(&[0.5]).survival(y)), [1.0, 0.0]);
}

#[test]
fn classes_have_the_shares_of_their_draws() {
    const DRAWS: usize = 200_000;
    let mean: Vec<f64> = (0..11).map(|p| 0.5 * f64::from(p).cos() - 0.4).collect();
    for count in [1, 3, 5, 11] {
        let (mean, last) = (&mean[..count], count as f64);
        for case in [case::<Ordinal>(mean, last), case::<Categorical>(mean, last)] {
            let (mixture, mut rng) = (case.mixture(&[0.8; 11]), StdRng::seed_from_u64(4));
            let mut shares = vec![0.0; count + 1];
            (0..DRAWS)
                .for_each(|_| shares[mixture.sample(&mut rng) as usize] += 1.0 / DRAWS as f64);
            let found = mixture.class_probabilities();
            assert!((found[0] - mixture.cdf(0.0)).abs() < 1e-4);
            assert!(
                (0..=count).all(|at| (found[at] - shares[at]).abs() < 4e-3),
                "{found:?} {shares:?}"
            );
        }
    }
}

#[test]
fn a_moment_is_missing_only_where_heavy_tails_are_plausible() {
    let at = |nu: f64, sd: f64| {
        let student = case::<StudentT>(&[2.0, 0.0, nu.ln()], 0.0);
        let mixture = student.mixture(&[0.3, 0.05, sd]);
        assert!((mixture.cdf(mixture.quantile(0.99).unwrap()) - 0.99).abs() < 1e-7);
        (mixture.mean(), mixture.variance())
    };
    assert_eq!(at(0.8, 0.01), (Err(HeavyTails), Err(HeavyTails)));
    assert_eq!(at(3.0, 0.5), (Err(HeavyTails), Err(HeavyTails)));
    assert!(matches!(at(3.0, 0.2), (Ok(_), Err(HeavyTails))));

    // ν / (ν − 2) = Σ (2 / ν)ⁿ, whose first terms have lognormal means.
    let (mean, variance) = at(30.0, 0.7);
    let term = |n: f64| (2.0 / 30.0_f64).powf(n) * (0.5 * (0.7 * n).powi(2)).exp();
    let series: f64 = [0.0, 1.0, 2.0, 3.0, 4.0].map(term).iter().sum();
    let expected = 0.09 + (2.0 * 0.05_f64.powi(2)).exp() * series;
    assert!((mean.unwrap() - 2.0).abs() < 1e-9);
    assert!((variance.unwrap() / expected - 1.0).abs() < 1e-2);
}

#[test]
fn a_moment_that_outgrows_the_gaussian_is_leashed_or_missing() {
    let log_normal = case::<LogNormal>(&[0.0, 0.0], 0.0);
    for sd in [0.2, 0.3, 0.35] {
        let steps = (-600..=600).map(|step| f64::from(step) / 100.0);
        let mean_at = |z: f64| (0.5 * (2.0 * sd * z.clamp(-3.0, 3.0)).exp()).exp();
        let leashed: f64 = steps.map(|z| 0.01 * z.norm_pdf() * mean_at(z)).sum();
        let found = log_normal.mixture(&[0.0, sd]).mean().unwrap();
        assert!((found / leashed - 1.0).abs() < 0.02, "{sd}: {found} for {leashed}");
    }
    assert_eq!(log_normal.mixture(&[0.0, 0.7]).mean(), Err(HeavyTails));

    let shash = case::<Shash>(&[5.0, 0.0, -0.3, -0.3], 0.0);
    assert!((shash.mixture(&[0.5, 0.4, 0.2, 0.28]).mean().unwrap() - 4.0).abs() < 1.0);
}

#[test]
fn a_quantile_is_found_just_above_a_mass_at_zero() {
    let tweedie = case::<Tweedie>(&[0.0, 0.25, -0.25], 0.0);
    let mixture = tweedie.mixture(&[0.9, 0.1, 0.05]);
    for excess in [1e-4, 0.003, 0.01, 0.03] {
        let p = mixture.cdf(0.0) + excess;
        assert!((mixture.cdf(mixture.quantile(p).unwrap()) - p).abs() < 1e-5, "{excess}");
    }
}
