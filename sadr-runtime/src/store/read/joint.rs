//! The saved distribution of τ and β, from which a fit draws.

use super::numbers::{count, matrix, sums, vector};
use crate::design::Layout;
use crate::posterior::{Conditionals, Gaussian, Joint, Mixture, Sample, TauDistribution};
use crate::store::framing::{Record, Records};
use crate::store::refusal::{Result, require};
use crate::store::values;

pub fn read(file: &Records<'_>, layout: &Layout, taus: usize) -> Result<Joint> {
    let (saved, size) = (file.get("joint")?.kind()?, layout.coefficients());
    // Only the factors themselves can be sparse.
    let square = |entries| require(layout.pattern.is_dense()).and(matrix(entries, size, size));
    let conditionals = match saved.name {
        "factors" => {
            let sums = sums(saved.value()?, layout)?;
            match file.optional("widening")? {
                Some(response) => Conditionals::Widened(sums, square(response)?),
                None => Conditionals::Factors(sums),
            }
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
    Ok(Joint::Mixture(Box::new(Mixture { tau_distributions, conditionals })))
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
