//! A model as the macro declares it, before it meets data.

use crate::data::{IntervalColumns, Missing, RequiredColumns, Role, Variable};
use crate::family::{Link, Parameter, ResponseSpec};
use crate::term::TermSpec;

/// Everything that a `sadr_model!` says, but for the family, which is a type.
#[derive(Debug)]
pub struct Declaration {
    /// The formula in a canonical spelling, without name, doc comment or layout.
    pub text: &'static str,
    /// The response, and how it was observed.
    pub response: ResponseSpec,
    /// Each column that a prediction needs, once, in order of first use.
    pub covariates: &'static [(&'static str, Role)],
    /// Each transformed column, once.
    pub transformed: &'static [Variable],
    /// One predictor for each parameter, in the family's order.
    pub predictors: &'static [PredictorSpec],
}

impl Declaration {
    /// The columns that a fit reads.
    pub(crate) fn wanted(&self, drop_missing: bool) -> RequiredColumns {
        // A covariate must be finite, whatever else its column stands for.
        let upper =
            self.response.upper.filter(|&own| !self.covariates.contains(&(own, Role::Number)));
        RequiredColumns {
            columns: [&self.response.columns(), self.covariates].concat(),
            transformed: self.transformed,
            weights: self.response.weights,
            missing: if drop_missing { Missing::Drop } else { Missing::Refuse },
            interval: upper.map(|upper| IntervalColumns { lower: self.response.column, upper }),
        }
    }
}

/// The additive predictor of one parameter.
#[derive(Clone, Copy, Debug)]
pub struct PredictorSpec {
    /// The parameter's name.
    pub parameter: &'static str,
    /// Its place among the parameters as they were written; those left out come last.
    pub position: usize,
    /// The map from the parameter to the predictor.
    pub link: Link,
    /// The terms besides the intercept.
    pub terms: &'static [TermSpec],
}

// The macro cannot see the parameters of a user's own family, and leaves what follows to the
// compiler. It reports a name that is not among them by other means.

/// The predictors of all `P` parameters in their order, from those that were `written`.
pub const fn complete<const P: usize>(
    parameters: &[Parameter],
    written: &[PredictorSpec],
) -> [PredictorSpec; P] {
    let mut all =
        [PredictorSpec { parameter: "", position: 0, link: Link::Identity, terms: &[] }; P];
    let mut at = 0;
    while at < P {
        let (parameter, link) = (parameters[at].name, parameters[at].domain.default_link());
        all[at] = PredictorSpec { parameter, position: written.len() + at, link, terms: &[] };
        at += 1;
    }
    at = 0;
    while at < written.len() {
        all[index_of(parameters, written[at].parameter)] = written[at];
        at += 1;
    }
    all
}

/// A parameter's place.
pub const fn index_of(parameters: &[Parameter], name: &str) -> usize {
    let mut at = parameters.len() - 1;
    while at > 0 && !parameters[at].is_named(name) {
        at -= 1;
    }
    at
}

/// A parameter's link. It does not compile if the `chosen` one does not suit.
pub const fn link_of(parameters: &[Parameter], name: &str, chosen: Option<Link>) -> Link {
    let parameter = parameters[index_of(parameters, name)];
    let (links, mut at) = (parameter.domain.links(), 0);
    let (Some(chosen), true) = (chosen, parameter.is_named(name)) else {
        return links[0];
    };
    while at < links.len() && links[at] as u8 != chosen as u8 {
        at += 1;
    }
    assert!(
        at < links.len(),
        "this link does not suit the parameter's domain; leave it out for the default"
    );
    chosen
}
