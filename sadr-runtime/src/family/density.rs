//! What a family has to supply.

use rand::Rng;

use super::support::Support;
use crate::math::Jet;

/// The mathematics of a family with `P` parameters.
///
/// Parameters arrive on their *working scale*, that of the default link: the logarithm of a
/// positive parameter, the logit of a probability. Working values far beyond those whose
/// parameters can be represented must not cause a panic.
///
/// The first five functions run inside vector loops. They must be `#[inline(always)]`, and use
/// only arithmetic, choices between numbers, and the functions of `math`.
pub trait Density<const P: usize>: 'static {
    const SUPPORT: Support;

    /// The form in which `ln_density` wants the response. It is computed once per row, not at
    /// every node of a quadrature.
    #[inline(always)]
    fn statistic(y: f64) -> f64 {
        y
    }

    /// ln p, less `constant`.
    fn ln_density(statistic: f64, working: [Jet<P>; P]) -> Jet<P>;

    /// The part of ln p that depends on y alone.
    fn constant(y: f64) -> f64;

    /// The expectation of `ln_density` over Gaussian working values, if it has a closed form:
    /// always or never. Its derivatives in the mean are the expected derivatives.
    #[inline(always)]
    fn expected_ln_density(
        _statistic: f64,
        _mean: [Jet<P>; P],
        _covariance: [[f64; P]; P],
    ) -> Option<Jet<P>> {
        None
    }

    /// The Fisher information, if it has a closed form: always or never. Far from the optimum it
    /// guides a family with several parameters better than the observed curvature does.
    #[inline(always)]
    fn information(_working: [f64; P]) -> Option<[[f64; P]; P]> {
        None
    }

    /// Parameters, on their *natural* scale, with about this mean and positive variance. One that
    /// lands on or beyond the edge of its domain is moved inside by the caller.
    fn match_moments(mean: f64, variance: f64) -> [f64; P];

    fn mean(working: [f64; P]) -> f64;

    fn variance(working: [f64; P]) -> f64;

    /// P(Y ≤ y), for y in the support and below its supremum.
    fn cdf(y: f64, working: [f64; P]) -> f64;

    /// The quantile, for 0 < p < 1. The default serves counts only.
    fn quantile(p: f64, working: [f64; P]) -> f64 {
        const { assert!(matches!(Self::SUPPORT, Support::Count), "define `quantile`") };
        super::distribution::count_quantile(p, Self::mean(working), Self::variance(working), &|y| {
            Self::cdf(y, working)
        })
    }

    fn sample(working: [f64; P], rng: &mut dyn Rng) -> f64;
}

/// Declares a family's type, its struct of parameters and its `Family` implementation. The type
/// must also implement [`Density`]. See `Parameter` for what is said of each parameter.
macro_rules! family {
    (
        $(#[$family_doc:meta])*
        $family:ident with $parameters:ident {$(
            $(#[$doc:meta])*
            $name:ident: $domain:ident {
                unit_power: $power:literal,
                steepness: $steepness:literal
            },
        )+}
    ) => {
        $(#[$family_doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub struct $family;

        #[doc = concat!("One value for each parameter of [`", stringify!($family), "`].")]
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct $parameters<T> {
            $($(#[$doc])* pub $name: T,)+
        }

        impl $crate::family::Family for $family {
            const NAME: &'static str = stringify!($family);

            type Parameters<T> = $parameters<T>;

            fn parameters<T>(each: impl FnMut(usize) -> T) -> $parameters<T> {
                let [$($name),+] = std::array::from_fn(each);
                $parameters { $($name),+ }
            }

            // Inlined, it would compile the kernel's loops again in the caller's crate.
            #[inline(never)]
            fn kernel() -> &'static dyn $crate::family::Kernel {
                use $crate::family::kernel::Compiled;
                use $crate::family::parameter::{Domain, Parameter};

                &const {
                    Compiled::<Self, _>::new([$(Parameter {
                        name: stringify!($name),
                        domain: Domain::$domain,
                        unit_power: $power,
                        steepness: $steepness,
                    }),+])
                }
            }
        }
    };
}
pub(super) use family;
