//! The term `nn`: an ensemble of networks, each of which was trained without some of the rows.
//!
//! Its functions are the members, so a prediction has their mean, and their spread as its uncertainty.
//!
//! The ensemble is too close to the rows that it was trained on, and the members that never saw a row are
//! too far from it. So the rest of the model is fitted with the term at a point between the two, where
//! the residuals have just the variance of the noise.

mod embedding;
mod perceptron;

use std::borrow::Cow;
use std::f64::consts::FRAC_1_PI;
use std::sync::Arc;

pub use embedding::{Embedding, Place, WIDTH};
pub use perceptron::Perceptron;

use super::value::{code_of, number};
use super::{Basis, Coding, Fields, Indicators, NetworkSpec};
use crate::data::{Cell, Frame, Role, Variable};
use crate::error::Result;
use crate::row_store::{ColumnStats, mix};

/// The rows are dealt into so many folds, so many times over. Each fold is left out by one member.
const FOLDS: usize = 5;
const DEALS: usize = 2;
pub const MEMBERS: usize = FOLDS * DEALS;

#[derive(Clone, Debug)]
pub struct Network {
    pub spec: NetworkSpec,
    /// For each column that is read as levels.
    pub levels: Vec<Option<Indicators>>,
    /// Without one, the term is zero.
    pub ensemble: Option<Arc<Ensemble>>,
}

#[derive(Debug)]
pub struct Ensemble {
    /// For each column of numbers, those at which its embedding is tabled. Levels have none.
    pub knots: Vec<Vec<f64>>,
    pub members: Vec<Member>,
    /// The other terms whose share of each member is taken out of it.
    pub siblings: Vec<Sibling>,
    pub trust: Trust,
    pub dealing: Dealing,
    /// A digest of the order of the fitted rows.
    pub order: u64,
}

/// What decides a fitted row's folds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dealing {
    /// Its place among the fitted rows.
    ByPosition,
    /// Its [cell](Network::cell), so that its copies and near copies are left out with it.
    ByValues,
}

/// What the rows that were left out say of an ensemble.
#[derive(Clone, Copy, Debug, Default)]
pub struct Trust {
    /// What the members' mean is multiplied by,
    pub weight: f64,
    /// and what their distances from it are.
    pub spread: f64,
    /// How far a fitted row is put on the way from all members to those that left it out.
    pub share: f64,
    /// How much better it fits its own rows than others, as effective degrees of freedom.
    pub edf: f64,
}

#[derive(Debug)]
pub struct Member {
    pub embedding: Embedding,
    pub perceptron: Perceptron,
    /// The constant that is taken out of its output.
    pub level: f64,
    /// The same for each sibling, as weights of its functions.
    pub shares: Vec<Vec<f64>>,
}

#[derive(Debug)]
pub struct Sibling {
    /// Its place among the terms of the predictor, after the intercept.
    pub index: usize,
    pub basis: Basis,
}

/// The members that were not trained on the fitted row with this `lot`, one from each deal.
pub fn left_out_by(lot: usize) -> [usize; DEALS] {
    // Each run of lots goes round the folds, which keeps those of a size.
    let start = |deal: usize| mix((lot / FOLDS * DEALS + deal + 1) as u64) % FOLDS as u64;
    std::array::from_fn(|deal| deal * FOLDS + (start(deal) as usize + lot) % FOLDS)
}

