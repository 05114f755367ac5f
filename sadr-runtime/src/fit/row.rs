//! Prediction for a single row, straight from its fields.

use super::Fitted;
use super::gaussians::too_far;
use crate::Result;
use crate::data::Cell;
use crate::design::{PlacedTerm, unknown_level};
use crate::family::{Distribution, Given, MAX_PARAMETERS, require_trials};
use crate::term::{Basis, Spline};

/// A row's field for each of the declaration's covariates.
type Fields<'r, 'a> = &'r dyn Fn(usize) -> Cell<'a>;

impl Fitted {
    pub(super) fn predict_row(&self, fields: Fields<'_, '_>) -> Result<Distribution> {
        let design = &self.inference.design;
        let mut predictors = [0.0; MAX_PARAMETERS];
        predictors[..design.predictors()].copy_from_slice(&design.offsets);
        for term in &design.layout.terms {
            predictors[term.predictor] += self.effect(term, fields)?;
        }
        let response = &self.declaration.response;
        let known = match response.trials() {
            Some(column) => {
                let index =
                    self.declaration.covariates.iter().position(|&(name, _)| name == column);
                let trials = index.map_or(Cell::Missing, fields).number(column)?;
                require_trials(column, trials, || 1).map(|()| trials)?
            }
            None => Given::fixed_or(response.known, 0.0),
        };
        Some(self.likelihood.distribution(&predictors, known))
            .filter(Distribution::is_finite)
            .ok_or_else(|| too_far(0))
    }

    fn effect(&self, term: &PlacedTerm, fields: Fields<'_, '_>) -> Result<f64> {
        let weights = &self.basis_mean.as_slice()[term.functions.clone()];
        let cell = |column: &str| {
            let index = self.declaration.covariates.iter().position(|&(name, _)| name == column);
            index.map_or(Cell::Missing, fields)
        };
        let spline = |Spline { column, knots }: Spline| -> Result<[(usize, f64); 4]> {
            let (interval, values) = knots.evaluate(cell(column).number(column)?);
            Ok(std::array::from_fn(|lane| (knots.function(interval as usize, lane), values[lane])))
        };
        let sum = |entries: [(usize, f64); 4], weights: &[f64]| {
            entries.iter().map(|&(at, x)| x * weights[at]).sum::<f64>()
        };
        Ok(match &term.basis {
            Basis::Intercept => weights[0],
            Basis::Line(line) => {
                weights[0] * (cell(line.column).number(line.column)? - line.centre) / line.scale
            }
            Basis::Spline(only) => sum(spline(*only)?, weights),
            Basis::Tensor([left, right]) => {
                let inner = spline(*right)?;
                spline(*left)?
                    .iter()
                    .map(|&(at, x)| x * sum(inner, &weights[at * right.knots.size()..]))
                    .sum()
            }
            Basis::Indicators(indicators) => {
                let level = cell(indicators.column).level(indicators.column)?;
                match indicators.codes.get(&*level) {
                    Some(&code) => indicators.function(code as usize).map_or(0.0, |at| weights[at]),
                    None if indicators.random => 0.0,
                    None => return Err(unknown_level(term.label, indicators, &level, 1)),
                }
            }
        })
    }
}
