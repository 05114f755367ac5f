//! The records of a predictor and its terms.

use super::gmrf;
use crate::declaration::PredictorSpec;
use crate::design::PlacedTerm;
use crate::infer::Inference;
use crate::store::framing::Writer;
use crate::store::values;
use crate::term::neural::{Dealing, Member};
use crate::term::{
    Functions, Geometry, Indicators, Line, Margin, Network, Penalty, Spline, Structure,
};

/// `index` is its place in the family.
pub fn predictor(out: &mut Writer, spec: &PredictorSpec, index: usize, inference: &Inference) {
    let design = &inference.design;
    let parameter = values::Parameter {
        name: spec.parameter,
        link: spec.link.name(),
        offset: design.offsets[index],
        unit: design.units[index],
    };
    out.required("parameter", &parameter);
    for (own, &edf) in design.layout.terms.iter().zip(&inference.edf) {
        if own.predictor == index {
            out.group("term", |out| term(out, own, edf));
        }
    }
}

fn term(out: &mut Writer, term: &PlacedTerm, edf: f64) {
    out.required("form", &values::form_name(term.spec.form));
    out.required("variables", &Vec::from_iter(term.spec.variables().map(|own| own.name)));
    out.group("margins", |out| term.basis.margins.iter().for_each(|own| margin(out, own)));
    if term.is_sparse {
        out.required("sparse", &(term.basis.latent as u64));
    }
    if let Some(rotation) = &term.rotation {
        out.required("rotation", &rotation.as_slice());
    }
    out.required("origin", &term.origin);
    if let Some(own) = &term.penalty {
        penalty(out, own);
    }
    out.required("edf", &edf);
}

fn penalty(out: &mut Writer, penalty: &Penalty) {
    match &penalty.structure {
        Structure::Diagonal(own) => {
            let diagonals = values::Penalty {
                spectra: own.scaled.iter().map(|spectrum| spectrum.as_slice().to_vec()).collect(),
                fixed: own.fixed.as_slice().to_vec(),
                unit_tau: penalty.unit_tau,
                flat_size: penalty.flat_size,
            };
            out.required("penalty", &diagonals);
        }
        Structure::Gmrf(own) => {
            gmrf::write(out, own);
            let shapes = penalty.hyperparameters[penalty.smoothing_parameters()..].iter();
            out.required("shape priors", &Vec::from_iter(shapes.map(|own| own.prior.constant())));
        }
        Structure::Dispersion { slope } => out.required("dispersion", slope),
    }
    if penalty.taus() > 0 {
        out.required("prior", &values::Hyperprior::of(penalty.prior));
    }
}

fn margin(out: &mut Writer, margin: &Margin) {
    match margin {
        Margin::Line(own) if own.power > 1 => out.required("power", &(line(own), own.power)),
        Margin::Line(own) => out.required("line", &line(own)),
        Margin::Levels(own) => out.required("levels", &levels(own)),
        Margin::Combinations(own) => {
            let codes = (0..own.keys.len()).map(|at| own.codes(at).collect()).collect();
            let parts = own.parts.iter().map(levels).collect();
            out.required("combinations", &values::Combinations { parts, codes })
        }
        Margin::Steps(own) => {
            let steps = (0..own.keys.len()).map(|at| own.step(at)).map(|own| (own.group, own.time));
            out.required(
                "steps",
                &values::Steps { groups: own.groups.as_ref().map(levels), steps: steps.collect() },
            )
        }
        Margin::Mesh(own) => {
            let Geometry { centre, diameter, spacing, ref vertices, ref triangles } = *own.geometry;
            let (vertices, triangles) = (vertices.clone(), triangles.clone());
            out.required("mesh", &values::Mesh { centre, diameter, spacing, vertices, triangles })
        }
        Margin::Network(own) => match own.ensemble.as_ref().map(|own| own.dealing) {
            Some(Dealing::ByValues) => out.required("networks dealt by values", &network(own)),
            Some(Dealing::ByPosition) | None => out.required("networks", &network(own)),
        },
        Margin::Spline(own) => out.required("spline", &spline(own)),
        Margin::Dense(dense) => match &*dense.functions {
            Functions::Lines(lines) => {
                out.required("lines", &Vec::from_iter(lines.iter().map(line)))
            }
            Functions::Slopes(lines) => {
                out.required("slopes", &Vec::from_iter(lines.iter().map(line)))
            }
            Functions::Kriging(own) => out.required(
                "matern 3/2",
                &values::Kriging { knots: own.knots.clone(), range: own.range },
            ),
            Functions::Custom(basis, ranges) => out.required(
                "custom",
                &values::Custom { size: basis.size as u64, ranges: ranges.clone() },
            ),
        },
    }
}

fn network(own: &Network) -> values::Network {
    let member = |own: &Member| values::Member {
        embedding: own.embedding.0.clone(),
        weights: own.perceptron.weights.clone(),
        scale: own.perceptron.scale,
        level: own.level,
        shares: own.shares.clone(),
    };
    values::Network {
        levels: own.levels.iter().map(|own| own.as_ref().map(levels)).collect(),
        ensemble: own.ensemble.as_ref().map(|own| values::Ensemble {
            knots: own.knots.clone(),
            members: own.members.iter().map(member).collect(),
            siblings: own.siblings.iter().map(|own| own.index as u64).collect(),
            weight: own.trust.weight,
            spread: own.trust.spread,
            share: own.trust.share,
            edf: own.trust.edf,
            order: own.order,
        }),
    }
}

fn levels(own: &Indicators) -> values::Levels {
    values::Levels {
        names: own.names.clone(),
        reference: own.reference.map(|level| level as u64),
        is_random: own.is_random,
    }
}

fn line(&Line { centre, scale, range, .. }: &Line) -> values::Line {
    values::Line { centre, scale, range }
}

fn spline(Spline { knots, order, .. }: &Spline) -> values::Spline {
    values::Spline {
        degree: knots.degree() as u8,
        order: *order as u8,
        is_cyclic: knots.is_cyclic(),
        is_even: knots.is_even(),
        knots: knots.positions(),
    }
}
