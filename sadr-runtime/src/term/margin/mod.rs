//! The factors of a term's row-wise product, fitted to data.
//!
//! In a margin, a row falls into one *cell* (a knot interval, a level) and there has a value in each
//! of its *lanes*. Cell c's lanes take the *places* c, c + 1 and so on, and most places stand for a
//! basis function.

mod combinations;
mod custom;
mod dense;
mod kriging;
mod lattice;
mod levels;
mod line;
mod mesh;
mod placement;
mod spline;
mod steps;
mod uneven;

pub use combinations::Combinations;
pub use custom::{CustomBasis, CustomSpec};
pub use dense::{Dense, Functions};
pub use kriging::Kriging;
pub use levels::Indicators;
pub use line::Line;
pub use mesh::{COARSENESSES, CORNERS, Geometry, Mesh};
pub use sadr_formula::catalogue::{MAX_DENSE, MAX_FACTORS};
pub use spline::{Knots, ORDER, Spline};
pub use steps::{Neighbours, Step, Steps};

use super::{Form, MEMBERS, MarginSpec, Network, TermSpec};
use crate::data::Variable;
use crate::error::{Error, Result};
use crate::row_store::RowStore;

#[derive(Clone, Debug)]
pub enum Margin {
    Line(Line),
    Levels(Indicators),
    Spline(Spline),
    Dense(Dense),
    Combinations(Combinations),
    Steps(Steps),
    Mesh(Mesh),
    Network(Network),
}

impl Margin {
    pub fn new(term: &TermSpec, spec: &MarginSpec, row_store: &RowStore<'_>) -> Result<Self> {
        let (label, stats) = (term.label, &*row_store.stats);
        let range = |variable: &Variable| {
            let (low, high) = stats.numbers(variable.name).range;
            require_variation(variable, label, low, high - low).map(|()| (low, high))
        };
        let ranges =
            |variables: &[Variable]| variables.iter().map(range).collect::<Result<Vec<_>>>();
        let dense = |variables, functions| Self::Dense(Dense::new(variables, functions));
        Ok(match *spec {
            MarginSpec::Line(variable) if term.form == Form::Offset => {
                Self::Line(Line::offset(variable, stats))
            }
            MarginSpec::Line(variable) => Self::Line(Line::centred(variable, label, stats)?),
            MarginSpec::Multiplier(variable) => Self::Line(Line::scaled(variable, label, stats)?),
            MarginSpec::Levels(variable, coding) => {
                Self::Levels(Indicators::fitted(variable, coding, stats)?)
            }
            MarginSpec::Spline(spline) => {
                Self::Spline(Spline::fitted(&spline, range(&spline.variable)?, row_store)?)
            }
            MarginSpec::Ridge(variables) => {
                let lines = variables.iter().map(|&variable| Line::centred(variable, label, stats));
                dense(variables, Functions::Lines(lines.collect::<Result<_>>()?))
            }
            MarginSpec::Kriging { variables, k, range } => {
                ranges(variables)?;
                let columns = Vec::from_iter(variables.iter().map(|own| own.name));
                dense(variables, Functions::Kriging(Kriging::new(row_store, &columns, k, range)?))
            }
            MarginSpec::Custom(variables, basis) => {
                dense(variables, Functions::Custom(basis, ranges(variables)?))
            }
            MarginSpec::Mesh { variables, k } => {
                Self::Mesh(Mesh::fitted(variables, &ranges(variables)?, k, row_store)?)
            }
            MarginSpec::Network(spec) => Self::Network(Network::untrained(spec, stats)?),
            MarginSpec::Slopes(variables) => {
                let lines = variables.iter().map(|&own| Line::from_origin(own, label, stats));
                dense(variables, Functions::Slopes(lines.collect::<Result<_>>()?))
            }
            MarginSpec::Combinations(variables) => {
                Self::Combinations(Combinations::fitted(variables, row_store)?)
            }
            MarginSpec::Steps(variables, coding) => {
                let (time, by) = (variables[variables.len() - 1], variables.len() > 1);
                Self::Steps(Steps::fitted(
                    label,
                    time,
                    by.then_some((variables[0], coding)),
                    row_store,
                )?)
            }
        })
    }

    /// With the groups and the steps of more rows, where the term `label` takes new ones.
    pub fn extended(self, label: &str, row_store: &RowStore<'_>) -> Result<Self> {
        Ok(match self {
            Self::Levels(mut groups) if groups.is_random => {
                groups.extend(row_store.stats.levels(groups.variable.column));
                Self::Levels(groups)
            }
            Self::Combinations(own) => Self::Combinations(own.extended(row_store)?),
            Self::Steps(own) => Self::Steps(own.extended(label, row_store)?),
            other => other,
        })
    }

