//! The exact 2-Wasserstein distance between two samples.

use sadr::DMatrix;

use crate::assignment::least_cost;

/// W₂ under the Euclidean metric between samples of one shape, with a row for each draw. There is
/// none if a draw is not finite.
///
/// With equally many draws of equal weight, some optimal transport plan is a permutation.
pub fn distance(first: &DMatrix<f64>, second: &DMatrix<f64>) -> Option<f64> {
    assert_eq!(first.shape(), second.shape(), "the samples must have one shape");
    // A shift adds the same to every plan's cost, and the search is much shorter without it.
    let shift = (first.row_mean() - second.row_mean()).norm_squared();
    let (draws, first, second) = (first.nrows(), centred_columns(first), centred_columns(second));
    let costs = DMatrix::from_fn(draws, draws, |from, to| {
        first.column(from).zip_fold(&second.column(to), 0.0, |sum, a, b| sum + (a - b) * (a - b))
    });
    (shift + costs.sum()).is_finite().then(|| (shift + least_cost(&costs) / draws as f64).sqrt())
}

/// A column for each draw, less the mean.
fn centred_columns(sample: &DMatrix<f64>) -> DMatrix<f64> {
    let mean = sample.row_mean();
    DMatrix::from_fn(sample.ncols(), sample.nrows(), |axis, draw| sample[(draw, axis)] - mean[axis])
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The value is from POT 0.9.7.post1:
    ///
    /// ```python
    /// i, j = np.indices((60, 3))
    /// first, second = np.sin(i * i + 3 * j * i + j), 0.5 + 2 * np.cos(i * i * (j + 2))
    /// np.sqrt(ot.emd2([], [], ot.dist(first, second)))
    /// ```
    #[test]
    fn agrees_with_python_optimal_transport() {
        let first = DMatrix::from_fn(60, 3, |i, j| ((i * i + 3 * j * i + j) as f64).sin());
        let second = DMatrix::from_fn(60, 3, |i, j| 0.5 + 2.0 * ((i * i * (j + 2)) as f64).cos());
        assert!((distance(&first, &second).unwrap() - 1.832_749_453_417_796).abs() < 1e-12);
    }

    #[test]
    fn a_sample_that_blew_up_has_no_distance() {
        for value in [f64::NAN, f64::INFINITY, f64::MAX] {
            assert_eq!(distance(&DMatrix::zeros(3, 2), &DMatrix::repeat(3, 2, value)), None);
        }
    }
}
