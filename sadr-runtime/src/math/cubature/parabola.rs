//! The parabola through three samples of a log-integrand, which stands for a Gaussian.

#[derive(Clone, Copy, Debug)]
pub struct Ordinate {
    pub at: f64,
    pub height: f64,
}

#[derive(Clone, Copy)]
pub struct Parabola {
    pub vertex: f64,
    pub peak: f64,
    /// Minus the second derivative.
    curvature: f64,
}

impl Parabola {
    /// `None` unless it has a peak.
    pub fn through(a: Ordinate, b: Ordinate, c: Ordinate) -> Option<Self> {
        let slope = |from: Ordinate, to: Ordinate| (to.height - from.height) / (to.at - from.at);
        let curvature = 2.0 * (slope(a, b) - slope(b, c)) / (c.at - a.at);
        let offset = 0.5 * (c.at - b.at) + slope(b, c) / curvature;
        let peak = b.height + 0.5 * curvature * offset * offset;
        (curvature > 0.0 && peak.is_finite()).then_some(Self {
            vertex: b.at + offset,
            peak,
            curvature,
        })
    }

    pub fn height(&self, at: f64) -> f64 {
        self.peak - 0.5 * self.curvature * (at - self.vertex).powi(2)
    }

    pub fn sd(&self) -> f64 {
        self.curvature.sqrt().recip()
    }
}
