//! `Method::AmortizedBlock`: an amortized Gaussian for each term, joined by a free correction
//! L⁽ᶜ⁾ below the diagonal blocks of the precision's factor.

use std::ops::Range;

use super::amortized::Amortized;
use super::approximation::{Adjoint, Approximation, Gradients, VariationalState};
use super::start::{AllRows, Start};
use crate::algebra::Symmetric;
use crate::design::Design;
use crate::error::Result;
use crate::math::{Matrix, Vector, invert_lower};
use crate::network::Shape;
use crate::posterior::{Conditionals, FactorSums, Gaussian, Marginal};

pub struct Blocks<'a> {
    /// Each with its network's place among the parameters; the correction's entries come last.
    terms: Vec<(Amortized<'a>, Range<usize>)>,
    /// The correction when its parameters are zero.
    base: Matrix,
    /// What a parameter of 1 adds to an entry, for each row.
    row_scales: Vector,
}

impl<'a> Blocks<'a> {
    pub fn new(rows: &'a AllRows<'a>, networks: &'a [(Design, Shape)]) -> Result<Self> {
        let mut end = 0;
        let all = networks
            .iter()
            .enumerate()
            .map(|(index, network)| Amortized::of_term(rows, index, network))
            .collect::<Result<Vec<_>>>()?;
        // A factor with one level has no coefficient.
        let placed = all.into_iter().filter(|term| !term.coefficients.is_empty()).map(|term| {
            let parameters = end..end + term.parameters();
            end = parameters.end;
            (term, parameters)
        });
        let size = rows.start.mean.len();
        let mut blocks = Self {
            terms: placed.collect(),
            base: Matrix::zeros(size, size),
            row_scales: Vector::repeat(size, 1.0),
        };
        blocks.follow_pilot(rows.start)?;
        Ok(blocks)
    }

    /// Sets the correction so that each term depends on the later ones as it does in the pilot.
    fn follow_pilot(&mut self, start: &Start) -> Result<()> {
        let Some(pilot) = &start.precision else { return Ok(()) };
        let tau = Marginal::means(&start.marginals);
        let point = VariationalState { parameters: &self.initial(0), tau: &tau, batch: None };
        let Some(Gaussian { lower: diagonal, .. }) = self.forward(point)? else { return Ok(()) };
        for (term, _) in &self.terms {
            let (own, later) = (term.coefficients.clone(), term.coefficients.end..);
            let regression = pilot.lower.view_range(later.clone(), own.clone())
                * invert_lower(&pilot.lower.view_range(own.clone(), own.clone()).into());
            self.base
                .view_range_mut(later, own.clone())
                .copy_from(&(regression * diagonal.view_range(own.clone(), own)));
        }
        self.row_scales = pilot.inverse().diagonal().map(|variance| variance.sqrt().recip());
        Ok(())
    }

    fn network_parameters(&self) -> usize {
        self.terms.last().map_or(0, |(_, parameters)| parameters.end)
    }

    /// For each column, the rows of the correction and their place among the parameters.
    fn correction(&self) -> impl Iterator<Item = (usize, Range<usize>, Range<usize>)> {
        let (size, mut end) = (self.row_scales.len(), self.network_parameters());
        let columns = self
            .terms
            .iter()
            .flat_map(|(term, _)| term.coefficients.clone().map(|j| (j, term.coefficients.end)));
        columns.map(move |(column, first)| {
            end += size - first;
            (column, first..size, end - (size - first)..end)
        })
    }
}

impl Approximation for Blocks<'_> {
    fn initial(&self, seed: u64) -> Vec<f64> {
        let networks = self
            .terms
            .iter()
            .zip(0..)
            .flat_map(|((term, _), index)| term.initial(seed.wrapping_add(index)));
        networks.chain(self.correction().flat_map(|(_, rows, _)| rows.map(|_| 0.0))).collect()
    }

    fn snapshot(&mut self, parameters: &[f64], tau: &[f64]) -> Result<()> {
        self.terms
            .iter_mut()
            .try_for_each(|(term, own)| term.snapshot(&parameters[own.clone()], tau))
    }

    fn forward(&mut self, point: VariationalState<'_>) -> Result<Option<Gaussian>> {
        let mut whole =
            Gaussian { mean: Vector::zeros(self.row_scales.len()), lower: self.base.clone() };
        for (term, own) in &mut self.terms {
            let own = VariationalState { parameters: &point.parameters[own.clone()], ..point };
            let Some(part) = term.forward(own)? else { return Ok(None) };
            let range = term.coefficients.clone();
            whole.mean.rows_range_mut(range.clone()).copy_from(&part.mean);
            whole.lower.view_range_mut(range.clone(), range).copy_from(&part.lower);
        }
        for (column, rows, own) in self.correction() {
            let entries = &mut whole.lower.as_mut_slice()[column * rows.end..][rows.clone()];
            let steps = self.row_scales.as_slice()[rows].iter().zip(&point.parameters[own]);
            entries.iter_mut().zip(steps).for_each(|(entry, (scale, step))| *entry += scale * step);
        }
        Ok(Some(whole))
    }

    fn conditionals(&mut self, point: VariationalState<'_>) -> Result<Option<Conditionals>> {
        let Some(Gaussian { lower: mut correction, .. }) = self.forward(point)? else {
            return Ok(None);
        };
        let size = self.row_scales.len();
        let mut sums = FactorSums {
            precision: Symmetric::from_dense(Matrix::zeros(size, size)),
            shift: Vector::zeros(size),
        };
        for (term, own) in &self.terms {
            let part = term
                .sums(VariationalState { parameters: &point.parameters[own.clone()], ..point })?;
            let range = || term.coefficients.clone();
            sums.shift.rows_range_mut(range()).copy_from(&part.shift);
            sums.precision
                .dense_mut()
                .view_range_mut(range(), range())
                .copy_from(part.precision.dense());
            correction.view_range_mut(range(), range()).fill(0.0);
        }
        Ok(Some(Conditionals::Corrected(sums, correction)))
    }

    fn backward(&self, point: VariationalState<'_>, adjoint: &Adjoint, gradients: Gradients<'_>) {
        for (term, own) in &self.terms {
            let point = VariationalState { parameters: &point.parameters[own.clone()], ..point };
            let gradients = Gradients {
                parameters: &mut gradients.parameters[own.clone()],
                tau: gradients.tau,
            };
            term.backward(point, &adjoint.block(term.coefficients.clone()), gradients);
        }
        let of_lower = &adjoint.left * adjoint.right.transpose();
        for (column, rows, own) in self.correction() {
            let slopes = of_lower.as_slice()[column * rows.end..][rows.clone()]
                .iter()
                .zip(&self.row_scales.as_slice()[rows]);
            gradients.parameters[own]
                .iter_mut()
                .zip(slopes)
                .for_each(|(total, (slope, scale))| *total += slope * scale);
        }
    }
}
