//! A mixture's densities and probabilities.

use super::average::Effort;
use super::mixture::RowPredictive;
use crate::family::{Event, Interval, Support, Tail};
use crate::math::{ln_1m_exp, normal_score};

/// A tail of more than 0.9 has too few digits of its complement.
const LN_MOST_OF_IT: f64 = -0.105;
/// An interval with less than this share of its tail is averaged itself, not as a difference.
const NARROW: f64 = 0.01;

/// The probabilities on both sides of a response. They add up to 1, since only one is averaged.
#[derive(Clone, Copy, Debug)]
pub struct Tails {
    nearer: Tail,
    ln_nearer: f64,
}

impl Tails {
    pub fn ln(self, tail: Tail) -> f64 {
        if tail == self.nearer { self.ln_nearer } else { ln_1m_exp(self.ln_nearer)[0] }
    }

    pub fn get(self, tail: Tail) -> f64 {
        if tail == self.nearer { self.ln_nearer.exp() } else { -self.ln_nearer.exp_m1() }
    }

    /// Φ⁻¹ of the CDF.
    pub fn score(self) -> f64 {
        -self.nearer.sign() * normal_score(self.ln_nearer)
    }
}

impl RowPredictive<'_> {
    pub fn cdf(&self, y: f64) -> f64 {
        self.tails(y, Effort::Fine).get(Tail::AtMost)
    }

    pub fn survival(&self, y: f64) -> f64 {
        self.tails(y, Effort::Fine).get(Tail::Above)
    }

    /// The CDF and the survival function, from one average.
    pub fn cdf_and_survival(&self, y: f64) -> [f64; 2] {
        let tails = self.tails(y, Effort::Fine);
        [Tail::AtMost, Tail::Above].map(|tail| tails.get(tail))
    }

    /// The mean of the survival function over the predictors, and its sd. That is a difference of two
    /// averages, so it is `None` unless it is large enough beside the smaller tail to keep its digits.
    pub fn survival_moments(&self, y: f64) -> (f64, Option<f64>) {
        const LEAST_RATIO: f64 = 0.3;
        let tails @ Tails { nearer, ln_nearer } = self.tails(y, Effort::Fine);
        let y = if self.centre().is_discrete() { y.floor() } else { y };
        let sd = ln_nearer.is_finite().then(|| {
            let ln_square = self.ln_average_square(Event::Beyond(y, nearer)).min(ln_nearer);
            let ln_excess = ln_square - 2.0 * ln_nearer;
            let least = LEAST_RATIO * (-ln_nearer).exp_m1().min(1.0);
            (ln_excess > least.powi(2).ln_1p())
                .then(|| (0.5 * (ln_square + ln_1m_exp(-ln_excess)[0])).exp())
        });
        (tails.get(Tail::Above), sd.flatten())
    }

    pub fn ln_density(&self, y: f64) -> f64 {
        let centre = self.centre();
        let (lowest, highest) = centre.bounds();
        if self.is_representable()
            && !(centre.support().contains(y) && (lowest..=highest).contains(&y))
        {
            return f64::NEG_INFINITY;
        }
        self.ln_average_likelihood(Event::Exact(y), Effort::Fine)
    }

    /// ln P(`event`)
    pub fn ln_probability(&self, event: Interval) -> f64 {
        let [low, high] = [event.above, event.at_most].map(|y| self.tails(y, Effort::Fine));
        let (outer, inner) = match low.score() < 0.0 {
            true => (high.ln(Tail::AtMost), low.ln(Tail::AtMost)),
            false => (low.ln(Tail::Above), high.ln(Tail::Above)),
        };
        match outer - inner {
            _ if inner == f64::NEG_INFINITY => outer,
            gap if gap > NARROW => outer + ln_1m_exp(-gap)[0],
            _ => self.ln_average_likelihood(Event::Between(event), Effort::Fine),
        }
    }

    /// For a family of classes.
    pub fn class_probabilities(&self) -> Vec<f64> {
        let mut sums = vec![0.0; self.dimension() + 1];
        match self.fixed_nodes() {
            Some(nodes) if self.is_representable() && self.draws.is_none() => {
                let mut given = sums.clone();
                for (weight, eta) in nodes {
                    self.given(&eta).class_probabilities(&mut given);
                    sums.iter_mut().zip(&given).for_each(|(sum, own)| *sum += weight * own);
                }
            }
            _ => {
                sums.iter_mut().zip(0..).for_each(|(sum, y)| *sum = self.ln_density(y.into()).exp())
            }
        }
        let total: f64 = sums.iter().sum();
        sums.iter().map(|sum| sum / total).collect()
    }

    pub(super) fn tails(&self, y: f64, effort: Effort) -> Tails {
        let centre = self.centre();
        let (lowest, highest) = centre.bounds();
        let y = if centre.is_discrete() { y.floor() } else { y };
        let empty = |nearer| Tails { nearer, ln_nearer: f64::NEG_INFINITY };
        if !self.is_representable() {
            return Tails { nearer: Tail::AtMost, ln_nearer: f64::NAN };
        } else if y >= highest {
            return empty(Tail::Above);
        } else if y < lowest || y == lowest && !self.has_mass_at_lowest() {
            return empty(Tail::AtMost);
        }
        let average = |nearer| {
            let ln_average = self.ln_average_likelihood(Event::Beyond(y, nearer), effort);
            Tails { nearer, ln_nearer: ln_average.min(0.0) }
        };
        let first = average(if y < centre.bulk().0 { Tail::AtMost } else { Tail::Above });
        if first.ln_nearer > LN_MOST_OF_IT { average(first.nearer.other()) } else { first }
    }

    /// Whether the least response has a probability of its own.
    pub(super) fn has_mass_at_lowest(&self) -> bool {
        let centre = self.centre();
        let has_zeros = matches!(centre.support(), Support::NonNegative | Support::ClosedUnit);
        centre.is_discrete() || has_zeros && centre.bounds().0 == 0.0
    }

    /// The same for the greatest, if the other responses are continuous.
    pub(super) fn has_mass_at_one(&self) -> bool {
        let centre = self.centre();
        centre.support() == Support::ClosedUnit && centre.bounds().1 == 1.0
    }
}
