//! Either kind of family as one distribution: a zero, or else one of the parent's positive counts.

use std::marker::PhantomData;

use rand::{Rng, RngExt};
use rand_distr::Open01;

use super::{Parent, Zeros, rate};
use crate::family::distribution::count_quantile;
use crate::math::{exp, shares};

/// With a smaller mean the parent's chance of a positive count could underflow.
const LEAST_LN_MEAN: f64 = -300.0;

/// The parent is drawn from until it is positive if that has at least this chance.
const LEAST_ACCEPTANCE: f64 = 0.1;

/// The probabilities of a zero and of any other count.
#[derive(Clone, Copy)]
struct Split {
    zero: f64,
    positive: f64,
}

pub struct ZeroModified<D, const B: usize> {
    working: [f64; B],
    parent: Split,
    own: Split,
    family: PhantomData<D>,
}

impl<D: Parent<B>, const B: usize> ZeroModified<D, B> {
    pub fn new(zeros: Zeros, mut working: [f64; B], logit: f64) -> Self {
        working[0] = working[0].clamp(LEAST_LN_MEAN, f64::INFINITY);
        let (rate, [zero, other]) = (rate::<D, B>(working), shares(logit));
        let parent = Split { zero: exp(-rate), positive: -(-rate).exp_m1() };
        let own = match zeros {
            Zeros::Inflated => {
                Split { zero: zero + other * parent.zero, positive: other * parent.positive }
            }
            Zeros::Hurdle => Split { zero, positive: other },
        };
        Self { working, parent, own, family: PhantomData }
    }

    pub fn mean(&self) -> f64 {
        self.own.positive * self.positive_mean()
    }

    pub fn variance(&self) -> f64 {
        self.variance_with(self.own)
    }

    pub fn cdf(&self, y: f64) -> f64 {
        self.own.zero + self.own.positive * self.positive_cdf(y)
    }

    pub fn survival(&self, y: f64) -> f64 {
        self.own.positive * if y == 0.0 { 1.0 } else { self.positive_survival(y) }
    }

    pub fn quantile(&self, p: f64) -> f64 {
        if p <= self.own.zero { 0.0 } else { self.search(p, &|y| self.cdf(y)) }
    }

    pub fn sample(&self, rng: &mut dyn Rng) -> f64 {
        if rng.random::<f64>() < self.own.zero {
            return 0.0;
        }
        if self.parent.positive >= LEAST_ACCEPTANCE {
            loop {
                let count = D::sample(self.working, rng);
                if count != 0.0 {
                    return count;
                }
            }
        }
        self.search(rng.sample(Open01), &|y| self.positive_cdf(y))
    }

    fn positive_mean(&self) -> f64 {
        D::mean(self.working) / self.parent.positive
    }

    /// The variance if zeros and positive counts were split in this way.
    fn variance_with(&self, split: Split) -> f64 {
        let (mean, dispersion) =
            (self.positive_mean(), D::variance(self.working) / D::mean(self.working));
        let ratio = dispersion + mean * (split.zero - self.parent.zero);
        split.positive * mean * ratio.clamp(0.0, f64::INFINITY)
    }

    fn positive_cdf(&self, y: f64) -> f64 {
        if y == 0.0 {
            0.0
        } else if self.parent.zero < 0.5 {
            (D::cdf(y, self.working) - self.parent.zero) / self.parent.positive
        } else {
            1.0 - self.positive_survival(y)
        }
    }

    fn positive_survival(&self, y: f64) -> f64 {
        D::survival(y, self.working) / self.parent.positive
    }

    /// A quantile that is known to be positive.
    fn search(&self, p: f64, cdf: &dyn Fn(f64) -> f64) -> f64 {
        let variance = self.variance_with(Split { zero: 0.0, positive: 1.0 });
        count_quantile(p, self.positive_mean(), variance.sqrt(), cdf)
    }
}
