//! Single results as one line of text each.

use std::fmt::{Display, Formatter, Result};

use super::{number, printable};
use crate::fit::{Coefficient, Component, Estimate, Explanation, Smoothing};

/// As in `1.25 ± 0.10 (1.05 to 1.45)`: the mean, the sd and the 95 % interval. Without a precision, it has the digits that the sd warrants.
impl Display for Estimate {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let [mean, sd, lower, upper] =
            [self.mean, self.sd, self.lower, self.upper].map(|x| match f.precision() {
                Some(digits) => format!("{x:.digits$}"),
                None => number::to_within(x, self.sd),
            });
        write!(f, "{mean} ± {sd} ({lower} to {upper})")
    }
}

impl Display for Coefficient {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{}: {}", self.parameter, self.term)?;
        self.level.iter().try_for_each(|level| write!(f, " {}", printable(level)))?;
        f.write_str(" = ").and_then(|()| self.estimate.fmt(f))
    }
}

impl Display for Component {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{}: {} {} = ", self.parameter, self.term, self.name)
            .and_then(|()| self.estimate.fmt(f))
    }
}

impl Display for Smoothing {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let digits = f.precision().unwrap_or(2);
        write!(
            f,
            "{}: {} tau = {:.digits$} ± {:.digits$}",
            self.parameter, self.term, self.mean, self.sd
        )
    }
}

/// As in `4.100 + 0.250 [s(area)] - 0.020 [re(district)]`.
impl Display for Explanation {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let digits = f.precision().unwrap_or(3);
        write!(f, "{:.digits$}", self.baseline)?;
        self.terms.iter().try_for_each(|own| {
            write!(
                f,
                " {} {:.digits$} [{}]",
                if own.value < 0.0 { '-' } else { '+' },
                own.value.abs(),
                own.term
            )
        })
    }
}