    /// Whether it tells groups apart, and takes new ones.
    pub fn is_random(&self) -> bool {
        matches!(self, Self::Combinations(_) | Self::Levels(Indicators { is_random: true, .. }))
    }

    /// Whether a row has one function, whose value is 1.
    pub fn is_indicator(&self) -> bool {
        matches!(self, Self::Levels(_) | Self::Combinations(_) | Self::Steps(_))
    }

    /// The number of basis functions.
    pub fn size(&self) -> usize {
        match self {
            Self::Line(_) => 1,
            Self::Levels(levels) => levels.size(),
            Self::Spline(spline) => spline.knots.size(),
            Self::Mesh(mesh) => mesh.size(),
            Self::Dense(dense) => dense.size(),
            Self::Network(_) => MEMBERS,
            Self::Combinations(Combinations { keys, .. }) | Self::Steps(Steps { keys, .. }) => {
                keys.len()
            }
        }
    }

    /// The functions that need not be zero at one row.
    pub fn lanes(&self) -> usize {
        match self {
            Self::Line(_) | Self::Levels(_) | Self::Combinations(_) | Self::Steps(_) => 1,
            Self::Spline(spline) => spline.knots.lanes(),
            Self::Mesh(_) => CORNERS,
            Self::Dense(dense) => dense.size(),
            Self::Network(_) => MEMBERS,
        }
    }

    pub fn cells(&self) -> usize {
        match self {
            Self::Line(_) | Self::Dense(_) | Self::Network(_) => 1,
            // An extra cell takes the rows whose level is new.
            Self::Levels(levels) => levels.names.len() + 1,
            Self::Combinations(_) | Self::Steps(_) => self.size() + 1,
            Self::Spline(spline) => spline.knots.intervals(),
            Self::Mesh(mesh) => mesh.outside() + 1,
        }
    }

    /// The number of places.
    pub fn span(&self) -> usize {
        self.cells() + self.lanes() - 1
    }

    /// The basis function at a place. In a cyclic spline, some functions have two places.
    pub fn function(&self, place: usize) -> Option<usize> {
        match self {
            Self::Levels(levels) => levels.function(place),
            Self::Mesh(mesh) => mesh.function(place),
            Self::Combinations(_) | Self::Steps(_) => (place < self.size()).then_some(place),
            _ => Some(place % self.size()),
        }
    }

    pub fn function_name(&self, function: usize) -> Option<String> {
        match self {
            Self::Line(_) => None,
            Self::Levels(levels) => Some(levels.name_of(function).to_owned()),
            Self::Combinations(own) => Some(Vec::from_iter(own.levels(function)).join(":")),
            Self::Steps(own) => {
                let Step { group, time } = own.step(function);
                let group =
                    own.groups.as_ref().map(|own| format!("{}:", own.name_of(group as usize)));
                Some(format!("{}{time}", group.unwrap_or_default()))
            }
            Self::Dense(dense) if matches!(*dense.functions, Functions::Slopes(_)) => Some(
                function
                    .checked_sub(1)
                    .map_or("(intercept)", |at| dense.variables[at].name)
                    .to_owned(),
            ),
            Self::Dense(dense) if dense.lines().len() > 0 => {
                Some(dense.variables[function].name.to_owned())
            }
            Self::Spline(_) | Self::Dense(_) | Self::Mesh(_) | Self::Network(_) => {
                Some((function + 1).to_string())
            }
        }
    }

    pub(super) fn shares_cells(&self, other: &Self) -> bool {
        self.span() == other.span()
            && match (self, other) {
                (Self::Levels(a), Self::Levels(b)) => a == b,
                (Self::Combinations(a), Self::Combinations(b)) => {
                    a.parts == b.parts && a.keys == b.keys
                }
                (Self::Steps(a), Self::Steps(b)) => {
                    a.time == b.time && a.groups == b.groups && a.keys == b.keys
                }
                (Self::Spline(a), Self::Spline(b)) => a == b,
                (Self::Mesh(a), Self::Mesh(b)) => {
                    a.variables == b.variables && a.geometry == b.geometry
                }
                (Self::Dense(_), Self::Dense(_)) | (Self::Network(_), Self::Network(_)) => true,
                _ => false,
            }
    }
}

fn require_variation(variable: &Variable, label: &str, value: f64, width: f64) -> Result<()> {
    let problem = if width == 0.0 {
        format!(
            "is {value} in every row, so `{label}` collides with the intercept; remove the term"
        )
    } else if !width.is_normal() {
        format!("varies on too extreme a scale to compute `{label}`; change its units")
    } else {
        return Ok(());
    };
    Err(Error::Column { column: variable.name.to_owned(), problem })
}
