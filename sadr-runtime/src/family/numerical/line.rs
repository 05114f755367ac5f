//! A density carried over to a variable x that has no ends at which it could be infinite.

use crate::family::{Link, LinkFunction, Support};

/// Beyond these a response is too near 0 or 1 to be represented well. The density is continued as a
/// power of the distance from that end.
const LEAST_LN: f64 = -690.0;
const GREATEST_LOGIT: f64 = 25.0;
/// Up to here there are floats halfway between the counts.
const GREATEST_COUNT: f64 = 4e15;

pub struct RealLine<'a> {
    ln_density: &'a dyn Fn(f64) -> f64,
    support: Support,
    /// The map from the response to x.
    link: Link,
    /// The range of x. A count stands for the interval of length 1 around it.
    pub bounds: (f64, f64),
}

impl<'a> RealLine<'a> {
    pub fn new(ln_density: &'a dyn Fn(f64) -> f64, support: Support, known: f64) -> Self {
        let (link, bounds) = match support {
            Support::Real => (Link::Identity, (f64::MIN, f64::MAX)),
            Support::Positive | Support::NonNegative => (Link::Log, (f64::MIN, -LEAST_LN)),
            Support::Unit | Support::ClosedUnit => (Link::Logit, (f64::MIN, f64::MAX)),
            _ => (Link::Identity, (-0.5, support.bounds(known).1.min(GREATEST_COUNT) + 0.5)),
        };
        Self { ln_density, support, link, bounds }
    }

    pub fn is_discrete(&self) -> bool {
        self.support.is_discrete()
    }

    pub fn is_logarithmic(&self) -> bool {
        self.link == Link::Log
    }

    /// Whether responses go on for ever on the side with this sign.
    pub fn is_endless(&self, side: f64) -> bool {
        let (lowest, highest) = self.support.bounds(0.0);
        if side < 0.0 { lowest } else { highest }.is_infinite()
    }

    pub fn response(&self, x: f64) -> f64 {
        self.link.inverse(x)
    }

    /// The x below which lie the responses up to `y`.
    pub fn place(&self, y: f64) -> f64 {
        if self.is_discrete() { y + 0.5 } else { self.link.apply(y) }
    }

    /// The responses that have a probability of their own, each with its logarithm.
    pub fn atoms(&self) -> impl Iterator<Item = (f64, f64)> {
        let atoms: &[f64] = match self.support {
            Support::NonNegative => &[0.0],
            Support::ClosedUnit => &[0.0, 1.0],
            _ => &[],
        };
        atoms.iter().map(|&y| (y, (self.ln_density)(y)))
    }

    /// The log-density of x. It is −∞ where the family gives NaN.
    pub fn height(&self, x: f64) -> f64 {
        let continued = |end: f64, inward: f64| {
            let at_end = self.height(end);
            at_end + (at_end - self.height(end + inward)).min(0.0) * (x - end).abs()
        };
        let height = match self.link {
            _ if !(self.bounds.0..=self.bounds.1).contains(&x) => f64::NEG_INFINITY,
            _ if self.is_discrete() => self.between_counts(x),
            Link::Identity => (self.ln_density)(x),
            _ if x < LEAST_LN => continued(LEAST_LN, 1.0),
            Link::Log => (self.ln_density)(x.exp()) + x,
            _ if x > GREATEST_LOGIT => continued(GREATEST_LOGIT, -1.0),
            _ => {
                let y = self.response(x);
                (self.ln_density)(y) + (y * (1.0 - y)).ln()
            }
        };
        if height.is_nan() { f64::NEG_INFINITY } else { height }
    }

    /// A family need not make sense between counts, so its logarithm is interpolated.
    fn between_counts(&self, x: f64) -> f64 {
        let x = x.min(self.bounds.1 - 0.5).max(0.0);
        let (count, share) = (x.floor(), x.fract());
        let below = (self.ln_density)(count);
        if share == 0.0 { below } else { below + share * ((self.ln_density)(count + 1.0) - below) }
    }
}
