//! Which entries of a matrix over the coefficients can be other than zero.

/// Some coefficients are dense: any row of the data may touch any two of them. The rest are the
/// random effects of one grouping, of which a row touches one level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pattern {
    pub(super) head: usize,
    pub(super) tail: TailShape,
}

/// Level `l` of term `t` has index `t * levels + l` within the tail.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct TailShape {
    pub levels: usize,
    pub terms: usize,
}

impl Pattern {
    /// The last of its `size` coefficients are those of `terms` random effects, each of `levels`.
    pub fn new(size: usize, levels: usize, terms: usize) -> Self {
        Self { head: size - levels * terms, tail: TailShape { levels, terms } }
    }

    /// The same, with more or fewer dense coefficients.
    pub fn resized(self, size: usize) -> Self {
        Self { head: size - self.tail.len(), ..self }
    }

    pub fn size(self) -> usize {
        self.head + self.tail.len()
    }

    /// The number of dense coefficients, which come first.
    pub fn dense_size(self) -> usize {
        self.head
    }

    pub fn is_dense(self) -> bool {
        self.tail.len() == 0
    }

    /// About how many numbers a matrix holds.
    pub fn entries(self) -> usize {
        self.head * self.size()
    }

    /// About how many multiplications it takes to factorise one.
    pub fn factorisation_cost(self) -> usize {
        self.head * self.entries()
    }
}

impl TailShape {
    pub fn len(self) -> usize {
        self.levels * self.terms
    }

    /// Every pair of terms, with its place in a level's block.
    pub fn pairs(self) -> impl Iterator<Item = (usize, usize, usize)> {
        (0..self.terms * self.terms).map(move |at| (at / self.terms, at % self.terms, at))
    }
}
