//! The table: members of every family, with values from SciPy, mpmath or R.

mod continuous;
mod discrete;

use crate::family::{Family, Kernel};

/// One member of a family.
#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub kernel: &'static dyn Kernel,
    /// On their natural scale.
    pub parameters: &'static [f64],
    pub known: f64,
    /// Responses that it could well give. A member without any is too extreme for the tests of
    /// derivatives and quadrature, and is only held to its reference.
    pub responses: &'static [f64],
    /// A response, its log-density and cdf, and the 90 % quantile.
    pub reference: Option<[f64; 4]>,
}

fn member<F: Family>(parameters: &'static [f64], responses: &'static [f64]) -> Member {
    Member {
        kernel: F::kernel(parameters.len()),
        parameters,
        known: 0.0,
        responses,
        reference: None,
    }
}

impl Member {
    fn given(self, known: f64) -> Self {
        Self { known, ..self }
    }

    fn referred_to(self, reference: [f64; 4]) -> Self {
        Self { reference: Some(reference), ..self }
    }
}

pub fn members() -> Vec<Member> {
    [continuous::members(), discrete::members()].concat()
}
