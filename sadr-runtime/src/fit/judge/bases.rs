//! Looks for what a spline has missed, in the rows' scores along its column.
//!
//! If the spline is flexible enough, the scores have mean zero everywhere, and their standardised
//! sums over stretches finer than its knots are no larger than a χ² allows.

use spec_math::Gamma as _;

use crate::data::Data;
use crate::design::{MarginSource, Rows};
use crate::error::Result;
use crate::family::{Derivatives, Observations};
use crate::fit::Fitted;
use crate::infer::Warning;
use crate::math::Strip;

const STRETCHES_PER_INTERVAL: usize = 4;
/// A stretch with less weight than this is too far from Gaussian to count.
const LEAST_WEIGHT: f64 = 5.0;
/// The chance of a false alarm for one term.
const LEVEL: f64 = 1e-3;

/// Weighted sums of 1, of the score and of its square.
type Stretch = [f64; 3];

impl Fitted {
    pub(crate) fn check_bases(&self, data: &Data) -> Result<Vec<Warning>> {
        let (frame, design) = (self.usable_rows(data)?, &self.inference.design);
        let judged = self.judged(&frame)?;
        let splines =
            design.layout.terms.iter().zip(&judged.sources).filter_map(|(term, source)| {
                let [MarginSource::Spline(ref knots, x)] = source.0[..] else { return None };
                Some((
                    term,
                    knots,
                    x,
                    vec![Stretch::default(); STRETCHES_PER_INTERVAL * knots.intervals()],
                ))
            });
        let (mut splines, count) = (Vec::from_iter(splines), design.predictors());
        let (mut chunk, mean) =
            (design.chunk(), design.tile_vector(&self.inference.posterior.moments.mean));
        let (mut eta, mut buffer, mut out) =
            (vec![Strip::ZERO; count], Observations::new(), Derivatives::new(count));
        for rows in Rows::all(frame.rows()).chunks() {
            chunk.load(&judged.sources, rows);
            chunk.predictors(&design.offsets, &mean, &mut eta);
            let observed = judged.responses.observe(
                rows.len(),
                |column, strip| rows.copy(column, strip),
                &mut buffer,
            );
            self.likelihood.scores(observed, &eta, &mut out);
            for (term, knots, x, stretches) in &mut splines {
                for (row, score) in rows.iter().zip(out.gradient[term.predictor].iter()) {
                    let (interval, [share, ..]) = knots.locate(x[row]);
                    let part = ((share * STRETCHES_PER_INTERVAL as f64) as usize)
                        .min(STRETCHES_PER_INTERVAL - 1);
                    let sums = &mut stretches[interval as usize * STRETCHES_PER_INTERVAL + part];
                    let weight = frame.weights().map_or(1.0, |weights| weights[row]);
                    sums.iter_mut()
                        .zip([1.0, *score, score * score])
                        .for_each(|(sum, own)| *sum += weight * own);
                }
            }
        }
        let missed =
            splines.iter().filter(|(_, knots, _, stretches)| has_pattern(stretches, knots.size()));
        Ok(missed.map(|(term, ..)| Warning::SmallBasis { term: term.name() }).collect())
    }
}

/// A spline of `size` functions can follow any pattern in as many stretches.
fn has_pattern(stretches: &[Stretch], size: usize) -> bool {
    let filled =
        stretches.iter().filter(|[weight, _, square]| *weight >= LEAST_WEIGHT && *square > 0.0);
    let (count, statistic) =
        (filled.clone().count(), filled.map(|[_, sum, square]| sum * sum / square).sum::<f64>());
    count > size && (0.5 * count as f64).igammac(0.5 * statistic) < LEVEL
}
