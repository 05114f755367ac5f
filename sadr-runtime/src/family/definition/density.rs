//! What a family has to supply.

use rand::Rng;

use super::sketch::RivalStart;
use crate::family::numerical::{self, Curve};
use crate::family::{Sketch, Support, Tail};
use crate::math::{Jet, ln_1m_exp};

/// The mathematics of a family with `P` parameters, of which there may be up to four.
///
/// Only [`SUPPORT`](Self::SUPPORT) and [`ln_density`](Self::ln_density) are required, and they are
/// all that a fit to exactly observed responses spends time in. The rest is then found by
/// integrating the density, to about nine digits if it has one peak. That takes tens of
/// microseconds each time, so closed forms make predictions and censored rows much faster.
///
/// Parameters arrive on their *working scale*, that of the default link: the logarithm of a
/// positive parameter, the logit of a probability. Working values far beyond those whose
/// parameters can be represented must not cause a panic.
///
/// The functions up to [`ln_survival`](Self::ln_survival) run inside vector loops. They are fastest
/// if they are `#[inline(always)]`, and use only arithmetic and the functions of [`Jet`].
pub trait Density<const P: usize>: 'static {
    /// The values that a response can take.
    const SUPPORT: Support;

    /// Whether the last of the `P` working values is no parameter but known for each row, as a
    /// number of trials is.
    #[doc(hidden)]
    const LAST_IS_KNOWN: bool = false;

    /// Whether the slope of `ln_density` jumps. It must then have an `expected_ln_density`.
    #[doc(hidden)]
    const HAS_KINK: bool = false;

    /// About the nanoseconds that `ln_density` takes for a row.
    #[doc(hidden)]
    const COST: usize = 6 * P * P;

    /// For a likelihood that can have a second mode, out of reach from [`start`](Self::start):
    /// parameters near it, if the responses hint at one.
    #[doc(hidden)]
    const RIVAL_START: Option<RivalStart> = None;

    /// Whether its second and third working values are the ln σ and the ν of a Box-Cox law, which is cut
    /// off 1 / |σν| sds from its centre.
    #[doc(hidden)]
    const IS_CUT_OFF: bool = false;

    /// ln p, less [`constant`](Self::constant). `y` has been through [`statistic`](Self::statistic).
    /// It should be finite and have two derivatives at all working values.
    fn ln_density(y: f64, working: [Jet<P>; P]) -> Jet<P>;

    /// The form in which `ln_density` wants the response. It is computed once per row, not at
    /// every node of a quadrature.
    #[inline(always)]
    fn statistic(y: f64) -> f64 {
        y
    }

    /// A part of ln p that depends on y alone, and so need only be computed once.
    #[inline(always)]
    fn constant(_y: f64) -> f64 {
        0.0
    }

    /// `constant`, for a family with a known value.
    #[doc(hidden)]
    #[inline(always)]
    fn constant_given(y: f64, _known: f64) -> f64 {
        Self::constant(y)
    }

    /// ln p at a response, with the constant. Define it if `ln_density` departs from the truth in
    /// order to be fitted.
    #[doc(hidden)]
    #[inline(always)]
    fn exact_ln_density(y: f64, working: [f64; P]) -> f64 {
        Self::ln_density(Self::statistic(y), Jet::constants(working)).value()
            + Self::constant_given(y, known::<Self, P>(working))
    }

    /// The least and the greatest response.
    #[doc(hidden)]
    fn range(working: [f64; P]) -> (f64, f64) {
        Self::SUPPORT.bounds(known::<Self, P>(working))
    }

    /// The expectation of `ln_density` over Gaussian working values, if it has a closed form:
    /// always or never. Its derivatives in the mean are the expected derivatives.
    #[inline(always)]
    fn expected_ln_density(
        _y: f64,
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

    /// ln P(Y > y), accurate in both tails, if it has a closed form: always or never. Without it,
    /// censored and truncated rows take differences of the CDF, which is much slower.
    #[inline(always)]
    fn ln_survival(_y: f64, _working: [Jet<P>; P]) -> Option<Jet<P>> {
        None
    }

    /// The logarithm of the probability on one side of y, in a form that vectorises: always or
    /// never. It may be −∞ below e⁻⁶⁵⁰, and NaN where it has no digits.
    #[doc(hidden)]
    #[inline(always)]
    fn ln_tail(y: f64, tail: Tail, working: [f64; P]) -> Option<f64> {
        let above = Self::ln_survival(y, Jet::constants(working))?.value();
        let [at_most, ..] = ln_1m_exp(above);
        let at_most = if at_most < -650.0 { f64::NEG_INFINITY } else { at_most };
        Some(if tail == Tail::Above { above } else { at_most })
    }

    /// Parameters, on their *natural* scale, that roughly suit all the responses. One that lands on
    /// or beyond the edge of its domain is moved inside.
    ///
    /// The default guesses from each parameter's domain and `unit_power`, and then climbs the
    /// likelihood. It leaves a parameter that has a `prior_sd` at a working value of 0.
    fn start(responses: &Sketch<'_>) -> [f64; P] {
        let start = numerical::start(responses);
        std::array::from_fn(|p| start[p])
    }

    /// The expected value; infinite or NaN if there is none.
    fn mean(working: [f64; P]) -> f64 {
        numerically::<Self, P, _>(working, |curve| curve.mean())
    }

    /// The variance; infinite or NaN if there is none.
    fn variance(working: [f64; P]) -> f64 {
        numerically::<Self, P, _>(working, |curve| curve.variance())
    }

    /// Where most of the mass lies: a centre and a width, both finite and quick to compute. The
    /// default is the mean and standard deviation, or failing those the peak and its width.
    fn bulk(working: [f64; P]) -> (f64, f64) {
        let (mean, sd) = (Self::mean(working), Self::variance(working).sqrt());
        if sd.is_finite() && mean.is_finite() {
            return (mean, sd);
        }
        numerically::<Self, P, _>(working, |curve| curve.peak()).unwrap_or((mean, sd))
    }

    /// P(Y ≤ y), for y in the support and below its supremum.
    fn cdf(y: f64, working: [f64; P]) -> f64 {
        numerically::<Self, P, _>(working, |curve| curve.cdf(y))
    }

    /// P(Y > y), for the same y. Define it to keep the digits of the upper tail.
    fn survival(y: f64, working: [f64; P]) -> f64 {
        match Self::ln_survival(y, working.map(Jet::constant)) {
            Some(ln_survival) => ln_survival.value().exp(),
            None => 1.0 - Self::cdf(y, working),
        }
    }

    /// The smallest y with `cdf(y) >= p`, for 0 < p < 1.
    fn quantile(p: f64, working: [f64; P]) -> f64 {
        if !Self::SUPPORT.is_discrete() {
            return numerically::<Self, P, _>(working, |curve| curve.quantile(p));
        }
        let ((centre, width), (_, highest)) = (Self::bulk(working), Self::range(working));
        let cdf = |y| if y < highest { Self::cdf(y, working) } else { 1.0 };
        crate::family::distribution::count_quantile(p, centre, width, &cdf)
    }

    /// Draws one response. The default takes a random quantile.
    fn sample(working: [f64; P], rng: &mut dyn Rng) -> f64 {
        numerical::sample(Self::SUPPORT, &|p| Self::quantile(p, working), rng)
    }
}

