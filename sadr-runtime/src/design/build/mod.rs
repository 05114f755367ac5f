//! From a declaration and the rows to be fitted to a [`Design`].

pub(super) mod derive;
mod dispersion;
pub(super) mod gram;
pub(super) mod identify;
pub(super) mod moments;
mod parts;
pub(super) mod powers;
pub(super) mod sparsity;

use self::sparsity::{Algebra, lay_out, require_room, require_room_for_factor};
use super::evaluate::arrange::{blocks, pairing};
use super::{Design, Layout, PlacedTerm, Tiling, Workers};
use crate::declaration::Declaration;
use crate::error::{Error, Result};
use crate::family::{Likelihood, ResponseStats};
use crate::row_store::RowStore;
use crate::term::{Basis, Coordinates, PredictorContext, TermSpec};

const MOST_TABLE_ENTRIES: usize = 500_000_000;

impl Design {
    pub fn new(
        declaration: &Declaration,
        likelihood: &Likelihood,
        responses: &ResponseStats,
        row_store: &RowStore<'_>,
        algebra: Algebra,
        workers: Workers,
    ) -> Result<Self> {
        let (terms, parameters) =
            (place_terms(declaration, row_store)?, likelihood.kernel().parameters());
        let mut layout = lay_out(terms, algebra, parameters, &row_store.stats)?;
        require_room(&layout)?;
        layout.cross(row_store)?;
        let offsets = responses.start(likelihood, row_store)?;
        let units = likelihood.units(responses.scale(likelihood, &offsets));
        let mut design = Self::of_layout(layout, offsets, units)?;
        let moments = design.moments(row_store, responses.spread.total_weight, workers)?;
        let coordinates = design.layout.terms.iter().zip(moments).map(|(term, moments)| {
            let context = PredictorContext {
                stats: &row_store.stats,
                siblings: declaration.predictors[term.predictor].terms,
                unit: design.units[term.predictor],
                is_sparse: term.is_sparse,
            };
            Coordinates::new(term.spec, &term.basis, moments, context)
                .map_err(|fault| Error::Model { problem: format!("{} {fault}", term.name()) })
        });
        design.layout.constrain(coordinates.collect::<Result<_>>()?);
        parts::choose_path(&mut design.layout, algebra);
        require_room_for_factor(&design.layout)?;
        identify::require_identified(&design, row_store, workers)?;
        for (predictor, parameter) in parameters.iter().enumerate() {
            parameter.prior_sd.inspect(|&sd| design.restrain(predictor, sd));
        }
        design.hold_dispersion(likelihood, responses.known());
        Ok(design)
    }

    pub fn of_layout(layout: Layout, offsets: Vec<f64>, units: Vec<f64>) -> Result<Self> {
        let tiling = Tiling::new(blocks(&layout), |a, b| Some(pairing(&layout, a, b)));
        if tiling.matrix_len() > MOST_TABLE_ENTRIES {
            return Err(Error::Model {
                problem: format!(
                    "crossing its terms takes tables of {} numbers, and the limit is \
                     {MOST_TABLE_ENTRIES}; lower the `k` of its largest interactions",
                    tiling.matrix_len()
                ),
            });
        }
        Ok(Self { layout, tiling, offsets, units, fences: Vec::new(), merged: Vec::new() })
    }

    /// Replaces a predictor's flat priors by Normal ones with an sd of so many of its units.
    pub fn restrain(&mut self, predictor: usize, sd: f64) {
        let own = self.layout.terms.iter_mut().filter(|term| term.predictor == predictor);
        own.for_each(|term| term.restrain(sd * self.units[predictor]));
    }
}

/// Every term with its basis, predictor by predictor.
fn place_terms(declaration: &Declaration, row_store: &RowStore<'_>) -> Result<Vec<PlacedTerm>> {
    let mut terms = Vec::new();
    for (index, predictor) in declaration.predictors.iter().enumerate() {
        for spec in [&TermSpec::INTERCEPT].into_iter().chain(predictor.terms) {
            terms.push(PlacedTerm::new(
                spec,
                predictor.parameter,
                index,
                Basis::new(spec, row_store)?,
            ));
        }
    }
    powers::centre(&mut terms);
    Ok(terms)
}
