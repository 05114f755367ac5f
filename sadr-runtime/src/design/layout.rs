//! Where each term's basis functions and coefficients lie among the model's.

use std::ops::Range;

use super::Crossing;
use super::placed::{Host, PlacedTerm};
use crate::algebra::{Constraints, Pattern, Symmetric};
use crate::error::Result;
use crate::math::{Matrix, Vector};
use crate::row_store::RowStore;
use crate::sorting::sort_by_key;
use crate::term::{Coordinates, Form, Margin};

/// The kernels work in the sparse basis and the posterior in the constrained coefficients; a
/// layout holds the terms and translates between the two.
#[derive(Clone, Debug)]
pub struct Layout {
    /// Predictor by predictor, each starting with its intercept.
    pub terms: Vec<PlacedTerm>,
    /// That of a matrix over the basis functions.
    pub function_pattern: Pattern,
    /// That of a precision or a covariance.
    pub pattern: Pattern,
    pub crossings: Vec<Crossing>,
}

impl Layout {
    /// Numbers the basis functions, those of sparse terms or else of the random effects of
    /// `tail_column` last. Until [`Self::constrain`], the coefficients are the basis functions.
    pub fn new(mut terms: Vec<PlacedTerm>, tail_column: Option<&str>) -> Self {
        let in_tail = |term: &PlacedTerm| {
            let column = term.basis.groups().map(|groups| groups.variable.column);
            term.is_sparse || column.is_some() && column == tail_column
        };
        let (last, first): (Vec<_>, Vec<_>) = terms.iter_mut().partition(|term| in_tail(term));
        let (levels, tail_terms) = match &last[..] {
            // Their links are known only with their priors.
            [first, ..] if first.is_sparse => (last.iter().map(|term| term.basis.size()).sum(), 1),
            _ => (last.first().map_or(0, |term| term.basis.size()), last.len()),
        };
        let mut end = 0;
        for term in first.into_iter().chain(last) {
            term.functions = end..end + term.basis.size();
            term.coefficients = term.functions.clone();
            end = term.functions.end;
        }
        for terms in terms.chunk_by_mut(|a, b| a.predictor == b.predictor) {
            // If the block of linear terms has a free lane, the intercept takes it at no cost.
            let lines = terms
                .iter()
                .filter(|term| matches!(term.basis.margins[..], [Margin::Line(_)]))
                .count();
            let spline = terms[1..]
                .iter()
                .find(|term| matches!(term.basis.margins[..], [Margin::Spline(_)]));
            let host = |spline: &PlacedTerm| Host {
                functions: spline.functions.clone(),
                map: Matrix::repeat(spline.functions.len(), 1, 1.0),
            };
            terms[0].host = spline.filter(|_| lines % 4 == 0).map(host);
        }
        let pattern = Pattern::new(end, levels, tail_terms);
        Self { crossings: Crossing::all(&terms), terms, function_pattern: pattern.clone(), pattern }
    }

    /// Adds the pairs of cells that meet in these rows to its crossings.
    pub fn cross(&mut self, row_store: &RowStore<'_>) -> Result<()> {
        self.crossings.iter_mut().try_for_each(|own| own.extend(&self.terms, row_store))
    }

    /// Gives each term its coordinates, and numbers the coefficients.
    pub fn constrain(&mut self, coordinates: Vec<Coordinates>) {
        for (term, Coordinates { rotation, origin, penalty }) in
            self.terms.iter_mut().zip(coordinates)
        {
            (term.rotation, term.origin, term.penalty) = (rotation, origin, penalty);
        }
        let mut in_order: Vec<_> = self.terms.iter_mut().collect();
        sort_by_key(&mut in_order, |term| term.functions.start);
        let mut end = 0;
        for term in in_order {
            term.coefficients =
                end..end + term.rotation.as_ref().map_or(term.functions.len(), Matrix::ncols);
            end = term.coefficients.end;
        }
        if self.terms.iter().any(|term| term.is_sparse) {
            self.function_pattern = self.sparse_pattern(&|_| true);
        }
        self.pattern = self.function_pattern.resized(end);
        self.apply_cuts();
    }

    /// Puts the patterns on the iterative path, if any crossing is cut.
    pub(super) fn apply_cuts(&mut self) {
        if self.crossings.iter().any(|own| own.is_cut) {
            let parts = self.sparse_pattern(&|own| !own.is_cut);
            self.function_pattern = self.function_pattern.in_parts(&parts);
            self.pattern = self.function_pattern.resized(self.coefficients());
        }
    }

