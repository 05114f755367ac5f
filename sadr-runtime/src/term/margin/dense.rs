//! Margins in which every function can be non-zero at every row.

use std::sync::Arc;

use super::kriging::Kriging;
use super::{CustomSpec, Line};
use crate::data::Variable;

#[derive(Clone, Debug)]
pub struct Dense {
    pub variables: &'static [Variable],
    pub functions: Arc<Functions>,
}

#[derive(Debug)]
pub enum Functions {
    Lines(Vec<Line>),
    /// A constant, and then these.
    Slopes(Vec<Line>),
    Kriging(Kriging),
    /// With the range of each column.
    Custom(CustomSpec, Vec<(f64, f64)>),
}

impl Dense {
    pub fn new(variables: &'static [Variable], functions: Functions) -> Self {
        Self { variables, functions: Arc::new(functions) }
    }

    pub fn size(&self) -> usize {
        match &*self.functions {
            Functions::Lines(lines) => lines.len(),
            Functions::Slopes(lines) => 1 + lines.len(),
            Functions::Kriging(kriging) => kriging.size(),
            Functions::Custom(basis, _) => basis.size,
        }
    }

    /// Its functions, if they are straight lines.
    pub fn lines(&self) -> std::slice::Iter<'_, Line> {
        match &*self.functions {
            Functions::Lines(lines) => lines.iter(),
            _ => [].iter(),
        }
    }

    /// Fills `out`, which has an entry for each function, from a value of each variable.
    pub fn evaluate(&self, x: &[f64], out: &mut [f64]) {
        match &*self.functions {
            Functions::Lines(lines) | Functions::Slopes(lines) => {
                let (constant, rest) = out.split_at_mut(out.len() - lines.len());
                constant.fill(1.0);
                rest.iter_mut()
                    .zip(lines.iter().zip(x))
                    .for_each(|(out, (line, &x))| *out = line.at(x));
            }
            Functions::Kriging(kriging) => kriging.evaluate(x, out),
            Functions::Custom(basis, ranges) => {
                out.fill(0.0);
                (basis.evaluate)(x, ranges, out);
            }
        }
    }
}
