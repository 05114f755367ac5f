//! The zero of an increasing function.

/// Far more than are needed, even if every step only halves the bracket.
const MOST_STEPS: usize = 200;
/// A value this near to 0 is all rounding error.
const TOLERANCE: f64 = 1e-15;

/// Where `f` crosses 0; NaN if `f` is. It may be infinite away from its zero, and should change by
/// about 1 over a distance that matters, as the logarithm of a probability does.
///
/// Strides that double away from `guess` bracket the zero, and the Illinois form of false position
/// closes in on it.
pub fn increasing_root(f: &dyn Fn(f64) -> f64, guess: f64, stride: f64) -> f64 {
    let point = |at: f64| (at, f(at));
    let mut latest = point(guess);
    let mut stride = stride.max(f64::MIN_POSITIVE).copysign(-latest.1);
    let mut kept = latest;
    while (latest.1 < 0.0) == (kept.1 < 0.0) {
        if latest.1.is_nan() {
            return f64::NAN;
        } else if latest.1.abs() <= TOLERANCE || !latest.0.is_finite() {
            return latest.0;
        }
        (kept, latest) = (latest, point(latest.0 + stride));
        stride *= 2.0;
    }
    for _ in 0..MOST_STEPS {
        let (low, high) = (kept.0.min(latest.0), kept.0.max(latest.0));
        let secant = latest.0 + latest.1 / (latest.1 - kept.1) * (kept.0 - latest.0);
        let has_settled = secant == latest.0 && kept.1.is_finite();
        let inside = [secant, low.midpoint(high)].into_iter().find(|&at| low < at && at < high);
        let Some(at) = inside.filter(|_| !has_settled && latest.1.abs() > TOLERANCE) else { break };
        let next = point(at);
        kept = if (next.1 < 0.0) == (latest.1 < 0.0) { (kept.0, 0.5 * kept.1) } else { latest };
        latest = next;
    }
    if latest.1.is_nan() { f64::NAN } else { latest.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_zero_from_afar_and_past_infinite_values() {
        for guess in [-1e6, 0.0, 3.0, 1e9] {
            let found = increasing_root(&|x| (x.max(0.0) / 7.0).ln(), guess, 0.1);
            assert!((found - 7.0).abs() < 1e-13, "{guess}: {found}");
        }
        assert_eq!(increasing_root(&|_| -1.0, 0.0, 1.0), f64::INFINITY);
        assert!(increasing_root(&|_| f64::NAN, 0.0, 1.0).is_nan());
    }
}
