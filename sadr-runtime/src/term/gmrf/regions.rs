//! Fields over regions that are drawn towards their neighbours: `mrf` and `bym`.

use super::intrinsic::{Differences, Intrinsic, lightest, mean_of};
use super::logistic;
use crate::algebra::{Constraints, Coupling, PriorPrecision};
use crate::data::Graph;
use crate::math::Vector;

/// The graph's connected parts, but for its islands.
fn joined_parts(graph: &Graph) -> Vec<Vec<u32>> {
    let mut parts = vec![Vec::new(); graph.regions.len()];
    (0..).zip(graph.parts()).for_each(|(region, part)| parts[part].push(region));
    parts.retain(|part| part.len() > 1);
    parts
}

/// The coefficients that `mrf` needs beside its regions': where the graph is not connected, the mean
/// of each part that is not an island.
pub fn latent_parts(graph: &Graph) -> usize {
    match &joined_parts(graph)[..] {
        [whole] if whole.len() == graph.regions.len() => 0,
        parts => parts.len(),
    }
}

/// Each pair of neighbours, with the `weight` of its first region's part; and an `island`'s precision.
fn differences(graph: &Graph, weight: &dyn Fn(usize) -> f64, island: f64) -> Differences {
    let mut diagonal = Vector::repeat(graph.regions.len(), island);
    graph.edges.iter().for_each(|&(a, b)| (diagonal[a], diagonal[b]) = (0.0, 0.0));
    let links = graph.edges.iter().map(|&(a, b)| (a as u32, b as u32, weight(a))).collect();
    Differences { diagonal, links, constraints: Constraints::default() }
}

/// With each part summing to zero, and islands of variance 1.
fn by_part(graph: &Graph, weight: &dyn Fn(usize) -> f64) -> Option<(Intrinsic, Vector)> {
    let parts = joined_parts(graph);
    let constraints = Constraints {
        equations: parts.iter().map(|part| part.iter().map(|&at| (at, 1.0)).collect()).collect(),
        anchors: parts.iter().map(|part| part[0]).collect(),
    };
    Differences { constraints, ..differences(graph, weight, 1.0) }.conclude(&[])
}

/// The prior of `mrf`, which sums to zero over the rows.
pub(super) fn centred_field(graph: &Graph, shares: &[f64]) -> Option<Intrinsic> {
    let mut own = with_parts_means(graph, shares)?;
    own.constraints.equations.insert(0, mean_of(0..graph.regions.len() as u32, shares));
    Some(own.conclude(shares)?.0)
}

/// The prior of `mrf` with a `by`. On a connected graph, the regions' common slope is flat. `squares`
/// are each region's part of the mean square of that column.
pub(super) fn slope_field(graph: &Graph, squares: &[f64]) -> Option<Intrinsic> {
    let size = graph.regions.len();
    if joined_parts(graph).first().is_none_or(|part| part.len() < size) {
        return Some(with_parts_means(graph, squares)?.conclude(squares)?.0);
    }
    let constraints = Constraints {
        equations: vec![(0..size as u32).map(|at| (at, (size as f64).sqrt().recip())).collect()],
        anchors: vec![0],
    };
    let centred =
        Differences { constraints, ..differences(graph, &|_| 1.0, 1.0) }.conclude(squares)?.0;
    Some(Intrinsic { constraints: Constraints::default(), flat: vec![0], ..centred })
}

/// Where the graph has several parts, each part's mean gets the variance of a typical region.
fn with_parts_means(graph: &Graph, shares: &[f64]) -> Option<Differences> {
    let (parts, regions, latent) = (joined_parts(graph), graph.regions.len(), latent_parts(graph));
    let mut typical = 1.0;
    if latent > 0 {
        let ((_, variances), joined) = (by_part(graph, &|_| 1.0)?, parts.concat());
        typical =
            joined.iter().map(|&at| variances[at as usize]).sum::<f64>() / joined.len() as f64;
    }
    let mut own = differences(graph, &|_| 1.0, typical.recip());
    own.diagonal.extend(vec![typical.recip(); latent]);
    for (part, mean) in parts.iter().zip(regions..regions + latent) {
        let members = part.iter().map(|&at| (at, 1.0));
        own.constraints
            .equations
            .push(members.chain([(mean as u32, -(part.len() as f64))]).collect());
    }
    own.constraints
        .anchors
        .extend(parts.iter().filter_map(|part| lightest(part.iter().copied(), shares)));
    Some(own)
}

/// The field of `bym`. In each part, the geometric mean of the regions' variances is 1
/// (Freni-Sterrantino, Ventrucci and Rue 2018).
pub(super) fn scaled_field(graph: &Graph) -> Option<Intrinsic> {
    let ((_, variances), mut weights) = (by_part(graph, &|_| 1.0)?, vec![1.0; graph.regions.len()]);
    for part in joined_parts(graph) {
        let total: f64 = part.iter().map(|&at| variances[at as usize].ln()).sum();
        part.iter().for_each(|&at| weights[at as usize] = (total / part.len() as f64).exp());
    }
    Some(Intrinsic { typical_size: 1.0, ..by_part(graph, &|region| weights[region])?.0 })
}

/// The effects are b = sd · (√φ u + √(1 − φ) v), for the field u and standard normal v (Riebler,
/// Sørbye, Simpson and Rue 2016). The coefficients are b and then u, so that a row touches only one.
pub(super) fn bym_precision(field: &Intrinsic, theta: &[f64]) -> PriorPrecision {
    let (size, slope) = (field.size(), (-theta[0]).exp() * logistic(theta[1]).sqrt());
    let noise = (2.0 * theta[0]).exp() / logistic(-theta[1]);
    let diagonal = Vector::from_fn(2 * size, |at, _| match at.checked_sub(size) {
        None => noise,
        Some(region) => field.diagonal[region] + noise * slope * slope,
    });
    let size = size as u32;
    let across = (0..size).map(|at| Coupling { between: (at, size + at), value: -noise * slope });
    let within = field.couplings.iter().map(|&Coupling { between: (a, b), value }| Coupling {
        between: (size + a, size + b),
        value,
    });
    PriorPrecision::sparse(diagonal, across.chain(within).collect())
}

pub(super) fn bym_half_ln_determinant(field: &Intrinsic, theta: &[f64]) -> f64 {
    0.5 * field.ln_determinant + field.size() as f64 * (theta[0] - 0.5 * logistic(-theta[1]).ln())
}
