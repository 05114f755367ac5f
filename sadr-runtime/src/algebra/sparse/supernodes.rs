//! The symbolic factorisation: runs of columns that share their rows, and so are stored densely.

use std::ops::Range;

use super::ordering::{EliminationTree, NONE, links};
use super::pattern::SparsePattern;
use crate::sorting::compress;

/// A wider run is cut, so that a panel stays in the cache and nearly all work is in products.
const MOST_WIDTH: usize = 64;

#[derive(Debug)]
pub struct Supernodes {
    /// Each node's column in the factor.
    pub columns: Vec<u32>,
    /// For each column, whether it is a multiplier's, whose pivot is negative.
    pub is_multiplier: Vec<bool>,
    /// Where each of the pattern's entries is in the factor, and then each of the constraints'.
    pub places: Vec<u32>,
    /// About how many multiplications a factorisation takes.
    pub cost: usize,
    /// One for each supernode, and one for the end.
    starts: Vec<Start>,
    below: Vec<u32>,
    /// Each column's supernode.
    owners: Vec<u32>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Start {
    column: u32,
    below: u32,
    entry: u32,
}

/// Its *panel* holds, row by row, its own square and then the rows below that.
#[derive(Clone)]
pub struct Supernode<'a> {
    pub columns: Range<usize>,
    pub below: &'a [u32],
    pub panel: Range<usize>,
}

/// The rows below a supernode that are the columns of one later supernode.
pub struct Overlap<'a> {
    /// Their places among the rows below.
    pub rows: Range<usize>,
    /// The later supernode's.
    pub width: usize,
    pub first_entry: usize,
    /// For these rows and all after them, their rows in the later supernode's panel.
    pub positions: &'a [usize],
}

impl Supernodes {
    pub fn new(pattern: &SparsePattern) -> Option<Self> {
        let tree = EliminationTree::new(pattern)?;
        let (size, columns) = (tree.columns.len(), &tree.columns);
        let lower = links(pattern).map(|(a, b)| (columns[a], columns[b]));
        let lower = lower.map(|(a, b)| (a.min(b), a.max(b)));
        let runs = runs(&tree);
        let mut owners = Vec::with_capacity(size);
        (0..).zip(&runs).for_each(|(at, run)| owners.resize(run.end, at));
        let (starts, below) = structure(&tree, &runs, &owners, compress(size, lower.clone()));

        let mut is_multiplier = vec![false; size];
        columns[pattern.size()..].iter().for_each(|&at| is_multiplier[at as usize] = true);
        let cost = tree.counts.iter().map(|&count| (count as usize + 1).pow(2) / 2).sum();
        let (columns, places) = (columns.clone(), Vec::new());
        let own = Self { columns, is_multiplier, places, cost, starts, below, owners };
        let place = |(column, row): (u32, u32)| {
            let node = own.get(own.owners[column as usize] as usize);
            let position = node.position(row, 0..node.below.len());
            (node.panel.start + position * node.columns.len() + column as usize
                - node.columns.start) as u32
        };
        Some(Self { places: lower.map(place).collect(), ..own })
    }

    /// The numbers in a factor.
    pub fn entries(&self) -> usize {
        self.starts[self.starts.len() - 1].entry as usize
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Supernode<'_>> {
        (0..self.starts.len() - 1).map(|at| self.get(at))
    }

