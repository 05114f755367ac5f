//! Families whose likelihood levels off, or ends abruptly, where the fit has come to lie.

use crate::error::Result;
use crate::family::{Link, MAX_PARAMETERS, Support};
use crate::infer::Warning;
use crate::posterior::{Moments, Problem, RowEffects};

/// Warns of an uncertain mean whose likelihood levels off as it grows, as an inverse Gaussian's does.
/// Its posterior then has a long upper tail, which a Gaussian misses.
pub fn open_mean(problem: &Problem<'_>, moments: &Moments) -> Result<Option<Warning>> {
    /// In 2,400 simulated fits, a sixth of those with so many rows above this sd had bands that missed
    /// 30 % of the truth, and one in seventy of the rest.
    const MOST_SD: f64 = 1.0;
    const MOST_SHARE: f64 = 0.1;
    let (likelihood, kernel) = (&problem.likelihood, problem.likelihood.kernel());
    if kernel.support() != Support::Positive || likelihood.links()[0] != Link::Log {
        return Ok(None);
    }
    let [far, further] = [10.0, 20.0].map(|ln_mean| {
        let mut eta = [0.0; MAX_PARAMETERS];
        eta[0] = ln_mean;
        likelihood.distribution(&eta, problem.responses.known()).ln_density(1.0)
    });
    if !(-0.01..0.01).contains(&(further - far)) {
        return Ok(None);
    }
    let [uncertain] = RowEffects::new(problem, moments).count(&|own| [own.sd() > MOST_SD])?[0];
    let parameter = kernel.parameters()[0].name.to_owned();
    Ok((uncertain > MOST_SHARE * problem.row_store.rows() as f64)
        .then_some(Warning::VagueShape { parameter }))
}

/// Warns of a Box-Cox family whose law is much cut off at y = 0. Its likelihood then levels off along a
/// curve on which `sigma` grows and `mu` follows. A Gaussian stays at the near end of that, and a sampler goes
/// as far as the prior lets it.
pub fn open_scale(
    problem: &Problem<'_>,
    moments: &Moments,
    is_sampler: bool,
) -> Result<Option<Warning>> {
    /// The cut is 1 / |σν| sds away, so at this |σν| it takes a sixth of a normal.
    const MOST_PRODUCT: f64 = 1.0;
    const MOST_SHARE: f64 = 0.01;
    let kernel = problem.likelihood.kernel();
    if !kernel.is_cut_off() || problem.likelihood.links()[1] != Link::Log {
        return Ok(None);
    }
    let typical = problem.typical_distribution(&moments.mean);
    let power = typical.parameter(kernel.parameters()[2].name).unwrap_or(0.0);
    let ceiling = (MOST_PRODUCT / power.abs()).ln() - problem.design.offsets[1];
    // The prior moves an interval's end if it reaches that far.
    let sds = if is_sampler { 2.0 } else { 0.0 };
    let [cut_off] =
        RowEffects::new(problem, moments).count(&|own| [own.mean + sds * own.sd() > ceiling])?[1];
    let name = |at: usize| kernel.parameters()[at].name.to_owned();
    Ok((cut_off > MOST_SHARE * problem.row_store.rows() as f64).then(|| match is_sampler {
        true => Warning::Restrained { parameter: name(1) },
        false => Warning::VagueShape { parameter: name(0) },
    }))
}

/// Whether a typical row's responses crowd against an upper limit that the parameters set.
pub fn abrupt_end(problem: &Problem<'_>, moments: &Moments) -> Option<Warning> {
    /// The interval next to a distribution's upper limit, as a share of the distance from its centre to
    /// that limit.
    const LAST_STRETCH: f64 = 0.05;
    /// With more probability than this in it, the shape of a `Gev` or `GeneralizedPareto` is below −½.
    /// Their estimates are then no longer asymptotically Gaussian (Smith 1985).
    const MOST_AT_END: f64 = 0.002;
    let law = problem.typical_distribution(&moments.mean);
    let (end, (centre, _)) = (law.abrupt_end()?, law.bulk());
    let shape = problem.likelihood.kernel().parameters().last()?;
    (law.survival(end - LAST_STRETCH * (end - centre)) > MOST_AT_END)
        .then(|| Warning::AbruptEnd { parameter: shape.name.to_owned() })
}
