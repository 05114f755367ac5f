//! Integrands whose means have closed forms.

use std::cell::Cell;

use super::*;
use crate::math::{HALF_LN_TAU, ln_normal_cdf};

const FINE: Accuracy = Accuracy { tolerance: 1e-7, budget: 1500, least_order: 3 };

struct Counted<F> {
    ln_f: F,
    calls: Cell<usize>,
}

impl<F: Fn(&Point) -> f64> Integrand for Counted<F> {
    fn ln_values(&self, points: &[Point], out: &mut [f64]) {
        self.calls.set(self.calls.get() + points.len());
        out.iter_mut().zip(points).for_each(|(out, point)| *out = (self.ln_f)(point));
    }
}

/// The result, and the number of values that it took.
fn ln_mean(sharpness: &[f64], ln_f: impl Fn(&Point) -> f64) -> (f64, usize) {
    let f = Counted { ln_f, calls: Cell::new(0) };
    (Cubature::new(sharpness, FINE).ln_mean(&f), f.calls.get())
}

fn ln_mean_likelihood(sharpness: &[f64], ln_f: impl Fn(&Point) -> f64) -> (f64, usize) {
    let f = Counted { ln_f, calls: Cell::new(0) };
    (Cubature::new(sharpness, FINE).ln_mean_likelihood(&f), f.calls.get())
}

#[test]
fn finds_a_spike_of_any_width_at_any_place_without_a_hint() {
    for sd in [1e-6, 0.01, 1.0, 30.0_f64] {
        for at in [0.0, -0.3, 5.0, 70.0] {
            let (found, _) =
                ln_mean(&[sd.recip()], |z| -0.5 * ((z[0] - at) / sd).powi(2) - HALF_LN_TAU);
            let total = sd.hypot(1.0);
            let exact = (sd / total).ln() - 0.5 * (at / total).powi(2) - HALF_LN_TAU;
            assert!((found - exact).abs() < 1e-6, "{sd} at {at}: {found} for {exact}");
        }
    }
}

#[test]
fn finds_the_mass_beyond_a_step_on_either_axis() {
    for width in [0.01, 0.1, 1.0, 10.0_f64] {
        for edge in [-2.0, 0.4, 3.0, 11.0] {
            let exact = ln_normal_cdf(-edge / width.hypot(1.0))[0];
            for (axis, sharpness) in [(0, [width.recip(), 0.1]), (1, [0.1, width.recip()])] {
                let (found, _) =
                    ln_mean(&sharpness, |z| ln_normal_cdf((z[axis] - edge) / width)[0]);
                assert!((found - exact).abs() < 1e-5, "{width} {edge} {axis}: {found} for {exact}");
            }
        }
    }
}

#[test]
fn finds_the_mass_beyond_a_step_that_lies_across_the_axes() {
    for dimension in 3..=MOST_AXES {
        for (edge, tolerance) in [(0.3, 0.02), (2.0, 0.1), (4.0, 0.15)] {
            let along = |z: &Point| z.iter().sum::<f64>() / (dimension as f64).sqrt();
            let ln_f = |z: &Point| ln_normal_cdf(10.0 * (along(z) - edge))[0];
            let (found, _) = ln_mean_likelihood(&vec![5.0; dimension], ln_f);
            let exact = ln_normal_cdf(-edge / 0.1_f64.hypot(1.0))[0];
            assert!((found - exact).abs() < tolerance, "{dimension} {edge}: {found} for {exact}");
        }
    }
}

#[test]
fn follows_an_exponential_that_the_plan_did_not_foresee() {
    for rate in [-1e4, -15.0, -1.0, 0.0, 0.3, 3.0, 40.0_f64] {
        let (found, _) = ln_mean(&[0.05; 3], |z| rate * (z[0] - 0.5 * z[2]));
        let exact = 0.625 * rate * rate;
        assert!((found - exact).abs() < 1e-5, "{rate}: {found} for {exact}");
    }
}

#[test]
fn no_function_takes_more_than_a_fixed_number_of_values() {
    let awkward: [&dyn Fn(&Point) -> f64; 5] = [
        &|_| f64::NEG_INFINITY,
        &|_| f64::NAN,
        &|z| z.iter().map(|z| z.powi(4)).sum(),
        &|z| 1e3 * (1e3 * z.iter().sum::<f64>()).sin(),
        &|z| f64::from(z[0] + z[1] > 3.0).ln(),
    ];
    for dimension in 1..=MOST_AXES {
        for sharpness in [0.01, 1.0, 1e9] {
            for (at, ln_f) in awkward.iter().enumerate() {
                let sharpness = vec![sharpness; dimension];
                for (found, calls) in
                    [ln_mean(&sharpness, ln_f), ln_mean_likelihood(&sharpness, ln_f)]
                {
                    assert!(
                        !found.is_nan() && calls < 20 * FINE.budget,
                        "{at}: {found} in {calls}"
                    );
                }
            }
        }
    }
    assert_eq!(ln_mean(&[0.1, 0.1], awkward[0]).0, f64::NEG_INFINITY);
}
