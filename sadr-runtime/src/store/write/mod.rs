//! From a fit to the records of format 2.

mod gmrf;
mod notes;
mod terms;

use super::framing::Writer;
use super::values;
use crate::algebra::Symmetric;
use crate::family::Given;
use crate::fit::Fitted;
use crate::infer::Inference;
use crate::math::Matrix;
use crate::posterior::{
    Conditionals, FactorSums, Joint, Marginal, Ridge, Ridges, RowFactors, TauDistribution,
    could_be_widened,
};

/// The bytes that are set aside for the notes, and for each τ's distribution.
const ROOM_FOR_NOTES: usize = 10 << 10;
const ROOM_FOR_LAW: usize = 1 << 10;

pub fn body(Fitted { declaration, inference, .. }: &Fitted) -> Vec<u8> {
    let (design, posterior, mut out) = (&inference.design, &inference.posterior, Writer::default());
    out.required("formula", &declaration.text);
    if let Some(Given::Fixed(known)) = declaration.response.known {
        out.required("known", &known);
    }
    for (index, spec) in declaration.predictors.iter().enumerate() {
        out.group("predictor", |out| terms::predictor(out, spec, index, inference));
    }
    if let Some(column) = design.layout.tail_column() {
        out.required("tail", &column);
    }
    if !design.layout.crossings.is_empty() {
        let pairs = design.layout.crossings.iter().map(|own| Vec::from_iter(own.cells()));
        out.required("crossings", &Vec::from_iter(pairs));
    }
    if design.layout.pattern.is_iterative() {
        out.required("cuts", &Vec::from_iter(design.layout.crossings.iter().map(|own| own.is_cut)));
    }
    let columns = declaration.covariates.iter().map(|(column, _)| column);
    out.required("ranges", &Vec::from_iter(columns.zip(&inference.ranges)));
    out.required("mean", &posterior.moments.mean.as_slice());
    out.required("covariance", &arrow(&posterior.moments.covariance));
    out.required("smoothing", &Vec::from_iter(posterior.marginals.iter().map(smoothing)));
    out.group("joint", |out| joint(out, &inference.joint));
    inference.own_factors.iter().for_each(|own| factors(&mut out, own));
    if let Some(points) = &inference.expansion_points {
        out.skippable("expansion points", &points.as_slice());
    }
    if let Joint::Mixture(mixture) = &inference.joint
        && let skewnesses @ [_, ..] = mixture.skewnesses()
    {
        out.required("skewness of levels", &skewnesses);
    }
    // The data can change the size of all that follows, and the padding hides that.
    out.padded(room(inference), |out| {
        if let Joint::Mixture(mixture) = &inference.joint {
            out.group("laws", |out| mixture.tau_distributions.iter().for_each(|own| law(out, own)));
            if let Some(root) = &mixture.copula {
                out.required("correlation of laws", &root.as_slice());
            }
            if let Some(own) = &mixture.ridges {
                out.required("ridges", &ridges(own));
            }
            if let Conditionals::Widened(_, response) = &mixture.conditionals {
                out.required("widening", &response.as_slice());
            }
        }
        if !design.fences.is_empty() {
            let fences = design.fences.iter().map(|own| (own.predictor as u64, own.centre));
            out.required("fences", &Vec::from_iter(fences));
            out.required(
                "reaches of fences",
                &Vec::from_iter(design.fences.iter().map(|own| own.reach)),
            );
        }
        notes::write(out, inference);
    });
    out.into_bytes()
}

fn room(Inference { design, posterior, .. }: &Inference) -> usize {
    let widening = if could_be_widened(design) { design.layout.coefficients().pow(2) } else { 0 };
    ROOM_FOR_NOTES + ROOM_FOR_LAW * posterior.marginals.len() + widening * size_of::<f64>()
}

fn smoothing(&Marginal { mean, sd, prior_variance }: &Marginal) -> values::Smoothing {
    values::Smoothing { mean, sd, prior_variance }
}

fn joint(out: &mut Writer, joint: &Joint) {
    match joint {
        Joint::Sample(sample) => out.required(
            "sample",
            &values::Sample {
                chains: sample.chains as u64,
                smoothing: entries(&sample.smoothing),
                coefficients: entries(&sample.coefficients),
            },
        ),
        Joint::Mixture(mixture) => match &mixture.conditionals {
            Conditionals::Factors(own) => factors(out, own),
            Conditionals::Widened(own, _) => out.required("factors", &sums(own)),
            Conditionals::Interpolated(own) => {
                let nodes = Vec::from_iter(own.nodes.iter().map(|(tau, own)| (tau, sums(own))));
                out.required("interpolated factors", &(own.index as u64, nodes))
            }
            Conditionals::Corrected(own, correction) => {
                out.required("corrected factors", &(sums(own), correction.as_slice()))
            }
            Conditionals::Fixed(own) => out.required(
                "gaussian",
                &values::Gaussian { mean: own.mean.as_slice().into(), lower: entries(&own.lower) },
            ),
        },
    }
}

fn law(out: &mut Writer, law: &TauDistribution) {
    match law {
        TauDistribution::Fixed(tau) => out.required("fixed", tau),
        TauDistribution::Gaussian { mean, sd } => out.required("gaussian", &(mean, sd)),
        TauDistribution::Tabulated(table) => out.required("tabulated", &table.nodes()),
    }
}

fn ridges(Ridges { centre, curves, .. }: &Ridges) -> values::Ridges {
    let curve = |Ridge { axis, nodes }: &Ridge| {
        (
            axis.as_slice().into(),
            nodes.iter().map(|(at, own)| (*at, own.as_slice().into())).collect(),
        )
    };
    values::Ridges { centre: centre.as_slice().into(), curves: curves.iter().map(curve).collect() }
}

fn factors(out: &mut Writer, factors: &RowFactors) {
    match factors {
        RowFactors::Plain(own) => out.required("factors", &sums(own)),
        RowFactors::Scaled(own) => {
            let (sums, point) = (sums(&own.sums), own.point.as_slice().into());
            out.required(
                "scaled factors",
                &values::ScaledSums { sums, point, rate: own.rate, edf: own.edf },
            )
        }
    }
}

fn sums(sums: &FactorSums) -> values::Sums {
    values::Sums { precision: arrow(&sums.precision), shift: sums.shift.as_slice().to_vec() }
}

fn arrow(arrow: &Symmetric) -> values::Arrow {
    arrow.parts().map(entries)
}

fn entries(matrix: &Matrix) -> values::Numbers {
    matrix.as_slice().to_vec()
}
