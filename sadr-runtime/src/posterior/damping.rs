//! What keeps the integral over τ from trusting the rows' factors too far from where they were taken.
//!
//! The factors are a quadratic in the coefficients. Along a direction in which it has a slope but little
//! or negative curvature, it promises a gain without bound as the penalty weakens, and q(τ) would have a
//! false peak there. So such a direction keeps some of its penalty. Any q(β | τ) gives a valid ELBO,
//! provided that the prior is counted as it is.

/// The most that the factors may promise along a weakly known direction, as its χ² among the rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trust(f64);

impl Trust {
    /// A true χ² is seldom so large, or the centre would have a weaker penalty.
    pub const FULL: Self = Self(9.0);

    /// For factors whose promises have proved false. `None` if it is next to nothing already.
    pub fn lessened(self) -> Option<Self> {
        (self.0 > 0.1).then_some(Self(self.0 / 3.0))
    }

    /// Twice what the fit adds to ln q(τ), given what a factorisation has `found` for it.
    ///
    /// Where the `directions` are not independent, a mix of them can still lack curvature. Far more gain
    /// than they foretell is its false peak, and counts as a loss.
    pub fn gain(self, found: f64, directions: &[Direction], scale: PenaltyScale) -> f64 {
        let (mut foretold, mut of_kept) = (0.0, 0.0);
        for own in directions {
            let response = own.at(scale);
            let of_fit = -response.pull * own.mean * own.mean;
            foretold += of_fit;
            of_kept += own.gain(&response) - of_fit;
        }
        let beyond = found - (2.0 * foretold).max(0.0) - self.0;
        found + of_kept - 2.0 * beyond.max(0.0)
    }
}

/// The ρ by which a move in τ scales its penalty.
#[derive(Clone, Copy)]
pub struct PenaltyScale {
    ln: f64,
    /// ρ − 1
    excess: f64,
}

impl PenaltyScale {
    pub fn after(change_in_tau: f64) -> Self {
        let ln = 2.0 * change_in_tau;
        Self { ln, excess: ln.exp_m1() }
    }
}

/// A direction of a term's coefficients at the centre, in units in which its penalty is 1.
pub struct Direction {
    mean: f64,
    variance: f64,
    /// The share of its precision that a weaker penalty can take away. Undamped, that is its variance.
    loose_share: f64,
    /// The share of the kept penalty that q(τ) is credited with. With less than all, the ELBO is understated.
    credit: f64,
}

/// A direction under another penalty.
pub struct Response {
    /// The factor by which its precision has grown.
    growth: f64,
    /// The share of its mean that is lost, over its variance at the centre.
    pub pull: f64,
    /// The penalty that it keeps beyond the prior's.
    pub kept: f64,
}

impl Direction {
    pub fn new(mean: f64, variance: f64, trust: Trust) -> Self {
        let variance = variance.max(0.0);
        let curvature = variance.recip() - 1.0;
        let least = (mean * mean / trust.0).max(-curvature);
        let loose_share = if curvature < least { (1.0 + least).recip() } else { variance };
        Self { mean, variance, loose_share, credit: trust.0 / Trust::FULL.0 }
    }

    /// The damping is of the second order in the move, so the slope of ln q(τ) at the centre is exact.
    #[inline]
    pub fn at(&self, scale: PenaltyScale) -> Response {
        let Self { variance, loose_share, .. } = *self;
        let excess = match loose_share < variance && scale.excess < 0.0 {
            true => (scale.ln * variance / loose_share).exp_m1() * loose_share / variance,
            false => scale.excess,
        };
        let growth = 1.0 + excess * variance;
        Response { growth, pull: excess / growth, kept: excess - scale.excess }
    }

    /// Twice what it adds to ln q(τ), but for −ln `growth`.
    #[inline]
    fn gain(&self, Response { growth, pull, kept }: &Response) -> f64 {
        let square = self.mean * self.mean;
        self.credit * kept * (square / growth + self.variance) / growth - pull * square
    }
}

/// What independent `directions` add to ln q(τ).
pub fn ln_gain(directions: &[Direction], scale: PenaltyScale) -> f64 {
    // One logarithm serves several factors, as long as their product cannot overflow.
    let of_some = |directions: &[Direction]| {
        let (gain, determinant) = directions.iter().fold((0.0, 1.0), |(gain, product), own| {
            let response = own.at(scale);
            (gain + own.gain(&response), product * response.growth)
        });
        gain - f64::ln(determinant)
    };
    0.5 * directions.chunks(16).map(of_some).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ln_density(mean: f64, variance: f64, tau: f64) -> f64 {
        ln_gain(&[Direction::new(mean, variance, Trust::FULL)], PenaltyScale::after(tau))
    }

    /// ln ∫ exp(bβ − ½(a + ρ)β²) dβ, less the same at ρ = 1.
    fn exact(mean: f64, variance: f64, tau: f64) -> f64 {
        let (b, a) = (mean / variance, variance.recip() - 1.0);
        let at = |rho: f64| 0.5 * (b * b / (a + rho) - (a + rho).ln());
        at((2.0 * tau).exp()) - at(1.0)
    }

    #[test]
    fn an_ordinary_direction_is_exact() {
        for (mean, variance) in [(0.5, 0.9), (3.0, 0.05), (0.0, 0.999)] {
            for tau in [-6.0, -0.3, 2.0] {
                let found = ln_density(mean, variance, tau);
                assert!((found - exact(mean, variance, tau)).abs() < 1e-10);
            }
        }
    }

    #[test]
    fn one_without_curvature_has_a_bounded_gain_and_the_exact_slope() {
        for (mean, variance) in [(0.5, 1.0), (0.3, 0.9999), (1.0, 1.3), (0.2, 8.0)] {
            let error = ln_density(mean, variance, -1e-4) - exact(mean, variance, -1e-4);
            assert!(error.abs() < 1e-8, "{error}");
            assert!((1..60).all(|step| ln_density(mean, variance, -0.2 * f64::from(step)) < 13.0));
        }
    }
}
