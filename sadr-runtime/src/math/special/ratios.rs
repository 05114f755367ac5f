//! Functions of the form g(x) / x, where g(0) = 0. They carry a family through the value of a shape
//! at which its formula is 0 / 0.

use super::elementary::{exp, ln_1p, polynomial};
use super::select;

/// Nearer to 0 than this, a power series takes over.
const NEAR: f64 = 0.04;
const TERMS: usize = 12;

/// The coefficients of a series and of its two derivatives.
const fn with_derivatives(terms: [f64; TERMS]) -> [[f64; TERMS]; 3] {
    let mut series = [terms, [0.0; TERMS], [0.0; TERMS]];
    let mut k = TERMS - 1;
    while k > 0 {
        series[1][k - 1] = k as f64 * series[0][k];
        series[2][k - 1] = k as f64 * series[1][k];
        k -= 1;
    }
    series
}

/// (eˣ − 1) / x, for x below 700.
#[inline(always)]
pub fn exp_ratio(x: f64) -> [f64; 3] {
    const SERIES: [[f64; TERMS]; 3] = {
        let (mut terms, mut k) = ([1.0; TERMS], 1);
        while k < TERMS {
            terms[k] = terms[k - 1] / (k + 1) as f64;
            k += 1;
        }
        with_derivatives(terms)
    };
    let power = exp(x);
    divide([power - 1.0, power, power], x, SERIES)
}

/// ln(1 + x) / x. Where 1 + x is below `floor`, the logarithm is continued as a parabola.
#[inline(always)]
pub fn ln_ratio(x: f64, floor: f64) -> [f64; 3] {
    const SERIES: [[f64; TERMS]; 3] = {
        let (mut terms, mut k) = ([1.0; TERMS], 1);
        while k < TERMS {
            terms[k] = -terms[k - 1] * k as f64 / (k + 1) as f64;
            k += 1;
        }
        with_derivatives(terms)
    };
    let exact = if x < floor - 1.0 { floor - 1.0 } else { x };
    let slope = (1.0 + exact).recip();
    let depth = (exact - x) * slope;
    let value = ln_1p(exact) - depth * (1.0 + 0.5 * depth);
    divide([value, slope * (1.0 + depth), -slope * slope], x, SERIES)
}

#[inline(always)]
fn divide([value, slope, curvature]: [f64; 3], x: f64, series: [[f64; TERMS]; 3]) -> [f64; 3] {
    let reciprocal = x.recip();
    let ratio = value * reciprocal;
    let ratio_slope = (slope - ratio) * reciprocal;
    select(
        x.abs() < NEAR,
        [polynomial(x, series[0]), polynomial(x, series[1]), polynomial(x, series[2])],
        [ratio, ratio_slope, (curvature - 2.0 * ratio_slope) * reciprocal],
    )
}
