//! Families in which some values have a probability of their own.

use super::{Member, member};
use crate::family::catalogue::*;

#[rustfmt::skip]
pub fn members() -> Vec<Member> {
    vec![
        member::<Bernoulli>(&[0.3], &[0.0, 1.0]),
        member::<Bernoulli>(&[0.98], &[0.0, 1.0]),
        member::<Bernoulli>(&[0.3], &[]).referred_to([0.0, -0.35667494393873245, 0.7, 1.0]),
        member::<Poisson>(&[0.4], &[0.0, 1.0, 3.0]),
        member::<Poisson>(&[35.0], &[22.0, 35.0, 50.0]),
        member::<Poisson>(&[3.5], &[]).referred_to([2.0, -1.6876212435692093, 0.32084719886213414, 6.0]),
        member::<Poisson>(&[1e6], &[]).referred_to([1000700.0, -8.071986626352254, 0.7582189438758377, 1001282.0]),
        member::<NegBinomial>(&[1.5, 0.6], &[0.0, 1.0, 12.0]),
        member::<NegBinomial>(&[30.0, 25.0], &[14.0, 30.0, 55.0]),
        member::<NegBinomial>(&[4.0, 1.5], &[]).referred_to([6.0, -2.783751600522722, 0.7972113633941434, 9.0]),
        member::<NegBinomial>(&[50.0, 0.02], &[]).referred_to([0.0, -0.15648891861755237, 0.8551409937948046, 7.0]),
        member::<NegBinomial>(&[1e6, 2.0], &[]).referred_to([5e5, -14.122364377403661, 0.2642418534151393, 1944861.0]),
        member::<NegBinomial>(&[1e6, 1e6], &[]).referred_to([1000100.0, -8.175842399343011, 0.5284666606494759, 1001813.0]),
        member::<NegBinomial>(&[5.0, 1e12], &[]).referred_to([7.0, -2.2590959740282117, 0.8666283259294705, 8.0]),
        member::<NegBinomial>(&[1e6, 1e12], &[]).referred_to([999500.0, -7.951465046334095, 0.30875773314126337, 1001282.0]),
    ]
}
