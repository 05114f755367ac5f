//! Gaussian factors that follow the dispersion, where that is a hyperparameter.
//!
//! The rows' weights for the location grow as the noise shrinks, and no quadratic in the dispersion
//! can say so. Here they are multiplied by s, where 1/s = 1 − w + w exp(−2x) for a change x in the
//! dispersion's τ. The share w of a row's variance that the dispersion sets is 1 for a Normal, where all
//! this is exact, and less for a negative binomial.

use std::borrow::Cow;

use super::{Curvature, Dispersion, Expansion, FactorSums, Problem};
use crate::algebra::Symmetric;
use crate::design::Layout;
use crate::error::Result;
use crate::math::Vector;

#[derive(Clone, Debug)]
pub struct ScaledFactors {
    /// Taken at `point`, as if the dispersion's intercept were any other coefficient.
    pub sums: FactorSums,
    pub point: Vector,
    /// The slope of ln s at the point.
    pub rate: f64,
    /// The location's effective degrees of freedom, under the q that the factors were averaged over.
    pub edf: f64,
    dispersion: Dispersion,
    is_location: Vec<bool>,
}

/// [`ScaledFactors::rate`] under these `moments`, at which the rows have these `sums`. Takes a pass.
pub fn weights_rate(
    problem: &Problem<'_>,
    dispersion: Dispersion,
    sums: &FactorSums,
    (mean, covariance): (&Vector, Option<&Symmetric>),
) -> Result<f64> {
    const STEP: f64 = 0.05;
    const MOST_RATE: f64 = 4.0;
    let mut moved = mean.clone();
    moved[dispersion.coefficient] += dispersion.slope * STEP;
    let after = problem.expand(&moved, covariance, Curvature::Exact)?.precision;
    // The first coefficient is the location's intercept, whose entry is the sum of the weights.
    let rate = (after.get(0, 0) / sums.precision.get(0, 0)).ln() / STEP;
    Ok(if rate > 0.0 { rate.min(MOST_RATE) } else { 0.0 })
}

impl ScaledFactors {
    pub fn new(
        layout: &Layout,
        dispersion: Dispersion,
        (sums, point): (FactorSums, Vector),
        rate: f64,
        edf: f64,
    ) -> Self {
        let mut is_location = vec![false; point.len()];
        let own = layout.terms.iter().filter(|term| term.predictor == 0);
        own.for_each(|term| is_location[term.coefficients.clone()].fill(true));
        Self { sums, point, rate, edf, dispersion, is_location }
    }

    /// The factors for the other coefficients, given all the model's `tau`.
    pub fn given(&self, tau: &[f64]) -> FactorSums {
        self.at(self.dispersion.slope * tau[self.dispersion.tau])
    }

    /// Minus the second derivatives in the dispersion's τ and each coefficient, and in that τ alone,
    /// at the point itself.
    pub fn curvatures(&self) -> (Vector, f64) {
        let Dispersion { coefficient, slope, .. } = self.dispersion;
        let mut across =
            Vector::from_fn(self.point.len(), |at, _| self.sums.precision.get(coefficient, at));
        let own = std::mem::take(&mut across[coefficient]) * slope * slope;
        (across * slope, own - 0.5 * self.rate * self.rate * self.edf)
    }

    /// The same factors in a larger model, in which coefficient i has the index `places[i]`.
    pub fn moved(&self, places: &[usize], layout: &Layout) -> Self {
        let mut point = Vector::zeros(layout.coefficients());
        places.iter().zip(&self.point).for_each(|(&place, &own)| point[place] = own);
        let dispersion =
            Dispersion { coefficient: places[self.dispersion.coefficient], ..self.dispersion };
        Self::new(
            layout,
            dispersion,
            (self.sums.moved(places, &layout.pattern), point),
            self.rate,
            self.edf,
        )
    }

    /// What a pass over their rows would find, up to a constant in its value.
    pub fn expansion(&self, mean: &Vector, covariance: Option<&Symmetric>) -> Expansion {
        const STEP: f64 = 1e-3;
        let at = self.dispersion.coefficient;
        let [below, (value, mut gradient, sums), above] = [-STEP, 0.0, STEP].map(|step| {
            let sums = self.at(mean[at] + step);
            let value = sums.expected(mean, covariance) - sums.expected(&self.point, None);
            (value + self.height(mean[at] + step), sums.gradient(mean), sums)
        });
        let (mut precision, across) = (sums.precision, (below.1 - above.1) / (2.0 * STEP));
        for (other, &entry) in across.iter().enumerate() {
            precision.add(at, other, entry);
            if other < precision.dense().nrows() {
                precision.add(other, at, entry);
            }
        }
        precision.add(at, at, (2.0 * value - below.0 - above.0) / (STEP * STEP));
        gradient[at] = (above.0 - below.0) / (2.0 * STEP);
        Expansion { value, gradient, precision }
    }

