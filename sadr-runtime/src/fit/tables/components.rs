//! The sds, correlations and other hyperparameters of random effects, fields and series.

use spec_math::NormDist;

use crate::fit::AnyModel;
use crate::fit::{Estimate, Fit, Fitted};
use crate::posterior::{Joint, Penalised};
use crate::term::{Coding, Margin, MarginSpec, Readings};

/// The values of the hyperparameters that stand for their posterior.
const NODES: usize = 4096;

/// The posterior of one variance component, from [`Fit::components`]. An sd is on its predictor's link
/// scale, and a slope's is per unit of its column.
///
/// | term | `name` |
/// |---|---|
/// | `re(g)`, `re(a:b)` | `sd` |
/// | `re(g, by = x)` | `sd(x)` |
/// | `re(g, slopes = x)` | `sd` of the intercepts at x = 0, `sd(x)`, `cor(intercept, x)` |
/// | `fs(x, g)` | `sd` of the curves' heights, `sd(x)` of their slopes, `sd(bends)` of the rest |
/// | `ar1(t)` | `sd` of the series, and its correlation `rho` over a step of 1 |
/// | `rw(t)` | `sd` of a step of 1 |
/// | `mrf(region)` | `sd` of a typical row's region |
/// | `bym(region)` | `sd`, and the share `mixing` of the variance that is spatial |
/// | `spde(x, y)` | `sd`, and the `range` at which the correlation has fallen to 0.14 |
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Component {
    /// The parameter whose predictor holds the term.
    pub parameter: &'static str,
    /// The term, as in `re(subject)`.
    pub term: &'static str,
    /// What it is of that term.
    pub name: String,
    /// The posterior. That of an sd is skewed, so its median is the better single value.
    pub estimate: Estimate,
}

impl<M: AnyModel> Fit<M> {
    /// The sds, correlations and shares of the random effects, fields and series, in the order of the
    /// declaration.
    ///
    /// ```
    /// # use sadr::{Data, sadr_model};
    /// # let x = Vec::from_iter((0..200).map(|row| f64::from(row / 20)));
    /// # let y = (0..200).map(|row| f64::from(row % 20).sin() * (1.0 + x[row as usize]) + (1e3 * f64::from(row * row)).sin());
    /// # let data = Data::new().with("x", &x).with("y", y).with("g", (0..200).map(|row| row % 20));
    /// let fit = sadr_model!(y ~ Normal(mu = x + re(g, slopes = x))).fit(&data)?;
    /// let parts = fit.components();
    /// assert_eq!(parts[2].name, "cor(intercept, x)");
    /// assert!(parts[2].estimate.lower > 0.0);
    /// # Ok::<(), sadr::Error>(())
    /// ```
    pub fn components(&self) -> Vec<Component> {
        self.fitted.components()
    }
}

impl Fitted {
    pub(in crate::fit) fn components(&self) -> Vec<Component> {
        let mut owners = self.declared_penalties();
        owners.retain(|owner| !self.readings(owner, &vec![0.0; owner.taus.end]).is_empty());
        let joint = &self.inference.joint;
        let nodes =
            if owners.iter().any(Penalised::is_joint) { joint.taus(NODES) } else { Vec::new() };
        let of_term = |owner: &Penalised<'_>| {
            let readings = Vec::from_iter(
                match joint {
                    _ if owner.is_joint() => nodes.clone(),
                    Joint::Sample(_) => joint.taus(NODES),
                    // A lone τ is stratified more finely by itself.
                    Joint::Mixture(mixture) => {
                        let score = |at: usize| ((at as f64 + 0.5) / NODES as f64).norm_cdf_inv();
                        let own = &mixture.tau_distributions[owner.taus.start];
                        (0..NODES)
                            .map(|at| vec![own.at_normal(score(at)); owner.taus.end])
                            .collect()
                    }
                }
                .iter()
                .map(|tau| self.readings(owner, tau)),
            );
            let component = |(at, (name, _)): (usize, &(String, f64))| Component {
                parameter: owner.term.parameter,
                term: owner.term.spec.label,
                name: name.clone(),
                estimate: Estimate::of_values(readings.iter().map(|own| own[at].1).collect()),
            };
            Vec::from_iter(readings[0].iter().enumerate().map(component))
        };
        owners.iter().flat_map(of_term).collect()
    }

    /// A term's components, given all the model's `tau`. Most kinds of term have none.
    pub(in crate::fit) fn readings(&self, owner: &Penalised<'_>, tau: &[f64]) -> Readings {
        let (term, own) = (owner.term, &tau[owner.taus.clone()]);
        if let Some(readings) = owner.penalty.gmrf().and_then(|gmrf| gmrf.readings(own)) {
            return readings;
        }
        let size = match term.spec.margins.last() {
            Some(MarginSpec::Levels(_, Coding::Regions)) => {
                owner.penalty.unit_tau.exp() * self.inference.design.units[term.predictor]
                    / term.basis.scale()
            }
            _ if term.basis.margins.last().is_some_and(Margin::is_random) => 1.0,
            _ => return Vec::new(),
        };
        let name = term.basis.lines().next().map(|by| format!("sd({})", by.variable.name));
        vec![(name.unwrap_or_else(|| "sd".to_owned()), size * (-own[0]).exp())]
    }
}
