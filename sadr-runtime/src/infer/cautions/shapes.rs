//! Shapes and scales about which the data say too little for a Gaussian.

use crate::algebra::Symmetric;
use crate::design::PlacedTerm;
use crate::family::Domain;
use crate::infer::Warning;
use crate::math::{Cholesky, Matrix};
use crate::posterior::{Moments, Problem};

/// A shape is vague if its unpenalised effects together keep more than this share of their prior's
/// sd. The example `few_rows` measures how well that tells the fits whose bands are too narrow.
const MOST_SHAPE_SD: f64 = 0.2;
/// Two shapes, or one as steep as an extreme-value index, are vague on fewer rows than this however
/// narrow the Gaussian has come out.
const FEWEST_ROWS: f64 = 100.0;
const STEEP: f64 = 4.0;

/// The shape parameters for which a Gaussian is a doubtful stand-in.
pub fn vague_shapes(problem: &Problem<'_>, moments: &Moments) -> Vec<Warning> {
    let design = problem.design;
    let of_term = |term| unpenalised_variance(term, &moments.covariance);
    let sd = |predictor: usize| {
        let terms = design.layout.terms.iter().filter(|term| term.predictor == predictor);
        terms.filter_map(of_term).sum::<f64>().sqrt() / design.units[predictor]
    };
    let parameters = problem.likelihood.kernel().parameters().iter().enumerate();
    let shapes = parameters.filter(|(_, own)| own.is_shape());
    let earlier_rows = problem.earlier.as_ref().map_or(0.0, |earlier| earlier.weight);
    let has_few_rows = (shapes.clone().count() > 1
        || shapes.clone().any(|(_, own)| own.steepness >= STEEP))
        && problem.responses.spread.total_weight + earlier_rows < FEWEST_ROWS;
    let vague = shapes.filter(|&(predictor, own)| {
        has_few_rows || own.prior_sd.is_some_and(|prior| sd(predictor) > MOST_SHAPE_SD * prior)
    });
    vague.map(|(_, own)| Warning::VagueShape { parameter: own.name.to_owned() }).collect()
}

/// Warns of a scale whose effects trade off against sparse terms of the location. Only its intercept is
/// integrated with them, and the rest get bands as if the residuals were known. `edf` is each term's.
pub fn contested_scale(problem: &Problem<'_>, edf: &[f64], rows: usize) -> Option<Warning> {
    /// Where those terms take this share of the rows' freedom, the bands are too narrow by as much.
    const MOST_SHARE: f64 = 0.2;
    let terms = || problem.design.layout.terms.iter().zip(edf);
    let parameter = problem.likelihood.kernel().parameters().get(1)?;
    let taken: f64 =
        terms().filter(|(term, _)| term.is_sparse && term.predictor == 0).map(|(_, own)| own).sum();
    let of_scale = terms().filter(|(term, _)| term.predictor == 1);
    let coefficients: usize = of_scale.map(|(term, _)| term.coefficients.len()).sum();
    let integrated = usize::from(problem.penalties.dispersion().is_some());
    let is_scale = parameter.domain == Domain::Positive && !parameter.is_separate;
    (is_scale && coefficients > integrated && taken > MOST_SHARE * rows as f64)
        .then(|| Warning::VagueShape { parameter: parameter.name.to_owned() })
}

/// The variance of the term's least certain unpenalised effect; not their sum, since a row has only
/// one of a factor's levels. It is conditional on the penalised coefficients, whose trend is
/// confounded with the linear part however many rows there are.
fn unpenalised_variance(term: &PlacedTerm, covariance: &Symmetric) -> Option<f64> {
    let penalty = term.penalty.as_ref()?;
    let start = term.coefficients.start;
    let (straight, wiggles): (Vec<_>, Vec<_>) =
        term.coefficients.clone().partition(|at| penalty.is_fixed(at - start));
    if straight.is_empty() {
        return None;
    }
    // The last block of a Cholesky factor is that of the covariance given the rest.
    let order = [&wiggles[..], &straight[..]].concat();
    let own = Matrix::from_fn(order.len(), order.len(), |i, j| covariance.get(order[i], order[j]));
    let lower = Cholesky::new(own)?.lower;
    let given = lower.view_range(wiggles.len().., wiggles.len()..);
    let variance = given.row_iter().map(|row| row.norm_squared()).fold(0.0, f64::max);
    Some(variance * penalty.flat_size.powi(2))
}
