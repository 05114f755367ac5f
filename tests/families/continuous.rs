//! Families with a density throughout. Predictors are on the scale of their default links.

use crate::harness::{Truth, families};

families! {
    normal: Normal(mu = (-20.0, 3.0), sigma = (0.5, 0.4));
    student_t: StudentT(mu = (10.0, 2.0), sigma = (0.0, 0.4), nu = (1.6, 0.3));
    skew_normal: SkewNormal(mu = (-3.0, 2.0), sigma = (0.2, 0.4), nu = (0.3, 0.3));
    shash: Shash(mu = (0.0, 2.0), sigma = (0.0, 0.3), nu = (0.3, 0.3), tau = (-0.3, 0.2));
    johnson_su: JohnsonSu(mu = (5.0, 2.0), sigma = (0.0, 0.3), nu = (0.6, 0.4), tau = (0.4, 0.2));
    logistic: Logistic(mu = (1e4, 900.0), sigma = (6.0, 0.4));
    gumbel: Gumbel(mu = (2e-3, 1e-3), sigma = (-7.0, 0.4));
    gev: Gev(mu = (40.0, 10.0), sigma = (2.0, 0.3), xi = (0.0, 0.2));
    asymmetric_laplace: AsymmetricLaplace(mu = (1.0, 2.0), sigma = (-1.0, 0.4)), quantile = 0.8;
    gamma: Gamma(mu = (2.0, 0.6), sigma2 = (2.0, 0.8));
    log_normal: LogNormal(mu = (8.0, 1.0), sigma = (-0.5, 0.4));
    inverse_gaussian: InverseGaussian(mu = (1.0, 0.6), sigma = (-1.0, 0.4));
    weibull: Weibull(scale = (5.0, 0.8), shape = (0.4, 0.4));
    generalized_pareto: GeneralizedPareto(sigma = (1.0, 0.8), xi = (0.05, 0.2));
    gamma_cv: GammaCv(mu = (6.0, 0.7), cv = (-0.6, 0.4));
    bccg: Bccg(mu = (3.0, 0.3), sigma = (-1.8, 0.3), nu = (-0.8, 0.8));
    bct: Bct(mu = (3.0, 0.3), sigma = (-2.0, 0.3), nu = (-0.8, 0.8), tau = (1.8, 0.3));
    bcpe: Bcpe(mu = (3.0, 0.3), sigma = (-1.8, 0.3), nu = (0.5, 0.8), tau = (0.5, 0.3));
}
