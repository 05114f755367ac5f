//! Recognises draws whose mean and sd mean little.

use crate::design::{Layout, PlacedTerm};
use crate::infer::Warning;
use crate::infer::about_all;
use crate::math::empirical_quantiles_at;
use crate::posterior::Sample;

/// The central 98 % of a Normal span 3.4 times its central half, and those of a t with two degrees of
/// freedom 8.5 times. Chains seldom go far enough to show more of a tail than that.
const MOST_SPAN: f64 = 7.0;

/// Only terms without any penalty are judged. An uncertain τ gives the others heavy tails in any case.
pub fn heavy_tails(layout: &Layout, sample: &Sample) -> Option<Warning> {
    let is_heavy = |at: usize| {
        let mut draws = Vec::from_iter(sample.coefficients.row(at).iter().copied());
        let [low, first, third, high] =
            empirical_quantiles_at(&mut draws, [0.01, 0.25, 0.75, 0.99]);
        high - low > MOST_SPAN * (third - first)
    };
    let has_heavy =
        |term: &&PlacedTerm| term.penalty.is_none() && term.coefficients.clone().any(is_heavy);
    about_all(layout.terms.iter().filter(has_heavy))
        .map(|(term, subjects)| Warning::HeavyTails { term, subjects })
}