    /// Visits each later supernode that `node`'s rows reach. `positions` is scratch.
    #[inline]
    pub fn each_overlap(
        &self,
        node: &Supernode<'_>,
        positions: &mut Vec<usize>,
        mut visit: impl FnMut(Overlap<'_>),
    ) {
        let mut first = 0;
        while let Some(&row) = node.below.get(first) {
            let (later, rows) =
                (self.get(self.owners[row as usize] as usize), &node.below[first..]);
            let width = later.columns.len();
            // Both lists ascend, so a row lies no further past the last than its number does.
            let (mut passed, mut next_row) = (0, later.columns.end);
            positions.clear();
            for &row in rows {
                let reach = passed + (row as usize + 1).saturating_sub(next_row);
                let position = later.position(row, passed..reach.min(later.below.len()));
                if position >= width {
                    (passed, next_row) = (position + 1 - width, row as usize + 1);
                }
                positions.push(position);
            }
            let end = first + positions.partition_point(|&position| position < width);
            visit(Overlap { rows: first..end, width, first_entry: later.panel.start, positions });
            first = end;
        }
    }

    #[inline]
    fn get(&self, at: usize) -> Supernode<'_> {
        let (start, end) = (self.starts[at], self.starts[at + 1]);
        Supernode {
            columns: start.column as usize..end.column as usize,
            below: &self.below[start.below as usize..end.below as usize],
            panel: start.entry as usize..end.entry as usize,
        }
    }
}

impl Supernode<'_> {
    /// Whether its columns of L hold anything below the diagonal.
    pub fn has_links(&self) -> bool {
        self.panel.len() > 1
    }

    /// The row of the panel that holds a `row` of the factor. If that is below the square, it is
    /// `within` these places there.
    #[inline]
    fn position(&self, row: u32, within: Range<usize>) -> usize {
        if (row as usize) < self.columns.end {
            return row as usize - self.columns.start;
        }
        let place = match &self.below[within.clone()] {
            [.., last] if *last == row => within.end - 1,
            rows => within.start + rows.partition_point(|&own| own < row),
        };
        self.columns.len() + place
    }
}

/// Joins a column to its parent while that stores few zeros. Small supernodes may store more, since
/// their cost is mostly overhead.
fn runs(EliminationTree { parents, counts, .. }: &EliminationTree) -> Vec<Range<usize>> {
    let (mut runs, mut held) = (Vec::<Range<usize>>::new(), 0);
    for (column, &below) in counts.iter().enumerate() {
        held += below as usize + 1;
        let joins = |run: &&mut Range<usize>| {
            let width = run.len() + 1;
            let stored = width * (width + 1) / 2 + width * below as usize;
            let most_zeros = match width {
                ..=4 => stored / 2,
                5..=16 => stored / 4,
                _ => stored / 10,
            };
            parents[column - 1] == column as u32
                && width <= MOST_WIDTH
                && stored - held <= most_zeros
        };
        match runs.last_mut().filter(joins) {
            Some(run) => run.end += 1,
            None => {
                runs.push(column..column + 1);
                held = below as usize + 1;
            }
        }
    }
    runs
}

/// The rows below a supernode are those of its own columns in the matrix, and those of its children.
fn structure(
    tree: &EliminationTree,
    runs: &[Range<usize>],
    owners: &[u32],
    (column_starts, rows): (Vec<usize>, Vec<u32>),
) -> (Vec<Start>, Vec<u32>) {
    let parents = (0..).zip(runs).map(|(at, run)| (tree.parents[run.end - 1], at));
    let parents = parents.filter(|own| own.0 != NONE).map(|(to, at)| (owners[to as usize], at));
    let (child_starts, children) = compress(runs.len(), parents);
    let (mut starts, mut below) = (vec![Start::default()], Vec::<u32>::new());
    let (mut marks, mut found) = (vec![usize::MAX; owners.len()], Vec::new());
    for (at, run) in runs.iter().enumerate() {
        let inherited =
            children[child_starts[at]..child_starts[at + 1]].iter().flat_map(|&child| {
                &below[starts[child as usize].below as usize
                    ..starts[child as usize + 1].below as usize]
            });
        let all = rows[column_starts[run.start]..column_starts[run.end]].iter().chain(inherited);
        found.extend(all.filter(|&&row| {
            row as usize >= run.end && std::mem::replace(&mut marks[row as usize], at) != at
        }));
        found.sort_unstable();
        let entry = starts[at].entry + (run.len() * (run.len() + found.len())) as u32;
        below.append(&mut found);
        starts.push(Start { column: run.end as u32, below: below.len() as u32, entry });
    }
    (starts, below)
}
