//! The printed report of a fit.

mod fields;
mod lines;
pub(crate) mod number;
mod table;
mod text;

use std::fmt;
use std::sync::Arc;

pub(super) use self::table::Table;
pub(crate) use self::text::printable;
use self::text::{shortened, wrap_formula};
use super::tables::smoothing::PenalisedTerm;
use super::{Component, Estimate, Fitted};
use crate::design::PlacedTerm;
use crate::family::Link;
use crate::term::{Form, Margin, Spline};

/// A `factor` with more effects than this is cut short.
const MOST_LEVELS: usize = 20;
const LABEL_WIDTH: usize = 14;
const FORMULA_WIDTH: usize = 100 - LABEL_WIDTH;

/// A report of a fit, from [`Fit::summary`]. Print it with `{}` or `{:?}`.
///
/// Each parameter has up to three tables, on the link scale. The first is of its
/// [`Coefficient`]s: the posterior mean, sd and 95 % interval. The second is of its penalised
/// terms:
///
/// | column | meaning |
/// |---|---|
/// | `edf` | effective degrees of freedom; for `s`, 1 is a straight line |
/// | `max` | the term's coefficients. If a spline's `edf` is near this, raise its `k` |
/// | `tau`, `sd` | the posterior of τ = ln λ, as in [`Smoothing`] |
///
/// A third table has the [`Component`]s of its random effects, fields and series. A parameter that has
/// only an intercept is also given on its own scale.
///
/// The same fit always prints the same text. The layout is for people and may change; serde has the same for programs.
///
/// [`Fit::summary`]: crate::Fit::summary
/// [`Coefficient`]: crate::Coefficient
/// [`Component`]: crate::Component
/// [`Smoothing`]: crate::Smoothing
#[derive(Clone)]
#[must_use = "a summary does nothing until it is printed"]
pub struct Summary {
    fitted: Arc<Fitted>,
}

impl Summary {
    pub(crate) fn new(fitted: Arc<Fitted>) -> Self {
        Self { fitted }
    }

    /// As [`Fit::converged`](crate::Fit::converged).
    pub fn converged(&self) -> bool {
        self.fitted.inference.converged
    }

    /// It comes first, where no length of formula can push it out of sight.
    fn alarm(&self) -> Option<String> {
        let inference = &self.fitted.inference;
        let reason = inference.warnings.first().filter(|_| !inference.converged)?;
        Some(format!("NOT CONVERGED: {}", printable(&reason.to_string())))
    }

    fn status(&self) -> String {
        let inference = &self.fitted.inference;
        if let Some(sampling) = &inference.remarks.sampling {
            return format!(
                "{} with {} in {}\n{:LABEL_WIDTH$}R-hat {}, {} ({} in the tails), {}",
                if inference.converged { "converged" } else { "stopped" },
                counted(sampling.draws, "draw"),
                counted(sampling.chains, "chain"),
                "",
                number::fixed(sampling.r_hat, 3),
                counted(sampling.effective_draws as usize, "effective draw"),
                number::count(sampling.tail_effective_draws as usize),
                counted(sampling.divergences, "divergence"),
            );
        }
        let steps = counted(inference.trace.last().map_or(0, |last| last.step), "step");
        if inference.converged {
            format!("converged in {steps}")
        } else {
            format!("stopped after {steps}")
        }
    }

    fn heading(&self) -> String {
        let inference = &self.fitted.inference;
        let formula = wrap_formula(&printable(self.fitted.declaration.text), FORMULA_WIDTH);
        let coefficients = inference.design.layout.coefficients();
        let path = match inference.design.layout.pattern.is_iterative() {
            true => ", iterative: the covariance of crossed groups is approximate",
            false => "",
        };
        let corrections = inference.remarks.corrections.iter();
        let entries = [
            ("Formula", formula.join(&format!("\n{:LABEL_WIDTH$}", ""))),
            ("Method", format!("{}{path}", inference.method)),
        ]
        .into_iter()
        .chain(corrections.map(|own| ("Correction", printable(&own.to_string()).to_string())))
        .chain([
            ("Status", self.status()),
            ("Rows", number::count(inference.rows)),
            ("Coefficients", number::count(coefficients)),
            ("ELBO", number::fixed(inference.elbo, 1)),
        ]);
        Vec::from_iter(entries.map(|(label, value)| format!("{label:LABEL_WIDTH$}{value}")))
            .join("\n")
    }

    fn coefficient_table(&self, predictor: usize) -> Table {
        let mut table = Table::new(&["coefficient", "mean", "sd", "2.5 %", "97.5 %"]);
        for term in self.fitted.terms_of(predictor) {
            let coefficients = self.fitted.coefficients_of(term);
            for coefficient in coefficients.iter().take(MOST_LEVELS) {
                let level = coefficient.level.as_deref().map(shortened);
                let label = match (level, &term.basis.margins[..]) {
                    (Some(level), [Margin::Levels(factor)]) => {
                        format!(
                            "{} {level} vs {}",
                            coefficient.term,
                            shortened(&factor.names[factor.reference.unwrap_or(0)])
                        )
                    }
                    (Some(level), _) => format!("{} {level}", coefficient.term),
                    (None, _) => coefficient.term.to_owned(),
                };
                table.row(&label, cells(coefficient.estimate));
            }
            if coefficients.len() > MOST_LEVELS {
                let more = number::count(coefficients.len() - MOST_LEVELS);
                table.note(&format!("... and {more} more; `Fit::coefficients` lists all"));
            }
        }
        let link = self.fitted.declaration.predictors[predictor].link;
        if let [only] = Vec::from_iter(self.fitted.terms_of(predictor))[..]
            && link != Link::Identity
        {
            let own = self.fitted.parameter(only);
            if own.sd.is_finite() && own.upper.is_finite() {
                table.row(&format!("{} itself", only.parameter), cells(own));
            }
        }
        table
    }

