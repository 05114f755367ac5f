//! Terms as the macro declares them, before they meet data. It has checked the values.

pub use sadr_formula::catalogue::Placement;

use super::{CustomSpec, MEMBERS, Prior};
use crate::data::{Role, Variable};
use crate::network::Shape;

/// One term of a predictor.
#[derive(Clone, Copy, Debug)]
pub struct TermSpec {
    /// The term as written, without its options: `s(area)`, `ti(lat, lon)`.
    pub label: &'static str,
    /// Numbers first, then levels, then the rest.
    pub margins: &'static [MarginSpec],
    /// How it is constrained and penalised.
    pub form: Form,
    /// Whether each level of its `by` has smoothing parameters of its own.
    pub has_lambda_by_level: bool,
}

/// How a term is constrained and penalised.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// Its coefficient is 1.
    Offset,
    /// Linear terms and factors, which have no smoothing parameter.
    Parametric {
        /// The mean and sd of their Normal prior, in the columns' units; else it is flat.
        prior: Option<(f64, f64)>,
        /// Whether the first is left out, because all together would contain the intercept.
        without_first: bool,
    },
    /// Its coefficients are independent, with one variance.
    Exchangeable(Prior),
    /// Each margin's roughness is penalised, and the whole sums to zero over the rows.
    Smooth(Prior),
    /// Each margin's roughness is penalised, and each sums to zero over the rows.
    Interaction(Prior),
    /// Its precision is sparse, and the prior is that of each of its sds.
    Gmrf(GmrfKind, Prior),
    /// The mean of its functions, with their spread as its uncertainty.
    Network,
}

/// The terms that only sparse algebra fits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum GmrfKind {
    /// `re` with `slopes`
    Slopes,
    /// `fs`
    Curves,
    /// `ar1`
    Autoregression,
    /// `rw`
    RandomWalk,
    /// `bym`
    Bym,
    /// `spde`
    Matern,
}

/// One factor of a term's row-wise product.
#[derive(Clone, Copy, Debug)]
pub enum MarginSpec {
    /// A column, less its mean.
    Line(Variable),
    /// A column as it is.
    Multiplier(Variable),
    /// Indicators of a column's levels.
    Levels(Variable, Coding),
    /// B-splines.
    Spline(SplineSpec),
    /// Standardised columns side by side.
    Ridge(&'static [Variable]),
    /// Matérn functions around knots.
    Kriging {
        /// The coordinates.
        variables: &'static [Variable],
        /// The most knots.
        k: usize,
        /// The distance over which the correlation falls to 2/e.
        range: Option<f64>,
    },
    /// The user's own functions of some columns.
    Custom(&'static [Variable], CustomSpec),
    /// Indicators of the combinations of levels that occur. Others have no effect.
    Combinations(&'static [Variable]),
    /// A constant, and then the columns.
    Slopes(&'static [Variable]),
    /// Indicators of the times that occur. The time is the last variable, and a first gives groups.
    Steps(&'static [Variable], Coding),
    /// Tent functions on a mesh.
    Mesh {
        /// The two coordinates.
        variables: &'static [Variable],
        /// About how many vertices lie among the rows.
        k: usize,
    },
    /// A function for each network of an ensemble.
    Network(NetworkSpec),
}

/// The networks of an `nn`.
#[derive(Clone, Copy, Debug)]
pub struct NetworkSpec {
    /// What they are functions of.
    pub variables: &'static [Variable],
    /// How each is read.
    pub roles: &'static [Role],
    /// The widths of the hidden layers.
    pub hidden: &'static [usize],
    /// The dfdx module that trains them.
    pub shape: Shape,
}

/// Which levels have an indicator.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coding {
    /// All but this one, or but the first.
    Against(Option<&'static str>),
    /// All that were fitted, and no others are allowed.
    Every,
    /// All that were fitted, and others have no effect.
    Random,
    /// All the regions of the column's graph.
    Regions,
}

/// B-splines.
#[derive(Clone, Copy, Debug)]
pub struct SplineSpec {
    /// What they are functions of.
    pub variable: Variable,
    /// Basis functions before the constraint.
    pub k: usize,
    /// The degree of the polynomial pieces, from 1 to 3.
    pub degree: usize,
    /// The order of the differences that are penalised.
    pub order: usize,
    /// The start and end of one cycle, if they wrap around.
    pub period: Option<(f64, f64)>,
    /// Where the knots go.
    pub placement: Placement,
}

impl TermSpec {
    pub(crate) const INTERCEPT: Self = Self {
        label: "(intercept)",
        margins: &[],
        form: Form::Parametric { prior: None, without_first: false },
        has_lambda_by_level: false,
    };

    /// What it is a function of, in the order of its margins.
    pub(crate) fn variables(&self) -> impl Iterator<Item = &'static Variable> + Clone + use<> {
        self.margins.iter().flat_map(MarginSpec::variables)
    }

    /// Whether each coefficient means something by itself, in the columns' units.
    pub(crate) fn has_plain_coefficients(&self) -> bool {
        matches!(self.form, Form::Parametric { .. })
            || matches!(self.margins, [MarginSpec::Ridge(_)])
    }
}

impl NetworkSpec {
    /// Whether it reads every column of a `term`.
    pub(crate) fn covers(&self, term: &TermSpec) -> bool {
        term.variables().all(|other| self.variables.iter().any(|own| own.column == other.column))
    }
}

impl MarginSpec {
    pub(crate) fn variables(&self) -> &[Variable] {
        match self {
            Self::Line(variable)
            | Self::Multiplier(variable)
            | Self::Levels(variable, _)
            | Self::Spline(SplineSpec { variable, .. }) => std::slice::from_ref(variable),
            Self::Ridge(variables)
            | Self::Kriging { variables, .. }
            | Self::Custom(variables, _)
            | Self::Combinations(variables)
            | Self::Slopes(variables)
            | Self::Mesh { variables, .. }
            | Self::Network(NetworkSpec { variables, .. })
            | Self::Steps(variables, _) => variables,
        }
    }

    /// The most functions that it can have, unless only the data tell.
    pub(crate) fn declared_size(&self) -> Option<usize> {
        match *self {
            Self::Line(_) | Self::Multiplier(_) => Some(1),
            Self::Network(_) => Some(MEMBERS),
            Self::Levels(..) | Self::Combinations(_) | Self::Steps(..) | Self::Mesh { .. } => None,
            Self::Slopes(variables) => Some(1 + variables.len()),
            Self::Spline(SplineSpec { k, .. }) | Self::Kriging { k, .. } => Some(k),
            Self::Ridge(variables) => Some(variables.len()),
            Self::Custom(_, basis) => Some(basis.size),
        }
    }
}
