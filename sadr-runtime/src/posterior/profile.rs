//! A log-density that is known at a few positions, and interpolated between them.

use super::TauDistribution;

/// Each interval is tabulated in this many pieces.
const PIECES: usize = 6;

impl TauDistribution {
    /// The distribution and ln ∫ exp(height), from two or more ascending positions with their heights.
    pub fn interpolated(nodes: &[(f64, f64)]) -> (Self, f64) {
        let slopes = slopes(nodes);
        let mut table = vec![nodes[0]];
        for (pair, slopes) in nodes.windows(2).zip(slopes.windows(2)) {
            let (width, rise) = (pair[1].0 - pair[0].0, pair[1].1 - pair[0].1);
            let [early, late] = [slopes[0] * width - rise, rise - slopes[1] * width];
            table.extend((1..=PIECES).map(|piece| {
                let share = piece as f64 / PIECES as f64;
                let bend = share * (1.0 - share) * (early * (1.0 - share) + late * share);
                (pair[0].0 + share * width, pair[0].1 + share * rise + bend)
            }));
        }
        let (mode, highest) =
            table.iter().copied().fold(table[0], |a, b| if b.1 > a.1 { b } else { a });
        table.iter_mut().for_each(|node| node.1 -= highest);
        let distribution = Self::tabulated(table);
        let ln_mass = highest - distribution.ln_density(mode);
        (distribution, ln_mass)
    }
}

/// Those of the parabola through each node and its neighbours. They are limited, so that a cubic
/// does not overshoot beside a steep fall (Hyman 1983).
fn slopes(nodes: &[(f64, f64)]) -> Vec<f64> {
    let secant = |at: usize| (nodes[at + 1].1 - nodes[at].1) / (nodes[at + 1].0 - nodes[at].0);
    let slope = |at: usize| {
        let Some(last) = nodes.len().checked_sub(3) else { return secant(0) };
        let first = at.saturating_sub(1).min(last);
        let (before, after, x) = (secant(first), secant(first + 1), |at: usize| nodes[at].0);
        let bend = (after - before) / (x(first + 2) - x(first));
        let slope = before + bend * (2.0 * x(at) - x(first) - x(first + 1));
        let gentler = match at - first {
            0 => before,
            1 if before * after <= 0.0 => {
                return slope
                    .clamp(-3.0 * before.abs(), 3.0 * before.abs())
                    .clamp(-3.0 * after.abs(), 3.0 * after.abs());
            }
            1 if before.abs() < after.abs() => before,
            _ => after,
        };
        slope.clamp((3.0 * gentler).min(0.0), (3.0 * gentler).max(0.0))
    };
    (0..nodes.len()).map(slope).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn interpolate(positions: &[f64], height: impl Fn(f64) -> f64) -> (TauDistribution, f64) {
        TauDistribution::interpolated(&Vec::from_iter(positions.iter().map(|&x| (x, height(x)))))
    }

    #[test]
    fn five_nodes_give_a_normal_distribution() {
        let (law, ln_mass) = interpolate(&[-4.5, -2.0, 0.0, 2.0, 4.5], |x| 0.2 * x - 0.5 * x * x);
        assert!((ln_mass - 0.02 - crate::math::HALF_LN_TAU).abs() < 0.02);
        assert!([-2.0, 0.0, 2.0].iter().all(|&z| (law.at_normal(z) - 0.2 - z).abs() < 0.02));
    }

    #[test]
    fn a_wall_and_a_long_tail_give_the_log_of_an_exponential_variable() {
        let (law, ln_mass) =
            interpolate(&[-8.0, -5.5, -3.6, -2.2, -1.0, 0.0, 1.0, 2.2], |x| x - x.exp());
        assert!(ln_mass.abs() < 0.02);
        for (z, below) in [(-2.0, 0.02275_f64), (0.0, 0.5), (2.0, 0.97725)] {
            let error = law.at_normal(z) - (-(-below).ln_1p()).ln();
            assert!(error.abs() < 0.1, "{z}: {error}, where the sd is 1.28");
        }
    }
}
