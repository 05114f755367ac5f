//! Adaptive integration from a peak outwards.

use super::line::RealLine;
use super::peak::Peak;

/// The nine-point Gauss-Lobatto rule on [−1, 1]: its nodes from 0 up, and their weights. It includes
/// the ends, so a step cannot hide beside one.
const LOBATTO: [(f64, f64); 5] = [
    (0.0, 0.3715192743764172),
    (0.3631174638261782, 0.3464285109730463),
    (0.6771862795107377, 0.2745387125001617),
    (0.8997579954114602, 0.1654953615608055),
    (1.0, 1.0 / 36.0),
];

/// The error allowed in one piece, as a share of the whole integral. The sum over its halves, which
/// is what is used, is far more accurate.
const TOLERANCE: f64 = 1e-10;
/// A tail ends with a piece that holds less than this share,
const NEGLIGIBLE: f64 = 1e-17;
/// but not within this many widths of the peak, where there may be another.
const LEAST_REACH: f64 = 16.0;
/// A moment that is still growing after the response has by this factor is taken to be infinite.
const HORIZON: f64 = 1e60;
/// Ends the halving when rounding error is what the rules disagree about.
const MOST_HALVINGS: usize = 100;
/// Up to this many counts are added one by one.
const MOST_TERMS: f64 = 256.0;

/// |y − `centre`|ᵖᵒʷᵉʳ times the density.
pub struct WeightedDensity<'a> {
    pub line: &'a RealLine<'a>,
    pub peak: Peak,
    pub centre: f64,
    pub power: i32,
}

#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub low: f64,
    pub high: f64,
    halves: [f64; 2],
    error: f64,
}

impl Piece {
    pub fn value(&self) -> f64 {
        self.halves[0] + self.halves[1]
    }
}

impl WeightedDensity<'_> {
    /// The integral on the side of the peak with this sign.
    pub fn total(&self, side: f64) -> f64 {
        let (total, end) = (sum(&self.pieces(side)), self.end(side));
        let remains = || self.at(end) * (end - self.peak.at).abs() > 1e-3 * total;
        if self.power > 0 && self.line.is_endless(side) && remains() {
            f64::INFINITY
        } else {
            total
        }
    }

    /// Pieces that cover one side of the peak, in no order.
    pub fn pieces(&self, side: f64) -> Vec<Piece> {
        let mut pieces = self.cover(side);
        let allowed = TOLERANCE * sum(&pieces);
        for _ in 0..MOST_HALVINGS {
            let worst =
                (0..pieces.len()).max_by(|&a, &b| pieces[a].error.total_cmp(&pieces[b].error));
            let Some(worst) = worst.filter(|&at| pieces[at].error > allowed) else { break };
            let Piece { low, high, halves, .. } = pieces.swap_remove(worst);
            let middle = self.edge(low.midpoint(high));
            pieces
                .extend([self.piece(low, middle, halves[0]), self.piece(middle, high, halves[1])]);
        }
        pieces
    }

    /// The integral by one application of the rule.
    pub fn over(&self, low: f64, high: f64) -> f64 {
        if self.line.is_discrete() && high - low <= MOST_TERMS {
            return (0..(high - low) as u32).map(|step| self.at(low + 0.5 + f64::from(step))).sum();
        }
        let (middle, half) = (low.midpoint(high), 0.5 * (high - low));
        let term = |&(node, weight): &(f64, f64)| match node {
            0.0 => weight * self.at(middle),
            _ => weight * (self.at(middle - node * half) + self.at(middle + node * half)),
        };
        half * LOBATTO.iter().map(term).sum::<f64>()
    }

    /// Pieces that double in length until the integrand has died away.
    fn cover(&self, side: f64) -> Vec<Piece> {
        let (Peak { at, width, .. }, end) = (self.peak, self.edge(self.end(side)));
        let (mut pieces, mut total) = (Vec::new(), 0.0);
        let (mut near, mut reach) = (self.edge(at), width);
        loop {
            let is_short = reach < (end - at).abs();
            let far = if is_short { self.edge(at + side * reach) } else { end };
            let (low, high) = if side < 0.0 { (far, near) } else { (near, far) };
            let piece = self.piece(low, high, self.over(low, high));
            total += piece.value();
            pieces.push(piece);
            if !is_short || (reach >= LEAST_REACH * width && piece.value() <= NEGLIGIBLE * total) {
                return pieces;
            }
            (near, reach) = (far, 2.0 * reach);
        }
    }

    /// The x at which integrals end on the side with this sign.
    fn end(&self, side: f64) -> f64 {
        let (Peak { at, width, .. }, (lowest, highest)) = (self.peak, self.line.bounds);
        let reach = match self.line.is_logarithmic() && side > 0.0 {
            true => HORIZON.ln().max(LEAST_REACH * width),
            false => HORIZON * width,
        };
        (at + side * reach).clamp(lowest, highest.max(lowest))
    }

    /// Pieces of counts meet halfway between two.
    fn edge(&self, x: f64) -> f64 {
        if self.line.is_discrete() { x.floor() + 0.5 } else { x }
    }

    /// `whole` is the rule's value over all of it.
    fn piece(&self, low: f64, high: f64, whole: f64) -> Piece {
        if self.line.is_discrete() && high - low <= MOST_TERMS {
            return Piece { low, high, halves: [whole, 0.0], error: 0.0 };
        }
        let middle = self.edge(low.midpoint(high));
        let halves = [self.over(low, middle), self.over(middle, high)];
        Piece { low, high, halves, error: (halves[0] + halves[1] - whole).abs() }
    }

    fn at(&self, x: f64) -> f64 {
        let ln_density = self.line.height(x) - self.peak.ln_mass;
        if self.power == 0 {
            return ln_density.exp();
        }
        let distance = (self.line.response(x) - self.centre).abs();
        (ln_density + f64::from(self.power) * distance.ln()).exp()
    }
}

fn sum(pieces: &[Piece]) -> f64 {
    pieces.iter().map(Piece::value).sum()
}
