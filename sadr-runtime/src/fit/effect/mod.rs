//! One term's effect, with pointwise and simultaneous bands.

mod explain;
mod grid;

use std::sync::Arc;

pub use explain::{Contribution, Explanation};

use super::draws::DrawnPredictors;
use super::{Estimate, Fit, Fitted, Term};
use crate::data::{Data, Role};
use crate::design::{Rows, Workers};
use crate::error::Result;
use crate::fit::AnyModel;
use crate::math::CHUNK;
use crate::model::Source;
use crate::term::Form;

/// The posterior of one term at some points, on the link scale; from [`Fit::effect`].
///
/// | term | how it is centred |
/// |---|---|
/// | `x`, `ridge`, `offset`, `log_offset` | zero at the mean of its column, after any transform |
/// | `factor` | zero at its reference level |
/// | `a:b`, and any term with a numeric `by` | not centred: zero where that number is 0 |
/// | `s`, `cc`, `te`, `gp`, `mrf` | sums to zero over the fitted rows; with `by = factor(g)`, over each level's |
/// | `ti` | each margin's functions sum to zero over the fitted rows |
/// | `custom` | as `s` if its functions can form a constant, and otherwise not centred |
/// | `rw` | as `s` |
/// | `nn` | what the intercept and the other terms on its columns can fit is taken out |
/// | `re`, `fs`, `ar1`, `bym`, `spde` | shrunk towards zero, and zero for a new level |
///
/// So the effects at a row add up to its predictor with [`Explanation::baseline`], and not with the
/// intercept of [`Fit::coefficients`], which holds where the straight lines and offsets are at 0.
///
/// ```
/// # use sadr::{Data, sadr_model};
/// # let x = Vec::from_iter((0..200).map(|row| f64::from(row) / 200.0));
/// # let y = x.iter().map(|x| (6.0 * x).sin() + 0.3 * (1e3 * x).sin());
/// # let data = Data::new().with("x", &x).with("y", y).with("g", (0..200).map(|row| row % 5));
/// let model = sadr_model!(y ~ Normal(mu = s(x)));
/// let effect = model.fit(&data)?.effect(model.terms().mu.s_x)?;
/// let (low, high) = effect.simultaneous()[0];
/// assert!(low < effect.estimates()[0].lower && effect.estimates()[0].upper < high);
/// # Ok::<(), sadr::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Effect {
    parameter: &'static str,
    term: &'static str,
    points: Data,
    pub(crate) axes: Vec<Axis>,
    estimates: Vec<Estimate>,
    simultaneous: Vec<(f64, f64)>,
}

/// A column that varies among the points of a grid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Axis {
    /// With so many even steps. All such axes are crossed, and the last runs fastest.
    Numbers(&'static str, usize),
    /// Swept in turn with the others of its kind, which meanwhile rest in their middle.
    Swept(&'static str, usize),
    /// These come first, and run slowest.
    Levels(&'static str),
}

impl Effect {
    /// The parameter whose predictor holds the term.
    pub fn parameter(&self) -> &'static str {
        self.parameter
    }

    /// The term, as in `s(area)`.
    pub fn term(&self) -> &'static str {
        self.term
    }

    /// The term's columns, with a row for each point.
    pub fn points(&self) -> &Data {
        &self.points
    }

    /// The posterior at each point. Its interval holds the effect there with probability 95 %.
    pub fn estimates(&self) -> &[Estimate] {
        &self.estimates
    }

    /// The ends of a band that holds the effect at all points at once with probability 95 %.
    pub fn simultaneous(&self) -> &[(f64, f64)] {
        &self.simultaneous
    }

    /// The points as a table to [write](Data::write_csv), with the columns `effect_mean`,
    /// `effect_sd`, `effect_lower`, `effect_upper`, `simultaneous_lower` and `simultaneous_upper`.
    pub fn to_data(&self) -> Data {
        self.points
            .clone()
            .with_estimates("effect", &self.estimates)
            .with("simultaneous_lower", self.simultaneous.iter().map(|band| band.0))
            .with("simultaneous_upper", self.simultaneous.iter().map(|band| band.1))
    }
}

impl<M: AnyModel> Fit<M> {
    /// A term's effect on a grid over the range that was fitted: `fit.effect(Rent.terms().mu.s_area)`.
    ///
    /// The grid has every level, and 100 steps along one column, 40 along each of two, or 12 along
    /// each of three. More columns, and those of a `ridge`, are swept one at a time. A numeric `by`
    /// is held at 1, so that the effect is the varying coefficient. An `nn` keeps its later factors at their
    /// first level, where they would make more than 24 curves.
    ///
    /// # Errors
    ///
    /// If the term is not finite somewhere on the grid; [`Self::effect_at`] can avoid that place.
    pub fn effect<K>(&self, term: Term<M, K>) -> Result<Effect> {
        self.fitted.effect(self.fitted.place_of(term.predictor, term.index), None)
    }

