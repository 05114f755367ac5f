//! Wide posteriors and far tails, against a slow sum over a grid that shares nothing with the rules.
//!
//! With `--nocapture` the tests print their worst errors, which docs/accuracy.md quotes.

use super::families::{Case, UNITS, case};
use super::*;
use crate::family::catalogue::*;
use crate::family::{Distribution, Interval, Tail};
use crate::math::{Departure, Transport, ln_sum_exp, pair_count, pair_index};

/// A family, and its predictors' sds. The first two have a correlation of 0.3.
struct Row {
    case: Case,
    sds: &'static [f64],
    transports: Vec<Transport>,
}

impl Row {
    /// With tails like those of a t with 4 degrees of freedom on every axis, and a skew.
    fn with_heavy_tails(self) -> Self {
        let transport = Transport::new(Departure { skew: 0.05, tail_weight: 0.09, narrowing: 0.0 });
        Self { transports: vec![transport; self.sds.len()], ..self }
    }

    fn mixture(&self) -> RowPredictive<'_> {
        let Self { case, sds, transports } = self;
        let mut covariance = vec![0.0; pair_count(sds.len())];
        (0..sds.len()).for_each(|p| covariance[pair_index(p, p)] = sds[p] * sds[p]);
        if let [first, second, ..] = sds {
            covariance[pair_index(0, 1)] = 0.3 * first * second;
        }
        RowPredictive::new(
            &case.likelihood,
            &UNITS,
            RowGaussian { mean: &case.mean, covariance: &covariance },
            case.known,
        )
        .transported(transports)
    }

    /// ln of each function's average, by the trapezoid rule with these spacings out to `reach` sds.
    fn on_grid<const N: usize>(
        &self,
        spacings: &[f64],
        reach: f64,
        ln_f: impl Fn(&Distribution) -> [f64; N],
    ) -> [f64; N] {
        let mixture = self.mixture();
        let mut points = vec![(vec![], 0.0)];
        for &spacing in &spacings[..self.sds.len()] {
            let steps = (reach / spacing) as i32;
            let longer = |(point, square): &(Vec<f64>, f64)| {
                let places = (-steps..=steps).map(|step| spacing * f64::from(step));
                let inside = places.filter(|z| square + z * z <= reach * reach);
                Vec::from_iter(inside.map(|z| ([&point[..], &[z]].concat(), square + z * z)))
            };
            points = points.iter().flat_map(longer).collect();
        }
        let ln_mass = ln_sum_exp(&Vec::from_iter(points.iter().map(|(_, square)| -0.5 * square)));
        let values = Vec::from_iter(
            points.iter().map(|(z, square)| ln_f(&mixture.at(z)).map(|own| own - 0.5 * square)),
        );
        std::array::from_fn(|at| {
            ln_sum_exp(&Vec::from_iter(values.iter().map(|own| own[at]))) - ln_mass
        })
    }

    /// The largest error, relative to the exact value, in the nearer tail and in the density at
    /// these quantiles.
    fn worst_error<const N: usize>(
        &self,
        probabilities: [f64; N],
        spacings: &[f64],
        reach: f64,
    ) -> f64 {
        let mixture = self.mixture();
        let errors = probabilities.map(|p| {
            let y = mixture.quantile(p).unwrap();
            let event = match p < 0.5 {
                true => Interval { at_most: y, ..Interval::ALL },
                false => Interval { above: y, ..Interval::ALL },
            };
            let exact =
                self.on_grid(spacings, reach, |law| [law.ln_probability(event), law.ln_density(y)]);
            let found = [mixture.ln_probability(event), mixture.ln_density(y)];
            let error = |at: usize| {
                if found[at] == exact[at] { 0.0 } else { (found[at] - exact[at]).abs() }
            };
            assert!(!(error(0) + error(1)).is_nan(), "{:?} at {p}", mixture.centre());
            error(0).max(error(1))
        });
        println!(
            "{:?} {:?}: {errors:.0?}",
            mixture.centre(),
            self.sds,
            errors = errors.map(Scientific)
        );
        errors.into_iter().fold(0.0, f64::max)
    }
}

struct Scientific(f64);

impl std::fmt::Debug for Scientific {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:.0e}", self.0)
    }
}

fn row(case: Case, sds: &'static [f64]) -> Row {
    Row { case, sds, transports: Vec::new() }
}

fn worst_of(errors: impl IntoIterator<Item = f64>) -> f64 {
    let worst = errors.into_iter().fold(0.0, f64::max);
    println!("worst: {worst:.1e}");
    worst
}

const BODY_AND_TAILS: [f64; 5] = [1e-9, 0.01, 0.6, 0.999, 1.0 - 1e-9];

