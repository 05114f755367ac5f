//! How far updates have carried a fit from where the earlier rows' factors hold.
//!
//! A batch of rows stays the quadratic that was taken at the mean m_b of its own fit, with curvature
//! A_b. A fit keeps Σ A_b m_b, which gives the batches' average m_b, and so the movement Δ since then.
//! The cubic term that the quadratics lack is an error in the gradient of about ½ c ΔᵀAΔ, where c is
//! how fast the likelihood bends. Over the root of the information, that is a bias in posterior sds.

use crate::algebra::Symmetric;
use crate::design::PlacedTerm;
use crate::infer::{Inference, Warning};
use crate::math::Vector;
use crate::posterior::{Marginal, Penalties, PreviousFit, Problem, RowFactors};
use crate::term::Margin;

/// The bias above which an update warns, in posterior sds.
const MOST_BIAS: f64 = 0.5;
/// The part of ΔᵀAΔ that chance can give one level among many: four sds, squared.
const LEVEL_NOISE: f64 = 16.0;

/// Σ A_b m_b over the `earlier` batches and the one that gave the `new` fit.
pub fn expansion_points(earlier: &PreviousFit, new: &Inference) -> Option<Vector> {
    let mean = &new.posterior.moments.mean;
    let of_batch =
        new.factors()?.precision.times(mean) - earlier.factors.sums().precision.times(mean);
    Some(&earlier.expansion_points + of_batch)
}

/// Names the parameter that has moved most, if the movement biases the `new` fit.
pub fn drift(problem: &Problem<'_>, earlier: &PreviousFit, new: &Inference) -> Option<Warning> {
    let (curvature, mean) = (&earlier.factors.sums().precision, &new.posterior.moments.mean);
    // The prior only keeps directions that the earlier rows say nothing about out of the average.
    let prior = Penalties::new(&new.design.layout).precision(&Marginal::means(&earlier.marginals));
    let mut moved = curvature.times(mean) - &earlier.expansion_points;
    // The factors follow a dispersion that is a hyperparameter, so its own movement is no drift.
    if let Some((at, _)) = prior.held() {
        let step = mean[at] - earlier.mean[at];
        moved
            .iter_mut()
            .enumerate()
            .for_each(|(other, own)| *own -= step * curvature.get(at, other));
    }
    let change = curvature.factorise(&prior)?.solve(&moved);
    let movement = Movement { problem, earlier, new, total: &new.factors()?.precision, change };

    let biases = Vec::from_iter((0..problem.likelihood.parameters()).map(|at| movement.bias(at)));
    let worst = (0..biases.len()).max_by(|&a, &b| biases[a].total_cmp(&biases[b]))?;
    let parameter = movement.terms(worst).next()?.parameter.to_owned();
    (biases.iter().sum::<f64>() > MOST_BIAS).then_some(Warning::Drifted { parameter })
}

struct Movement<'a> {
    problem: &'a Problem<'a>,
    earlier: &'a PreviousFit,
    new: &'a Inference,
    /// A, over all the rows.
    total: &'a Symmetric,
    /// Δ
    change: Vector,
}

impl Movement<'_> {
    /// The bias that the movement of one predictor leaves, in posterior sds.
    fn bias(&self, predictor: usize) -> f64 {
        let (curvature, parameter) = (
            &self.earlier.factors.sums().precision,
            self.problem.likelihood.kernel().parameters()[predictor],
        );
        let mut change = Vector::zeros(self.change.len());
        let coefficients = self.terms(predictor).flat_map(|term| term.coefficients.clone());
        coefficients.for_each(|at| change[at] = self.change[at]);
        let pull = curvature.times(&change);
        let bending = 0.5 * parameter.steepness / self.new.design.units[predictor];
        let on_coefficient =
            |square: f64, at: usize| bending * square / self.total.get(at, at).sqrt();

        // Movement within the earlier uncertainty is one that the factors were averaged over.
        let square = pull.dot(&change) - self.earlier.edf[predictor];
        if predictor == 0 && self.is_location_exact() {
            return 0.0;
        }
        let intercept = self.terms(predictor).take(1).map(|term| term.coefficients.start);
        let on_intercept = intercept.map(|at| on_coefficient(square, at));
        // When the mean moves, the old rows' residuals grow, but their factors for the scale do not
        // show it. The scale's information is about 2N.
        let on_spread = (self.problem.likelihood.parameters() > 1)
            .then(|| square / (2.0 * self.new.spread.total_weight).sqrt());
        // One level can move far and hardly show in the total. A location parameter is exempt,
        // since its log-likelihood is taken to be quadratic.
        let levels = self.terms(predictor).filter(|term| {
            matches!(term.basis.margins[..], [Margin::Levels(_)]) && !parameter.is_in_units()
        });
        let on_levels = levels
            .flat_map(|term| term.coefficients.clone())
            .filter(|&at| curvature.get(at, at) > 0.0)
            .map(|at| on_coefficient(pull[at].powi(2) / curvature.get(at, at) - LEVEL_NOISE, at));
        on_intercept.chain(on_spread).chain(on_levels).fold(0.0, f64::max)
    }

    /// Whether the factors hold wherever the location moves. They must follow a lone scale, and the
    /// log-likelihood must be a parabola in the location.
    fn is_location_exact(&self) -> bool {
        matches!(self.earlier.factors, RowFactors::Scaled(_))
            && self.terms(1).count() == 1
            && self.problem.is_parabola_in_location()
    }

    /// A predictor's terms, the intercept first.
    fn terms(&self, predictor: usize) -> impl Iterator<Item = &PlacedTerm> {
        self.new.design.layout.terms.iter().filter(move |term| term.predictor == predictor)
    }
}
