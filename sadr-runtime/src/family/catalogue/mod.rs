//! The families, one to a file, by the kind of response.

mod amounts;
mod classes;
mod common;
mod counts;
mod positive;
mod proportions;
mod real;
#[cfg(test)]
mod tests;

pub use amounts::*;
pub use classes::*;
pub use counts::*;
pub use positive::*;
pub use proportions::*;
pub use real::*;

use super::{Domain, Family, Kernel, MAX_PARAMETERS, Parameter};

/// Does not compile unless each family of the formulas' catalogue is here, with the same parameters.
macro_rules! hold_to_catalogue {
    ($($family:ident($($name:ident: $domain:ident),*) $(needs $needs:ident)?,)*) => {$(
        const _: () = assert!(
            agree($family::PARAMETERS, &[$((stringify!($name), Domain::$domain)),*]),
            concat!("`sadr-formula` lists other parameters for ", stringify!($family)),
        );
    )*};
}
sadr_formula::with_families!(hold_to_catalogue);

macro_rules! kernels_by_name {
    ($($family:ident($($name:ident: $domain:ident),*) $(needs $needs:ident)?,)*) => {
        /// Only a family of classes heeds the `count` of its parameters, and is `None` for one that it cannot have.
        pub(crate) fn kernel_named(name: &str, count: usize) -> Option<&'static dyn Kernel> {
            match name {
                $(stringify!($family) => kernel_of::<$family>(count),)*
                _ => None,
            }
        }
    };
}
sadr_formula::with_families!(kernels_by_name);

pub(crate) fn kernel_of<F: Family>(count: usize) -> Option<&'static dyn Kernel> {
    (!F::PARAMETERS.is_empty() || (1..=MAX_PARAMETERS).contains(&count)).then(|| F::kernel(count))
}

/// A family of classes declares none, since they depend on the model.
const fn agree(declared: &[Parameter], listed: &[(&str, Domain)]) -> bool {
    let (mut is_same, mut at) = (declared.is_empty() || declared.len() == listed.len(), 0);
    while is_same && at < declared.len() {
        let (own, (name, domain)) = (declared[at], listed[at]);
        is_same = own.is_named(name) && own.domain as u8 == domain as u8;
        at += 1;
    }
    is_same
}
