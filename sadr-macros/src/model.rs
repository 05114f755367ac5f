//! A checked model: every name resolved and every default filled in.

use crate::catalog::{self, Family, Kind, Link, Parameter, PriorKind, Role};
use crate::syntax::Column;

pub struct Model {
    pub response: Column,
    pub family: &'static Family,
    /// One for each parameter, in the family's order.
    pub predictors: Vec<Predictor>,
    /// Each column that a term uses, once, in order of first use.
    pub covariates: Vec<(Column, Role)>,
    pub settings: Settings,
}

#[derive(Default)]
pub struct Settings {
    /// The prior of the terms that name none.
    pub prior: Prior,
    pub weights: Option<Column>,
    pub hidden: Option<usize>,
}

pub struct Predictor {
    pub parameter: &'static Parameter,
    /// Its place among the parameters as they were written; those left out come last.
    pub position: usize,
    pub link: Link,
    /// The terms besides the intercept.
    pub terms: Vec<Term>,
}

pub struct Term {
    pub basis: Basis,
    pub prior: Prior,
}

pub enum Basis {
    Linear(Column),
    Factor(Column),
    Smooth(Spline),
    Cyclic { spline: Spline, period: [f64; 2] },
    Interaction([Spline; 2]),
    RandomEffect(Column),
}

pub struct Spline {
    pub column: Column,
    pub k: usize,
}

#[derive(Clone, PartialEq)]
pub struct Prior {
    pub kind: &'static PriorKind,
    pub arguments: Vec<f64>,
}

impl Default for Prior {
    fn default() -> Self {
        Self { kind: &catalog::DEFAULT_PRIOR, arguments: catalog::DEFAULT_PRIOR_ARGUMENTS.to_vec() }
    }
}

impl Basis {
    /// `None` for a linear term, which is written as its column alone.
    pub fn kind(&self) -> Option<Kind> {
        match self {
            Self::Linear(_) => None,
            Self::Factor(_) => Some(Kind::Factor),
            Self::Smooth(_) => Some(Kind::Smooth),
            Self::Cyclic { .. } => Some(Kind::Cyclic),
            Self::Interaction(_) => Some(Kind::Interaction),
            Self::RandomEffect(_) => Some(Kind::RandomEffect),
        }
    }

    pub fn columns(&self) -> Vec<&Column> {
        match self {
            Self::Linear(column) | Self::Factor(column) | Self::RandomEffect(column) => {
                vec![column]
            }
            Self::Smooth(spline) | Self::Cyclic { spline, .. } => vec![&spline.column],
            Self::Interaction(margins) => margins.iter().map(|margin| &margin.column).collect(),
        }
    }

    pub fn role(&self) -> Role {
        self.kind().map_or(Role::Number, Kind::role)
    }

    /// The term without its options or quotes: `area`, `ti(lat, lon)`, `s(CRASH TIME)`.
    pub fn label(&self) -> String {
        let columns: Vec<&str> = self.columns().iter().map(|column| &*column.text).collect();
        let columns = columns.join(", ");
        match self.kind() {
            Some(kind) => format!("{}({columns})", kind.name()),
            None => columns,
        }
    }
}