/// `Density::exact_ln_density` outside the vector loops, compiled once for all its callers.
#[inline(never)]
pub fn ln_density_at<D: Density<P> + ?Sized, const P: usize>(y: f64, working: [f64; P]) -> f64 {
    D::exact_ln_density(y, working)
}

fn known<D: Density<P> + ?Sized, const P: usize>(working: [f64; P]) -> f64 {
    if D::LAST_IS_KNOWN { working[P - 1] } else { 0.0 }
}

fn numerically<D: Density<P> + ?Sized, const P: usize, T>(
    working: [f64; P],
    find: impl FnOnce(&Curve<'_>) -> T,
) -> T {
    let ln_density = |y| ln_density_at::<D, P>(y, working);
    find(&Curve::new(&ln_density, D::SUPPORT, known::<D, P>(working), &working))
}

// Rustdoc would append a doc comment here to the one on the re-export.
#[doc(hidden)]
#[macro_export]
macro_rules! __family {
    (
        $(#[$family_doc:meta])*
        $visibility:vis $family:ident with $parameters:ident {$(
            $(#[$doc:meta])*
            $name:ident: $domain:ident $({ $($key:ident: $value:expr),* $(,)? })?
        ),+ $(,)?}
    ) => {
        $(#[$family_doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $visibility struct $family;

        #[doc = concat!("One value for each parameter of [`", stringify!($family), "`].")]
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        $visibility struct $parameters<T> {
            $($(#[$doc])* pub $name: T,)+
        }

        impl<T: $crate::__private::serde::Serialize> $crate::__private::serde::Serialize for $parameters<T> {
            fn serialize<S: $crate::__private::serde::Serializer>(
                &self,
                serializer: S,
            ) -> ::core::result::Result<S::Ok, S::Error> {
                serializer.collect_map([$((stringify!($name), &self.$name)),+])
            }
        }

        impl $crate::Family for $family {
            const NAME: &'static str = stringify!($family);

            const PARAMETERS: &'static [$crate::__private::Parameter] = &[$(
                $crate::__private::Parameter::new(
                    stringify!($name),
                    $crate::__private::Domain::$domain,
                )$($(.$key($value))*)?
            ),+];

            type Parameters<T> = $parameters<T>;

            fn parameters<T>(_count: usize, each: impl FnMut(usize) -> T) -> $parameters<T> {
                let [$($name),+] = ::core::array::from_fn(each);
                $parameters { $($name),+ }
            }

            // Inlined, it would compile the kernel's loops again in the caller's crate.
            #[inline(never)]
            fn kernel(_count: usize) -> &'static dyn $crate::__private::Kernel {
                &const { $crate::__private::Compiled::<Self, _>::new() }
            }
        }
    };
}
pub(in crate::family) use __family as family;