    /// A term's effect at the rows of `points`, which need only the term's columns. [`Effect`] says
    /// how it is centred, and [`Self::explain`] adds up all the effects at a row.
    ///
    /// # Errors
    ///
    /// As [`Self::predictors`].
    pub fn effect_at<K>(
        &self,
        term: Term<M, K>,
        points: &(impl Source<M> + ?Sized),
    ) -> Result<Effect> {
        self.fitted.effect(
            self.fitted.place_of(term.predictor, term.index),
            Some(&*points.table(self.fitted.declaration)?),
        )
    }

    /// [`Self::effect`] of every term but the offsets, in the order of the declaration.
    ///
    /// # Errors
    ///
    /// As [`Self::effect`].
    pub fn effects(&self) -> Result<Vec<Effect>> {
        self.fitted.effects()
    }
}

impl Fitted {
    /// The place in the layout of a predictor's term.
    pub(super) fn place_of(&self, predictor: usize, index: usize) -> usize {
        let terms = &self.inference.design.layout.terms;
        terms.partition_point(|term| term.predictor < predictor) + 1 + index
    }

    pub(crate) fn effects(self: &Arc<Self>) -> Result<Vec<Effect>> {
        let places = self.declared_predictors().into_iter().flat_map(|(predictor, spec)| {
            let estimated =
                (0..spec.terms.len()).filter(|&index| spec.terms[index].form != Form::Offset);
            estimated.map(move |index| self.place_of(predictor, index))
        });
        places.map(|place| self.effect(place, None)).collect()
    }

    pub(super) fn effect(self: &Arc<Self>, place: usize, points: Option<&Data>) -> Result<Effect> {
        let (term, view) =
            (&self.inference.design.layout.terms[place], self.view(|at, _| at == place));
        let (points, axes) = match points {
            Some(points) => (own_columns(points, &view.columns())?, Vec::new()),
            None => grid::over(term, &self.inference.ranges),
        };
        let estimates = view.predictors(&points)?.swap_remove(term.predictor);
        let reach = view.simultaneous_reach(&points, term.predictor, &estimates)?;
        let band = |own: &Estimate| {
            ((own.mean - reach * own.sd).min(own.lower), (own.mean + reach * own.sd).max(own.upper))
        };
        let simultaneous = estimates.iter().map(band).collect();
        Ok(Effect {
            parameter: term.parameter,
            term: term.spec.label,
            points,
            axes,
            estimates,
            simultaneous,
        })
    }

    /// The distance in sds that 95 % of the draws keep within at every point.
    fn simultaneous_reach(
        &self,
        points: &Data,
        predictor: usize,
        estimates: &[Estimate],
    ) -> Result<f64> {
        let (frame, sample) = (self.frame(points)?, self.cloud()?);
        let sources = self.sources(&frame)?;
        let drawn = DrawnPredictors::new(&self.inference.design, &frame, &sources, sample, 0);
        let fill = |furthest: &mut Vec<f64>, rows: Rows<'_>| {
            drawn.each(rows, &mut |row, predictors| {
                let Estimate { mean, sd, .. } = estimates[row];
                for (furthest, draw) in
                    furthest.iter_mut().zip(&*predictors[predictor]).filter(|_| sd > 0.0)
                {
                    *furthest = furthest.max((draw - mean).abs() / sd);
                }
            })
        };
        let mut furthest = vec![0.0_f64; sample.count()];
        let merge = |part: &mut Vec<f64>| {
            furthest.iter_mut().zip(part).for_each(|(all, own)| *all = all.max(*own))
        };
        Workers::Pool.reduce(
            Rows::all(frame.rows()),
            CHUNK,
            || vec![0.0; sample.count()],
            fill,
            merge,
        );
        Ok(*furthest.select_nth_unstable_by(sample.count() * 95 / 100, f64::total_cmp).1)
    }
}

/// A table of only these `columns`.
pub(super) fn own_columns(data: &Data, columns: &[(&'static str, Role)]) -> Result<Data> {
    columns.iter().try_fold(Data::new(), |own, &(name, role)| match role {
        Role::Number => Ok(own.with(name, data.numbers(name)?)),
        Role::Level => Ok(own.with(name, data.spellings(name)?)),
    })
}
