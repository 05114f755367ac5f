//! A term's sparse basis before any constraint: all that is needed to evaluate it at new rows.

use super::gmrf::latent_parts;
use super::{
    CORNERS, Coding, Form, GmrfKind, Indicators, Line, Margin, MarginSpec, Network, Steps, TermSpec,
};
use crate::error::Result;
use crate::row_store::{ColumnStats, RowStore};

/// The row-wise product of its margins, of which an intercept has none. In numbering the functions,
/// the last margin runs fastest.
#[derive(Clone, Debug, Default)]
pub struct Basis {
    pub margins: Vec<Margin>,
    /// The number of further functions that are zero at every row. Only a sparse prior uses their
    /// coefficients.
    pub latent: usize,
}

impl Basis {
    /// Takes ranges, scales and levels from the rows that will be fitted.
    pub fn new(spec: &TermSpec, row_store: &RowStore<'_>) -> Result<Self> {
        let margins = spec.margins.iter().map(|margin| Margin::new(spec, margin, row_store));
        Ok(Self { margins: margins.collect::<Result<_>>()?, latent: 0 })
    }

    /// With the latent functions that its prior needs as a sparse term.
    pub fn made_sparse(self, spec: &TermSpec, stats: &ColumnStats) -> Result<Self> {
        let latent = match (spec.form, spec.margins) {
            (Form::Gmrf(GmrfKind::Bym, _), _) => self.size(),
            (_, [.., MarginSpec::Levels(regions, Coding::Regions)]) => {
                latent_parts(&stats.graph(regions.column)?)
            }
            _ => 0,
        };
        Ok(Self { latent, ..self })
    }

    /// The number of basis functions. It stops growing far above any that could be fitted.
    pub fn size(&self) -> usize {
        let product = |size: usize, margin: &Margin| size.saturating_mul(margin.size());
        self.margins.iter().fold(1, product).saturating_add(self.latent).min(usize::MAX >> 16)
    }

    /// How many sets of smoothing parameters its term has: one for each level, or one for all.
    pub fn lambda_sets(&self, spec: &TermSpec) -> usize {
        if spec.has_lambda_by_level { self.margins[0].size() } else { 1 }
    }

    pub fn is_intercept(&self) -> bool {
        self.margins.is_empty()
    }

    /// Whether it is one column, constant or not.
    pub fn is_line(&self) -> bool {
        matches!(self.margins[..], [] | [Margin::Line(_)])
    }

    pub fn network(&self) -> Option<&Network> {
        if let [Margin::Network(network)] = &self.margins[..] { Some(network) } else { None }
    }

    /// The levels of its random effects, if it has any.
    pub fn groups(&self) -> Option<&Indicators> {
        match self.margins.last() {
            Some(Margin::Levels(levels)) if levels.is_random => Some(levels),
            _ => None,
        }
    }

    /// Whether each group has a random effect, a random curve or a series of its own.
    pub fn is_by_group(&self) -> bool {
        let is_series = |own: &Margin| matches!(own, Margin::Steps(Steps { groups: Some(_), .. }));
        self.margins.iter().any(|margin| margin.is_random() || is_series(margin))
    }

    /// The numbers of the cells that a row can fall into.
    pub fn cells(&self) -> Vec<usize> {
        self.margins.iter().fold(vec![0], |outer, margin| {
            let firsts = outer.into_iter().map(|cell| cell * margin.span());
            let stride = if matches!(margin, Margin::Mesh(_)) { CORNERS } else { 1 };
            firsts.flat_map(|first| (first..first + margin.cells()).step_by(stride)).collect()
        })
    }

    /// The functions that cover a cell, if only the last margin has several lanes.
    pub fn functions_in(&self, cell: usize) -> impl Iterator<Item = usize> + Clone {
        let lanes = self.margins.last().map_or(1, Margin::lanes);
        (cell..cell + lanes).filter_map(|place| self.function(place))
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
