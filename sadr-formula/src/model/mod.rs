//! A checked model: every name resolved and every default filled in.

mod term;

pub use self::term::*;
use crate::catalogue::{self, Domain, Link, PriorKind, Role};
use crate::syntax::{Column, Name};

pub struct Model {
    pub response: Response,
    pub family: Family,
    /// One for each parameter, in the family's order. A user's own family has only those that were
    /// written, in that order.
    pub predictors: Vec<Predictor>,
    /// Each column that a prediction needs, once, in order of first use.
    pub covariates: Vec<(Column, Role)>,
    /// The prior of the terms that name none.
    pub prior: Prior,
    pub hidden: Vec<usize>,
}

impl Model {
    /// A column's place among the covariates.
    pub fn place_of(&self, column: &Column) -> usize {
        self.covariates.iter().take_while(|(known, _)| known != column).count()
    }

    /// Each transformed column, once.
    pub fn transformed(&self) -> Vec<Variable> {
        let terms = self.predictors.iter().flat_map(|predictor| &predictor.terms);
        let mut variables = Vec::new();
        for variable in terms.flat_map(Term::all_variables) {
            if !variable.transforms.is_empty() && !variables.contains(&variable) {
                variables.push(variable);
            }
        }
        variables
    }
}

pub enum Family {
    Known(&'static catalogue::Family),
    Own(syn::Path),
}

/// The response, and how it was observed. The runtime's `ResponseSpec` explains the fields.
pub struct Response {
    pub column: Column,
    pub weights: Option<Column>,
    pub trials: Option<Given>,
    pub quantile: Option<f64>,
    pub classes: Vec<Name>,
    pub event: Option<Column>,
    pub left_censored: Option<Column>,
    pub upper: Option<Column>,
    pub truncated_below: Option<Given>,
    pub truncated_above: Option<Given>,
}

/// A number for each row.
#[derive(Clone)]
pub enum Given {
    Fixed(f64),
    Column(Column),
}

impl Response {
    /// The settings that are given and that can name a column.
    pub fn settings(&self) -> Vec<(&'static str, Given)> {
        let column = |column: &Option<Column>| column.clone().map(Given::Column);
        let settings = [
            ("weights", column(&self.weights)),
            ("trials", self.trials.clone()),
            ("event", column(&self.event)),
            ("left_censored", column(&self.left_censored)),
            ("upper", column(&self.upper)),
            ("truncated_below", self.truncated_below.clone()),
            ("truncated_above", self.truncated_above.clone()),
        ];
        settings.into_iter().filter_map(|(name, given)| Some((name, given?))).collect()
    }

    /// The settings that name a column, each with it.
    pub fn columns(&self) -> impl Iterator<Item = (&'static str, Column)> {
        self.settings().into_iter().filter_map(|(name, given)| match given {
            Given::Column(column) => Some((name, column)),
            Given::Fixed(_) => None,
        })
    }

    /// The family's known value: the trials, the quantile, or the last class.
    pub fn known(&self) -> Option<Given> {
        let last_class = self.classes.len().checked_sub(1).map(|last| last as f64);
        self.trials.clone().or(self.quantile.or(last_class).map(Given::Fixed))
    }

    pub fn role(&self) -> Role {
        if self.classes.is_empty() { Role::Number } else { Role::Level }
    }
}

pub struct Predictor {
    pub parameter: Name,
    /// `None` in a user's own family.
    pub domain: Option<Domain>,
    /// Its place among the parameters as they were written; those left out come last.
    pub position: usize,
    /// `None` for the default.
    pub link: Option<Link>,
    /// The terms besides the intercept.
    pub terms: Vec<Term>,
}

#[derive(Clone, PartialEq)]
pub struct Prior {
    pub kind: &'static PriorKind,
    pub arguments: Vec<f64>,
}

impl Default for Prior {
    fn default() -> Self {
        Self {
            kind: &catalogue::DEFAULT_PRIOR,
            arguments: catalogue::DEFAULT_PRIOR_ARGUMENTS.to_vec(),
        }
    }
}

/// The shortest text that reads back as `value`. `Debug` writes `1e-9` where `Display` would not.
pub fn number_text(value: f64) -> String {
    format!("{value:?}").trim_end_matches(".0").to_owned()
}

/// A type's own name, without its module.
pub fn type_name(path: &syn::Path) -> String {
    path.segments.last().map(|segment| segment.ident.to_string()).unwrap_or_default()
}