#[test]
fn one_wide_predictor_keeps_five_digits_in_any_tail() {
    let rows = [
        row(case::<Poisson>(&[11.0], 0.0), &[1.0]),
        row(case::<Poisson>(&[0.0], 0.0), &[2.0]),
        row(case::<Poisson>(&[2.0], 0.0).truncated(1.0, None), &[1.5]),
        row(case::<Bernoulli>(&[-2.0], 0.0), &[3.0]),
        row(case::<Bernoulli>(&[40.0], 0.0), &[30.0]),
        row(case::<Binomial>(&[-1.0], 5000.0), &[2.0]),
    ];
    assert!(worst_of(rows.map(|row| row.worst_error(BODY_AND_TAILS, &[2e-4], 9.0))) < 1e-5);
}

#[test]
fn two_predictors_keep_four_digits_however_wide() {
    let rows = [
        row(case::<Normal>(&[0.0, 0.0], 0.0), &[0.05, 0.05]),
        row(case::<Normal>(&[0.0, 0.0], 0.0), &[3.0, 0.5]),
        row(case::<Normal>(&[0.0, 0.0], 0.0), &[0.1, 0.7]),
        row(case::<Normal>(&[-3.0, -1.0], 0.0).truncated(0.0, Some(1.0)), &[0.5, 0.1]),
        row(case::<Logistic>(&[0.0, 0.0], 0.0), &[10.0, 0.3]),
        row(case::<Gumbel>(&[0.0, 0.0], 0.0), &[4.0, 0.3]),
        row(case::<GammaCv>(&[5.0, -2.5], 0.0), &[0.4, 0.3]),
        row(case::<Gamma>(&[1.0, 0.0], 0.0), &[0.3, 0.8]),
        row(case::<Weibull>(&[1.0, 1.0], 0.0), &[1.0, 0.3]),
        row(case::<NegBinomial>(&[4.0, 2.0], 0.0), &[1.0, 1.0]),
        row(case::<Beta>(&[-1.0, 4.0], 0.0), &[0.7, 0.4]),
    ];
    assert!(worst_of(rows.map(|row| row.worst_error(BODY_AND_TAILS, &[0.02, 0.25], 9.0))) < 1e-4);
}

#[test]
fn three_or_four_predictors_keep_three_digits() {
    let rows = [
        row(case::<StudentT>(&[0.0, 0.0, 1.2], 0.0), &[5.0, 0.1, 0.3]),
        row(case::<StudentT>(&[0.0, 0.0, 2.0], 0.0), &[0.1, 0.4, 0.6]),
        row(case::<ZeroInflatedNegBinomial>(&[3.0, 2.0, -1.0], 0.0), &[1.5, 0.4, 0.8]),
        row(case::<Bct>(&[3.0, -2.0, -0.5, 2.0], 0.0), &[0.01, 0.05, 0.3, 0.4]),
        row(case::<JohnsonSu>(&[0.0, 0.0, 0.5, 0.7], 0.0), &[2.0, 0.1, 0.2, 0.1]),
    ];
    let error = |row: Row| {
        let first = if row.sds[0] > 1.0 { 0.05 } else { 0.8 };
        row.worst_error([1e-4, 0.6, 0.99], &[first, 0.8, 0.9, 1.0], 6.5)
    };
    assert!(worst_of(rows.map(error)) < 1e-3);
}

#[test]
fn heavy_tailed_predictors_keep_the_leading_digits() {
    let one = [
        row(case::<Poisson>(&[6.0], 0.0), &[0.8]),
        row(case::<Poisson>(&[0.0], 0.0), &[0.3]),
        row(case::<Poisson>(&[0.0], 0.0), &[2.0]),
        row(case::<Bernoulli>(&[-2.0], 0.0), &[0.4]),
        row(case::<Bernoulli>(&[-2.0], 0.0), &[3.0]),
        row(case::<Binomial>(&[-1.0], 5000.0), &[2.0]),
    ];
    let two = [
        row(case::<Normal>(&[0.0, 0.0], 0.0), &[0.4, 0.05]),
        row(case::<Normal>(&[0.0, 0.0], 0.0), &[1.0, 0.15]),
        row(case::<Normal>(&[0.0, 0.0], 0.0), &[3.0, 0.5]),
        row(case::<Normal>(&[0.0, 0.0], 0.0), &[0.1, 0.7]),
        row(case::<Gumbel>(&[0.0, 0.0], 0.0), &[4.0, 0.3]),
        row(case::<GammaCv>(&[5.0, -2.5], 0.0), &[0.4, 0.3]),
        row(case::<Weibull>(&[1.0, 1.0], 0.0), &[1.0, 0.3]),
        row(case::<NegBinomial>(&[4.0, 2.0], 0.0), &[1.0, 1.0]),
        row(case::<Beta>(&[-1.0, 4.0], 0.0), &[0.7, 0.4]),
    ];
    let more = [
        row(case::<StudentT>(&[0.0, 0.0, 1.2], 0.0), &[5.0, 0.1, 0.3]),
        row(case::<StudentT>(&[0.0, 0.0, 2.0], 0.0), &[0.5, 0.4, 0.6]),
        row(case::<ZeroInflatedNegBinomial>(&[3.0, 2.0, -1.0], 0.0), &[1.5, 0.4, 0.8]),
    ];
    let error = |row: Row, spacings: &[f64]| {
        row.with_heavy_tails().worst_error([1e-4, 0.01, 0.3, 0.6, 0.999, 1.0 - 1e-4], spacings, 7.0)
    };
    let worst = [
        worst_of(one.map(|row| error(row, &[5e-5]))),
        worst_of(two.map(|row| error(row, &[0.005, 0.25]))),
        worst_of(more.map(|row| error(row, &[0.02, 0.4, 0.6]))),
    ];
    assert!(worst[0] < 1e-5 && worst[1] < 0.03 && worst[2] < 0.03, "{worst:?}");
}

