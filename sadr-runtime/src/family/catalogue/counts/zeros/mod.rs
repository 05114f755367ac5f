//! Counts whose zeros have a parameter of their own: the inflated and the hurdle families.

mod modified;

pub use self::modified::ZeroModified;
use crate::family::catalogue::common::{average_where, share_where};
use crate::family::{Density, Sketch};
use crate::math::{Jet, exp, ln, ln_at_least_one, ln_shares};

/// A family of counts that can be given other zeros. Its `B` parameters are positive, and the first
/// is the mean.
pub trait Parent<const B: usize>: Density<B> {
    /// `ln_density`, in any number of variables.
    fn ln_mass<const P: usize>(y: f64, working: [Jet<P>; B]) -> Jet<P>;

    /// ln(−ln P(Y = 0)), which keeps the digits of that probability and of its complement.
    fn ln_rate<const P: usize>(working: [Jet<P>; B]) -> Jet<P>;

    /// Moderate parameters with this mean, and a variance near `mean * (1 + overdispersion)`.
    fn matching(mean: f64, overdispersion: f64) -> [f64; B];
}

/// What the parameter `zero` is the probability of.
#[derive(Clone, Copy)]
pub enum Zeros {
    /// A zero in place of the parent's count, which may be zero too.
    Inflated,
    /// Any zero. Other counts are the parent's, given that they are positive.
    Hurdle,
}

impl Zeros {
    #[inline(always)]
    pub fn ln_density<D: Parent<B>, const B: usize, const P: usize>(
        self,
        y: f64,
        parent: [Jet<P>; B],
        logit: Jet<P>,
    ) -> Jet<P> {
        let (ln_mass, [ln_zero, ln_other]) = (D::ln_mass(y, parent), ln_shares(logit));
        let (at_zero, beyond) = match self {
            Self::Inflated => (ln_zero + (ln_mass - logit).softplus(), ln_mass),
            Self::Hurdle => {
                let ln_rate = D::ln_rate(parent);
                (ln_zero, ln_mass - ln_rate.chain(ln_at_least_one(ln_rate.value())))
            }
        };
        Jet::select(y == 0.0, at_zero, ln_other + beyond)
    }

    /// The parent's parameters from the positive counts, whose shape the zeros leave alone.
    pub fn start<D: Parent<B>, const B: usize>(self, responses: &Sketch<'_>) -> ([f64; B], f64) {
        const ROUNDS: usize = 30;
        /// Nearer to no inflation the likelihood is too flat to climb.
        const LEAST_INFLATION: f64 = 0.05;
        let among_positive = |f: fn(f64) -> f64| average_where(responses, |y| y > 0.0, f);
        let positive_mean = among_positive(|y| y).unwrap_or(1.0);
        // For the parent, this is its mean plus its overdispersion.
        let crowding = among_positive(|y| y * (y - 1.0)).unwrap_or(0.0) / positive_mean;
        let (mut parent, mut positive) = ([0.0; B], 1.0);
        for _ in 0..ROUNDS {
            let mean = positive_mean * positive;
            parent = D::matching(mean, crowding - mean);
            positive = -(-rate::<D, B>(parent.map(ln))).exp_m1();
        }
        let zeros = share_where(responses, |y| y == 0.0);
        let zero = match self {
            Self::Inflated => (1.0 - (1.0 - zeros) / positive).max(LEAST_INFLATION).min(zeros),
            Self::Hurdle => zeros,
        };
        (parent, zero)
    }
}

/// −ln P(Y = 0)
fn rate<D: Parent<B>, const B: usize>(working: [f64; B]) -> f64 {
    exp(D::ln_rate::<0>(working.map(Jet::constant)).value())
}

/// Implements `Density` for a parent with other zeros. The braces hold any further methods.
macro_rules! with_zeros {
    (
        impl Density<$count:literal> for $family:ident
            as $zeros:ident($parent:ident[$($own:ident),+]) { $($methods:tt)* }
    ) => {
        const _: () = {
            use $crate::family::catalogue::counts::zeros::{ZeroModified, Zeros};
            use $crate::family::{Density, Sketch, Support};
            use $crate::math::Jet;

            fn law([$($own,)+ logit]: [f64; $count]) -> ZeroModified<$parent, { $count - 1 }> {
                ZeroModified::new(Zeros::$zeros, [$($own),+], logit)
            }

            impl Density<$count> for $family {
                const SUPPORT: Support = Support::Count;

                #[inline(always)]
                fn ln_density(y: f64, [$($own,)+ logit]: [Jet<$count>; $count]) -> Jet<$count> {
                    Zeros::$zeros.ln_density::<$parent, _, _>(y, [$($own),+], logit)
                }

                #[inline(always)]
                fn constant(y: f64) -> f64 {
                    $parent::constant(y)
                }

                fn start(responses: &Sketch<'_>) -> [f64; $count] {
                    let ([$($own),+], zero) = Zeros::$zeros.start::<$parent, _>(responses);
                    [$($own,)+ zero]
                }

                fn mean(working: [f64; $count]) -> f64 {
                    law(working).mean()
                }

                fn variance(working: [f64; $count]) -> f64 {
                    law(working).variance()
                }

                /// The zeros would hide how narrow the rest is.
                fn bulk([$($own,)+ _]: [f64; $count]) -> (f64, f64) {
                    $parent::bulk([$($own),+])
                }

                fn cdf(y: f64, working: [f64; $count]) -> f64 {
                    law(working).cdf(y)
                }

                fn survival(y: f64, working: [f64; $count]) -> f64 {
                    law(working).survival(y)
                }

                fn quantile(p: f64, working: [f64; $count]) -> f64 {
                    law(working).quantile(p)
                }

                fn sample(working: [f64; $count], rng: &mut dyn ::rand::Rng) -> f64 {
                    law(working).sample(rng)
                }

                $($methods)*
            }
        };
    };
}
pub(super) use with_zeros;
