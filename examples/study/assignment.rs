//! The linear assignment problem, by shortest augmenting paths (Jonker and Volgenant 1987, in the
//! form of Crouse 2016). It takes O(n³) steps at worst.

use sadr::DMatrix;

/// The least total cost of pairing each column of a square, finite matrix with a row of its own.
pub fn least_cost(costs: &DMatrix<f64>) -> f64 {
    assert!(costs.is_square(), "an assignment needs as many rows as columns");
    let size = costs.nrows();
    let mut matching = Matching { costs, prices: vec![0.0; size], owners: vec![None; size] };
    for column in 0..size {
        matching.add(column);
    }
    matching.owners.iter().flatten().enumerate().map(|(row, &column)| costs[(row, column)]).sum()
}

/// Each column added so far owns a row for which its cost plus the row's price is least. That
/// makes the matching optimal, by duality.
struct Matching<'a> {
    costs: &'a DMatrix<f64>,
    prices: Vec<f64>,
    owners: Vec<Option<usize>>,
}

/// The shortest path known from the new column to a row.
struct Path {
    row: usize,
    length: f64,
    /// The row whose owner would move to this one; none if the new column would take it.
    via: Option<usize>,
}

impl Matching<'_> {
    fn add(&mut self, column: usize) {
        let mut paths = self.search(column);
        let mut last = paths.pop().expect("a search ends at a free row");
        for path in &paths {
            self.prices[path.row] += last.length - path.length;
        }
        // A row is settled before any that is reached through it, so one pass retraces the path.
        for path in paths.into_iter().rev() {
            if last.via == Some(path.row) {
                self.owners[last.row] = self.owners[path.row];
                last = path;
            }
        }
        self.owners[last.row] = Some(column);
    }

    /// Dijkstra's algorithm: the shortest paths from `column`, up to the first to a free row.
    fn search(&self, mut column: usize) -> Vec<Path> {
        let unreached = |row| Path { row, length: f64::INFINITY, via: None };
        let mut open: Vec<_> = (0..self.prices.len()).map(unreached).collect();
        let (mut settled, mut via, mut offset) = (Vec::new(), None, 0.0);
        loop {
            let costs = self.costs.column(column);
            let (mut nearest, mut least) = (0, f64::INFINITY);
            for (index, path) in open.iter_mut().enumerate() {
                let length = offset + costs[path.row] + self.prices[path.row];
                if length < path.length {
                    (path.length, path.via) = (length, via);
                }
                if path.length < least {
                    (nearest, least) = (index, path.length);
                }
            }
            let row = open[nearest].row;
            settled.push(open.swap_remove(nearest));
            let Some(owner) = self.owners[row] else { return settled };
            (column, via) = (owner, Some(row));
            offset = least - self.costs[(row, owner)] - self.prices[row];
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// Tries every way to give the `free` rows to the first columns.
    fn brute_force(costs: &DMatrix<f64>, free: &[usize]) -> f64 {
        let taking = |&row: &usize| {
            let rest: Vec<_> = free.iter().copied().filter(|&other| other != row).collect();
            costs[(row, rest.len())] + brute_force(costs, &rest)
        };
        free.iter().map(taking).reduce(f64::min).unwrap_or(0.0)
    }

    #[test]
    fn no_permutation_costs_less() {
        let mut rng = StdRng::seed_from_u64(0);
        for size in (0..=6).flat_map(|size| [size; 20]) {
            let distinct = DMatrix::from_fn(size, size, |_, _| rng.random_range(-2.0..2.0));
            let tied = distinct.map(f64::round);
            for costs in [distinct, tied] {
                let least = brute_force(&costs, &Vec::from_iter(0..size));
                assert!((least_cost(&costs) - least).abs() < 1e-12, "{costs}");
            }
        }
    }
}