#[test]
fn a_vastly_uncertain_location_makes_the_density_normal_wherever_the_range_ends() {
    const SDS: [f64; 3] = [1e4, 1e-3, 1e-3];
    let means = &[[0.0, 0.0, -0.15], [0.0, 0.0, -0.21], [0.0, 0.0, -0.26], [0.0, 0.0, -0.5]];
    let errors = means.each_ref().map(|mean| {
        let exact = -0.125 - SDS[0].ln() - crate::math::HALF_LN_TAU;
        (row(case::<Gev>(mean, 0.0), &SDS).mixture().ln_density(0.5 * SDS[0]) - exact).abs()
    });
    assert!(errors.iter().all(|&error| error < 1e-3), "{errors:?}");
}

/// Too wide for a grid, so the quantiles are held to sorted draws.
#[test]
fn very_wide_rows_have_the_tails_and_densities_of_their_draws() {
    const DRAWS: usize = 1_000_000;
    let rows = [
        row(case::<Normal>(&[0.0, 1.0], 0.0), &[26.0, 13.0]),
        row(case::<StudentT>(&[0.0, 1.7, 2.6], 0.0), &[6.0, 2.9, 1.0]),
        row(case::<Gev>(&[0.0, 0.0, -0.3], 0.0), &[300.0, 0.2, 0.1]),
        row(case::<Bct>(&[3.3, -1.7, -0.7, 1.5], 0.0), &[0.3, 0.4, 0.9, 1.2]),
        row(case::<Shash>(&[0.0, -2.0, -0.3, 0.3], 0.0), &[12.0, 2.3, 0.6, 0.4]),
        row(case::<Categorical>(&[20.0, -15.0, 30.0], 3.0), &[25.0, 30.0, 20.0]),
    ];
    let errors = rows.map(|row| {
        let (mixture, rng) = (row.mixture(), &mut StdRng::seed_from_u64(1));
        let mut draws = Vec::from_iter((0..DRAWS).map(|_| mixture.sample(rng)));
        draws.sort_by(f64::total_cmp);
        let at = |p: f64| draws[(p * DRAWS as f64) as usize];
        let errors = [0.005, 0.1, 0.35, 0.8, 0.995_f64].map(|p| {
            let (y, nearer) = (at(p), p.min(1.0 - p));
            let below = draws.partition_point(|&draw| draw <= y) as f64 / DRAWS as f64;
            let of_cdf = (mixture.cdf(y) - below).abs() / below.min(1.0 - below).max(nearer);
            if mixture.centre().is_discrete() {
                return of_cdf;
            }
            // The midpoint rule between neighbouring quantiles, in the log-distance from an origin.
            let origin = if mixture.centre().bounds().0 == 0.0 { 0.0 } else { at(0.5) };
            let [from, to] = [-0.25, 0.25].map(|side| (at(p + side * nearer) - origin).abs().ln());
            let distances =
                (0..12).map(|cell| (from + (f64::from(cell) + 0.5) / 12.0 * (to - from)).exp());
            let density =
                |distance: f64| mixture.ln_density(origin + distance.copysign(y - origin)).exp();
            let mass =
                distances.map(|own| own * density(own)).sum::<f64>() * (to - from).abs() / 12.0;
            of_cdf.max((mass / (0.5 * nearer) - 1.0).abs())
        });
        println!("{:?} {:?}: {:?}", mixture.centre(), row.sds, errors.map(Scientific));
        errors.into_iter().fold(0.0, f64::max)
    });
    assert!(worst_of(errors) < 0.1);
}

