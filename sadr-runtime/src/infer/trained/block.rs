//! `Method::AmortizedBlock`: an amortized Gaussian for each term, joined by a free correction
//! L⁽ᶜ⁾ below the diagonal blocks of the precision's factor.

use std::ops::{AddAssign, Range};

use nalgebra::{DMatrixView, DMatrixViewMut};

use super::amortized::Amortized;
use super::approximation::{Adjoint, Approximation, BlockGaussian, Gradients, VariationalState};
use super::root::{BlockColumn, LowerGradient, Root, Triangle};
use super::start::{AllRows, Start, StartKind};
use crate::algebra::Symmetric;
use crate::design::Design;
use crate::error::Result;
use crate::math::{Cholesky, Matrix, Vector, invert_lower};
use crate::network::Shape;
use crate::posterior::{Conditionals, FactorSums, Marginal};

/// Its parameters are those of each term's Gaussian, then those of each term's correction, and then any `gains`.
pub struct Blocks<'a> {
    terms: Vec<Block<'a>>,
    size: usize,
    /// Without a pilot, nothing says how precise the rows are. So each term's rows of the correction have a
    /// factor, whose logarithm is learnt.
    gains: Range<usize>,
}

struct Block<'a> {
    gaussian: Amortized<'a>,
    /// The places among the parameters of the Gaussian's, and of the correction's below it, column by column.
    parameters: Range<usize>,
    correction: Range<usize>,
    /// That correction when its parameters are zero.
    base: Matrix,
    /// The parameters in this term's rows of the correction are multiplied by this.
    row_scale: Triangle,
}

impl<'a> Blocks<'a> {
    pub fn new(rows: &'a AllRows<'a>, networks: &'a [(Design, Shape)]) -> Result<Self> {
        let each = networks
            .iter()
            .enumerate()
            .map(|(index, network)| Amortized::of_term(rows, index, network));
        let mut gaussians = each.collect::<Result<Vec<_>>>()?;
        // A factor with one level has no coefficient.
        gaussians.retain(|own| !own.coefficients.is_empty());
        let size = rows.start.mean.len();
        let mut ends = [0, gaussians.iter().map(Amortized::parameters).sum()];
        let mut next = |part: usize, count: usize| {
            ends[part] += count;
            ends[part] - count..ends[part]
        };
        let place = |gaussian: Amortized<'a>| {
            let base = Matrix::zeros(size - gaussian.coefficients.end, gaussian.coefficients.len());
            Block {
                parameters: next(0, gaussian.parameters()),
                correction: next(1, base.len()),
                row_scale: Triangle::Diagonal(Vector::repeat(base.ncols(), 1.0)),
                gaussian,
                base,
            }
        };
        let terms = Vec::from_iter(gaussians.into_iter().map(place));
        let gains = next(1, if rows.start.kind == StartKind::Intercepts { terms.len() } else { 0 });
        let mut blocks = Self { terms, size, gains };
        match (&rows.start.precision, rows.start.kind) {
            (Some(pilot), _) => blocks.follow_pilot(rows.start, pilot)?,
            (_, StartKind::Intercepts) => blocks.whiten(rows.start)?,
            _ => {}
        }
        Ok(blocks)
    }

    /// The terms' triangles before any training; none if one is not proper.
    fn first_triangles(&mut self, tau: &[f64]) -> Result<Vec<Triangle>> {
        let point = VariationalState { parameters: &self.initial(0), tau, batch: None };
        let columns = self.forward(point)?.into_iter().flat_map(|own| own.root.0);
        Ok(columns.map(|own| own.triangle).collect())
    }

    /// Sets the correction so that each term depends on the later ones as it does in the pilot.
    fn follow_pilot(&mut self, start: &Start, pilot: &Cholesky) -> Result<()> {
        let triangles = self.first_triangles(&Marginal::means(&start.marginals))?;
        let scales = pilot.inverse().diagonal().map(|variance| variance.sqrt().recip());
        for (term, triangle) in self.terms.iter_mut().zip(triangles) {
            let own = || term.gaussian.coefficients.clone();
            let regression = pilot.lower.view_range(own().end.., own())
                * invert_lower(&pilot.lower.view_range(own(), own()).into());
            term.base = regression * triangle.to_dense();
            term.row_scale = Triangle::Diagonal(scales.rows_range(own()).into());
        }
        Ok(())
    }

    /// Terms are joined only by their rows. So a term's rows of the correction are the root of its own A times
    /// something like correlations, and those make parameters of one scale.
    fn whiten(&mut self, start: &Start) -> Result<()> {
        /// In τ. So weak a prior only keeps the root regular.
        const FAINTER: f64 = 5.0;
        let faint = Vec::from_iter(start.marginals.iter().map(|own| own.mean - FAINTER));
        let triangles = self.first_triangles(&faint)?;
        for (term, triangle) in self.terms.iter_mut().zip(triangles) {
            term.gaussian.skip.iter_mut().for_each(|skip| skip.clone_from(&triangle));
            term.row_scale = triangle;
        }
        Ok(())
    }

    fn gain(&self, at: usize, parameters: &[f64]) -> f64 {
        parameters[self.gains.clone()].get(at).map_or(1.0, |own| own.exp())
    }

    /// The correction below the term `at`.
    fn below(&self, at: usize, parameters: &[f64]) -> Matrix {
        let term = &self.terms[at];
        let (mut below, entries) = (term.base.clone(), term.entries(parameters));
        for (later, own) in self.terms.iter().enumerate().skip(at + 1) {
            let rows = || term.rows_of(own);
            let scaled = own.row_scale.times(&entries.rows_range(rows()).into());
            below.rows_range_mut(rows()).add_assign(scaled * self.gain(later, parameters));
        }
        below
    }

    /// Adds the gradient in the correction's parameters and in the gains.
    fn backward_below(
        &self,
        parameters: &[f64],
        LowerGradient { left, right, .. }: &LowerGradient,
        gradient: &mut [f64],
    ) {
        // The gradient in L has a low rank, so the scales can go into its left side.
        let mut left = left.clone();
        for (at, term) in self.terms.iter().enumerate() {
            let own = || term.gaussian.coefficients.clone();
            let scaled = term.row_scale.transposed_times(&left.rows_range(own()).into());
            left.rows_range_mut(own()).copy_from(&(scaled * self.gain(at, parameters)));
        }
        // The correction's parameters times the right side, from which the gains' gradient follows.
        let mut products = Matrix::zeros(self.size, left.ncols());
        for term in &self.terms {
            let (later, (rows, columns)) = (term.gaussian.coefficients.end.., term.base.shape());
            let right = right.rows_range(term.gaussian.coefficients.clone());
            let mut totals =
                DMatrixViewMut::from_slice(&mut gradient[term.correction.clone()], rows, columns);
            totals.gemm(1.0, &left.rows_range(later.clone()), &right.transpose(), 1.0);
            if !self.gains.is_empty() {
                products.rows_range_mut(later).gemm(1.0, &term.entries(parameters), &right, 1.0);
            }
        }
        for (total, term) in gradient[self.gains.clone()].iter_mut().zip(&self.terms) {
            let own = || term.gaussian.coefficients.clone();
            *total += left.rows_range(own()).dot(&products.rows_range(own()));
        }
    }
}

