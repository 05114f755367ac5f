//! Priors with a sparse precision: Gaussian Markov random fields (Rue and Held 2005).
//!
//! Their coefficients are those of the basis functions, with no rotation. Their first hyperparameters
//! are τ = −ln sd, which take the term's declared prior. The others range over the whole line too, and
//! stand for correlations, a share or a range.

mod by_level;
mod curves;
mod intrinsic;
mod matern;
mod regions;
mod series;
mod slopes;

pub use curves::Curves;
pub use intrinsic::Intrinsic;
pub use matern::Matern;
pub use regions::latent_parts;
pub use series::{Autoregression, Bridge, Dynamics};
pub use slopes::Slopes;

use super::deviations::deviates_from;
use super::roughness::{Defect, OVERFLOW};
use super::{
    Basis, Form, GmrfKind, Hyperprior, Indicators, Margin, PredictorContext, RowMoments, TermSpec,
};
use crate::algebra::{Constraints, Coupling, PriorPrecision};
use crate::math::{HALF_LN_TAU, Matrix, Vector};

#[derive(Clone, Debug)]
pub enum Gmrf {
    /// `mrf`, or the curves of a `by`.
    Field(Intrinsic),
    /// `bym`, with its scaled field.
    Bym(Intrinsic),
    /// `rw`
    Walk(Intrinsic),
    /// `ar1`
    Autoregression(Autoregression),
    /// `re` with slopes, and its number of levels.
    Slopes(Slopes, usize),
    /// `fs`, and its number of levels.
    Curves(Curves, usize),
    /// `spde`
    Matern(Box<Matern>),
}

/// What a user reads of a term's hyperparameters, by name.
pub type Readings = Vec<(String, f64)>;

impl Gmrf {
    pub fn new(
        spec: &TermSpec,
        basis: &Basis,
        moments: &RowMoments,
        PredictorContext { stats, siblings, .. }: PredictorContext<'_>,
    ) -> Result<Self, Defect> {
        let kind = if let Form::Gmrf(kind, _) = spec.form { Some(kind) } else { None };
        // An indicator's mean is its part of the rows' weight.
        let shares = moments.means.as_slice();
        let graph = |regions: &Indicators| {
            stats.graph(regions.variable.column).map_err(|_| "has no neighbours")
        };
        let own = match (kind, &basis.margins[..]) {
            (Some(_), [Margin::Levels(regions)]) => {
                regions::scaled_field(&graph(regions)?).map(Self::Bym)
            }
            (None, [Margin::Levels(regions)]) => {
                regions::centred_field(&graph(regions)?, shares).map(Self::Field)
            }
            (None, [Margin::Line(by), Margin::Levels(regions)]) => {
                let own = regions::slope_field(&graph(regions)?, moments.gram.as_slice());
                own.map(|own| Self::Field(own.rescaled(by.scale)))
            }
            (None, [_, spline @ Margin::Spline(_)]) => {
                let deviate = siblings.iter().any(|other| deviates_from(spec, other));
                Some(Self::Field(by_level::curves(spline, moments, deviate, stats)?))
            }
            (Some(GmrfKind::RandomWalk), [Margin::Steps(steps)]) => {
                series::walk(steps, series::centring(steps, shares), Some(shares)).map(Self::Walk)
            }
            (_, [Margin::Steps(steps)]) => {
                Some(Self::Autoregression(Autoregression::new(steps, series::spacing(steps))))
            }
            (_, [Margin::Mesh(mesh)]) => Some(Self::Matern(Matern::new(&mesh.geometry).into())),
            (_, [levels, Margin::Dense(dense)]) => {
                slopes::require_distinct(&moments.gram)?;
                Some(Self::Slopes(Slopes::new(dense), levels.size()))
            }
            (_, [levels, margin @ Margin::Spline(spline)]) => {
                Some(Self::Curves(Curves::new(margin, spline, stats)?, levels.size()))
            }
            _ => None,
        };
        own.ok_or(OVERFLOW)
    }

    /// The same prior on a `basis` that has gained levels or steps.
    pub fn grown(&self, basis: &Basis) -> Option<Self> {
        Some(match (self, &basis.margins[0]) {
            (Self::Walk(old), Margin::Steps(steps)) => {
                let own = series::walk(steps, old.constraints.clone(), None)?;
                Self::Walk(Intrinsic { typical_size: old.typical_size, ..own })
            }
            (Self::Autoregression(old), Margin::Steps(steps)) => {
                Self::Autoregression(Autoregression::new(steps, old.spacing))
            }
            (Self::Slopes(own, _), levels) => Self::Slopes(own.clone(), levels.size()),
            (Self::Curves(own, _), levels) => Self::Curves(own.clone(), levels.size()),
            _ => self.clone(),
        })
    }

    /// For each τ, the typical size of what it scales, at τ = 0.
    pub fn typical_sizes(&self) -> Vec<f64> {
        match self {
            Self::Field(own) | Self::Walk(own) => vec![own.typical_size],
            Self::Bym(_) | Self::Autoregression(_) | Self::Matern(_) => vec![1.0],
            Self::Slopes(own, _) => own.scales(),
            Self::Curves(own, _) => own.typical_sizes.clone(),
        }
    }

