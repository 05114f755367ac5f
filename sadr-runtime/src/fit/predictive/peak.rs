//! Normal expectations of positive functions whose mass may be a narrow spike, or far in a tail.
//!
//! The integrand's peak is found first. Nodes then spread from it as sinh does, which serves a
//! spike with heavy tails, or with one steep side, as well as a bell.

use super::adaptive;

/// Where to look for a positive value, on both sides, if there is none at 0.
const SCOUTS: [f64; 8] = [1.0, 2.0, 3.0, 4.0, 6.0, 9.0, 16.0, 32.0];
/// The peak is bracketed closely enough once the logarithm falls by no more than this to each side.
const FALL: f64 = 1.0;
/// Ends the search at a peak that is the edge of a cliff.
const LEAST_WIDTH: f64 = 1e-10;
/// And at one that keeps receding.
const MOST_STEPS: usize = 150;

#[derive(Clone, Copy)]
struct Point {
    at: f64,
    height: f64,
}

/// ln E exp(`ln_f`(Z)) for a standard normal Z, if the integrand has one main peak.
pub fn ln_expectation(ln_f: &dyn Fn(f64) -> f64) -> f64 {
    let point = |at: f64| Point { at, height: ln_f(at) - 0.5 * at * at };
    let scouts = [0.0].into_iter().chain(SCOUTS.into_iter().flat_map(|z| [-z, z]));
    let Some(start) = scouts.map(point).find(|start| start.height != f64::NEG_INFINITY) else {
        return f64::NEG_INFINITY;
    };
    if !start.height.is_finite() {
        return start.height;
    }
    let (peak, width) = climb(&point, start);
    let stretched = |u: f64| {
        let height = point(peak.at + width * u.sinh()).height;
        // So far out that the weight has long underflowed, parameters overflow.
        let fall =
            if height.is_nan() && u.abs() > 2.0 { f64::INFINITY } else { peak.height - height };
        (0.5 * u * u - fall).exp() * u.cosh()
    };
    peak.height + (width * adaptive::expectation(&stretched)).ln()
}

/// The highest point found, and its distance from the nearer of two that bracket the peak.
fn climb(point: &dyn Fn(f64) -> Point, start: Point) -> (Point, f64) {
    let (mut peak, mut sides) = (start, [point(start.at - 1.0), point(start.at + 1.0)]);
    for _ in 0..MOST_STEPS {
        let gaps = sides.map(|side| (side.at - peak.at).abs());
        let wider = usize::from(gaps[1] > gaps[0]);
        if let Some(higher) = sides.iter().position(|side| side.height > peak.height) {
            let beyond = point(sides[higher].at + 2.0 * (sides[higher].at - peak.at));
            (sides[1 - higher], peak, sides[higher]) = (peak, sides[higher], beyond);
        } else if sides.iter().all(|side| peak.height - side.height <= FALL)
            || gaps[wider] < LEAST_WIDTH
        {
            break;
        } else {
            let middle = point(peak.at.midpoint(sides[wider].at));
            if middle.height > peak.height {
                (sides[1 - wider], peak) = (peak, middle);
            } else {
                sides[wider] = middle;
            }
        }
    }
    let width = (peak.at - sides[0].at).min(sides[1].at - peak.at);
    (peak, width.max(LEAST_WIDTH))
}

#[cfg(test)]
mod tests {
    use spec_math::NormDist;

    use super::*;
    use crate::math::HALF_LN_TAU;

    #[test]
    fn finds_a_spike_of_any_width_at_any_place() {
        for sd in [1e-6, 0.01, 1.0, 30.0_f64] {
            for at in [0.0, -0.3, 5.0, 70.0] {
                let found = ln_expectation(&|z| -0.5 * ((z - at) / sd).powi(2) - HALF_LN_TAU);
                let total = sd.hypot(1.0);
                let exact = (sd / total).ln() - 0.5 * (at / total).powi(2) - HALF_LN_TAU;
                assert!((found - exact).abs() < 1e-6, "{sd} at {at}: {found} for {exact}");
            }
        }
    }

    #[test]
    fn finds_the_mass_beyond_a_cliff() {
        for edge in [-2.0, 0.4, 11.0_f64] {
            let found = ln_expectation(&|z| f64::from(z > edge).ln());
            assert!((found - (-edge).norm_cdf().ln()).abs() < 1e-6, "{edge}: {found}");
        }
        assert_eq!(ln_expectation(&|_| f64::NEG_INFINITY), f64::NEG_INFINITY);
    }
}
