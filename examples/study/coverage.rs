//! How often a fit's 95 % bands hold the true predictors.

use sadr::Result;

use crate::any_fit::AnyFit;
use crate::design::{Covariate, Design, Point};
use crate::statistics::weighted_mean;

/// Grid values along each covariate.
pub const NODES: usize = 30;

/// The midpoints of equal cells over the covariate's range.
pub fn nodes(Covariate { range, .. }: &Covariate) -> [f64; NODES] {
    let width = (range.end - range.start) / NODES as f64;
    std::array::from_fn(|node| range.start + (node as f64 + 0.5) * width)
}

/// For each predictor, the share of `points` at which it is covered.
pub fn average(design: &Design, fit: &dyn AnyFit, points: &[Point]) -> Result<Vec<f64>> {
    let share = |hits: Vec<bool>| weighted_mean(hits.into_iter().map(|hit| (hit.into(), 1.0)));
    Ok(hits(design, fit, points)?.into_iter().map(share).collect())
}

/// The coverage at each grid value, for each of [`Design::curves`].
///
/// With two covariates, a curve along one must do something with the other. Holding it fixed would
/// leave the region where there are data, since the two are correlated. So the band is checked on
/// a lattice of both, and the other is averaged out under its conditional law. A curve then gives
/// the chance that a new row with this value of the covariate is covered.
pub fn curves(design: &Design, fit: &dyn AnyFit) -> Result<Vec<[f64; NODES]>> {
    let points = lattice(design);
    let hits = hits(design, fit, &points)?;
    let curve = |(predictor, axis): (usize, usize)| {
        nodes(&design.covariates[axis]).map(|node| {
            let slice = points.iter().zip(&hits[predictor]).filter(|(at, _)| at[axis] == node);
            weighted_mean(slice.map(|(at, &hit)| (hit.into(), (design.density)(at))))
        })
    };
    Ok(design.curves().map(curve).collect())
}

/// Every combination of grid values that a row can have.
fn lattice(design: &Design) -> Vec<Point> {
    let mut points = vec![Point::new()];
    for covariate in design.covariates {
        let extend = |point: &Point| nodes(covariate).map(|node| [point, &[node][..]].concat());
        points = points.iter().flat_map(extend).collect();
    }
    points.retain(|point| (design.density)(point) > 0.0);
    points
}

/// For each predictor and point, whether the band holds the truth.
fn hits(design: &Design, fit: &dyn AnyFit, points: &[Point]) -> Result<Vec<Vec<bool>>> {
    let bands = fit.predictors(&design.table(points))?;
    let hits = design.predictors.iter().zip(bands).map(|(predictor, band)| {
        let truths = points.iter().map(|point| (predictor.truth)(point));
        truths.zip(band).map(|(truth, band)| (band.lower..=band.upper).contains(&truth)).collect()
    });
    Ok(hits.collect())
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::StdRng;

    use super::*;
    use crate::design::DESIGNS;

    #[test]
    fn the_weighted_lattice_has_the_moments_of_the_simulated_rows() {
        let mut rng = StdRng::seed_from_u64(0);
        for design in DESIGNS {
            let rows: Vec<_> = (0..50).flat_map(|_| design.simulate(&mut rng).0).collect();
            let lattice = lattice(design);
            for (axis, covariate) in design.covariates.iter().enumerate() {
                assert!(nodes(covariate).iter().all(|&x| lattice.iter().any(|at| at[axis] == x)));
                for power in [1, 2] {
                    let term = |at: &Point| at[axis].powi(power);
                    let drawn = weighted_mean(rows.iter().map(|at| (term(at), 1.0)));
                    let summed =
                        weighted_mean(lattice.iter().map(|at| (term(at), (design.density)(at))));
                    assert!((drawn / summed - 1.0).abs() < 0.03, "{}^{power}", covariate.name);
                }
            }
        }
    }
}
