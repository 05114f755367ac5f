//! Prediction for a single row, straight from its fields.

use super::gaussians::too_far;
use crate::data::Cell;
use crate::design::PlacedTerm;
use crate::error::Result;
use crate::family::{Distribution, Given, MAX_PARAMETERS, require_trials};
use crate::fit::Fitted;
use crate::math::vectorised;
use crate::term::Fields;

impl Fitted {
    pub(in crate::fit) fn predict_row(&self, fields: Fields<'_, '_>) -> Result<Distribution> {
        let (predictors, known) = self.row_means(fields)?;
        Ok(self.likelihood.distribution(&predictors, known))
    }

    /// The predictors' posterior means, and the row's known value.
    #[inline(always)]
    pub(in crate::fit) fn row_means(
        &self,
        fields: Fields<'_, '_>,
    ) -> Result<([f64; MAX_PARAMETERS], f64)> {
        let design = &self.inference.design;
        let mut predictors = [0.0; MAX_PARAMETERS];
        predictors[..design.predictors()].copy_from_slice(&design.offsets);
        add_effects(&design.layout.terms, self.basis_mean.as_slice(), fields, &mut predictors)?;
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
        if !self.likelihood.is_representable(&predictors) {
            return Err(too_far(0));
        }
        Ok((predictors, known))
    }
}

vectorised! {
    fn add_effects(
        terms: &[PlacedTerm],
        weights: &[f64],
        fields: Fields<'_, '_>,
        predictors: &mut [f64; MAX_PARAMETERS],
    ) -> Result<()> {
        for term in terms.iter().filter(|term| !term.is_omitted) {
            predictors[term.predictor] += term.value(weights, fields)?;
        }
        Ok(())
    }
}
