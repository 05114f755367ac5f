//! Functions of a jet. None branches, so a loop over rows that uses them vectorises.

use super::Jet;
use crate::math::special;
use crate::math::special::{elementary, ratios};

impl<const P: usize> Jet<P> {
    /// x²
    #[inline(always)]
    pub fn square(self) -> Self {
        self.chain([self.value * self.value, 2.0 * self.value, 2.0])
    }

    /// 1 / x
    #[inline(always)]
    pub fn recip(self) -> Self {
        let reciprocal = self.value.recip();
        let slope = -reciprocal * reciprocal;
        self.chain([reciprocal, slope, -2.0 * slope * reciprocal])
    }

    /// √x
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        let slope = 0.5 / root;
        self.chain([root, slope, -0.5 * slope / self.value])
    }

    /// eˣ
    #[inline(always)]
    pub fn exp(self) -> Self {
        self.chain([elementary::exp(self.value); 3])
    }

    /// eˣ − 1, exact near 0.
    #[inline(always)]
    pub fn exp_m1(self) -> Self {
        let [_, value, slope] = elementary::exp_excess(self.value);
        self.chain([value, slope, slope])
    }

    /// eˣ − 1 − x.
    #[inline(always)]
    pub(crate) fn exp_excess(self) -> Self {
        self.chain(elementary::exp_excess(self.value))
    }

    /// (eˣ − 1) / x, which is 1 at 0.
    #[inline(always)]
    pub(crate) fn exp_ratio(self) -> Self {
        self.chain(ratios::exp_ratio(self.value))
    }

    /// eˣ, but a parabola where it is so large that it would only upset a quadrature.
    #[inline(always)]
    pub(crate) fn tempered_exp(self) -> Self {
        self.chain(special::tempered_exp(self.value))
    }

    /// ln x
    #[inline(always)]
    pub fn ln(self) -> Self {
        let slope = self.value.recip();
        self.chain([elementary::ln(self.value), slope, -slope * slope])
    }

    /// ln(1 + x), exact near 0.
    #[inline(always)]
    pub fn ln_1p(self) -> Self {
        let slope = (1.0 + self.value).recip();
        self.chain([elementary::ln_1p(self.value), slope, -slope * slope])
    }

    /// ln(1 + x) / x, which is 1 at 0. Where 1 + x is below `floor`, the logarithm is continued as
    /// a parabola.
    #[inline(always)]
    pub(crate) fn ln_ratio(self, floor: f64) -> Self {
        self.chain(ratios::ln_ratio(self.value, floor))
    }

    /// ln(1 − eˣ), for x ≤ 0.
    #[inline(always)]
    pub(crate) fn ln_1m_exp(self) -> Self {
        self.chain(special::ln_1m_exp(self.value))
    }

    /// The inverse hyperbolic sine.
    #[inline(always)]
    pub(crate) fn asinh(self) -> Self {
        self.chain(special::asinh(self.value))
    }

    /// ln(1 + eˣ). For a logit x, ln p is `-(-x).softplus()` and ln(1 − p) is `-x.softplus()`.
    #[inline(always)]
    pub fn softplus(self) -> Self {
        self.chain(special::softplus(self.value))
    }

    /// ln Γ(x), for x > 0.
    #[inline(always)]
    pub fn ln_gamma(self) -> Self {
        self.chain(special::ln_gamma(self.value))
    }

    /// ln Φ(x), where Φ is the standard normal CDF.
    #[inline(always)]
    pub fn ln_normal_cdf(self) -> Self {
        self.chain(special::ln_normal_cdf(self.value))
    }

    /// ln(Φ(−x) / φ(x))
    #[inline(always)]
    pub(crate) fn ln_mills_ratio(self) -> Self {
        self.chain(special::ln_mills_ratio(self.value))
    }

    /// What Stirling's formula leaves of ln Γ(self). `ln` is the logarithm of `self`, which
    /// callers have at hand.
    #[inline(always)]
    pub(crate) fn stirling_remainder(self, ln: Self) -> Self {
        ln.chain(special::stirling_remainder(self.value, ln.value))
    }

    /// Limits the value to ±`bound` and keeps the derivatives, for a function that is as good as
    /// linear out there.
    #[inline(always)]
    pub(crate) fn saturate(self, bound: f64) -> Self {
        self.saturate_between(-bound, bound)
    }

    /// As `saturate`, with a bound for each side.
    #[inline(always)]
    pub(crate) fn saturate_between(mut self, low: f64, high: f64) -> Self {
        self.value = self.value.clamp(low, high);
        self
    }
}
