//! The saved distribution of τ and β, from which a fit draws.

use super::numbers::{count, matrix, sums, vector};
use crate::design::Layout;
use crate::posterior::{
    Conditionals, Gaussian, InterpolatedFactors, Joint, Mixture, Penalties, Ridge, Ridges,
    RowFactors, Sample, ScaledFactors, TauDistribution,
};
use crate::store::framing::{Record, Records};
use crate::store::refusal::{Refusal, Result, require};
use crate::store::values;

pub fn read(file: &Records<'_>, layout: &Layout, taus: usize) -> Result<Joint> {
    let (saved, size) = (file.get("joint")?.kind()?, layout.coefficients());
    // Only the factors themselves can be sparse.
    let square = |entries| require(layout.pattern.is_dense()).and(matrix(entries, size, size));
    let conditionals = match saved.name {
        "factors" if let Some(response) = file.optional("widening")? => {
            Conditionals::Widened(sums(saved.value()?, layout)?, square(response)?)
        }
        "factors" | "scaled factors" => Conditionals::Factors(factors(saved, layout)?),
        "interpolated factors" => {
            Conditionals::Interpolated(interpolated(file, saved, layout, taus)?)
        }
        "corrected factors" => {
            let (own, correction) = saved.value()?;
            Conditionals::Corrected(sums(own, layout)?, square(correction)?)
        }
        "gaussian" => {
            let values::Gaussian { mean, lower } = saved.value()?;
            Conditionals::Fixed(Gaussian { mean: vector(mean, size)?, lower: square(lower)? })
        }
        "sample" => return sample(saved.value()?, size, taus).map(Joint::Sample),
        _ => return Err(saved.unknown()),
    };
    let tau_distributions: Vec<_> =
        file.get("laws")?.kinds()?.into_iter().map(law).collect::<Result<_>>()?;
    require(tau_distributions.len() == taus)?;
    let ridges = file.optional("ridges")?.map(|own| ridges(own, layout)).transpose()?;
    let copula =
        file.optional("correlation of laws")?.map(|own| matrix(own, taus, taus)).transpose()?;
    require(copula.iter().all(|root| root.diagonal().iter().all(|&pivot| pivot > 0.0)))?;
    Ok(Joint::Mixture(Box::new(Mixture { tau_distributions, copula, ridges, conditionals })))
}

/// From a record of `factors` or of `scaled factors`.
pub fn factors(saved: Record<'_>, layout: &Layout) -> Result<RowFactors> {
    if saved.name == "factors" {
        return sums(saved.value()?, layout).map(RowFactors::Plain);
    }
    let values::ScaledSums { sums: own, point, rate, edf } = saved.value()?;
    let dispersion = Penalties::new(layout).dispersion().ok_or(Refusal::Malformed)?;
    require((rate + edf).is_finite())?;
    let taken = (sums(own, layout)?, vector(point, layout.coefficients())?);
    Ok(RowFactors::Scaled(ScaledFactors::new(layout, dispersion, taken, rate, edf)))
}

fn interpolated(
    file: &Records<'_>,
    saved: Record<'_>,
    layout: &Layout,
    taus: usize,
) -> Result<InterpolatedFactors> {
    let (index, nodes): (u64, Vec<(f64, values::Sums)>) = saved.value()?;
    require(count(index) < taus && nodes.iter().all(|node| node.0.is_finite()))?;
    require(!nodes.is_empty() && nodes.is_sorted_by(|a, b| a.0 < b.0))?;
    let nodes = nodes.into_iter().map(|(tau, own)| Ok((tau, sums(own, layout)?)));
    let levels = layout.pattern.size() - layout.pattern.dense_size();
    let skewnesses =
        file.optional("skewness of levels")?.map(|own| vector(own, levels)).transpose()?;
    let skewnesses = skewnesses.map_or_else(Vec::new, |own| own.data.into());
    Ok(InterpolatedFactors {
        index: count(index),
        nodes: nodes.collect::<Result<_>>()?,
        skewnesses,
    })
}

fn ridges(values::Ridges { centre, curves }: values::Ridges, layout: &Layout) -> Result<Ridges> {
    let indices = Penalties::new(layout).joint_indices();
    let size = indices.len();
    require(curves.len() == size)?;
    let curve = |(axis, nodes): (_, Vec<(f64, _)>)| {
        require(
            nodes.len() > 1 && nodes.is_sorted_by(|a, b| a.0 < b.0 && (b.0 - a.0).is_finite()),
        )?;
        let nodes =
            nodes.into_iter().map(|(position, offset)| Ok((position, vector(offset, size)?)));
        Ok(Ridge { axis: vector(axis, size)?, nodes: nodes.collect::<Result<_>>()? })
    };
    let curves = curves.into_iter().map(curve).collect::<Result<_>>()?;
    Ok(Ridges { indices, centre: vector(centre, size)?, curves })
}

fn sample(saved: values::Sample, size: usize, taus: usize) -> Result<Sample> {
    let (draws, chains) = (saved.coefficients.len() / size, count(saved.chains));
    require(draws > 1 && draws.is_multiple_of(chains))?;
    Ok(Sample {
        chains,
        smoothing: matrix(saved.smoothing, taus, draws)?,
        coefficients: matrix(saved.coefficients, size, draws)?,
    })
}

fn law(saved: Record<'_>) -> Result<TauDistribution> {
    match saved.name {
        "fixed" => {
            let tau: f64 = saved.value()?;
            require(tau.is_finite()).map(|()| TauDistribution::Fixed(tau))
        }
        "gaussian" => {
            let (mean, sd): (f64, f64) = saved.value()?;
            require((mean + sd).is_finite()).map(|()| TauDistribution::Gaussian { mean, sd })
        }
        // Ascending values with their log-densities, which are linear between them.
        "tabulated" => {
            let nodes: Vec<(f64, f64)> = saved.value()?;
            require(nodes.len() > 1 && nodes.iter().all(|(tau, ln)| (tau + ln).is_finite()))?;
            Ok(TauDistribution::tabulated(nodes))
        }
        _ => Err(saved.unknown()),
    }
}
