//! Summaries over replications.

/// A sorted sample that is not empty.
pub struct Values(Vec<f64>);

impl Values {
    pub fn new(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let mut values: Vec<_> = values.into_iter().collect();
        values.sort_by(f64::total_cmp);
        (!values.is_empty()).then_some(Self(values))
    }

    pub fn iter(&self) -> impl Iterator<Item = f64> {
        self.0.iter().copied()
    }

    /// Interpolates between order statistics, as R and NumPy do by default.
    pub fn quantile(&self, level: f64) -> f64 {
        let rank = level * (self.0.len() - 1) as f64;
        let (below, above) = (self.0[rank.floor() as usize], self.0[rank.ceil() as usize]);
        below + rank.fract() * (above - below)
    }

    pub fn median(&self) -> f64 {
        self.quantile(0.5)
    }

    pub fn mean(&self) -> f64 {
        self.iter().sum::<f64>() / self.0.len() as f64
    }

    /// Of the mean. One value has none.
    pub fn standard_error(&self) -> Option<f64> {
        let (count, mean) = (self.0.len() as f64, self.mean());
        let squares: f64 = self.iter().map(|value| (value - mean).powi(2)).sum();
        (count > 1.0).then(|| (squares / (count - 1.0) / count).sqrt())
    }
}

/// The mean of values, each given with its weight.
pub fn weighted_mean(terms: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (sum, total) = terms
        .fold((0.0, 0.0), |(sum, total), (value, weight)| (sum + weight * value, total + weight));
    sum / total
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn summaries_match_hand_calculation() {
        let values = Values::new([7.0, 1.0, 3.0, 1.0]).unwrap();
        assert_eq!([0.0, 0.5, 0.75, 1.0].map(|level| values.quantile(level)), [1.0, 2.0, 4.0, 7.0]);
        assert_eq!((values.mean(), values.standard_error()), (3.0, Some(2.0_f64.sqrt())));
        assert_eq!(Values::new([1.0]).unwrap().standard_error(), None);
        assert!(Values::new([]).is_none());
    }
}
