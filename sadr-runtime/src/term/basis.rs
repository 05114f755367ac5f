//! A term's sparse basis before any constraint: all that is needed to evaluate it at new rows.

use super::{Indicators, Line, Margin, TermSpec};
use crate::error::Result;
use crate::row_store::RowStore;

/// The row-wise product of its margins, of which an intercept has none. In numbering the functions,
/// the last margin runs fastest.
#[derive(Clone, Debug, Default)]
pub struct Basis {
    pub margins: Vec<Margin>,
}

impl Basis {
    /// Takes ranges, scales and levels from the rows that will be fitted.
    pub fn new(spec: &TermSpec, row_store: &RowStore<'_>) -> Result<Self> {
        let margins = spec.margins.iter().map(|margin| Margin::new(spec, margin, row_store));
        Ok(Self { margins: margins.collect::<Result<_>>()? })
    }

    /// The number of basis functions. It stops growing far above any that could be fitted.
    pub fn size(&self) -> usize {
        let product = |size: usize, margin: &Margin| size.saturating_mul(margin.size());
        self.margins.iter().fold(1, product).min(usize::MAX >> 16)
    }

    pub fn is_intercept(&self) -> bool {
        self.margins.is_empty()
    }

    /// Whether it is one column, constant or not.
    pub fn is_line(&self) -> bool {
        matches!(self.margins[..], [] | [Margin::Line(_)])
    }

    /// The levels of its random effects, if it has any.
    pub fn groups(&self) -> Option<&Indicators> {
        match self.margins.last() {
            Some(Margin::Levels(levels)) if levels.is_random => Some(levels),
            _ => None,
        }
    }

    pub fn lines(&self) -> impl Iterator<Item = &Line> {
        self.margins.iter().filter_map(|margin| match margin {
            Margin::Line(line) => Some(line),
            _ => None,
        })
    }

    /// The product of the scales that its numeric columns were divided by.
    pub fn scale(&self) -> f64 {
        self.lines().map(|line| line.scale).product()
    }

    /// The function at a place among the products of the margins' [`Margin::span`]s.
    pub fn function(&self, mut place: usize) -> Option<usize> {
        let (mut function, mut stride) = (0, 1);
        for margin in self.margins.iter().rev() {
            function += stride * margin.function(place % margin.span())?;
            (place, stride) = (place / margin.span(), stride * margin.size());
        }
        (place == 0).then_some(function)
    }

    /// Whether both bases have the same knot intervals and levels, and so can share their rows'
    /// cells.
    pub fn shares_cells(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|basis| &basis.margins[basis.lines().count()..]);
        own.len() == others.len() && own.iter().zip(others).all(|(a, b)| a.shares_cells(b))
    }

    /// A basis function's name: its levels, its column, or its number from 1.
    pub fn function_name(&self, mut function: usize) -> Option<String> {
        let mut parts = Vec::new();
        let mut shape = self.margins.iter().rev().peekable();
        let mut inner = 1;
        while let Some(spline) = shape.next_if(|margin| matches!(margin, Margin::Spline(_))) {
            inner *= spline.size();
        }
        if inner > 1 {
            parts.push((function % inner + 1).to_string());
            function /= inner;
        }
        for margin in shape {
            parts.extend(margin.function_name(function % margin.size()));
            function /= margin.size();
        }
        parts.reverse();
        (!parts.is_empty()).then(|| parts.join(":"))
    }
}
