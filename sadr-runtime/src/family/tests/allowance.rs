//! Where a family cannot meet a check of the suite, and why.

/// What a family is held to.
pub struct Allowance {
    /// Between the log-density that is fitted and the exact one.
    pub density: f64,
    /// The share of the usual spreads of narrow rows up to which quadrature meets its tolerance.
    pub narrow: f64,
    /// The same for wide rows, if it does for any.
    pub wide: Option<f64>,
}

const NONE: Allowance = Allowance { density: 1e-12, narrow: 1.0, wide: Some(1.0) };

pub fn allowance(family: &str) -> Allowance {
    let only_narrow = |narrow| Allowance { narrow, wide: None, ..NONE };
    match family {
        // Towards p = 1 the density breaks into a peak for each count, which no rule follows.
        "Tweedie" => Allowance { wide: Some(0.3), ..NONE },
        // These bend sharply within a small scale, or have an exponential of an exponential.
        "Logistic" | "StudentT" | "Weibull" => Allowance { narrow: 0.5, wide: Some(0.25), ..NONE },
        // Under a wide Gaussian, the far tails make up most of the expectation.
        "Gumbel" | "Shash" | "JohnsonSu" | "Bccg" => only_narrow(0.25),
        "Bct" | "Bcpe" => Allowance { density: 1e-9, ..only_narrow(0.25) },
        // The curvature jumps at the mode.
        "SkewNormal" => only_narrow(0.5),
        // The barrier at the end of the support is steep.
        "Gev" => only_narrow(0.12),
        "GeneralizedPareto" => only_narrow(0.06),
        _ => NONE,
    }
}
