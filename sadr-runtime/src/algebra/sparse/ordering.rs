//! The order of elimination, and the shape of the factor that follows from it.
//!
//! The *nodes* are the coefficients and then the constraints' multipliers.

use super::pattern::SparsePattern;
use crate::sorting::compress;

/// A factor of this many numbers takes 800 MB, and a fit holds up to three.
pub const MOST_FACTOR_ENTRIES: usize = 100_000_000;

/// Stands for the parent of a root.
pub const NONE: u32 = u32::MAX;

/// An elimination tree in postorder, so that every subtree is a run of columns.
pub struct EliminationTree {
    /// Each node's column in the factor.
    pub columns: Vec<u32>,
    /// For each column, the first row below the diagonal that is not zero.
    pub parents: Vec<u32>,
    /// For each column, the entries below the diagonal.
    pub counts: Vec<u32>,
}

/// Every entry between two nodes: the pattern's in their order, and then the constraints'.
pub fn links(pattern: &SparsePattern) -> impl Iterator<Item = (usize, usize)> + Clone {
    let equations = pattern.constraints.equations.iter().zip(pattern.size()..);
    let of_constraints =
        equations.flat_map(|(own, node)| own.iter().map(move |&(at, _)| (node, at as usize)));
    pattern.entries().chain(of_constraints)
}

impl EliminationTree {
    /// `None` if the factor would be too large.
    pub fn new(pattern: &SparsePattern) -> Option<Self> {
        if first_fill(pattern) > MOST_FACTOR_ENTRIES {
            return None;
        }
        let columns = inverted(&fill_reducing(pattern)?);
        let size = columns.len();
        let lower = links(pattern).map(|(a, b)| (columns[a], columns[b]));
        let (starts, earlier) = compress(size, lower.map(|(a, b)| (a.max(b), a.min(b))));

        // Row i of the factor is the union of the paths from its entries up to i.
        let (mut parents, mut counts, mut marks) =
            (vec![NONE; size], vec![0; size], vec![NONE; size]);
        let mut total = size;
        for (row, own) in (0..).zip(starts.windows(2)) {
            marks[row as usize] = row;
            for &entry in &earlier[own[0]..own[1]] {
                let mut column = entry as usize;
                while marks[column] != row {
                    (marks[column], counts[column], total) = (row, counts[column] + 1, total + 1);
                    parents[column] = parents[column].min(row);
                    column = parents[column] as usize;
                }
            }
            if total > MOST_FACTOR_ENTRIES {
                return None;
            }
        }
        Some(Self { columns, parents, counts }.in_postorder())
    }

    /// A column's fullest child comes just before it, where the two can share a supernode.
    fn in_postorder(self) -> Self {
        let size = self.parents.len();
        let mut heirs = vec![NONE; size];
        let mut sizes = vec![1; size];
        for (child, &parent) in self.parents.iter().enumerate().filter(|own| *own.1 != NONE) {
            let heir = &mut heirs[parent as usize];
            if *heir == NONE || self.counts[child] >= self.counts[*heir as usize] {
                *heir = child as u32;
            }
            sizes[parent as usize] += sizes[child];
        }
        // Each subtree gets a run of places, which its parent hands out from the end backwards.
        let (mut places, mut free, mut free_for_roots) =
            (vec![0; size], vec![0; size], size as u32);
        for column in (0..size).rev() {
            let end = match self.parents[column] {
                parent if parent != NONE && heirs[parent as usize] == column as u32 => {
                    places[parent as usize]
                }
                parent => {
                    let end = free.get_mut(parent as usize).unwrap_or(&mut free_for_roots);
                    std::mem::replace(end, *end - sizes[column])
                }
            };
            places[column] = end - 1;
            free[column] = end - 1 - sizes.get(heirs[column] as usize).unwrap_or(&0);
        }
        let (order, moved) =
            (inverted(&places), |at: u32| *places.get(at as usize).unwrap_or(&NONE));
        Self {
            columns: self.columns.iter().map(|&own| moved(own)).collect(),
            parents: order.iter().map(|&old| moved(self.parents[old as usize])).collect(),
            counts: order.iter().map(|&old| self.counts[old as usize]).collect(),
        }
    }
}

/// A low estimate of a factor's entries, from a sample of nodes. It takes a few passes over the pattern,
/// where ordering one that fills in can take minutes.
///
/// Two nodes get an entry if a neighbour of both goes first, as one of lower degree does.
fn first_fill(pattern: &SparsePattern) -> usize {
    const SAMPLE: usize = u64::BITS as usize;
    /// So many of the sample's counts are cut down to the next, or one hub would stand for thousands.
    const OUTLIERS: usize = 3;
    let (size, mut degrees) = (pattern.size(), vec![0_u32; pattern.size()]);
    if size * size / 2 <= MOST_FACTOR_ENTRIES {
        return 0;
    }
    pattern.entries().for_each(|(i, j)| [i, j].into_iter().for_each(|at| degrees[at] += 1));
    // Each node holds a bit for each sampled node that reaches it.
    let spread = |from: &[u64], is_upward: bool| {
        let mut to = vec![0; size];
        pattern.entries().filter(|&(i, j)| degrees[i] != degrees[j]).for_each(|(i, j)| {
            let (source, target) =
                if (degrees[i] < degrees[j]) == is_upward { (i, j) } else { (j, i) };
            to[target] |= from[source];
        });
        to
    };
    let mut sampled = vec![0; size];
    (0..SAMPLE).for_each(|bit| sampled[(2 * bit + 1) * size / (2 * SAMPLE)] = 1 << bit);
    let reached = spread(&spread(&sampled, false), true);
    let mut counts: [usize; SAMPLE] =
        std::array::from_fn(|bit| reached.iter().filter(|&own| own >> bit & 1 == 1).count());
    let most = *counts.select_nth_unstable(SAMPLE - 1 - OUTLIERS).1;
    counts.iter().map(|&count| count.min(most)).sum::<usize>() * size / (2 * SAMPLE)
}

/// The nodes by approximate minimum degree (Amestoy, Davis and Duff 1996), but for the multipliers
/// and then the anchors, which come last. Every pivot's sign is then known beforehand.
fn fill_reducing(pattern: &SparsePattern) -> Option<Vec<u32>> {
    let ((starts, rows), size) = (pattern.compressed(), pattern.size());
    let rows = Vec::from_iter(rows.iter().map(|&row| row as usize));
    let (order, ..) = amd::order(size, starts, &rows, &amd::Control::default()).ok()?;
    let (mut is_anchor, constraints) = (vec![false; size], &pattern.constraints);
    constraints.anchors.iter().for_each(|&at| is_anchor[at as usize] = true);
    let free = order.into_iter().filter(|&at| !is_anchor[at]);
    let nodes = free.chain(size..size + constraints.equations.len()).map(|at| at as u32);
    Some(nodes.chain(constraints.anchors.iter().copied()).collect())
}

fn inverted(permutation: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; permutation.len()];
    (0..).zip(permutation).for_each(|(place, &own)| inverse[own as usize] = place);
    inverse
}
