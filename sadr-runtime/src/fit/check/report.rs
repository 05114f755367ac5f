//! A check in plain words.

use std::fmt;

use super::{Checked, MOST_TELLING_COEFFICIENTS, Verdict};
use crate::fit::summary::printable;
use crate::infer::{Method, Warning};

impl Checked {
    fn conclusion(&self) -> String {
        let inference = &self.fitted.inference;
        match self.verdict() {
            Verdict::Good if self.evidence.is_none() => {
                "Good: the sampler's chains agree, and its draws need no correction.".to_owned()
            }
            Verdict::Good if self.evidence.as_ref().is_some_and(|own| !own.weights.is_reliable()) => {
                "Good: the weights are almost equal, so the fit needs no correction. k is high, but \
                 describes a tail that holds next to none of the weight."
                    .to_owned()
            }
            Verdict::Good => "Good: the fit is near enough to the exact posterior for reweighting \
                              to correct what is left."
                .to_owned(),
            Verdict::NotConverged => {
                let reason = inference.warnings.first().filter(|_| !inference.converged);
                let reason = reason.unwrap_or(&Warning::Stalled).to_string();
                format!("Not converged: {}.", printable(&reason))
            }
            Verdict::Unreliable if self.evidence.as_ref().is_some_and(|own| own.are_draws_astray) => {
                "Unreliable in the tails: the fit converged, but the coefficients change so much with \
                 a smoothing parameter or a group sd that its draws stray from its moments. That \
                 happens with few rows or groups under a steep link."
                    .to_owned()
            }
            Verdict::Unreliable => "Unreliable in the tails: the fit converged, but the exact \
                 posterior has mass where the fit has too little. Means are often still accurate; \
                 intervals may be too narrow."
                .to_owned(),
            Verdict::Inconclusive => format!(
                "Inconclusive: the fit converged, but k cannot judge {} coefficients. Beyond about \
                 {MOST_TELLING_COEFFICIENTS}, small errors in each add up to a high k even for a \
                 good fit, so this is no evidence of a bad one.",
                inference.design.layout.coefficients()
            ),
        }
    }

    fn advice(&self) -> Option<&'static str> {
        match (self.verdict(), self.fitted.inference.method) {
            (Verdict::Good, _) if self.correction().is_some() => {
                Some("`Check::corrected_draws` gives the reweighted draws.")
            }
            // The reason for not converging has its own advice.
            (Verdict::Good | Verdict::NotConverged, _) => None,
            (_, Method::Natural) => {
                Some("To be sure of what you report, compare it with `Method::Nuts`.")
            }
            _ => Some(
                "Try `Method::Natural`, which is usually nearer, or `Method::Nuts`, which is exact.",
            ),
        }
    }
}

impl fmt::Display for Checked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.conclusion())?;
        if let Some(advice) = self.advice() {
            write!(f, "\n{advice}")?;
        }
        write!(f, "\n\nEffective draws  {:.0}", self.effective_draws())?;
        if let Some(sampling) = &self.fitted.inference.remarks.sampling {
            write!(f, " of {}", sampling.draws)?;
            write!(f, "\nR-hat            {:.3}", sampling.r_hat)?;
            write!(f, "\nDivergences      {}", sampling.divergences)?;
        }
        let Some(evidence) = &self.evidence else { return Ok(()) };
        let weights = &evidence.weights;
        write!(f, " of {}", weights.weights.len())?;
        write!(
            f,
            "\nPareto k         {:.2} (good below {:.2})",
            weights.shape,
            weights.shape_limit()
        )?;
        if let Some(step) = evidence.step {
            let (movement, percent) = (step.movement, 100.0 * step.rescaling.abs());
            write!(
                f,
                "\nOne more step    moves the means by {movement:.2} sd and the precision by {percent:.0} %"
            )?;
        }
        Ok(())
    }
}
