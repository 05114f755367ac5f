//! Where a family cannot meet a check of the suite, and why.

/// What a family is held to.
pub struct Allowance {
    /// Between the log-density that is fitted and the exact one.
    pub density: f64,
    /// The share of the usual spreads of the predictors up to which quadrature is tested.
    pub spread: f64,
    /// The factor on the usual tolerance of quadrature.
    pub quadrature: f64,
}

const NONE: Allowance = Allowance { density: 1e-12, spread: 1.0, quadrature: 1.0 };

pub fn allowance(family: &str) -> Allowance {
    match family {
        "Bct" | "Bcpe" => Allowance { density: 1e-9, ..NONE },
        _ => NONE,
    }
}
