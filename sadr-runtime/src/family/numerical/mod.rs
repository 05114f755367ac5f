//! All that a family must supply, from its log-density alone.
//!
//! `line` lays the support out along the real line, `peak` finds where on it the mass is, and
//! `pieces` integrates outwards from there.

mod line;
mod peak;
mod pieces;
mod start;

use line::RealLine;
use peak::Peak;
use pieces::{Piece, WeightedDensity};
use rand::{Rng, RngExt};
use rand_distr::Open01;
pub use start::start;

use super::Support;
use crate::math::find_root;

/// A density, which need not be normalised. Results are NaN if it has no peak to be found.
pub struct Curve<'a> {
    line: RealLine<'a>,
    peak: Peak,
}

impl<'a> Curve<'a> {
    /// `hints` are places where the peak may well be, as a response or as its logarithm.
    pub fn new(
        ln_density: &'a dyn Fn(f64) -> f64,
        support: Support,
        known: f64,
        hints: &[f64],
    ) -> Self {
        let line = RealLine::new(ln_density, support, known);
        Self { peak: Peak::find(&line, hints), line }
    }

    /// The place of the peak and its width, as responses.
    pub fn peak(&self) -> Option<(f64, f64)> {
        let Peak { at, width, .. } = self.peak;
        let [low, centre, high] = [at - width, at, at + width].map(|x| self.line.response(x));
        (high - low).is_finite().then_some((centre, 0.5 * (high - low)))
    }

    pub fn mean(&self) -> f64 {
        let centre = self.line.response(self.peak.at);
        centre + self.moment(centre, 1) / self.moment(centre, 0)
    }

    pub fn variance(&self) -> f64 {
        match self.mean() {
            mean if mean.is_finite() => self.moment(mean, 2) / self.moment(mean, 0),
            none => none.abs(),
        }
    }

    pub fn cdf(&self, y: f64) -> f64 {
        let (pieces, x) = (self.pieces(), self.line.place(y));
        let below = |piece: &Piece| match x {
            _ if x >= piece.high => piece.value(),
            _ if x > piece.low => self.mass().over(piece.low, x),
            _ => 0.0,
        };
        let atoms = self.atoms().filter(|&(at, _)| at <= y).map(|(_, mass)| mass);
        (atoms.chain(pieces.iter().map(below)).sum::<f64>() / self.total(&pieces)).clamp(0.0, 1.0)
    }

    /// For a support that is not discrete.
    pub fn quantile(&self, p: f64) -> f64 {
        let pieces = self.pieces();
        let at_zero = self.atoms().find(|&(at, _)| at == 0.0).map_or(0.0, |(_, mass)| mass);
        let mut left = p * self.total(&pieces) - at_zero;
        if left <= 0.0 && at_zero > 0.0 {
            return 0.0;
        }
        for piece in &pieces {
            if left <= piece.value() {
                let at = |share: f64| piece.low + share.clamp(0.0, 1.0) * (piece.high - piece.low);
                let excess = |share: f64| match share {
                    1.0.. => share * piece.value() / left - 1.0,
                    _ => self.mass().over(piece.low, at(share)) / left - 1.0,
                };
                let share = find_root(&excess, left / piece.value(), 0.5, 1e-13);
                return share.map_or(f64::NAN, |share| self.line.response(at(share)));
            }
            left -= piece.value();
        }
        // What is left is the mass at 1, or rounding error.
        let end = || self.line.response(pieces.last().map_or(f64::NAN, |piece| piece.high));
        if self.atoms().any(|(at, _)| at == 1.0) { 1.0 } else { end() }
    }

    /// The integral of (y − `centre`)ᵖᵒʷᵉʳ. An odd power must be taken around the peak.
    fn moment(&self, centre: f64, power: i32) -> f64 {
        let integrand = WeightedDensity { line: &self.line, peak: self.peak, centre, power };
        let side = |side: f64| side.powi(power) * integrand.total(side);
        let atoms = self.atoms().map(|(at, mass)| mass * (at - centre).powi(power));
        side(-1.0) + side(1.0) + atoms.sum::<f64>()
    }

    fn mass(&self) -> WeightedDensity<'_> {
        WeightedDensity { line: &self.line, peak: self.peak, centre: 0.0, power: 0 }
    }

    /// The pieces of the integral of the density, from left to right.
    fn pieces(&self) -> Vec<Piece> {
        let mut pieces = [-1.0, 1.0].map(|side| self.mass().pieces(side)).concat();
        pieces.sort_unstable_by(|a, b| a.low.total_cmp(&b.low));
        pieces
    }

    /// The ends of a continuous support that have a mass of their own, on the scale of the pieces.
    fn atoms(&self) -> impl Iterator<Item = (f64, f64)> {
        self.line.atoms().map(|(at, ln_mass)| (at, (ln_mass - self.peak.ln_mass).exp()))
    }

    fn total(&self, pieces: &[Piece]) -> f64 {
        self.atoms().map(|(_, mass)| mass).chain(pieces.iter().map(Piece::value)).sum()
    }
}

/// A random quantile, kept from rounding to an end that is not in the support.
pub fn sample(support: Support, quantile: &dyn Fn(f64) -> f64, rng: &mut dyn Rng) -> f64 {
    let y = quantile(rng.sample(Open01));
    match support {
        Support::Positive => y.clamp(f64::MIN_POSITIVE, f64::INFINITY),
        Support::Unit => y.clamp(f64::MIN_POSITIVE, 1.0_f64.next_down()),
        _ => y,
    }
}