/// The mean of the `outputs` of all members, and of those that have left out this `lot`.
pub fn seen_and_unseen(outputs: &[f64; MEMBERS], lot: usize) -> [f64; 2] {
    [mean(outputs), mean(&left_out_by(lot).map(|member| outputs[member]))]
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

impl Network {
    pub(super) fn untrained(spec: NetworkSpec, stats: &ColumnStats) -> Result<Self> {
        let levels = spec.variables.iter().zip(spec.roles).map(|(&variable, &role)| {
            (role == Role::Level)
                .then(|| Indicators::fitted(variable, Coding::Every, stats))
                .transpose()
        });
        Ok(Self { spec, levels: levels.collect::<Result<_>>()?, ensemble: None })
    }

    /// The entries of each column's table in an [`Embedding`], given its `knots`.
    pub fn table_sizes(&self, knots: &[Vec<f64>]) -> Vec<usize> {
        let size = |(levels, knots): (&Option<Indicators>, &Vec<f64>)| {
            levels.as_ref().map_or(knots.len(), Indicators::size)
        };
        self.levels.iter().zip(knots).map(size).collect()
    }

    /// Where a row falls in each column's table. `label` names the term.
    pub fn places(
        &self,
        label: &str,
        knots: &[Vec<f64>],
        fields: Fields<'_, '_>,
    ) -> Result<Vec<Place>> {
        let (mut places, mut first) = (Vec::with_capacity(knots.len()), 0);
        for ((variable, levels), knots) in self.spec.variables.iter().zip(&self.levels).zip(knots) {
            places.push(match levels {
                Some(levels) => Place::at(first + code_of(label, levels, fields)? as usize),
                None => Place::among(knots, number(variable, fields)?, first),
            });
            first += levels.as_ref().map_or(knots.len(), Indicators::size);
        }
        Ok(places)
    }

    /// A digest of a row's levels and rounded numbers, which can serve as its lot.
    pub fn cell(&self, label: &str, knots: &[Vec<f64>], fields: Fields<'_, '_>) -> Result<usize> {
        /// Across the middle three quarters of a column.
        const STEPS: f64 = 128.0;
        let mut digest = 0;
        for ((variable, levels), knots) in self.spec.variables.iter().zip(&self.levels).zip(knots) {
            let step = match levels {
                Some(levels) => code_of(label, levels, fields)?.into(),
                None => {
                    let [low, high] =
                        [knots.len() / 8, knots.len() - 1 - knots.len() / 8].map(|at| knots[at]);
                    // The offset keeps round numbers away from the edges.
                    (STEPS * (number(variable, fields)? - low) / (high - low) + FRAC_1_PI).floor()
                        as i64
                }
            };
            digest = mix(digest ^ step.cast_unsigned()).wrapping_add(1);
        }
        Ok((digest >> 36) as usize)
    }

    /// What `of_row` gives for each row of the `frame`, from its number and its fields.
    pub fn each_row<T>(
        &self,
        label: &str,
        frame: &Frame<'_>,
        of_row: impl Fn(usize, Fields<'_, '_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        enum Column<'a> {
            Numbers(&'a [f64]),
            Levels(&'a [String], Cow<'a, [u32]>),
        }
        let mut columns = Vec::new();
        for (Variable { column, covariate, .. }, levels) in
            self.spec.variables.iter().zip(&self.levels)
        {
            columns.resize_with(columns.len().max(covariate + 1), || None);
            columns[*covariate] = Some(match levels {
                Some(levels) => Column::Levels(&levels.names, levels.codes(label, frame)?),
                None => Column::Numbers(frame.numbers(column)),
            });
        }
        let field = |row: usize, covariate: usize| match columns.get(covariate) {
            Some(Some(Column::Numbers(numbers))) => Cell::Number(numbers[row]),
            Some(Some(Column::Levels(names, codes))) => {
                Cell::Text(names[codes[row] as usize].as_str().into())
            }
            _ => Cell::Missing,
        };
        (0..frame.rows()).map(|row| of_row(row, &|covariate| field(row, covariate))).collect()
    }

    /// Its functions at a row. If that is the `fitted` row at some place, they all have the
    /// value that the model was fitted with, and so the row says nothing of their weights.
    #[inline(never)]
    pub fn functions(
        &self,
        label: &str,
        fields: Fields<'_, '_>,
        fitted: Option<usize>,
    ) -> Result<[f64; MEMBERS]> {
        let Some(ensemble) = &self.ensemble else {
            // A level that was not fitted is refused all the same.
            self.levels
                .iter()
                .flatten()
                .try_for_each(|own| code_of(label, own, fields).map(drop))?;
            return Ok([0.0; MEMBERS]);
        };
        let places = self.places(label, &ensemble.knots, fields)?;
        let outputs = ensemble.less_shares(label, ensemble.outputs(&places), fields)?;
        let Trust { weight, spread, share, .. } = ensemble.trust;
        Ok(match fitted {
            Some(position) => {
                let lot = match ensemble.dealing {
                    Dealing::ByPosition => position,
                    Dealing::ByValues => self.cell(label, &ensemble.knots, fields)?,
                };
                let [seen, unseen] = seen_and_unseen(&outputs, lot);
                [weight * (seen + share * (unseen - seen)); MEMBERS]
            }
            None => {
                let middle = mean(&outputs);
                outputs.map(|own| weight * middle + spread * (own - middle))
            }
        })
    }
}

impl Ensemble {
    /// Each member's, with nothing taken out.
    pub fn outputs(&self, places: &[Place]) -> [f64; MEMBERS] {
        let (mut units, mut spare) = (Vec::new(), Vec::new());
        std::array::from_fn(|at| {
            units.clear();
            self.members[at].embedding.extend(places, &mut units);
            self.members[at].perceptron.output(&mut units, &mut spare)
        })
    }

    /// Takes the intercept's and the siblings' shares out of a row's `outputs`.
    pub fn less_shares(
        &self,
        label: &str,
        mut outputs: [f64; MEMBERS],
        fields: Fields<'_, '_>,
    ) -> Result<[f64; MEMBERS]> {
        for (output, member) in outputs.iter_mut().zip(&self.members) {
            *output -= member.level;
            for (sibling, share) in self.siblings.iter().zip(&member.shares) {
                *output -= sibling.basis.value(label, share, fields)?;
            }
        }
        Ok(outputs)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_member_leaves_out_a_fifth_of_the_rows_and_the_deals_differ() {
        let mut counts = [[0; FOLDS]; FOLDS];
        (0..1000).map(left_out_by).for_each(|[a, b]| counts[a][b - FOLDS] += 1);
        for fold in 0..FOLDS {
            assert_eq!(counts[fold].iter().sum::<i32>(), 200);
            assert_eq!(counts.iter().map(|own| own[fold]).sum::<i32>(), 200);
        }
        assert!(counts.as_flattened().iter().all(|count| (20..=60).contains(count)), "{counts:?}");
    }
}
