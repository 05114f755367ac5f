//! Format 1's terms as records of format 2, with what it left to the declaration filled in.

use super::record::{Margin, Posterior, Term};
use crate::declaration::Declaration;
use crate::store::framing::Writer;
use crate::store::refusal::{Refusal, Result, require};
use crate::store::values;
use crate::term::{Coding, Form, Indicators, Knots, MarginSpec, SplineSpec, TermSpec};

pub fn upgrade(out: &mut Writer, declaration: &Declaration, saved: &Posterior) -> Result<()> {
    let predictors = declaration.predictors;
    let terms: usize = predictors.iter().map(|own| 1 + own.terms.len()).sum();
    require(saved.terms.len() == terms && saved.freedom.len() == terms)?;
    require(saved.offsets.len() == predictors.len() && saved.units.len() == predictors.len())?;
    let mut terms = saved.terms.iter().zip(&saved.freedom);
    for (index, predictor) in predictors.iter().enumerate() {
        let parameter = values::Parameter {
            name: predictor.parameter,
            link: predictor.link.name(),
            offset: saved.offsets[index],
            unit: saved.units[index],
        };
        let mut specs = [&TermSpec::INTERCEPT].into_iter().chain(predictor.terms).zip(&mut terms);
        out.group("predictor", |out| {
            out.required("parameter", &parameter);
            specs.try_for_each(|(spec, (own, &edf))| {
                out.group("term", |out| term(out, spec, own, edf))
            })
        })?;
    }
    Ok(())
}

fn term(out: &mut Writer, spec: &TermSpec, saved: &Term, edf: f64) -> Result<()> {
    out.required("form", &values::form_name(spec.form));
    out.required("variables", &Vec::from_iter(spec.variables().map(|own| own.name)));
    require(saved.margins.len() == spec.margins.len())?;
    let mut margins = spec.margins.iter().zip(&saved.margins);
    out.group("margins", |out| margins.try_for_each(|(spec, own)| margin(out, spec, own, saved)))?;
    if let Some(rotation) = &saved.rotation {
        out.required("rotation", rotation);
    }
    out.required("origin", &saved.origin);
    if let Some(penalty) = &saved.penalty {
        out.required("penalty", penalty);
    }
    if let Form::Exchangeable(prior) | Form::Smooth(prior) | Form::Interaction(prior) = spec.form {
        out.required("prior", &values::Hyperprior::of(prior));
    }
    out.required("edf", &edf);
    Ok(())
}

fn margin(out: &mut Writer, spec: &MarginSpec, saved: &Margin, term: &Term) -> Result<()> {
    match (*spec, saved) {
        (MarginSpec::Line(_) | MarginSpec::Multiplier(_), Margin::Line(line)) => {
            out.required("line", line)
        }
        (MarginSpec::Levels(variable, coding), Margin::Levels(names)) => {
            let reference = match coding {
                Coding::Against(None) => Some(0),
                _ => {
                    (Indicators::new(variable, coding, names.clone()))
                        .map_err(|_| Refusal::Malformed)?
                        .reference
                }
            };
            let levels = values::Levels {
                names: names.clone(),
                reference: reference.map(|level| level as u64),
                is_random: coding == Coding::Random,
            };
            out.required("levels", &levels)
        }
        (MarginSpec::Spline(spec), &Margin::Spline(low, high)) => {
            out.required("spline", &even_spline(&spec, (low, high)))
        }
        (MarginSpec::Ridge(_), Margin::Ridge(lines)) => out.required("lines", lines),
        (MarginSpec::Kriging { .. }, Margin::Kriging(knots, range)) => {
            out.required("matern 3/2", &(knots, range))
        }
        (MarginSpec::Custom(_, basis), Margin::Custom(ranges)) => {
            let size = if basis.size > 0 { Some(basis.size) } else { last_size(term) };
            out.required("custom", &(size.ok_or(Refusal::Malformed)? as u64, ranges))
        }
        _ => return Err(Refusal::Malformed),
    }
    Ok(())
}

/// The functions of a term's last margin, as its rotation shows them.
fn last_size(term: &Term) -> Option<usize> {
    let functions =
        term.rotation.as_ref()?.len().checked_div(term.penalty.as_ref()?.fixed.len())?;
    term.margins.iter().try_fold(functions, |size, own| match own {
        Margin::Levels(names) => size.checked_div(names.len()),
        _ => Some(size),
    })
}

fn even_spline(spec: &SplineSpec, ends: (f64, f64)) -> values::Spline {
    let is_cyclic = spec.period.is_some();
    values::Spline {
        degree: spec.degree as u8,
        order: spec.order as u8,
        is_cyclic,
        is_even: true,
        knots: Knots::new(spec.k, spec.degree, spec.period.unwrap_or(ends), is_cyclic).positions(),
    }
}
