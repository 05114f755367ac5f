//! The saved networks of an `nn`.

use std::sync::Arc;

use super::margins::levels;
use super::numbers::{count, finite};
use crate::data::Role;
use crate::store::refusal::{Refusal, Result, require};
use crate::store::values;
use crate::term::neural::{
    Dealing, Embedding, Ensemble, Member, Perceptron, Sibling, Trust, WIDTH,
};
use crate::term::{Basis, Coding, MEMBERS, Network, NetworkSpec, TermSpec};

/// Reads another term of the same predictor, by its place after the intercept.
pub type Siblings<'a> = &'a dyn Fn(usize) -> Result<(&'static TermSpec, Basis)>;

pub fn read(
    spec: NetworkSpec,
    saved: values::Network,
    dealing: Dealing,
    siblings: Siblings<'_>,
) -> Result<Network> {
    let roles =
        saved.levels.iter().map(|own| if own.is_some() { Role::Level } else { Role::Number });
    require(roles.eq(spec.roles.iter().copied()))?;
    let each = spec.variables.iter().zip(saved.levels);
    let each = each
        .map(|(&variable, own)| own.map(|own| levels(variable, Coding::Every, own)).transpose());
    let network = Network { spec, levels: each.collect::<Result<_>>()?, ensemble: None };
    let ensemble =
        saved.ensemble.map(|own| ensemble(&network, own, dealing, siblings)).transpose()?;
    Ok(Network { ensemble: ensemble.map(Arc::new), ..network })
}

fn ensemble(
    network: &Network,
    saved: values::Ensemble,
    dealing: Dealing,
    read_sibling: Siblings<'_>,
) -> Result<Ensemble> {
    let values::Ensemble { knots, members, siblings, weight, spread, share, edf, order } = saved;
    let are_sound = |(knots, &role): (&Vec<f64>, &Role)| {
        knots.is_empty() == (role == Role::Level)
            && knots.iter().all(|own| own.is_finite())
            && knots.is_sorted_by(|a, b| a < b)
    };
    require(
        knots.len() == network.levels.len()
            && knots.iter().zip(network.spec.roles).all(are_sound)
            && members.len() == MEMBERS
            && siblings.is_sorted_by(|a, b| a < b)
            && [weight, spread, share, edf].iter().all(|own| own.is_finite()),
    )?;
    let sibling = |index: u64| {
        let (spec, basis) = read_sibling(count(index))?;
        require(network.spec.covers(spec)).map(|()| Sibling { index: count(index), basis })
    };
    let siblings = siblings.into_iter().map(sibling).collect::<Result<Vec<_>>>()?;
    let entries: usize = network.table_sizes(&knots).iter().sum();
    let member = |own: values::Member| {
        let values::Member { embedding, weights, scale, level, shares } = own;
        require(
            embedding.len() == entries
                && shares.len() == siblings.len()
                && embedding.as_flattened().iter().chain(&weights).all(|own| own.is_finite())
                && scale.is_finite()
                && level.is_finite(),
        )?;
        let perceptron = Perceptron::new(knots.len() * WIDTH, network.spec.hidden, weights, scale);
        let shares =
            shares.into_iter().zip(&siblings).map(|(own, term)| finite(own, term.basis.size()));
        Ok(Member {
            embedding: Embedding(embedding),
            perceptron: perceptron.ok_or(Refusal::Malformed)?,
            level,
            shares: shares.collect::<Result<_>>()?,
        })
    };
    let members = members.into_iter().map(member).collect::<Result<_>>()?;
    Ok(Ensemble {
        knots,
        members,
        siblings,
        trust: Trust { weight, spread, share, edf },
        dealing,
        order,
    })
}
