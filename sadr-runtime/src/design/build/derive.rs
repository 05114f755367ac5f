//! Designs that are made from another: with fewer terms, or with more groups.

use super::sparsity::{require_room, require_room_for_factor};
use crate::design::evaluate::arrange::{blocks, pairing};
use crate::design::evaluate::tiling::Pairing;
use crate::design::{Design, Layout, PlacedTerm, Tiling};
use crate::error::{Error, Result};
use crate::row_store::RowStore;
use crate::term::{Coordinates, Penalty};

impl Design {
    /// One term as a model of its own, with a single predictor. Random effects make its tail, which is diagonal.
    pub fn of_term(&self, term: &PlacedTerm) -> Self {
        let tail = term
            .basis
            .groups()
            .filter(|_| term.rotation.is_none())
            .map(|groups| groups.variable.column);
        let mut layout = Layout::new(vec![PlacedTerm { predictor: 0, ..term.clone() }], tail);
        layout.constrain(vec![term.coordinates()]);
        let tiling = Tiling::new(blocks(&layout), |_, _| Some(Pairing::SameCells));
        Self {
            layout,
            tiling,
            offsets: vec![0.0],
            units: vec![self.units[term.predictor]],
            fences: Vec::new(),
            merged: Vec::new(),
        }
    }

    /// The same coefficients, with predictors that hold only the terms to `keep`. A spline that
    /// carries a kept intercept must be kept too.
    pub fn only(&self, keep: impl Fn(usize, &PlacedTerm) -> bool) -> Self {
        let (mut layout, mut offsets) = (self.layout.clone(), self.offsets.clone());
        for (at, term) in layout.terms.iter_mut().enumerate() {
            term.is_omitted = !keep(at, term);
            if term.is_omitted && term.basis.is_intercept() {
                offsets[term.predictor] = 0.0;
            }
        }
        let tiling = Tiling::new(blocks(&layout), |a, b| Some(pairing(&layout, a, b)));
        Self {
            layout,
            tiling,
            offsets,
            units: self.units.clone(),
            fences: self.fences.clone(),
            merged: Vec::new(),
        }
    }

    /// With the groups, steps and pairs of these rows that it has not seen; and the place among the new
    /// coefficients of each old one.
    pub fn with_new_groups(&self, row_store: &RowStore<'_>) -> Result<(Self, Vec<usize>)> {
        let mut terms = self.layout.terms.clone();
        let grow = |term: &mut PlacedTerm| grow(term, row_store, self.units[term.predictor]);
        let coordinates = terms.iter_mut().map(grow).collect::<Result<_>>()?;
        let mut layout = Layout::new(terms, self.layout.tail_column());
        require_room(&layout)?;
        layout.crossings.clone_from(&self.layout.crossings);
        layout.cross(row_store)?;
        layout.constrain(coordinates);
        require_room_for_factor(&layout)?;
        let mut places = vec![0; self.layout.coefficients()];
        for (old, new) in self.layout.terms.iter().zip(&layout.terms) {
            old.coefficients
                .clone()
                .zip(new.coefficients.clone())
                .for_each(|(old, new)| places[old] = new);
        }
        let grown = Self::of_layout(layout, self.offsets.clone(), self.units.clone())?;
        Ok((Self { fences: self.fences.clone(), ..grown }, places))
    }
}

/// Extends a term's basis, and returns its coordinates there. `unit` is its predictor's.
fn grow(term: &mut PlacedTerm, row_store: &RowStore<'_>, unit: f64) -> Result<Coordinates> {
    let (size, mut coordinates) = (term.basis.size(), term.coordinates());
    let margins = term.basis.margins.drain(..).map(|own| own.extended(term.spec.label, row_store));
    term.basis.margins = margins.collect::<Result<_>>()?;
    if let Some(penalty) = coordinates.penalty.as_mut().filter(|_| term.basis.size() > size) {
        let failure = || Error::Model {
            problem: format!("{} cannot take in these rows; fit all the rows anew", term.name()),
        };
        *penalty = match penalty.gmrf() {
            Some(old) => {
                Penalty::sparse(old.grown(&term.basis).ok_or_else(failure)?, penalty.prior, unit)
            }
            None => penalty.repeated(term.basis.size()),
        };
    }
    Ok(coordinates)
}
