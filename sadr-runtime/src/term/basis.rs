//! A term's sparse basis before any constraint: all that is needed to evaluate it at new rows.

use std::collections::HashMap;

use super::{Kind, Knots, Smooth, TermSpec};
use crate::data::Frame;
use crate::math::{Spread, extent};
use crate::{Error, Result};

#[derive(Clone, Debug, PartialEq)]
pub enum Basis {
    Intercept,
    Line(Line),
    Spline(Spline),
    /// The row-wise product of two splines; the second one's index runs fastest.
    Tensor([Spline; 2]),
    Indicators(Indicators),
}

/// A column, standardised.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Line {
    pub column: &'static str,
    pub centre: f64,
    pub scale: f64,
    /// The largest standardised value, in size.
    pub reach: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spline {
    pub column: &'static str,
    pub knots: Knots,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Indicators {
    pub column: &'static str,
    pub levels: Vec<String>,
    /// Each level's place in `levels`.
    pub codes: HashMap<String, u32>,
    /// A random effect has a coefficient for every level; a factor has none for its first.
    pub random: bool,
}

impl Basis {
    /// Takes ranges, scales and levels from the rows that will be fitted.
    pub fn new(spec: &TermSpec, frame: &Frame<'_>) -> Result<Self> {
        let label = spec.label;
        let indicators = |column, random| {
            let levels = frame.levels(column).names().to_vec();
            let codes = levels.iter().cloned().zip(0..).collect();
            Self::Indicators(Indicators { column, levels, codes, random })
        };
        let spline = |smooth: &Smooth| {
            let range = extent(frame.numbers(smooth.column));
            require_variation(smooth.column, label, range.0, range.1 - range.0)?;
            Ok(Spline { column: smooth.column, knots: Knots::open(smooth.k, range) })
        };
        Ok(match spec.kind {
            Kind::Linear(term) => {
                let spread = Spread::of(frame.numbers(term.column), frame.weights());
                require_variation(term.column, label, spread.mean, spread.sd())?;
                let ((low, high), centre, scale) =
                    (extent(frame.numbers(term.column)), spread.mean, spread.sd());
                Self::Line(Line {
                    column: term.column,
                    centre,
                    scale,
                    reach: (high - centre).max(centre - low) / scale,
                })
            }
            Kind::Factor(term) => indicators(term.column, false),
            Kind::RandomEffect(term) => indicators(term.column, true),
            Kind::Smooth(term) => Self::Spline(spline(&term)?),
            Kind::Cyclic(term) => {
                let (low, high) = extent(frame.numbers(term.column));
                require_variation(term.column, label, low, high - low)?;
                Self::Spline(Spline {
                    column: term.column,
                    knots: Knots::cyclic(term.k, term.period),
                })
            }
            Kind::Interaction(term) => {
                Self::Tensor([spline(&term.margins[0])?, spline(&term.margins[1])?])
            }
        })
    }

    /// The number of basis functions.
    pub fn size(&self) -> usize {
        match self {
            Self::Intercept | Self::Line(_) => 1,
            Self::Spline(spline) => spline.knots.size(),
            Self::Tensor([first, second]) => first.knots.size() * second.knots.size(),
            Self::Indicators(indicators) => {
                indicators.levels.len() - usize::from(!indicators.random)
            }
        }
    }
}

impl Indicators {
    /// The basis function of a level, if it has one.
    pub fn function(&self, level: usize) -> Option<usize> {
        level.checked_sub(usize::from(!self.random)).filter(|_| level < self.levels.len())
    }
}

fn require_variation(column: &str, label: &str, value: f64, width: f64) -> Result<()> {
    let problem = if width == 0.0 {
        format!(
            "is {value} in every row, so `{label}` collides with the intercept; remove the term"
        )
    } else if !width.is_normal() {
        format!("varies on too extreme a scale to compute `{label}`; change its units")
    } else {
        return Ok(());
    };
    Err(Error::Column { column: column.to_owned(), problem })
}
