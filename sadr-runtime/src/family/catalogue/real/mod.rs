//! Families for any real number, and what the positive families share with them.

mod asymmetric_laplace;
pub(super) mod extremes;
mod gev;
mod gumbel;
mod johnson_su;
pub(super) mod location_scale;
mod logistic;
mod normal;
mod shash;
mod skew_normal;
pub(super) mod student;
mod student_t;

pub use asymmetric_laplace::{AsymmetricLaplace, AsymmetricLaplaceParameters};
pub use gev::{Gev, GevParameters};
pub use gumbel::{Gumbel, GumbelParameters};
pub use johnson_su::{JohnsonSu, JohnsonSuParameters};
pub use logistic::{Logistic, LogisticParameters};
pub use normal::{Normal, NormalParameters};
pub use shash::{Shash, ShashParameters};
pub use skew_normal::{SkewNormal, SkewNormalParameters};
pub use student_t::{StudentT, StudentTParameters};
