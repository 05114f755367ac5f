//! Special functions that vectorise. Those that return `[f64; 3]` give the value and its first two
//! derivatives, which share most of their work; what a caller ignores is optimised away.

pub(super) mod elementary;
pub mod fractions;
pub(super) mod incomplete_beta;
pub(super) mod incomplete_gamma;
pub(super) mod logarithms;
pub(super) mod odds;
pub mod ratios;
pub(super) mod temme;

use std::f64::consts::LN_2;

use self::elementary::{exp, exp_excess, ln, ln_1p, ln_1p_with_slope, polynomial};

/// ½ ln 2π.
pub const HALF_LN_TAU: f64 = 0.9189385332046728;

/// From here on Stirling's series is exact to rounding; smaller arguments are shifted by as much.
const SHIFT: f64 = 8.0;

/// The Bernoulli numbers B₂, B₄, …, B₁₆.
const BERNOULLI: [f64; 8] = [
    1.0 / 6.0,
    -1.0 / 30.0,
    1.0 / 42.0,
    -1.0 / 30.0,
    5.0 / 66.0,
    -691.0 / 2730.0,
    7.0 / 6.0,
    -3617.0 / 510.0,
];

/// Chebyshev fit of (h(x) − x)(x + 4) for x ≥ 0, where h is the standard normal's hazard, as a
/// polynomial in (x − 4) / (x + 4).
const HAZARD_SERIES: [f64; 24] = [
    1.804857155915753,
    -1.1822045015192741,
    0.40195670381075316,
    0.0675179279211914,
    -0.1382244916950516,
    0.03370366772968806,
    0.03165653153985306,
    -0.020800455752336886,
    -0.004488629246346234,
    0.007961425277866013,
    -0.0003733595953788336,
    -0.002485874442278416,
    0.0005940270115250867,
    0.0006658013546922561,
    -0.0002872814143784525,
    -0.00015108724827217072,
    0.0001016056039574222,
    2.6866094168557687e-05,
    -2.811684666836474e-05,
    -2.8963738589122534e-06,
    5.552337172428697e-06,
    -4.325850106203624e-08,
    -5.758154730748812e-07,
    4.861118831737671e-08,
];

/// Stirling's series S(z) = Σ B₂ₖ / (2k (2k − 1) z²ᵏ⁻¹), then zS′ and z²S″, from 1 / z.
#[inline(always)]
fn stirling_series(reciprocal: f64) -> [f64; 3] {
    const TERMS: [[f64; 8]; 3] = {
        let mut terms = [BERNOULLI; 3];
        let mut k = 0;
        while k < BERNOULLI.len() {
            let index = 2.0 * (k + 1) as f64;
            terms[0][k] /= index * (index - 1.0);
            terms[1][k] /= -index;
            k += 1;
        }
        terms
    };
    let square = reciprocal * reciprocal;
    [
        reciprocal * polynomial(square, TERMS[0]),
        reciprocal * polynomial(square, TERMS[1]),
        reciprocal * polynomial(square, TERMS[2]),
    ]
}

/// Q = (x + 1)(x + 2)…(x + 7), so that Γ(x + 8) = x Q Γ(x); then the two derivatives of ln Q.
#[inline(always)]
fn shift_product(x: f64) -> [f64; 3] {
    // Factors equally far from the middle one pair up into a cubic in its square.
    let middle = x + 4.0;
    let square = middle * middle;
    let cubic = (square - 1.0) * (square - 4.0) * (square - 9.0);
    let product = middle * cubic;
    let reciprocal = product.recip();
    let slope = polynomial(square, [-36.0, 147.0, -70.0, 7.0]) * reciprocal;
    let curvature = middle * polynomial(square, [294.0, -280.0, 42.0]) * reciprocal;
    [product, slope, curvature - slope * slope]
}

/// ln Γ, digamma and trigamma, for x > 0.
#[inline(always)]
pub fn ln_gamma(x: f64) -> [f64; 3] {
    let shifted = x < SHIFT;
    let z = if shifted { x + SHIFT } else { x };
    let (ln_z, over_z, over_x) = (ln(z), z.recip(), x.recip());
    let series = stirling_series(over_z);
    let [product, slope, curvature] = shift_product(x);
    let at_z = [
        (z - 0.5) * ln_z - z + HALF_LN_TAU + series[0],
        ln_z + (series[1] - 0.5) * over_z,
        (1.0 + (series[2] + 0.5) * over_z) * over_z,
    ];
    let shifted_back = [
        at_z[0] - ln(x * product),
        at_z[1] - over_x - slope,
        at_z[2] + over_x * over_x - curvature,
    ];
    select(shifted, shifted_back, at_z)
}

/// ln n!, for a whole number n.
#[inline(always)]
pub fn ln_factorial(n: f64) -> f64 {
    let [value, ..] = ln_gamma(n + 1.0);
    // Exactly 0, or a probability could round to more than 1.
    if n < 2.0 { 0.0 } else { value }
}

