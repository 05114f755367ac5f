use super::kernel::{ClassKernel, Classes, PerClass};
use crate::family::kernel::Outputs;
use crate::family::{Domain, Family, Kernel, MAX_PARAMETERS, Parameter};
use crate::math::{CHUNK, Strip, exp, ln, pair_index, vectorised};

/// One of 2 to 12 unordered `classes`, by the multinomial logit: each class but the first has a
/// predictor, the logarithm of its probability over the first's. It is `MN3` to `MN5` in gamlss,
/// where the last class is the reference, and `multinom` in nnet and mgcv.
///
/// A [`Distribution`](crate::Distribution) names the parameters by place: `eta1`, `eta2` and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Categorical;

/// One value for each parameter of [`Categorical`].
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct CategoricalParameters<T> {
    /// The log-odds against the first class of each of the others, in the order of `classes`.
    pub logits: Vec<T>,
}

impl Family for Categorical {
    const NAME: &'static str = "Categorical";
    const PARAMETERS: &'static [Parameter] = &[];

    type Parameters<T> = CategoricalParameters<T>;

    fn parameters<T>(count: usize, each: impl FnMut(usize) -> T) -> CategoricalParameters<T> {
        CategoricalParameters { logits: (0..count).map(each).collect() }
    }

    #[inline(never)]
    fn kernel(count: usize) -> &'static dyn Kernel {
        ClassKernel::<Self>::with(count)
    }
}

const fn logit(name: &'static str) -> Parameter {
    Parameter::new(name, Domain::Real).steepness(1.0)
}

impl Classes for Categorical {
    #[rustfmt::skip]
    const EVERY_PARAMETER: &'static [Parameter; MAX_PARAMETERS] = &[
        logit("eta1"), logit("eta2"), logit("eta3"), logit("eta4"), logit("eta5"), logit("eta6"),
        logit("eta7"), logit("eta8"), logit("eta9"), logit("eta10"), logit("eta11"),
    ];

    fn ln_probabilities(logits: &[f64]) -> PerClass {
        let mut all = PerClass::default();
        let used = &mut all[..=logits.len()];
        used[1..].copy_from_slice(logits);
        let largest = logits.iter().copied().fold(0.0, f64::max);
        let ln_total = ln(used.iter().map(|logit| exp(logit - largest)).sum());
        used.iter_mut().for_each(|logit| *logit = (*logit - largest) - ln_total);
        all
    }

    fn derivatives(classes: &[f64], logits: &[Strip], out: &mut Outputs) {
        derivatives(classes, logits, out.value, out.gradient, out.hessian);
    }

    /// The Hessian is the same whatever the class.
    fn mean_hessian(rows: usize, logits: &[Strip], hessian: &mut [Strip]) {
        let (mut value, mut gradient) = (Strip::ZERO, vec![Strip::ZERO; logits.len()]);
        derivatives(&[0.0; CHUNK][..rows], logits, &mut value, &mut gradient, hessian);
    }

    fn matching(shares: &[f64]) -> Vec<f64> {
        shares[1..].iter().map(|share| ln(share / shares[0])).collect()
    }
}

vectorised! {
    /// `gradient` holds the probabilities until the end.
    fn derivatives(
        classes: &[f64],
        logits: &[Strip],
        value: &mut Strip,
        gradient: &mut [Strip],
        hessian: &mut [Strip],
    ) {
        let rows = classes.len().min(CHUNK);
        let [mut largest, mut total] = [Strip::ZERO; 2];
        value[..rows].fill(0.0);
        for (logit, class) in logits.iter().zip(1..) {
            for row in 0..rows {
                let logit = logit[row];
                largest[row] = if logit > largest[row] { logit } else { largest[row] };
                value[row] = if classes[row] == f64::from(class) { logit } else { value[row] };
            }
        }
        for (odds, logit) in gradient.iter_mut().zip(logits) {
            for row in 0..rows {
                odds[row] = exp(logit[row] - largest[row]);
                total[row] += odds[row];
            }
        }
        for row in 0..rows {
            let all = total[row] + exp(-largest[row]);
            value[row] = (value[row] - largest[row]) - ln(all);
            total[row] = all.recip();
        }
        for odds in gradient.iter_mut() {
            for row in 0..rows {
                odds[row] *= total[row];
            }
        }
        for p in 0..if hessian.is_empty() { 0 } else { logits.len() } {
            for q in 0..=p {
                let (entry, own, other) = (&mut hessian[pair_index(p, q)], &gradient[p], &gradient[q]);
                for row in 0..rows {
                    entry[row] = own[row] * (other[row] - f64::from(p == q));
                }
            }
        }
        for (probability, class) in gradient.iter_mut().zip(1..) {
            for row in 0..rows {
                probability[row] = f64::from(classes[row] == f64::from(class)) - probability[row];
            }
        }
    }
}
