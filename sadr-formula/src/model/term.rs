//! A checked term.

use super::{Prior, number_text};
use crate::catalogue::{FUNCTIONS, Kind, LOG_OFFSET, Placement, Role, Transform};
use crate::syntax::{Column, Name};

#[derive(Clone)]
pub struct Term {
    pub kind: Kind,
    /// The factors of its row-wise product, as they were written.
    pub margins: Vec<Margin>,
    /// A `Multiplier` or `Levels`.
    pub by: Option<Margin>,
    /// `lambda = each`
    pub has_lambda_by_level: bool,
    /// Of λ; or, for a term without one, of the coefficients unless that is flat.
    pub prior: Option<Prior>,
    /// The widths of an `nn`'s hidden layers.
    pub hidden: Vec<usize>,
}

/// The variants are named as in the runtime's `MarginSpec`.
#[derive(Clone)]
pub enum Margin {
    Line(Variable),
    Multiplier(Variable),
    Levels(Column, Coding),
    Spline(Spline),
    Ridge(Vec<Variable>),
    Kriging {
        variables: Vec<Variable>,
        k: usize,
        range: Option<f64>,
    },
    Custom(Vec<Variable>, syn::Path),
    Combinations(Vec<Column>),
    Slopes(Vec<Variable>),
    Mesh {
        variables: Vec<Variable>,
        k: usize,
    },
    /// The runtime's also holds the term's `by`.
    Steps(Column),
}

#[derive(Clone)]
pub enum Coding {
    Against(Option<Name>),
    Every,
    Random,
    Regions,
}

#[derive(Clone)]
pub struct Spline {
    pub variable: Variable,
    pub k: usize,
    pub degree: usize,
    pub order: usize,
    pub placement: Placement,
    pub period: Option<[f64; 2]>,
}

/// A column, and the transforms that are applied to it, the innermost first.
#[derive(Clone, PartialEq)]
pub struct Variable {
    pub column: Column,
    pub transforms: Vec<Transform>,
}

impl Variable {
    pub fn plain(column: Column) -> Self {
        Self { column, transforms: Vec::new() }
    }

    /// Without quotes: `ln(CRASH TIME)`.
    pub fn name(&self) -> String {
        self.around(self.column.text.clone())
    }

    /// As it has to be written.
    pub fn text(&self) -> String {
        self.around(self.column.to_string())
    }

    /// The same without its last transform, if that is `ln`.
    pub fn exponentiated(&self) -> Option<Self> {
        let (last, inner) = self.transforms.split_last()?;
        (*last == Transform::Ln)
            .then(|| Self { column: self.column.clone(), transforms: inner.to_vec() })
    }

    fn around(&self, column: String) -> String {
        self.transforms.iter().fold(column, |inner, transform| match transform {
            Transform::Pow(power) => format!("pow({inner}, {})", number_text(*power)),
            _ => format!("{}({inner})", transform.name()),
        })
    }
}

impl Margin {
    pub fn variables(&self) -> Vec<Variable> {
        match self {
            Self::Line(variable)
            | Self::Multiplier(variable)
            | Self::Spline(Spline { variable, .. }) => {
                vec![variable.clone()]
            }
            Self::Levels(column, _) | Self::Steps(column) => vec![Variable::plain(column.clone())],
            Self::Combinations(columns) => columns.iter().cloned().map(Variable::plain).collect(),
            Self::Ridge(variables)
            | Self::Kriging { variables, .. }
            | Self::Custom(variables, _)
            | Self::Slopes(variables)
            | Self::Mesh { variables, .. } => variables.clone(),
        }
    }

    pub fn role(&self) -> Role {
        if matches!(self, Self::Levels(..) | Self::Combinations(_)) {
            Role::Level
        } else {
            Role::Number
        }
    }
}

impl Term {
    /// With `by`, in the runtime's order: numbers, then levels, then the rest.
    pub fn all_margins(&self) -> Vec<&Margin> {
        let mut margins: Vec<_> = self.by.iter().chain(&self.margins).collect();
        margins.sort_by_key(|margin| match margin {
            Margin::Line(_) | Margin::Multiplier(_) => 0,
            Margin::Levels(..) | Margin::Combinations(_) => 1,
            _ => 2,
        });
        margins
    }

    /// Those of [`Self::all_margins`].
    pub fn all_variables(&self) -> Vec<Variable> {
        self.all_margins().into_iter().flat_map(Margin::variables).collect()
    }

    /// Whether its first function is left out, because all together would contain the intercept.
    pub fn is_without_first(&self) -> bool {
        self.margins.iter().all(|own| matches!(own, Margin::Levels(_, Coding::Every)))
    }

    /// Without `by`.
    pub fn variables(&self) -> Vec<Variable> {
        self.margins.iter().flat_map(Margin::variables).collect()
    }

    /// How many smoothing parameters it has.
    pub fn penalties(&self) -> usize {
        match self.kind {
            Kind::Linear | Kind::Factor | Kind::Product | Kind::Offset | Kind::Network => 0,
            _ => self.margins.len(),
        }
    }

    /// The function that it is written as, with the variables that this takes. A straight line and
    /// a product need none.
    pub fn call(&self) -> Option<(&'static str, Vec<Variable>)> {
        let variables = self.variables();
        match (self.kind, variables[0].exponentiated()) {
            (Kind::Linear | Kind::Product, _) => None,
            (Kind::Offset, Some(exposure)) => Some((LOG_OFFSET, vec![exposure])),
            _ => {
                FUNCTIONS.iter().find(|own| own.kind == self.kind).map(|own| (own.name, variables))
            }
        }
    }

    /// What stands between its function's parentheses before any option but `slopes`, given the
    /// `variables` of [`Self::call`] and how to `spell` one.
    pub fn arguments(&self, variables: &[Variable], spell: fn(&Variable) -> String) -> Vec<String> {
        let names = Vec::from_iter(variables.iter().map(spell));
        if self.kind != Kind::RandomEffect {
            return names;
        }
        let (groups, slopes) = names.split_at(self.margins[0].variables().len());
        let slopes = match slopes {
            [] => None,
            [only] => Some(format!("slopes = {only}")),
            _ => Some(format!("slopes = ({})", slopes.join(", "))),
        };
        [groups.join(":")].into_iter().chain(slopes).collect()
    }

    /// The term without quotes or any option but `slopes` and `by`: `area`, `a:b`, `s(CRASH TIME, by = z)`.
    pub fn label(&self) -> String {
        match self.call() {
            Some((function, variables)) => {
                let by = self.by.iter().map(|by| format!("by = {}", by.variables()[0].name()));
                let arguments = self.arguments(&variables, Variable::name).into_iter().chain(by);
                format!("{function}({})", Vec::from_iter(arguments).join(", "))
            }
            None => Vec::from_iter(self.variables().iter().map(Variable::name)).join(":"),
        }
    }
}
