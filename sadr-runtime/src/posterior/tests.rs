//! The integral over τ against brute force.

use std::f64::consts::TAU;

use super::tau_slice::{Centre, MomentChange, TauSlice, mixture_moments};
use super::*;
use crate::declaration::Declaration;
use crate::design::Algebra;
use crate::design::tests::{
    Bound, EVERY_TERM, RANDOM, SMOOTH, data, declaration, levels, predictor, spline, term,
};
use crate::family::Link;
use crate::family::catalogue::Gamma;
use crate::math::{Matrix, Vector};
use crate::term::Coding;

impl Bound<'_> {
    pub fn problem(&self) -> Problem<'_> {
        Problem::new(&self.design, &self.likelihood, self.responses, &self.row_store, self.workers)
            .unwrap()
    }
}

/// The factors of one scoring step, and the integral over τ that they give.
fn first_step(problem: &Problem<'_>) -> (FactorSums, IntegratedPosterior) {
    let (zero, start) =
        (Vector::zeros(problem.design.layout.coefficients()), problem.penalties.start());
    let sums = problem.expand(&zero, None, Curvature::Scoring).unwrap().into_sums(&zero);
    let integrated = integrate(
        &sums,
        &problem.penalties,
        problem.workers,
        Marginal::means(&start).into(),
        &start,
        Trust::FULL,
    )
    .unwrap();
    (sums, integrated)
}

#[test]
fn one_tau_is_integrated_exactly() {
    const IN_THE_HEAD: Declaration = declaration(&[
        predictor(Link::Log, &[term(SMOOTH, &[spline("t", 9, 3, Some((0.0, 1.0)))])]),
        predictor(Link::Log, &[]),
    ]);
    const IN_THE_TAIL: Declaration = declaration(&[
        predictor(Link::Log, &[term(RANDOM, &[levels("g", Coding::Random)])]),
        predictor(Link::Log, &[]),
    ]);
    const SPACING: f64 = 0.02;
    let data = data();
    for declaration in [IN_THE_HEAD, IN_THE_TAIL] {
        let bound = Bound::new::<Gamma>(&declaration, &data, Algebra::Structured);
        let problem = bound.problem();
        let (sums, found) = first_step(&problem);
        let (precision, size) = (sums.precision.to_dense(), sums.shift.len());

        let (mut mass, mut tau_moments) = (0.0, [0.0; 2]);
        let (mut mean, mut square) = (Vector::zeros(size), Matrix::zeros(size, size));
        for tau in (-250..900).map(|at| f64::from(at) * SPACING) {
            let factor = (&precision
                + Matrix::from_diagonal(&problem.penalties.precision(&[tau]).diagonal()))
            .cholesky()
            .unwrap();
            let own = factor.solve(&sums.shift);
            let ln_gaussian =
                0.5 * (own.dot(&sums.shift) + size as f64 * TAU.ln() - factor.ln_determinant());
            let weight = SPACING * (problem.penalties.ln_density(&[tau]) + ln_gaussian).exp();
            mass += weight;
            tau_moments = [tau_moments[0] + weight * tau, tau_moments[1] + weight * tau * tau];
            square += (factor.inverse() + &own * own.transpose()) * weight;
            mean += own * weight;
        }
        let (mean, square, tau) = (mean / mass, square / mass, tau_moments[0] / mass);
        let (covariance, sd) =
            (&square - &mean * mean.transpose(), (tau_moments[1] / mass - tau * tau).sqrt());
        let complexity = mass.ln() - sums.shift.dot(&mean) + 0.5 * precision.dot(&square);

        let Posterior { moments, marginals } = found.posterior;
        assert!(
            (marginals[0].mean - tau).abs() < 0.01 * sd
                && (marginals[0].sd / sd - 1.0).abs() < 0.02,
            "{marginals:?} {tau} {sd}"
        );
        assert!((moments.mean - mean).amax() < 0.005 * covariance.amax().sqrt());
        assert!(moments.covariance.distance(&covariance) < 0.005 * covariance.amax());
        assert!((found.complexity - complexity).abs() < 0.02, "{} {complexity}", found.complexity);
    }
}

#[test]
fn a_spectral_line_agrees_with_refactorising() {
    let data = data();
    let bound = Bound::new::<Gamma>(&EVERY_TERM, &data, Algebra::Dense);
    let problem = bound.problem();
    let (sums, IntegratedPosterior { posterior, centre, conditional, .. }) = first_step(&problem);
    let covariance = conditional.factor.dense_inverse();
    let centre = Centre {
        sums: &sums,
        tau: centre.as_slice(),
        conditional: &conditional,
        covariance: &covariance,
        trust: Trust::FULL,
    };
    for free in problem.penalties.free() {
        let sd = posterior.marginals[free.index].sd;
        let (fast, plain) = (
            TauSlice::spectral(&centre, free, sd).unwrap(),
            TauSlice::refactorised(&centre, free, sd).unwrap(),
        );
        assert!(
            (fast.marginal.mean - plain.marginal.mean).abs() < 0.01 * sd
                && (fast.ln_mass - plain.ln_mass).abs() < 0.005
        );
        let (
            MomentChange::Dense { directions, shift, widening },
            MomentChange::Mixture(components),
        ) = (fast.change, plain.change)
        else {
            panic!("each kind of line has its own kind of spread");
        };
        let (mean, mixed) = mixture_moments(&components, &sums.precision);
        let sds = mixed.diagonal().map(f64::sqrt);
        assert!((&conditional.mean + &directions * shift - mean).component_div(&sds).amax() < 0.01);
        let widened = &covariance + &directions * widening * directions.transpose();
        assert!((widened - mixed.dense()).component_div(&(&sds * sds.transpose())).amax() < 0.02);
    }
}

#[test]
fn the_expansion_has_the_derivatives_of_its_value() {
    let data = data();
    let bound = Bound::new::<Gamma>(&EVERY_TERM, &data, Algebra::Structured);
    let problem = bound.problem();
    let Moments { mean, covariance } = first_step(&problem).1.posterior.moments;
    let direction = Vector::from_fn(mean.len(), |at, _| 1e-6 * (at as f64).sin());
    let at = |mean: Vector| problem.expand(&mean, Some(&covariance), Curvature::Exact).unwrap();
    let (above, below, middle) = (at(&mean + &direction), at(&mean - &direction), at(mean));
    assert!(
        (0.5 * (above.value - below.value) / middle.gradient.dot(&direction) - 1.0).abs() < 1e-5
    );
    let bend = middle.precision.times(&direction);
    assert!(((below.gradient - above.gradient) * 0.5 - &bend).amax() < 1e-5 * bend.amax());
}