impl Block<'_> {
    /// The parameters of its correction.
    fn entries<'p>(&self, parameters: &'p [f64]) -> DMatrixView<'p, f64> {
        DMatrixView::from_slice(
            &parameters[self.correction.clone()],
            self.base.nrows(),
            self.base.ncols(),
        )
    }

    /// Those of its correction that belong to a `later` term.
    fn rows_of(&self, later: &Self) -> Range<usize> {
        let (Range { start, end }, first) =
            (later.gaussian.coefficients.clone(), self.gaussian.coefficients.end);
        start - first..end - first
    }

    fn own<'p>(&self, point: VariationalState<'p>) -> VariationalState<'p> {
        VariationalState { parameters: &point.parameters[self.parameters.clone()], ..point }
    }
}

impl Approximation for Blocks<'_> {
    fn initial(&self, seed: u64) -> Vec<f64> {
        let each = self.terms.iter().zip(0..);
        let mut parameters = Vec::from_iter(
            each.flat_map(|(term, index)| term.gaussian.initial(seed.wrapping_add(index))),
        );
        parameters.resize(self.gains.end, 0.0);
        parameters
    }

    fn snapshot(&mut self, parameters: &[f64], tau: &[f64]) -> Result<()> {
        self.terms
            .iter_mut()
            .try_for_each(|term| term.gaussian.snapshot(&parameters[term.parameters.clone()], tau))
    }

    fn forward(&mut self, point: VariationalState<'_>) -> Result<Option<BlockGaussian>> {
        let (mut mean, mut columns) = (Vector::zeros(self.size), Vec::new());
        for at in 0..self.terms.len() {
            let term = &mut self.terms[at];
            let Some((own, triangle)) = term.gaussian.gaussian(term.own(point))? else {
                return Ok(None);
            };
            mean.rows_range_mut(term.gaussian.coefficients.clone()).copy_from(&own);
            columns.push(BlockColumn { triangle, below: self.below(at, point.parameters) });
        }
        Ok(Some(BlockGaussian { mean, root: Root(columns) }))
    }

    fn conditionals(&mut self, point: VariationalState<'_>) -> Result<Option<Conditionals>> {
        let size = self.size;
        let (mut correction, mut shift) = (Matrix::zeros(size, size), Vector::zeros(size));
        let mut precision = correction.clone();
        for (at, term) in self.terms.iter().enumerate() {
            let (sums, own) =
                (term.gaussian.sums(term.own(point))?, || term.gaussian.coefficients.clone());
            let block = Matrix::from_fn(own().len(), own().len(), |i, j| sums.precision.get(i, j));
            shift.rows_range_mut(own()).copy_from(&sums.shift);
            precision.view_range_mut(own(), own()).copy_from(&block);
            correction
                .view_range_mut(own().end.., own())
                .copy_from(&self.below(at, point.parameters));
        }
        let sums = FactorSums { precision: Symmetric::from_dense(precision), shift };
        Ok(Some(Conditionals::Corrected(sums, correction)))
    }

    fn backward(&self, point: VariationalState<'_>, adjoint: &Adjoint, gradients: Gradients<'_>) {
        for term in &self.terms {
            let own = || term.gaussian.coefficients.clone();
            let of_block = Adjoint {
                mean: adjoint.mean.rows_range(own()).into(),
                lower: adjoint.lower.block(own()),
            };
            let parameters = &mut gradients.parameters[term.parameters.clone()];
            term.gaussian.backward(
                term.own(point),
                &of_block,
                Gradients { parameters, tau: gradients.tau },
            );
        }
        self.backward_below(point.parameters, &adjoint.lower, gradients.parameters);
    }
}
