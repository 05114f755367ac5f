//! Saved predictors and their terms, with the bases, constraints and priors that they were fitted with.

use super::network::Siblings;
use super::numbers::{count, matrix, vector};
use super::{gmrf, margins};
use crate::declaration::{Declaration, PredictorSpec};
use crate::design::{Design, Layout, PlacedTerm, require_room};
use crate::family::{Domain, Link};
use crate::store::framing::{Record, Records};
use crate::store::refusal::{Refusal, Result, require, require_same};
use crate::store::values::{self, Numbers};
use crate::term::{Basis, Coordinates, Form, Gmrf, Margin, Penalty, Prior, Spectra, TermSpec};

/// The required records that this release knows in a predictor, and in a term.
const IN_PREDICTOR: &[&str] = &["parameter", "term"];
const IN_TERM: &[&str] = &[
    "form",
    "variables",
    "margins",
    "rotation",
    "origin",
    "penalty",
    "prior",
    "edf",
    "sparse",
    "gmrf",
    "shape priors",
    "dispersion",
];

/// No constraint leaves a smooth fewer coefficients than one for so many basis functions. That ties
/// the tables over the functions to the size of the file.
const MOST_FUNCTIONS_PER_COEFFICIENT: usize = 8;

/// With each term's effective degrees of freedom. `room` is the number of the file's bytes.
pub fn design(
    declaration: &Declaration,
    file: &Records<'_>,
    room: usize,
) -> Result<(Design, Vec<f64>)> {
    let (mut terms, mut all_coordinates) = (Vec::new(), Vec::new());
    let (mut offsets, mut units, mut edfs) = (Vec::new(), Vec::new(), Vec::new());
    require(file.all("predictor").count() == declaration.predictors.len())?;
    for (index, saved) in file.all("predictor").enumerate() {
        let (predictor, saved) = (&declaration.predictors[index], saved.group(IN_PREDICTOR)?);
        let parameter = parameter(predictor, saved.get("parameter")?)?;
        offsets.push(parameter.offset);
        units.push(parameter.unit);
        require(saved.all("term").count() == 1 + predictor.terms.len())?;
        let specs = [&TermSpec::INTERCEPT].into_iter().chain(predictor.terms);
        let sibling = |index: usize| {
            let spec = predictor.terms.get(index).filter(|own| own.form != Form::Network);
            let (spec, saved) =
                spec.zip(saved.all("term").skip(1).nth(index)).ok_or(Refusal::Malformed)?;
            Ok((spec, basis(spec, &saved.group(IN_TERM)?, &|_| Err(Refusal::Malformed))?))
        };
        for (spec, saved) in specs.zip(saved.all("term")) {
            let saved = saved.group(IN_TERM)?;
            let basis = basis(spec, &saved, &sibling)?;
            let is_sparse = saved.find("sparse").is_some();
            all_coordinates.push(match saved.find("gmrf") {
                Some(own) if is_sparse => {
                    let gmrf = gmrf::read(spec.form, &basis, own.kind()?, room)?;
                    with_penalty(sparse_penalty(gmrf, parameter.unit, &saved)?)
                }
                None if let Some(slope) = saved.optional::<f64>("dispersion")? => {
                    require(index == 1 && basis.is_intercept() && slope.is_normal() && !is_sparse)?;
                    with_penalty(Penalty::dispersion(slope, prior(&saved)?))
                }
                _ => {
                    require(
                        basis.latent == 0
                            && (!is_sparse || basis.margins.last().is_some_and(Margin::is_random)),
                    )?;
                    coordinates(spec, &basis, &saved)?
                }
            });
            terms.push(PlacedTerm {
                is_sparse,
                ..PlacedTerm::new(spec, predictor.parameter, index, basis)
            });
            edfs.push(saved.value("edf")?);
        }
    }
    require(share_their_groups(&terms))?;
    let tail_column: Option<&str> = file.optional("tail")?;
    require(tail_column.is_none() || terms.iter().all(|term| !term.is_sparse))?;
    let mut layout = Layout::new(terms, tail_column);
    require(require_room(&layout).is_ok())?;
    gmrf::crossings(file, &mut layout)?;
    layout.constrain(all_coordinates);
    let design = Design::of_layout(layout, offsets, units).map_err(|_| Refusal::Malformed)?;
    Ok((design, edfs))
}

pub fn name_and_link(predictor: Record<'_>) -> Result<(String, Link)> {
    let saved: values::Parameter<'_> = predictor.group(IN_PREDICTOR)?.value("parameter")?;
    let domains = [Domain::Real, Domain::Probability, Domain::OneToTwo];
    let link = domains.iter().flat_map(|own| own.links()).find(|own| own.name() == saved.link);
    Ok((saved.name.to_owned(), *link.ok_or_else(|| Refusal::Newer(saved.link.to_owned()))?))
}

