//! Families with a density throughout.

use super::{Member, member};
use crate::family::catalogue::*;

#[rustfmt::skip]
pub fn members() -> Vec<Member> {
    vec![
        member::<Normal>(&[2.0, 0.7], &[-0.5, 2.0, 3.1]),
        member::<Normal>(&[300.0, 40.0], &[210.0, 320.0]),
        member::<Normal>(&[-2.0, 3.0], &[]).referred_to([1.5, -2.6981063774283385, 0.8783274954256188, 1.844654696633801]),
        member::<Gamma>(&[2.0, 3.0], &[0.01, 2.0, 9.0]),
        member::<Gamma>(&[20.0, 16.0], &[12.0, 20.5, 31.0]),
        member::<Gamma>(&[2.0, 3.0], &[]).referred_to([0.7, -1.0129868170501206, 0.23474080614242962, 4.289573654536637]),
        member::<Gamma>(&[1.0, 50.0], &[]).referred_to([1e-5, 7.303621779463885, 0.7428356296307275, 0.14748372106250818]),
        member::<Gamma>(&[1e6, 1e6], &[]).referred_to([999000.0, -8.32602697872006, 0.15865521357430365, 1001281.7654996209]),
        member::<Gamma>(&[1.0, 1e-8], &[]).referred_to([1.0001, 7.791335173771487, 0.8413447464717987, 1.000128157297612]),
    ]
}
