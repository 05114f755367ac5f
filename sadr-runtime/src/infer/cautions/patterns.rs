//! Looks for what a smooth term has missed, in the rows' scores along its columns.
//!
//! If its basis is flexible enough, the scores have mean zero everywhere, and their standardised
//! sums over cells finer than its knots are no larger than a χ² allows. What exceeds that measures
//! the missed pattern. With enough rows any basis misses something, so the size counts as well.

use spec_math::Gamma as _;

use crate::design::{Design, MarginSource, Rows, Source};
use crate::family::{Derivatives, Likelihood, Observations, Responses};
use crate::math::{Strip, Vector, extent};
use crate::term::{Dense, Functions, Margin};

/// The number of cells in each interval of a spline, and for each knot of a `gp`.
const FINENESS: usize = 4;
/// A lone spline with few intervals gets up to so many cells, each of at least so many rows, or a
/// pattern much finer than its knots would average out.
const LONE_CELLS: usize = 48;
const ROWS_PER_CELL: usize = 20;
/// A cell with less weight than this is too far from Gaussian to count.
const LEAST_WEIGHT: f64 = 5.0;
/// The chance of a false alarm for one term.
const LEVEL: f64 = 1e-3;
/// A pattern matters if its root mean square passes this share of one row's noise, or of the
/// predictor's unit. The second is for rare events, where one row says little about anything.
const LEAST_SIZE: f64 = 0.25;

/// What a term has left in the scores.
#[derive(Clone, Copy, Debug)]
pub struct MissedPattern {
    /// Whether it is clear of chance.
    pub is_significant: bool,
    /// Whether it is large enough to matter.
    pub is_large: bool,
}

/// Sums of the scores under a fit, for some of its terms.
pub struct Patterns<'a> {
    design: &'a Design,
    likelihood: &'a Likelihood,
    mean: &'a Vector,
    terms: Vec<TermCells>,
}

struct TermCells {
    /// The term's place in the layout.
    place: usize,
    /// The cells in each interval of a spline.
    parts: usize,
    cells: Vec<ScoreMoments>,
}

/// Weighted sums of 1, of the score and of its square.
type ScoreMoments = [f64; 3];

impl<'a> Patterns<'a> {
    /// For the terms at these `places` in the layout. `rows` is the approximate number of rows.
    pub fn new(
        design: &'a Design,
        likelihood: &'a Likelihood,
        mean: &'a Vector,
        places: &[usize],
        rows: usize,
    ) -> Self {
        let of_term = |&place: &usize| {
            let margins = &design.layout.terms[place].basis.margins;
            let parts = match &margins[..] {
                [Margin::Spline(lone)] => {
                    FINENESS.max(LONE_CELLS.min(rows / ROWS_PER_CELL) / lone.knots.intervals())
                }
                _ => FINENESS,
            };
            let count = margins.iter().map(|margin| cells_of(margin, parts)).product();
            TermCells { place, parts, cells: vec![ScoreMoments::default(); count] }
        };
        Self { design, likelihood, mean, terms: places.iter().map(of_term).collect() }
    }