    /// The prior of each further hyperparameter.
    pub fn shape_priors(&self) -> Vec<Hyperprior> {
        match self {
            Self::Bym(_) | Self::Autoregression(_) => vec![Hyperprior::Beta { shape: 1.0 }],
            Self::Slopes(own, _) => own.correlation_priors(),
            Self::Matern(_) => vec![Matern::range_prior()],
            Self::Field(_) | Self::Walk(_) | Self::Curves(..) => Vec::new(),
        }
    }

    pub fn constraints(&self) -> Constraints {
        let mut all = Constraints::default();
        match self {
            Self::Field(own) | Self::Walk(own) => all.append(&own.constraints, 0),
            Self::Bym(field) => all.append(&field.constraints, field.size()),
            _ => {}
        }
        all
    }

    /// Whether a coefficient stands for a direction that the prior leaves flat.
    pub fn is_flat(&self, coefficient: usize) -> bool {
        matches!(self, Self::Field(own) if own.flat.binary_search(&(coefficient as u32)).is_ok())
    }

    /// It couples the same coefficients whatever the hyperparameters are.
    pub fn precision(&self, theta: &[f64]) -> PriorPrecision {
        match self {
            Self::Field(own) | Self::Walk(own) => own.precision((2.0 * theta[0]).exp()),
            Self::Bym(field) => regions::bym_precision(field, theta),
            Self::Autoregression(own) => own.precision(theta),
            Self::Matern(own) => own.precision(theta),
            Self::Slopes(own, levels) => for_each_level(&own.precision(theta), *levels),
            Self::Curves(own, levels) => for_each_level(&own.precision(theta), *levels),
        }
    }

    /// The log of the Gaussian's normalising constant.
    pub fn ln_normaliser(&self, theta: &[f64]) -> f64 {
        let (half_ln_determinant, rank) = match self {
            Self::Field(own) | Self::Walk(own) => {
                (0.5 * own.ln_determinant + own.rank() as f64 * theta[0], own.rank())
            }
            Self::Bym(field) => {
                (regions::bym_half_ln_determinant(field, theta), field.size() + field.rank())
            }
            Self::Autoregression(own) => (own.half_ln_determinant(theta), own.size),
            Self::Matern(own) => (own.half_ln_determinant(theta), own.size()),
            Self::Slopes(own, levels) => {
                (*levels as f64 * own.half_ln_determinant(theta), levels * own.size())
            }
            Self::Curves(own, levels) => {
                (*levels as f64 * own.half_ln_determinant(theta), levels * own.size())
            }
        };
        half_ln_determinant - rank as f64 * HALF_LN_TAU
    }

    /// A root of the covariance of one level's coefficients, if it has the same prior for each level.
    pub fn level_root(&self, theta: &[f64]) -> Option<Matrix> {
        match self {
            Self::Slopes(own, _) => Some(own.root(theta)),
            Self::Curves(own, _) => Some(own.root(theta)),
            _ => None,
        }
    }

    /// How it moves from step to step, if it is a series.
    pub fn dynamics(&self, theta: &[f64]) -> Option<Dynamics> {
        match self {
            Self::Walk(_) => Some(Dynamics::Walk { variance: (-2.0 * theta[0]).exp() }),
            Self::Autoregression(own) => Some(own.dynamics(theta)),
            _ => None,
        }
    }

    /// In the units of the user's columns. `None` for a term that can be dense too.
    pub fn readings(&self, theta: &[f64]) -> Option<Readings> {
        let sd = ("sd".to_owned(), (-theta[0]).exp());
        Some(match self {
            Self::Field(_) => return None,
            Self::Walk(_) => vec![sd],
            Self::Bym(_) => vec![sd, ("mixing".to_owned(), logistic(theta[1]))],
            Self::Autoregression(own) => vec![sd, ("rho".to_owned(), own.rho(theta))],
            Self::Matern(own) => vec![sd, ("range".to_owned(), own.diameter * theta[1].exp())],
            Self::Slopes(own, _) => own.readings(theta),
            Self::Curves(own, _) => own.readings(theta),
        })
    }
}

/// I ⊗ `block`
fn for_each_level(block: &Matrix, levels: usize) -> PriorPrecision {
    let size = block.nrows();
    let below = (0..size).flat_map(|j| (j + 1..size).map(move |i| (i, j)));
    let couplings = (0..levels * size).step_by(size).flat_map(|first| {
        below.clone().map(move |(i, j)| Coupling {
            between: ((first + i) as u32, (first + j) as u32),
            value: block[(i, j)],
        })
    });
    let diagonal = Vector::from_fn(levels * size, |at, _| block[(at % size, at % size)]);
    PriorPrecision::sparse(diagonal, couplings.collect())
}

fn logistic(x: f64) -> f64 {
    (1.0 + (-x).exp()).recip()
}

#[cfg(test)]
mod tests;