    /// Two sparse functions are linked if a row can touch both, or if a prior couples them. Only the
    /// crossings that are `kept` count.
    pub(super) fn sparse_pattern(&self, kept: &dyn Fn(&Crossing) -> bool) -> Pattern {
        let dense = self.function_pattern.dense_size();
        let (mut links, mut constraints) = (Vec::new(), Constraints::default());
        let first = |term: &PlacedTerm| (term.functions.start - dense) as u32;
        let mut link = |terms: [&PlacedTerm; 2], cells: [usize; 2]| {
            let [left, right] = [0, 1].map(|at| {
                terms[at]
                    .basis
                    .functions_in(cells[at])
                    .map(move |own| first(terms[at]) + own as u32)
            });
            links.extend(left.flat_map(|i| right.clone().map(move |j| (i, j))));
        };
        let sparse = Vec::from_iter(self.terms.iter().filter(|term| term.is_sparse));
        for (at, &term) in sparse.iter().enumerate() {
            for &other in sparse[..=at].iter().filter(|own| own.basis.shares_cells(&term.basis)) {
                term.basis.cells().into_iter().for_each(|cell| link([term, other], [cell; 2]));
            }
        }
        for crossing in self.crossings.iter().filter(|own| kept(own)) {
            let terms = crossing.terms.map(|at| &self.terms[at]);
            crossing.cells().for_each(|cells| link(terms, cells.map(|own| own as usize)));
        }
        for (term, penalty) in sparse.iter().filter_map(|own| Some((own, own.penalty.as_ref()?))) {
            let precision = penalty.precision(&vec![0.0; penalty.taus()]);
            links.extend(precision.linked().map(|(i, j)| (first(term) + i, first(term) + j)));
            constraints.append(&penalty.constraints(), first(term) as usize);
        }
        Pattern::sparse(dense, self.functions() - dense, &links, constraints)
    }

    /// The place among a design's sources of that of a crossing.
    pub fn source_of_crossing(&self, crossing: usize) -> usize {
        self.terms.len() + crossing
    }

    /// Adds `count` basis functions, which belong to no term, after the dense ones.
    pub fn insert_functions(&mut self, count: usize) -> Range<usize> {
        let start = self.function_pattern.dense_size();
        for term in self.terms.iter_mut().filter(|term| term.functions.start >= start) {
            term.functions = term.functions.start + count..term.functions.end + count;
        }
        self.function_pattern = self.function_pattern.resized(self.functions() + count);
        start..start + count
    }

    /// The column whose random effects form the tail, unless that is sparse.
    pub fn tail_column(&self) -> Option<&'static str> {
        let mut last = self.terms.iter().filter(|term| {
            term.functions.end > self.function_pattern.dense_size() && !term.is_sparse
        });
        last.find_map(|term| Some(term.basis.groups()?.variable.column))
    }

    pub fn coefficients(&self) -> usize {
        self.pattern.size()
    }

    pub fn functions(&self) -> usize {
        self.function_pattern.size()
    }

    /// Z·m, for a matrix whose rows are coefficients: all of them, or the dense ones.
    pub fn expand(&self, matrix: &Matrix) -> Matrix {
        let rows = matrix.nrows() + self.functions() - self.coefficients();
        let mut out = Matrix::zeros(rows, matrix.ncols());
        for term in self.terms.iter().filter(|term| term.functions.end <= rows && !term.is_omitted)
        {
            let source = matrix.rows_range(term.coefficients.clone());
            match term.carrier() {
                (functions, Some(map)) => {
                    out.rows_range_mut(functions).gemm(1.0, map, &source, 1.0)
                }
                (functions, None) => out.rows_range_mut(functions).copy_from(&source),
            }
        }
        out
    }

    /// Zᵀ·m, for a matrix whose rows are basis functions: all of them, or the dense ones.
    pub fn reduce(&self, matrix: &Matrix) -> Matrix {
        let rows = matrix.nrows() + self.coefficients() - self.functions();
        let mut out = Matrix::zeros(rows, matrix.ncols());
        for term in self.terms.iter().filter(|term| term.coefficients.end <= rows) {
            let mut target = out.rows_range_mut(term.coefficients.clone());
            match term.carrier() {
                // nalgebra multiplies thin matrices column by column, and then dot products are faster.
                (functions, Some(map)) if map.ncols().min(matrix.ncols()) < 6 => {
                    target.gemm_tr(1.0, map, &matrix.rows_range(functions), 0.0)
                }
                (functions, Some(map)) => {
                    target.gemm(1.0, &map.transpose(), &matrix.rows_range(functions), 0.0)
                }
                (functions, None) => target.copy_from(&matrix.rows_range(functions)),
            }
        }
        out
    }

    /// The basis functions' coefficients, for the model's in each column: [`Self::expand`], with
    /// each term moved to its origin.
    pub fn place(&self, coefficients: &Matrix) -> Matrix {
        let mut placed = self.expand(coefficients);
        for term in self.terms.iter().filter(|term| term.origin != 0.0 && !term.is_omitted) {
            let skipped =
                usize::from(matches!(term.spec.form, Form::Parametric { without_first: true, .. }));
            placed
                .rows_range_mut(term.functions.start + skipped..term.functions.end)
                .add_scalar_mut(term.origin);
        }
        placed
    }

    pub fn place_vector(&self, coefficients: &Vector) -> Vector {
        as_vector(coefficients, |matrix| self.place(matrix))
    }

    pub fn expand_vector(&self, vector: &Vector) -> Vector {
        as_vector(vector, |matrix| self.expand(matrix))
    }

    pub fn reduce_vector(&self, vector: &Vector) -> Vector {
        as_vector(vector, |matrix| self.reduce(matrix))
    }

    /// Z·m·Zᵀ
    pub fn expand_symmetric(&self, symmetric: &Symmetric) -> Symmetric {
        symmetric.transformed(|matrix| self.expand(matrix))
    }

    /// Zᵀ·m·Z
    pub fn reduce_symmetric(&self, symmetric: &Symmetric) -> Symmetric {
        symmetric.transformed(|matrix| self.reduce(matrix))
    }
}

fn as_vector(vector: &Vector, map: impl Fn(&Matrix) -> Matrix) -> Vector {
    map(&Matrix::from_column_slice(vector.len(), 1, vector.as_slice())).column(0).into()
}
