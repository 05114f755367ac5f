//! How far a fit is from an exact one.

use sadr::{Estimate, Fit, Model};

/// The largest error in the end of an interval, as a share of the exact width.
pub fn worst_end(own: &[Estimate], exact: &[Estimate]) -> f64 {
    let error = |(own, exact): (&Estimate, &Estimate)| {
        (own.lower - exact.lower).abs().max((own.upper - exact.upper).abs())
            / (exact.upper - exact.lower)
    };
    own.iter().zip(exact).map(error).fold(0.0, f64::max)
}

/// Over the coefficients and τ, the largest error of a mean in exact sds, and of an sd as a share.
pub fn worst_moments<M: Model>(own: &Fit<M>, exact: &Fit<M>) -> [f64; 2] {
    let moments = |fit: &Fit<M>| {
        let coefficients =
            fit.coefficients().into_iter().map(|own| (own.estimate.mean, own.estimate.sd));
        coefficients.chain(fit.smoothing().into_iter().map(|own| (own.mean, own.sd)))
    };
    moments(own).zip(moments(exact)).fold([0.0; 2], |[mean, sd], (own, exact)| {
        [mean.max((own.0 - exact.0).abs() / exact.1), sd.max((own.1 / exact.1 - 1.0).abs())]
    })
}

/// From whether each uncorrected fit misses a limit, and whether `check` flags it.
pub fn print_flags(fits: impl Iterator<Item = (bool, bool)> + Clone) {
    for (misses, name) in [(true, "miss a limit"), (false, "do not")] {
        let own = || fits.clone().filter(|own| own.0 == misses);
        let (flagged, all) = (own().filter(|own| own.1).count(), own().count());
        println!("Without corrections, `check` flags {flagged} of the {all} fits that {name}.");
    }
}