#[test]
fn a_density_dies_away_with_its_scale_however_small() {
    let student = case::<StudentT>(&[0.0; 3], 0.0).likelihood;
    assert!(student.distribution(&[0.0, -340.0, 0.0], 0.0).ln_density(1.0) < -200.0);
    let pareto = case::<GeneralizedPareto>(&[0.0; 2], 0.0).likelihood;
    assert!(pareto.distribution(&[-340.0, 1.0], 0.0).ln_density(1.0) < -200.0);
}

#[test]
fn the_sd_of_an_exceedance_is_that_of_its_grid() {
    let rows = [
        (row(case::<Normal>(&[0.0, 0.0], 0.0), &[4.0, 0.3]).with_heavy_tails(), 5.0),
        (row(case::<Normal>(&[0.0, 0.0], 0.0), &[0.3, 0.1]), -7.0),
        (row(case::<NegBinomial>(&[3.0, 2.0], 0.0), &[0.5, 0.3]), 80.5),
    ];
    for (row, y) in rows {
        let event = if y > 0.0 { Tail::Above.of(y) } else { Tail::AtMost.of(y) };
        let [mean, square] = row
            .on_grid(&[0.02, 0.3], 12.0, |law| {
                [1.0, 2.0].map(|power| power * law.ln_probability(event))
            })
            .map(f64::exp);
        let (_, sd) = row.mixture().survival_moments(y);
        assert!((sd.unwrap() / (square - mean * mean).sqrt() - 1.0).abs() < 1e-3, "{y}: {sd:?}");
    }
}

#[test]
fn an_interval_has_the_probability_of_its_grid() {
    let row = row(case::<Normal>(&[0.0, 0.0], 0.0), &[4.0, 0.3]);
    for (above, at_most) in [(-3.0, 5.0), (1.0, 1.0 + 1e-9), (20.0, 21.0), (-21.0, -20.999)] {
        let event = Interval { above, at_most };
        let [exact] = row.on_grid(&[0.05, 0.4], 9.0, |law| [law.ln_probability(event)]);
        assert!((row.mixture().ln_probability(event) - exact).abs() < 1e-4, "{event:?}");
    }
}

#[test]
fn the_crps_is_the_integral_that_defines_it() {
    let rows = [
        row(case::<Normal>(&[0.0, 0.0], 0.0), &[0.1, 0.1]),
        row(case::<Normal>(&[0.0, 0.0], 0.0), &[8.0, 0.6]),
        row(case::<Normal>(&[-3.0, -1.0], 0.0).truncated(0.0, Some(1.0)), &[0.2, 0.1]),
        row(case::<StudentT>(&[0.0, 0.0, 1.0], 0.0), &[0.1, 0.1, 0.1]),
        row(case::<GammaCv>(&[0.0, 0.8], 0.0), &[0.1, 0.1]),
        row(case::<LogNormal>(&[0.0, 0.0], 0.0), &[0.1, 0.05]),
        row(case::<Beta>(&[0.0, 0.0], 0.0), &[0.1, 0.1]),
        row(case::<InflatedBeta>(&[0.3, 1.5, 1.0, 0.2], 0.0), &[0.05; 4]),
        row(case::<ZeroAdjustedGamma>(&[2.0, -0.3, 2.0], 0.0), &[0.05; 3]),
        row(case::<Bernoulli>(&[-2.0], 0.0), &[1.0]),
        row(case::<Poisson>(&[0.5], 0.0), &[0.3]),
        row(case::<Poisson>(&[6.0], 0.0), &[0.3]),
        row(case::<HurdlePoisson>(&[6.0, 1.5], 0.0), &[0.01, 0.1]),
    ];
    let error = |row: Row| {
        let mixture = row.mixture();
        let [low, high] = [1e-4, 1.0 - 1e-4].map(|p| mixture.quantile(p).unwrap());
        let is_discrete = mixture.centre().is_discrete();
        let errors = [0.02, 0.6, 0.9999].map(|p| {
            // Cells that meet at y, and for counts at every count.
            let y = mixture.quantile(p).unwrap();
            let side = |from: f64, to: f64, tail: &dyn Fn(f64) -> f64| {
                let cells = if is_discrete { to - from } else { 1500.0 };
                let width = (to - from) / cells.max(1.0);
                let middles = (0..cells as u32).map(|cell| from + (f64::from(cell) + 0.5) * width);
                middles.map(|x| width * tail(x).powi(2)).sum::<f64>()
            };
            let exact = side(low, y, &|x| mixture.cdf(x)) + side(y, high, &|x| mixture.survival(x));
            (mixture.crps(y) / exact - 1.0).abs()
        });
        println!("{:?}: {:?}", mixture.centre(), errors.map(Scientific));
        assert!(errors.iter().all(|error| error.is_finite()));
        errors.into_iter().fold(0.0, f64::max)
    };
    assert!(worst_of(rows.map(error)) < 0.005);
}