    pub fn add(
        &mut self,
        sources: &[Source<'_>],
        responses: &Responses<'_>,
        weights: Option<&[f64]>,
    ) {
        let (design, count) = (self.design, self.design.predictors());
        let (mut chunk, mean) = (design.chunk(), design.tile_vector(self.mean));
        let (mut eta, mut buffer, mut out) =
            (vec![Strip::ZERO; count], Observations::new(), Derivatives::new(count));
        for rows in Rows::all(responses.y.len()).chunks() {
            chunk.load(sources, rows);
            chunk.predictors(&design.offsets, &mean, &mut eta);
            let observed = responses.observe(
                rows.len(),
                |column, strip| rows.copy(column, strip),
                &mut buffer,
            );
            self.likelihood.scores(observed, &eta, &mut out);
            for TermCells { place, parts, cells } in &mut self.terms {
                let scores = &out.gradient[design.layout.terms[*place].predictor];
                for (row, score) in rows.iter().zip(scores.iter()) {
                    let (cell, multiplier) = locate(&sources[*place], *parts, row);
                    let (score, weight) = (score * multiplier, weights.map_or(1.0, |own| own[row]));
                    let sums = cells[cell].iter_mut().zip([1.0, score, score * score]);
                    sums.for_each(|(sum, own)| *sum += weight * own);
                }
            }
        }
    }

    /// To be added up over the ranks.
    pub fn sums_mut(&mut self) -> Vec<&mut [f64]> {
        self.terms.iter_mut().map(|term| term.cells.as_flattened_mut()).collect()
    }

    /// Each term's place, and its pattern unless the rows are too few to tell. `edf` has the
    /// effective degrees of freedom of all terms.
    pub fn found(&self, edf: &[f64]) -> impl Iterator<Item = (usize, Option<MissedPattern>)> {
        self.terms.iter().map(|TermCells { place, cells, .. }| {
            let term = &self.design.layout.terms[*place];
            let unit = self.design.units[term.predictor];
            (*place, pattern(cells, term.basis.size(), edf[*place], unit))
        })
    }
}

/// For a term of `size` basis functions, in a predictor with this `unit`.
fn pattern(cells: &[ScoreMoments], size: usize, edf: f64, unit: f64) -> Option<MissedPattern> {
    let filled =
        cells.iter().filter(|[weight, _, square]| *weight >= LEAST_WEIGHT && *square > 0.0);
    let total = |of: fn(&ScoreMoments) -> f64| filled.clone().map(of).sum::<f64>();
    // The basis can follow any pattern in as many cells as it has functions.
    if filled.clone().count() <= size {
        return None;
    }
    let (statistic, count) = (total(|[_, sum, square]| sum * sum / square), total(|_| 1.0));
    let (rows, information) = (total(|[weight, ..]| *weight), total(|[.., square]| *square));
    // The fit has taken `edf` from the χ². The test leaves them in, since small cells make it liberal.
    let excess = statistic - (count - edf);
    Some(MissedPattern {
        is_significant: (0.5 * count).igammac(0.5 * statistic) < LEVEL,
        is_large: excess > LEAST_SIZE.powi(2) * rows.min(information * unit * unit),
    })
}

fn cells_of(margin: &Margin, parts: usize) -> usize {
    match margin {
        Margin::Line(_) | Margin::Mesh(_) | Margin::Network(_) => 1,
        Margin::Levels(_) | Margin::Combinations(_) | Margin::Steps(_) => margin.span(),
        Margin::Spline(spline) => parts * spline.knots.intervals(),
        Margin::Dense(dense) => grid(dense).map(|(_, steps)| steps).product(),
    }
}

/// A row's cell, and its value of a numeric `by`.
fn locate(Source(margins): &Source<'_>, parts: usize, row: usize) -> (usize, f64) {
    let part = |share: f64, parts: usize| ((share * parts as f64) as usize).min(parts - 1);
    let (mut cell, mut multiplier) = (0, 1.0);
    for margin in margins {
        match margin {
            MarginSource::Line(line, x) => multiplier *= line.at(x[row]),
            MarginSource::Mesh(..) | MarginSource::Network(_) => {}
            MarginSource::Levels(codes, span) => cell = cell * span + codes[row] as usize,
            MarginSource::Spline(knots, x) => {
                let (interval, [share, ..]) = knots.locate(x[row]);
                cell = (cell * knots.intervals() + interval as usize) * parts + part(share, parts);
            }
            MarginSource::Dense(dense, columns) => {
                for ((knots, steps), x) in grid(dense).zip(columns) {
                    let (low, high) = extent(knots);
                    cell = cell * steps + part((x[row] - low) / (high - low), steps);
                }
            }
        }
    }
    (cell, multiplier)
}

/// For each coordinate of a `gp`, its knots and the number of even steps across them.
fn grid(dense: &Dense) -> impl Iterator<Item = (&[f64], usize)> {
    let knots = match &*dense.functions {
        Functions::Kriging(kriging) => &kriging.knots[..],
        _ => &[],
    };
    let steps = ((FINENESS * dense.size()) as f64).powf((knots.len() as f64).recip()).ceil();
    knots.iter().map(move |own| (&own[..], steps as usize))
}