fn parameter<'a>(spec: &PredictorSpec, saved: Record<'a>) -> Result<values::Parameter<'a>> {
    let saved: values::Parameter<'a> = saved.value()?;
    require_same(format_args!("a parameter"), saved.name, spec.parameter)?;
    require_same(format_args!("the link of {}", spec.parameter), saved.link, spec.link.name())?;
    require(saved.offset.is_finite() && saved.unit.is_finite() && saved.unit > 0.0)?;
    Ok(saved)
}

/// The random effects of one column share their tables and their place in the tail.
fn share_their_groups(terms: &[PlacedTerm]) -> bool {
    let groups = || terms.iter().filter_map(|term| term.basis.groups());
    groups().all(|a| groups().all(|b| a.variable.column != b.variable.column || a.names == b.names))
}

fn basis(spec: &TermSpec, saved: &Records<'_>, siblings: Siblings<'_>) -> Result<Basis> {
    let (label, variables) = (spec.label, Vec::from_iter(spec.variables().map(|own| own.name)));
    let form = values::form_name(spec.form);
    require_same(format_args!("the form of `{label}`"), saved.value("form")?, form)?;
    require_same(format_args!("the columns of `{label}`"), saved.value("variables")?, variables)?;
    let latent = saved.optional("sparse")?.map_or(0, count);
    let saved = saved.get("margins")?.kinds()?;
    require(saved.len() == spec.margins.len())?;
    let margins =
        spec.margins.iter().zip(saved).map(|(spec, own)| margins::read(spec, own, siblings));
    Ok(Basis { margins: margins.collect::<Result<_>>()?, latent })
}

fn with_penalty(penalty: Penalty) -> Coordinates {
    Coordinates { penalty: Some(penalty), ..Coordinates::default() }
}

fn sparse_penalty(gmrf: Gmrf, unit: f64, term: &Records<'_>) -> Result<Penalty> {
    let mut penalty = Penalty::sparse(gmrf, prior(term)?, unit);
    let (saved, first): (Numbers, _) =
        (term.value("shape priors")?, penalty.smoothing_parameters());
    require(
        first + saved.len() == penalty.taus()
            && saved.iter().all(|&own| own > 0.0 && own.is_finite()),
    )?;
    for (own, constant) in penalty.hyperparameters[first..].iter_mut().zip(saved) {
        own.prior = own.prior.with_constant(constant);
    }
    Ok(penalty)
}

fn coordinates(spec: &TermSpec, basis: &Basis, saved: &Records<'_>) -> Result<Coordinates> {
    let size = basis.size();
    let rotation = saved.optional("rotation")?.map(|entries: Numbers| {
        let columns = entries.len().checked_div(size).ok_or(Refusal::Malformed)?;
        matrix(entries, size, columns)
    });
    let rotation = rotation.transpose()?;
    let columns = rotation.as_ref().map(|rotation| rotation.ncols());
    let (is_sound, taus) = match spec.form {
        Form::Offset => (columns == Some(0), 0),
        Form::Parametric { without_first, .. } => (columns == without_first.then(|| size - 1), 0),
        Form::Exchangeable(_) => (columns.is_none(), 1),
        Form::Network => (columns == Some(size - 1), 0),
        Form::Gmrf(..) => (false, 0),
        Form::Smooth(_) | Form::Interaction(_) => {
            let splines = basis.margins.iter().filter(|own| matches!(own, Margin::Spline(_)));
            let possible = size.div_ceil(MOST_FUNCTIONS_PER_COEFFICIENT)..=size;
            let sets = basis.lambda_sets(spec);
            (
                columns.is_some_and(|columns| possible.contains(&columns)),
                sets * splines.count().max(1),
            )
        }
    };
    let (origin, penalty): (f64, _) =
        (saved.value("origin")?, penalty(saved, columns.unwrap_or(size))?);
    let spectra = penalty.as_ref().map_or(0, Penalty::taus);
    require(is_sound && origin.is_finite() && spectra == taus)?;
    Ok(Coordinates { rotation, origin, penalty })
}

fn penalty(term: &Records<'_>, coefficients: usize) -> Result<Option<Penalty>> {
    let Some(saved) = term.optional::<values::Penalty>("penalty")? else { return Ok(None) };
    let diagonal = |entries: Numbers| {
        require(entries.iter().all(|&entry| entry >= 0.0))?;
        vector(entries, coefficients)
    };
    require(saved.unit_tau.is_finite())?;
    let prior = if saved.spectra.is_empty() { Prior::Fixed(1.0) } else { prior(term)? };
    let spectra = saved.spectra.into_iter().map(diagonal).collect::<Result<_>>()?;
    let mut penalty =
        Penalty::diagonal(Spectra::new(spectra, diagonal(saved.fixed)?), prior, saved.unit_tau);
    penalty.flat_size = saved.flat_size;
    Ok(Some(penalty))
}

fn prior(term: &Records<'_>) -> Result<Prior> {
    let saved: values::Hyperprior<'_> = term.value("prior")?;
    require(saved.arguments.iter().all(|&own| own > 0.0 && own.is_finite()))?;
    saved.prior().ok_or_else(|| Refusal::Newer(saved.name.to_owned()))
}
