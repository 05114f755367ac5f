//! Where an increasing function crosses zero.

/// Far more than a continuous function needs, even if every step only halves the bracket.
const MOST_REFINEMENTS: usize = 200;

/// An argument of an increasing function, with the value there.
#[derive(Clone, Copy)]
struct Evaluation {
    at: f64,
    value: f64,
}

impl Evaluation {
    fn new(f: &dyn Fn(f64) -> f64, at: f64) -> Option<Self> {
        let value = f(at);
        (at.is_finite() && !value.is_nan()).then_some(Self { at, value })
    }

    fn is_below(self) -> bool {
        self.value < 0.0
    }
}

/// Brackets the zero of `f` by steps from `start` that double in length. Returns the last two
/// points, in the order visited.
fn bracket(f: &dyn Fn(f64) -> f64, start: Evaluation, stride: f64) -> Option<[Evaluation; 2]> {
    let least = (f64::EPSILON * start.at.abs()).max(f64::MIN_POSITIVE);
    let direction = if start.is_below() { 1.0 } else { -1.0 };
    let (mut last, mut stride) = (start, direction * stride.max(least));
    loop {
        let next = Evaluation::new(f, last.at + stride)?;
        if next.is_below() != last.is_below() {
            return Some([last, next]);
        }
        (last, stride) = (next, 2.0 * stride);
    }
}

/// The smallest whole number at which `f` is not negative.
pub fn find_integer_root(f: &dyn Fn(f64) -> f64, guess: f64, stride: f64) -> Option<f64> {
    let [a, b] = bracket(f, Evaluation::new(f, guess)?, stride)?;
    let (mut below, mut above) = (a.at.min(b.at).floor(), a.at.max(b.at).floor());
    loop {
        let middle = below.midpoint(above).floor();
        if middle <= below || middle >= above {
            return Some(above);
        }
        if Evaluation::new(f, middle)?.is_below() {
            below = middle;
        } else {
            above = middle;
        }
    }
}

/// Where an `f` that rises by about 1 over `width` is within `tolerance` of zero, or jumps past it,
/// by Anderson and Björck's form of false position.
pub fn find_root(f: &dyn Fn(f64) -> f64, guess: f64, width: f64, tolerance: f64) -> Option<f64> {
    let start = Evaluation::new(f, guess)?;
    if start.value.abs() <= tolerance {
        return Some(guess);
    }
    // Aiming past the zero makes it likely that one stride brackets it.
    let stride = 1.5 * width * start.value.abs().min(4.0);
    let [mut kept, mut latest] = bracket(f, start, stride)?;
    for _ in 0..MOST_REFINEMENTS {
        let (low, high) = (kept.at.min(latest.at), kept.at.max(latest.at));
        let share = latest.value / (latest.value - kept.value);
        // Where a CDF has rounded to 0 or 1 its normal score is infinite, and there is no secant.
        let candidates = [latest.at + share * (kept.at - latest.at), low.midpoint(high)];
        let Some(at) = candidates.into_iter().find(|&at| low < at && at < high) else { break };
        let next = Evaluation::new(f, at)?;
        if next.value.abs() <= tolerance {
            return Some(at);
        }
        if next.is_below() == latest.is_below() {
            let progress = 1.0 - next.value / latest.value;
            kept.value *= if progress > 0.1 { progress } else { 0.5 };
        } else {
            kept = latest;
        }
        latest = next;
    }
    Some(kept.at.max(latest.at))
}
