//! A check in plain words.

use std::fmt;

use super::audit::{Aspect, Audit, Gap};
use super::{Checked, Verdict};
use crate::fit::summary::printable;
use crate::infer::{Method, Warning};

impl Checked {
    fn audit(&self) -> Option<&Audit> {
        self.evidence.as_ref()?.audit.as_ref()
    }

    fn conclusion(&self) -> String {
        let inference = &self.fitted.inference;
        match (self.verdict(), self.audit()) {
            (Verdict::Good, None) => {
                "Good: the sampler's chains agree, so its draws stand for the exact posterior.".to_owned()
            }
            (Verdict::Good, _) => {
                "Good: the coefficients, the hyperparameters and the predictors agree with exact draws.".to_owned()
            }
            (Verdict::NotConverged, _) => {
                let reason = inference.warnings.first().filter(|_| !inference.converged);
                let reason = reason.unwrap_or(&Warning::Stalled).to_string();
                format!("Not converged: {}.", printable(&reason))
            }
            (Verdict::Unreliable, Some(Audit::Compared { gaps, .. })) => {
                format!("Unreliable: the fit converged, but {}.", in_words(gaps, Gap::is_too_large))
            }
            (Verdict::Inconclusive, _) if let Some(far) = self.far_value() => {
                format!("Inconclusive: {}.", printable(&far.to_string()))
            }
            (Verdict::Inconclusive, Some(Audit::Compared { gaps, .. })) => format!(
                "Inconclusive: the fit converged, and {}; but the exact draws are noisy enough there to explain that.",
                in_words(gaps, Gap::is_beyond_limit)
            ),
            (Verdict::Unreliable, Some(Audit::Unmixed)) => "Unreliable: the fit converged, but a sampler that \
                 started from it did not. So it could not be verified. Most often, the posterior is then far from Gaussian."
                .to_owned(),
            (Verdict::Unreliable, _) => "Unreliable in the tails: the fit converged, but the exact \
                 posterior has mass where the fit has too little. Intervals may be too narrow, \
                 and means may be off too."
                .to_owned(),
            (Verdict::Inconclusive, _) if let Some(noise) = self.noise() => {
                format!("Inconclusive: {noise}.")
            }
            (Verdict::Inconclusive, _) => format!(
                "Inconclusive: the fit converged, but no exact draws of {} coefficients on {} rows could be \
                 had in the time. A high k is no evidence of a bad fit among so many.",
                inference.design.layout.coefficients(),
                inference.rows
            ),
        }
    }

    fn advice(&self) -> Option<&'static str> {
        match (self.verdict(), self.fitted.inference.method) {
            (Verdict::Good, _) if self.correction().is_some() => {
                Some("`Check::corrected_draws` gives the reweighted draws.")
            }
            // A warning has its own advice.
            (Verdict::Good | Verdict::NotConverged, _) => None,
            _ if self.far_value().or(self.noise()).is_some() => None,
            (_, Method::Natural) => {
                Some("To be sure of what you report, compare it with `Method::Nuts`.")
            }
            _ => Some(
                "Try `Method::Natural`, which is usually nearer, or `Method::Nuts`, which is exact.",
            ),
        }
    }
}

fn in_words(gaps: &[Gap], is_told: fn(&Gap) -> bool) -> String {
    let each = gaps.iter().filter(|gap| is_told(gap));
    let each = each
        .map(|gap| format!("the {} of {} is off by {}", gap.name(), gap.quantity, gap.amount()));
    printable(&Vec::from_iter(each).join(", and ")).to_string()
}

impl Gap {
    fn name(&self) -> &'static str {
        match self.aspect {
            Aspect::Mean => "mean",
            Aspect::Sd => "sd",
            Aspect::End => "interval",
        }
    }

    fn amount(&self) -> String {
        match self.aspect {
            Aspect::Mean => format!("{:.2} sd", self.size),
            Aspect::Sd => format!("{:.0} %", 100.0 * self.size),
            Aspect::End => format!("{:.0} % of its width", 100.0 * self.size),
        }
    }
}

impl fmt::Display for Checked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.conclusion())?;
        if let Some(advice) = self.advice() {
            write!(f, "\n{advice}")?;
        }
        if let Some(Audit::Compared { gaps, worth }) = self.audit() {
            write!(f, "\n\nLargest errors, against exact draws worth {worth:.0}")?;
            for gap in gaps {
                write!(
                    f,
                    "\n  {:15}{}, for {}",
                    gap.name(),
                    gap.amount(),
                    printable(&gap.quantity)
                )?;
            }
        }
        if self.audit().is_some() {
            f.write_str("\n\nThe fit's own draws, weighted towards the exact posterior:")?;
        } else {
            f.write_str("\n")?;
        }
        write!(f, "\nEffective draws  {:.0}", self.effective_draws())?;
        if let Some(sampling) = &self.fitted.inference.remarks.sampling {
            write!(f, " of {}", sampling.draws)?;
            write!(f, "\n  in the tails   {:.0}", sampling.tail_effective_draws)?;
            write!(f, "\nR-hat            {:.3}", sampling.r_hat)?;
            write!(f, "\nDivergences      {}", sampling.divergences)?;
        }
        let Some(evidence) = &self.evidence else { return Ok(()) };
        let weights = &evidence.weights;
        write!(f, " of {}", weights.weights.len())?;
        write!(
            f,
            "\nPareto k         {:.2} (the weights are sound below {:.2})",
            weights.shape,
            weights.shape_limit()
        )?;
        if !weights.is_reliable() && matches!(self.audit(), Some(Audit::Compared { .. })) {
            f.write_str(", but the verdict rests on the errors above")?;
        }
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
