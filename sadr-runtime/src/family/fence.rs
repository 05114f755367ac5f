//! A prior that keeps a predictor on a log or logit scale from running off at a lone row.
//!
//! Such a row bounds a smooth on one side only: a mean can fit it exactly, and then any smaller scale does as
//! well. The optimum can lie where the row's precision is beyond a float's digits. So each row takes u² / 2
//! from the log-prior, where u is how far its predictor is outside the fence, in eighths of its reach.

use spec_math::cephes64::ndtr;

use super::kernel::Outputs;
use crate::math::{HALF_LN_TAU, Strip, pair_index};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Fence {
    pub predictor: usize,
    /// The predictor's value at a typical row.
    pub centre: f64,
    /// From the centre to either side.
    pub reach: f64,
}

impl Fence {
    /// The reaches to try, in turn. The first is a factor of 3,000, which leaves a precision nine digits.
    /// The second is one of 50. It is for a response that is known to lie in an interval: a scale far below
    /// the interval's width turns its ends into walls, which no quadrature resolves.
    pub const REACHES: [f64; 2] = [8.0, 4.0];

    /// Adds its expectation at so many `rows`, whose predictors are Gaussian. Without `covariances` they are known.
    pub fn add_ln_prior(
        self,
        rows: usize,
        means: &[Strip],
        covariances: Option<&[Strip]>,
        out: &mut Outputs,
    ) {
        let (at, diagonal) = (self.predictor, pair_index(self.predictor, self.predictor));
        let stiffness = (8.0 / self.reach).powi(2);
        for row in 0..rows {
            let sd = covariances.map_or(0.0, |own| own[diagonal][row].max(0.0).sqrt());
            for side in [-1.0, 1.0] {
                let excess = side * (means[at][row] - self.centre) - self.reach;
                let [chance, mean, square] = positive_part(excess, sd).map(|own| stiffness * own);
                out.value[row] -= 0.5 * square;
                out.gradient[at][row] -= side * mean;
                if let Some(curvatures) = out.hessian.get_mut(diagonal) {
                    curvatures[row] -= chance;
                }
            }
        }
    }
}

/// The chance that a Gaussian is positive, and the mean and the mean square of its positive part.
fn positive_part(mean: f64, sd: f64) -> [f64; 3] {
    /// Beyond so many sds, the chance is 0 or 1 to a float's digits.
    const CERTAIN: f64 = 9.0;
    if mean <= -CERTAIN * sd {
        return [0.0; 3];
    }
    let z = (mean / sd).min(CERTAIN);
    let (chance, density) = (ndtr(z), (-0.5 * z * z - HALF_LN_TAU).exp());
    let first = mean * chance + sd * density;
    [chance, first, mean * first + sd * sd * chance]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The value, the slope and the curvature.
    fn ln_prior(mean: f64, sd: f64) -> [f64; 3] {
        let (mut inputs, mut outputs) =
            ([const { [Strip::ZERO] }; 2], [const { [Strip::ZERO] }; 3]);
        (inputs[0][0][0], inputs[1][0][0]) = (mean, sd * sd);
        let [[value], gradient, hessian] = &mut outputs;
        let (fence, out) = (
            Fence { predictor: 0, centre: 1.0, reach: 8.0 },
            &mut Outputs { value, gradient, hessian },
        );
        fence.add_ln_prior(1, &inputs[0], (sd > 0.0).then_some(&inputs[1]), out);
        outputs.map(|own| own[0][0])
    }

    #[test]
    fn it_is_flat_inside_and_a_parabola_outside() {
        assert_eq!(ln_prior(8.9, 0.0), [0.0; 3]);
        assert_eq!(ln_prior(12.0, 0.0), [-4.5, -3.0, -1.0]);
        assert_eq!(ln_prior(-9.0, 0.0), [-2.0, 2.0, -1.0]);
    }

    #[test]
    fn its_expectations_are_those_on_a_grid() {
        for (mean, sd) in [(8.0, 0.7), (-9.0, 1.5), (3.0, 9.0)] {
            let mut sums = [0.0; 3];
            for z in (-80_000..80_000).map(|step| 1e-4 * (f64::from(step) + 0.5)) {
                let weight = 1e-4 * (-0.5 * z * z - HALF_LN_TAU).exp();
                let each = sums.iter_mut().zip(ln_prior(mean + sd * z, 0.0));
                each.for_each(|(sum, own)| *sum += weight * own);
            }
            for (sum, own) in sums.into_iter().zip(ln_prior(mean, sd)) {
                assert!((sum - own).abs() < 1e-4, "{mean} ± {sd}: {sum} and {own}");
            }
        }
    }
}