    /// The change in the dispersion's τ that gives its intercept this value.
    fn change(&self, intercept: f64) -> f64 {
        (intercept - self.point[self.dispersion.coefficient]) / self.dispersion.slope
    }

    /// Their entries for the intercept itself are zero.
    fn at(&self, intercept: f64) -> FactorSums {
        let (change, steepness) = (self.change(intercept), self.rate.max(2.0));
        let gone = -(-steepness * change).exp_m1() / steepness;
        let share = self.rate / steepness;
        let scale = (1.0 - share + share * (-steepness * change).exp()).recip();
        // Below the root of the scale, the entries between two predictors cannot make Λ indefinite.
        let factors = [1.0, 2.0 * scale / (1.0 + scale), scale];
        let (held, mut precision) = (self.dispersion.coefficient, self.sums.precision.clone());
        precision.scale_each(|i, j| match i == held || j == held {
            true => 0.0,
            false => factors[usize::from(self.is_location[i]) + usize::from(self.is_location[j])],
        });
        let (mut gradient, (across, _)) = (self.sums.gradient(&self.point), self.curvatures());
        for (at, &is_location) in self.is_location.iter().enumerate() {
            gradient[at] -= across[at] * if is_location { scale * gone } else { change };
        }
        gradient[held] = 0.0;
        FactorSums { shift: gradient + precision.times(&self.point), precision }
    }

    /// The log-likelihood at the point as the intercept moves, less that at the point itself.
    fn height(&self, intercept: f64) -> f64 {
        /// The formula has a limit at a rate of 0, but loses its digits near it.
        const LEAST_RATE: f64 = 1e-3;
        let Dispersion { coefficient, slope, .. } = self.dispersion;
        let (change, rate) = (self.change(intercept), self.rate.max(LEAST_RATE));
        let rise =
            slope * self.sums.gradient(&self.point)[coefficient] + 0.5 * self.rate * self.edf;
        rise * change
            - self.curvatures().1 * ((rate * change).exp_m1() - rate * change) / (rate * rate)
    }
}

/// Gaussian factors that stand for some rows' likelihood at any τ.
#[derive(Clone, Debug)]
pub enum RowFactors {
    Plain(FactorSums),
    Scaled(ScaledFactors),
}

impl RowFactors {
    /// As they were taken.
    pub fn sums(&self) -> &FactorSums {
        let (Self::Plain(sums) | Self::Scaled(ScaledFactors { sums, .. })) = self;
        sums
    }

    pub fn sums_mut(&mut self) -> &mut FactorSums {
        let (Self::Plain(sums) | Self::Scaled(ScaledFactors { sums, .. })) = self;
        sums
    }

    /// Raises the likelihood that they stand for to the power `share`.
    pub fn discount(&mut self, share: f64) {
        self.sums_mut().scale(share);
        if let Self::Scaled(own) = self {
            own.edf *= share;
        }
    }

    pub fn given(&self, tau: &[f64]) -> Cow<'_, FactorSums> {
        match self {
            Self::Plain(sums) => Cow::Borrowed(sums),
            Self::Scaled(own) => Cow::Owned(own.given(tau)),
        }
    }

    /// The same factors in a larger model, in which coefficient i has the index `places[i]`.
    pub fn moved(&self, places: &[usize], layout: &Layout) -> Self {
        match self {
            Self::Plain(sums) => Self::Plain(sums.moved(places, &layout.pattern)),
            Self::Scaled(own) => Self::Scaled(own.moved(places, layout)),
        }
    }

    /// What a pass over their rows would find, up to a constant in its value.
    pub fn expansion(&self, mean: &Vector, covariance: Option<&Symmetric>) -> Expansion {
        match self {
            Self::Plain(sums) => Expansion {
                value: sums.expected(mean, covariance),
                gradient: sums.gradient(mean),
                precision: sums.precision.clone(),
            },
            Self::Scaled(own) => own.expansion(mean, covariance),
        }
    }
}