    /// The warnings that [`Self::alarm`] has not given.
    fn warnings(&self) -> Option<String> {
        let inference = &self.fitted.inference;
        let lines: String = (inference.warnings.iter())
            .skip(usize::from(!inference.converged))
            .map(|warning| format!("\n  - {}", printable(&warning.to_string())))
            .collect();
        (!lines.is_empty()).then(|| format!("Warnings{lines}"))
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", number::count(count), if count == 1 { "" } else { "s" })
}

fn cells(Estimate { mean, sd, lower, upper, .. }: Estimate) -> [String; 4] {
    [mean, sd, lower, upper].map(|x| number::to_within(x, sd))
}

fn component_table<'a>(components: impl Iterator<Item = &'a Component>) -> Table {
    let mut table = Table::new(&["component", "mean", "sd", "2.5 %", "97.5 %"]);
    components
        .for_each(|own| table.row(&format!("{} {}", own.term, own.name), cells(own.estimate)));
    table
}

fn penalty_table(terms: &[PenalisedTerm<'_>]) -> Table {
    let mut table = Table::new(&["penalised term", "edf", "max", "tau", "sd"]);
    for PenalisedTerm { term, edf, marginals } in terms {
        let size =
            [number::fixed(*edf, 1), number::count(term.coefficients.len() - term.basis.latent)];
        let tau = |at: usize| {
            let sd = match marginals[at].sd {
                0.0 => "fixed".to_owned(),
                sd => number::fixed(sd, 2),
            };
            [number::fixed(marginals[at].mean, 2), sd]
        };
        let label = term.spec.label;
        if matches!(term.spec.form, Form::Gmrf(..)) {
            // Its components say the same in the user's units.
            table.row(label, size);
        } else if let Some(network) = term.basis.network() {
            table.row(&shortened(label), [number::fixed(*edf, 1)]);
            if network.ensemble.is_none() {
                table.note("  zero, since its networks found nothing that holds on other rows");
            }
        } else if marginals.len() > 1 {
            table.row(label, size);
            let shown = marginals.len().min(MOST_LEVELS);
            for at in 0..shown {
                table.row(
                    &penalty_name(term, at, marginals.len()),
                    [Default::default(), tau(at)].concat(),
                );
            }
            if shown < marginals.len() {
                let more = number::count(marginals.len() - shown);
                table.note(&format!("  ... and {more} more; `Fit::smoothing` lists all"));
            }
        } else {
            table.row(label, size.into_iter().chain(tau(0)));
        }
        term.basis.margins.iter().filter_map(basis_note).for_each(|note| table.note(&note));
    }
    table
}

/// The level and the margin of one of a term's `count` smoothing parameters.
fn penalty_name(term: &PlacedTerm, at: usize, count: usize) -> String {
    let (margins, in_set) = (term.spec.margins, count / term.basis.lambda_sets(term.spec));
    let level =
        term.spec.has_lambda_by_level.then(|| term.basis.margins[0].function_name(at / in_set));
    let level = level.flatten().map(|own| shortened(&own));
    let column = margins[margins.len() - in_set + at % in_set].variables()[0].name;
    let margin = (in_set > 1).then(|| format!("along {column}"));
    format!("  {}", Vec::from_iter(level.into_iter().chain(margin)).join(" "))
}

/// What the data have changed about a spline.
fn basis_note(margin: &Margin) -> Option<String> {
    let Margin::Spline(Spline { variable, knots, .. }) = margin else { return None };
    if knots.is_line() {
        return Some(format!("  straight along {}, which takes two values", variable.name));
    }
    (!knots.is_even()).then(|| format!("  knots at quantiles of {}", variable.name))
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(alarm) = self.alarm() {
            write!(f, "{alarm}\n\n")?;
        }
        f.write_str(&self.heading())?;
        let components = self.fitted.components();
        for (index, predictor) in self.fitted.declared_predictors() {
            let (name, link) = (predictor.parameter, predictor.link.name());
            write!(f, "\n\n{name} ({link} link)\n{}", self.coefficient_table(index))?;
            let penalised = self.fitted.penalised_terms(index);
            if !penalised.is_empty() {
                write!(f, "\n\n{}", penalty_table(&penalised))?;
            }
            let mut own = components.iter().filter(|own| own.parameter == name).peekable();
            if own.peek().is_some() {
                write!(f, "\n\n{}", component_table(own))?;
            }
        }
        match self.warnings() {
            Some(warnings) => write!(f, "\n\n{warnings}"),
            None => Ok(()),
        }
    }
}

impl fmt::Debug for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