/// R(x) = ln Γ(x) − (x − ½) ln x + x − ½ ln 2π, with its derivatives *in ln x*.
///
/// Densities written with R cancel the large terms of ln Γ on paper instead of in floating
/// point. It stays right when `x` has underflowed or overflowed and only `ln_x` is exact.
#[inline(always)]
pub fn stirling_remainder(x: f64, ln_x: f64) -> [f64; 3] {
    let shifted = x < SHIFT;
    let z = if shifted { x + SHIFT } else { x };
    let over_z = z.recip();
    let series = stirling_series(over_z);

    let [product, slope, curvature] = shift_product(x);
    let ln_z = ln(z);
    let value = (z - 0.5) * ln_z - (x + 0.5) * ln_x - ln(product) + (series[0] - SHIFT);
    let first = x * (ln_z - ln_x + (series[1] - 0.5) * over_z - slope);
    let second = x * (x * ((1.0 + (series[2] + 0.5) * over_z) * over_z - curvature) - 1.0);
    select(
        shifted,
        [value, first - 0.5, first + second],
        [series[0], series[1], series[1] + series[2]],
    )
}

/// ln(1 + eˣ), whose derivative is the logistic function.
#[inline(always)]
pub fn softplus(x: f64) -> [f64; 3] {
    let odds = exp(-x.abs());
    let [rest, larger] = ln_1p_with_slope(odds);
    let smaller = odds * larger;
    let (ramp, slope) = if x > 0.0 { (x, larger) } else { (0.0, smaller) };
    [ramp + rest, slope, smaller * larger]
}

/// ln ln(1 + eˣ).
#[inline(always)]
pub fn ln_softplus(x: f64) -> [f64; 3] {
    let [value, slope, curvature] = softplus(x);
    let reciprocal = value.recip();
    let ratio = slope * reciprocal;
    let general = [ln(value), ratio, curvature * reciprocal - ratio * ratio];
    // Far to the left softplus is eˣ to rounding, and then underflows.
    select(x < -40.0, [x, 1.0, 0.0], general)
}

/// ln(1 − eˣ), for x ≤ 0.
#[inline(always)]
pub fn ln_1m_exp(x: f64) -> [f64; 3] {
    let [_, less_one, share] = exp_excess(x);
    let slope = share / less_one;
    [if x > -LN_2 { ln(-less_one) } else { ln_1p(-share) }, slope, slope - slope * slope]
}

/// The inverse hyperbolic sine, for |x| < 10¹⁵⁰.
#[inline(always)]
pub fn asinh(x: f64) -> [f64; 3] {
    let root = (1.0 + x * x).sqrt();
    let slope = root.recip();
    [ln_1p(x.abs() + x * x / (1.0 + root)).copysign(x), slope, -(x * slope) * (slope * slope)]
}

/// eˣ up to e⁶, and its parabola from there on.
///
/// Where x is itself an exponential of a predictor, eˣ has no finite mean under a Gaussian. As a
/// term of a log-density, it only changes for responses that are all but impossible.
#[inline(always)]
pub fn tempered_exp(x: f64) -> [f64; 3] {
    const LAST_EXACT: f64 = 6.0;
    let (exact, beyond) = if x > LAST_EXACT { (LAST_EXACT, x - LAST_EXACT) } else { (x, 0.0) };
    let height = exp(exact);
    [height * (1.0 + beyond * (1.0 + 0.5 * beyond)), height * (1.0 + beyond), height]
}

/// h(x) − x for x ≥ 0, where h is the standard normal's hazard.
#[inline(always)]
fn hazard_excess(x: f64) -> f64 {
    let reciprocal = (x + 4.0).recip();
    reciprocal * polynomial(1.0 - 8.0 * reciprocal, HAZARD_SERIES)
}

/// ln(Φ(−x) / φ(x)).
#[inline(always)]
pub fn ln_mills_ratio(x: f64) -> [f64; 3] {
    let (excess, [value, slope, curvature]) = (hazard_excess(x.abs()), ln_normal_cdf(-x));
    let left = [value + 0.5 * x * x + HALF_LN_TAU, x - slope, 1.0 + curvature];
    select(x > 0.0, [-ln(slope), -excess, left[2]], left)
}

/// ln Φ(x), to about 13 digits in both tails.
#[inline(always)]
pub fn ln_normal_cdf(x: f64) -> [f64; 3] {
    let distance = x.abs();
    let excess = hazard_excess(distance);
    let hazard = distance + excess;
    let ln_density = -0.5 * x * x - HALF_LN_TAU;
    let left = [ln_density - ln(hazard), hazard, -hazard * excess];

    let density = exp(ln_density);
    let tail = density / hazard;
    let slope = density * (1.0 - tail).recip();
    let right = [ln_1p(-tail), slope, -slope * (slope + x)];
    select(x < 0.0, left, right)
}

/// Chooses number by number: a choice between whole arrays would go through memory.
#[inline(always)]
fn select(condition: bool, yes: [f64; 3], no: [f64; 3]) -> [f64; 3] {
    [
        if condition { yes[0] } else { no[0] },
        if condition { yes[1] } else { no[1] },
        if condition { yes[2] } else { no[2] },
    ]
}

#[cfg(test)]
mod tests;
