//! Gaussian factors that follow one τ, because they were solved for at several values of it.

use super::FactorSums;

#[derive(Clone, Debug)]
pub struct InterpolatedFactors {
    /// Which of the model's τ they follow.
    pub index: usize,
    /// At least one, in ascending order: a value of that τ, and the sums there.
    pub nodes: Vec<(f64, FactorSums)>,
    /// For each level of that τ's term, which comes last, that of its effect given the rest. It may be empty.
    pub skewnesses: Vec<f64>,
}

impl InterpolatedFactors {
    /// Linear between the nodes, and constant beyond them.
    pub fn given(&self, tau: &[f64]) -> FactorSums {
        let after = self.nodes.partition_point(|node| node.0 < tau[self.index]);
        let (from, start) = &self.nodes[after.saturating_sub(1)];
        let mut sums = start.clone();
        if let Some((to, end)) = self.nodes.get(after).filter(|_| after > 0) {
            let share = (tau[self.index] - from) / (to - from);
            sums.blend(1.0 - share, share, end);
        }
        sums
    }
}
