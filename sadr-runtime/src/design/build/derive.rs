//! Designs that are made from another: with fewer terms, or with more groups.

use super::require_room;
use crate::design::evaluate::arrange::{blocks, pairing};
use crate::design::evaluate::tiling::Pairing;
use crate::design::{Design, Layout, PlacedTerm, Tiling};
use crate::error::Result;
use crate::row_store::ColumnStats;
use crate::term::{Coordinates, Margin};

impl Design {
    /// One term as a model of its own, with a single predictor.
    pub fn of_term(&self, term: &PlacedTerm) -> Self {
        let mut layout = Layout::new(vec![PlacedTerm { predictor: 0, ..term.clone() }], None);
        layout.constrain(vec![term.coordinates()]);
        let tiling = Tiling::new(blocks(&layout), |_, _| Some(Pairing::SameCells));
        Self {
            layout,
            tiling,
            offsets: vec![0.0],
            units: vec![self.units[term.predictor]],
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
        Self { layout, tiling, offsets, units: self.units.clone(), merged: Vec::new() }
    }

    /// With the groups of `stats` that its random effects have not seen; and the place among the new
    /// coefficients of each old one.
    pub fn with_new_groups(&self, stats: &ColumnStats) -> Result<(Self, Vec<usize>)> {
        let mut terms = self.layout.terms.clone();
        let grow = |term: &mut PlacedTerm| {
            let mut coordinates = term.coordinates();
            if let Some(Margin::Levels(groups)) =
                term.basis.margins.last_mut().filter(|last| last.is_random())
            {
                groups.extend(stats.levels(groups.variable.column));
                coordinates.penalty =
                    coordinates.penalty.map(|penalty| penalty.repeated(groups.size()));
            }
            coordinates
        };
        let coordinates: Vec<Coordinates> = terms.iter_mut().map(grow).collect();
        let mut layout = Layout::new(terms, self.layout.tail_column());
        require_room(&layout)?;
        layout.constrain(coordinates);
        let mut places = vec![0; self.layout.coefficients()];
        for (old, new) in self.layout.terms.iter().zip(&layout.terms) {
            old.coefficients
                .clone()
                .zip(new.coefficients.clone())
                .for_each(|(old, new)| places[old] = new);
        }
        Ok((Self::of_layout(layout, self.offsets.clone(), self.units.clone())?, places))
    }
}
