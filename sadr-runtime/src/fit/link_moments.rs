//! The mean and sd of a parameter, from the distribution of its predictor.

use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::LazyLock;

use crate::family::{Link, LinkFunction};
use crate::math::{Rule, Transport, ln_sum_exp};

/// In sds. A normal has nothing to speak of beyond it.
const REACH: f64 = 8.0;

/// The mean and sd of a parameter whose predictor is `mean` + `slope` Z + ½ `bend` (Z² − 1), for a
/// standard normal Z.
pub fn moments_through(link: Link, mean: f64, slope: f64, bend: f64) -> (f64, f64) {
    /// Up to this slope a link is smooth enough for the Gauss-Hermite rule.
    const GENTLE: f64 = 1.0;
    static HERMITE: LazyLock<Rule> = LazyLock::new(|| Rule::product(&[32]));
    match link {
        Link::Identity if bend == 0.0 => return (mean, slope),
        Link::Identity => return (mean, slope.hypot(bend * FRAC_1_SQRT_2)),
        Link::Log => {
            let cumulant = |t: f64| {
                0.5 * ((t * slope).powi(2) / (1.0 - t * bend) - t * bend - (-t * bend).ln_1p())
            };
            let own = (mean + cumulant(1.0)).exp();
            return (own, own * (cumulant(2.0) - 2.0 * cumulant(1.0)).exp_m1().sqrt());
        }
        _ => {}
    }
    let value = |z: f64| link.inverse(mean + slope * z + 0.5 * bend * (z * z - 1.0));
    if slope <= GENTLE {
        return moments(
            &value,
            HERMITE.axis(0).iter().copied().zip(HERMITE.weights().iter().copied()),
        );
    }
    moments(&value, trapezoid(REACH, slope).map(|z| (z, (-0.5 * z * z).exp())))
}

/// The same for a predictor `mean` + `sd` T(Z).
pub fn transported_moments(link: Link, mean: f64, sd: f64, transport: Transport) -> (f64, f64) {
    /// About where a transport is steepest.
    const STEEPEST: f64 = 3.0;
    let slope = sd * transport.slope(STEEPEST).max(transport.slope(-STEEPEST));
    if link != Link::Log {
        let value = |z: f64| link.inverse(mean + sd * transport.at(z));
        return moments(&value, trapezoid(REACH, slope).map(|z| (z, (-0.5 * z * z).exp())));
    }
    // The second moment of an exponential comes from 2 `sd` further out.
    let places = Vec::from_iter(trapezoid(REACH + 2.0 * sd, slope).map(|z| (z, transport.at(z))));
    let [total, first, second] = [0.0, 1.0, 2.0].map(|power| {
        ln_sum_exp(&Vec::from_iter(places.iter().map(|(z, w)| power * sd * w - 0.5 * z * z)))
    });
    let own = (mean + first - total).exp();
    (own, own * (second + total - 2.0 * first).exp_m1().sqrt())
}

/// The trapezoid rule's nodes over ±`reach`, with two for each unit of Z or of a predictor that has
/// this `slope` in Z.
fn trapezoid(reach: f64, slope: f64) -> impl Iterator<Item = f64> {
    let per_side = (2.0 * reach * slope.max(1.0)).min(1000.0) as i32;
    (-per_side..=per_side).map(move |at| reach * f64::from(at) / f64::from(per_side))
}

/// The mean and sd of `value` over weighted `nodes`.
fn moments(value: &dyn Fn(f64) -> f64, nodes: impl Iterator<Item = (f64, f64)>) -> (f64, f64) {
    // Summing around the median keeps a probability of 1 from rounding above it.
    let (median, mut mass, mut first, mut second) = (value(0.0), 0.0, 0.0, 0.0);
    for (z, weight) in nodes {
        let departure = value(z) - median;
        mass += weight;
        first += weight * departure;
        second += weight * departure * departure;
    }
    (median + first / mass, (second / mass - (first / mass).powi(2)).max(0.0).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::Departure;

    const LINKS: [Link; 5] = [Link::Identity, Link::Log, Link::Logit, Link::Probit, Link::Softplus];

    fn moment(power: i32, value: impl Fn(f64) -> f64) -> f64 {
        let term = |z: f64| value(z).powi(power) * (-0.5 * z * z).exp();
        (-12_000..=12_000).map(|at| term(f64::from(at) / 1e3)).sum::<f64>()
            / 1e3
            / std::f64::consts::TAU.sqrt()
    }

    #[test]
    fn moments_through_a_link_match_a_fine_sum() {
        for link in LINKS {
            let moment = |power| moment(power, |z| link.inverse(0.4 + 0.9 * z));
            let (mean, sd) = moments_through(link, 0.4, 0.9, 0.0);
            assert!((mean - moment(1)).abs() < 1e-8, "{link:?}");
            assert!((sd.powi(2) + mean.powi(2) - moment(2)).abs() < 1e-8, "{link:?}");
        }
    }

    #[test]
    fn so_do_those_of_a_transported_predictor() {
        let transport = Transport::new(Departure { skew: -0.1, tail_weight: 0.1, narrowing: 0.1 });
        for (link, spread) in LINKS.into_iter().flat_map(|link| [(link, 0.2), (link, 2.0)]) {
            let value = |z: f64| link.inverse(0.4 + spread * transport.at(z));
            let (mean, sd) = transported_moments(link, 0.4, spread, transport);
            assert!((mean / moment(1, value) - 1.0).abs() < 1e-6, "{link:?}");
            assert!(((sd * sd + mean * mean) / moment(2, value) - 1.0).abs() < 1e-6, "{link:?}");
        }
    }

    #[test]
    fn so_do_those_of_a_wide_or_a_bent_predictor() {
        let wide = [Link::Logit, Link::Probit, Link::Softplus].map(|link| (link, 30.0, 0.0));
        for (link, slope, bend) in LINKS.map(|link| (link, 0.5, 0.1)).into_iter().chain(wide) {
            let value = |z: f64| link.inverse(0.4 + slope * z + 0.5 * bend * (z * z - 1.0));
            let (mean, sd) = moments_through(link, 0.4, slope, bend);
            assert!((mean / moment(1, value) - 1.0).abs() < 1e-7, "{link:?}");
            assert!(((sd * sd + mean * mean) / moment(2, value) - 1.0).abs() < 1e-7, "{link:?}");
        }
    }
}
