//! Where each term's basis functions and coefficients lie among the model's.

use std::ops::Range;

use crate::math::{Arrow, Matrix, Tail, Vector};
use crate::term::{Basis, Coordinates, Penalty};

#[derive(Clone, Debug)]
pub struct PlacedTerm {
    pub label: &'static str,
    /// The parameter whose predictor it belongs to, by name and by index.
    pub parameter: &'static str,
    pub predictor: usize,
    pub basis: Basis,
    /// Orthonormal columns from coefficients to basis functions, where the two differ.
    pub rotation: Option<Matrix>,
    pub penalty: Option<Penalty>,
    pub functions: Range<usize>,
    pub coefficients: Range<usize>,
    /// For an intercept, the functions of a spline that carries it: they sum to one, so adding it to
    /// each of them saves the kernels a column.
    pub host: Option<Range<usize>>,
}

impl PlacedTerm {
    pub fn new(
        label: &'static str,
        parameter: &'static str,
        predictor: usize,
        basis: Basis,
    ) -> Self {
        let (functions, coefficients) = (0..0, 0..0);
        Self {
            label,
            parameter,
            predictor,
            basis,
            rotation: None,
            penalty: None,
            host: None,
            functions,
            coefficients,
        }
    }

    /// How messages refer to it.
    pub fn name(&self) -> String {
        match self.basis {
            Basis::Intercept => format!("the intercept of {}", self.parameter),
            _ => format!("`{}` in {}", self.label, self.parameter),
        }
    }

    /// Its coefficients that have a flat prior.
    pub fn flat_coefficients(&self) -> impl Iterator<Item = usize> {
        let is_flat = |at: &usize| self.penalty.as_ref().is_none_or(|penalty| penalty.is_flat(*at));
        (0..self.coefficients.len()).filter(is_flat).map(|at| self.coefficients.start + at)
    }
}

/// The kernels work in the sparse basis and the posterior in the constrained coefficients; a
/// layout holds the terms and translates between the two.
#[derive(Clone, Debug)]
pub struct Layout {
    /// Predictor by predictor, each starting with its intercept.
    pub terms: Vec<PlacedTerm>,
    /// The random effects whose coefficients come last, in both numberings.
    pub tail: Tail,
    pub head_functions: usize,
    pub head_coefficients: usize,
}

impl Layout {
    /// Numbers the basis functions, those of the random effects of `tail_column` last. Until
    /// [`Self::constrain`], the coefficients are the basis functions.
    pub fn new(mut terms: Vec<PlacedTerm>, tail_column: Option<&str>) -> Self {
        let in_tail = |term: &PlacedTerm| matches!(&term.basis, Basis::Indicators(levels) if levels.random && Some(levels.column) == tail_column);
        let (last, first): (Vec<_>, Vec<_>) = terms.iter_mut().partition(|term| in_tail(term));
        let tail =
            Tail { levels: last.first().map_or(0, |term| term.basis.size()), terms: last.len() };
        let mut end = 0;
        for term in first.into_iter().chain(last) {
            term.functions = end..end + term.basis.size();
            term.coefficients = term.functions.clone();
            end = term.functions.end;
        }
        for terms in terms.chunk_by_mut(|a, b| a.predictor == b.predictor) {
            // Beside straight lines that leave a lane free, an intercept costs nothing anyway.
            let lines = terms.iter().filter(|term| matches!(term.basis, Basis::Line(_))).count();
            let spline = terms[1..].iter().find(|term| matches!(term.basis, Basis::Spline(_)));
            terms[0].host =
                spline.filter(|_| lines % 4 == 0).map(|spline| spline.functions.clone());
        }
        Self { terms, tail, head_functions: end - tail.len(), head_coefficients: end - tail.len() }
    }

    /// Gives each term its coordinates, and numbers the coefficients.
    pub fn constrain(&mut self, coordinates: Vec<Coordinates>) {
        for (term, Coordinates { rotation, penalty }) in self.terms.iter_mut().zip(coordinates) {
            (term.rotation, term.penalty) = (rotation, penalty);
        }
        let mut in_order: Vec<_> = self.terms.iter_mut().collect();
        in_order.sort_by_key(|term| term.functions.start);
        let mut end = 0;
        for term in in_order {
            term.coefficients =
                end..end + term.rotation.as_ref().map_or(term.functions.len(), Matrix::ncols);
            end = term.coefficients.end;
        }
        self.head_coefficients = end - self.tail.len();
    }

    pub fn coefficients(&self) -> usize {
        self.head_coefficients + self.tail.len()
    }

    pub fn functions(&self) -> usize {
        self.head_functions + self.tail.len()
    }

    /// Z·m, for a matrix whose rows are coefficients: all of them, or those of the head.
    pub fn expand(&self, matrix: &Matrix) -> Matrix {
        let rows = matrix.nrows() + self.head_functions - self.head_coefficients;
        let mut out = Matrix::zeros(rows, matrix.ncols());
        for term in self.terms.iter().filter(|term| term.functions.end <= rows) {
            let source = matrix.rows_range(term.coefficients.clone());
            let mut target =
                out.rows_range_mut(term.host.as_ref().unwrap_or(&term.functions).clone());
            match (&term.host, &term.rotation) {
                (Some(_), _) => target.row_iter_mut().for_each(|mut row| row += &source),
                (_, Some(rotation)) => target.gemm(1.0, rotation, &source, 1.0),
                _ => target.copy_from(&source),
            }
        }
        out
    }

    /// Zᵀ·m, for a matrix whose rows are basis functions: all of them, or those of the head.
    pub fn reduce(&self, matrix: &Matrix) -> Matrix {
        let rows = matrix.nrows() + self.head_coefficients - self.head_functions;
        let mut out = Matrix::zeros(rows, matrix.ncols());
        for term in self.terms.iter().filter(|term| term.coefficients.end <= rows) {
            let source = matrix.rows_range(term.host.as_ref().unwrap_or(&term.functions).clone());
            let mut target = out.rows_range_mut(term.coefficients.clone());
            match (&term.host, &term.rotation) {
                (Some(_), _) => target.copy_from(&source.row_sum()),
                (_, Some(rotation)) => target.gemm(1.0, &rotation.transpose(), &source, 0.0),
                _ => target.copy_from(&source),
            }
        }
        out
    }

    pub fn expand_vector(&self, vector: &Vector) -> Vector {
        as_vector(vector, |matrix| self.expand(matrix))
    }

    pub fn reduce_vector(&self, vector: &Vector) -> Vector {
        as_vector(vector, |matrix| self.reduce(matrix))
    }

    /// Z·m·Zᵀ
    pub fn expand_arrow(&self, arrow: &Arrow) -> Arrow {
        on_both_sides(arrow, |matrix| self.expand(matrix))
    }

    /// Zᵀ·m·Z
    pub fn reduce_arrow(&self, arrow: &Arrow) -> Arrow {
        on_both_sides(arrow, |matrix| self.reduce(matrix))
    }
}

fn as_vector(vector: &Vector, map: impl Fn(&Matrix) -> Matrix) -> Vector {
    map(&Matrix::from_column_slice(vector.len(), 1, vector.as_slice())).column(0).into()
}

fn on_both_sides(arrow: &Arrow, map: impl Fn(&Matrix) -> Matrix) -> Arrow {
    let head = map(&map(&arrow.head).transpose());
    Arrow { head, border: map(&arrow.border), blocks: arrow.blocks.clone(), tail: arrow.tail }
}
