//! Families for positive numbers.

mod bccg;
mod bcpe;
mod bct;
mod box_cox;
pub(super) mod gamma;
mod gamma_cv;
mod generalized_pareto;
mod inverse_gaussian;
mod log_normal;
mod power_exponential;
mod weibull;

pub use bccg::{Bccg, BccgParameters};
pub use bcpe::{Bcpe, BcpeParameters};
pub use bct::{Bct, BctParameters};
pub use gamma::{Gamma, GammaParameters};
pub use gamma_cv::{GammaCv, GammaCvParameters};
pub use generalized_pareto::{GeneralizedPareto, GeneralizedParetoParameters};
pub use inverse_gaussian::{InverseGaussian, InverseGaussianParameters};
pub use log_normal::{LogNormal, LogNormalParameters};
pub use weibull::{Weibull, WeibullParameters};
