//! Which splines leave a pattern in some rows.

use crate::data::Data;
use crate::error::Result;
use crate::fit::Fitted;
use crate::infer::{Patterns, Warning, small_basis_warning};
use crate::term::Margin;

impl Fitted {
    pub(crate) fn check_bases(&self, data: &Data) -> Result<Vec<Warning>> {
        let places = self.splines_with_patterns(data)?.into_iter();
        Ok(Vec::from_iter(small_basis_warning(&self.inference.design.layout, places)))
    }

    /// The fit's warnings, in which one names its own small bases and those that `data` show.
    #[cfg(feature = "plot")]
    pub(crate) fn warnings_on(&self, data: &Data) -> Result<Vec<Warning>> {
        let (layout, found) = (&self.inference.design.layout, self.splines_with_patterns(data)?);
        let (earlier, mut warnings): (Vec<_>, Vec<_>) = (self.inference.warnings.iter().cloned())
            .partition(|own| matches!(own, Warning::SmallBasis { .. }));
        let is_small = |place: &usize| {
            let name = layout.terms[*place].name();
            let names_it = |own: &Warning| matches!(own, Warning::SmallBasis { term, .. } if term.contains(&name));
            found.contains(place) || earlier.iter().any(names_it)
        };
        warnings.extend(small_basis_warning(layout, (0..layout.terms.len()).filter(is_small)));
        Ok(warnings)
    }

    /// Their places in the layout.
    fn splines_with_patterns(&self, data: &Data) -> Result<Vec<usize>> {
        let (frame, inference) = (self.usable_rows(data)?, &self.inference);
        let (scored, terms) = (self.scored(&frame)?, &inference.design.layout.terms);
        let splines = Vec::from_iter((0..terms.len()).filter(|&place| {
            matches!(terms[place].basis.margins[..], [Margin::Spline(_)])
                && !terms[place].is_omitted
        }));
        let mean = &inference.posterior.moments.mean;
        let mut patterns =
            Patterns::new(&inference.design, &self.likelihood, mean, &splines, frame.rows());
        patterns.add(&scored.sources, &scored.responses, frame.weights());
        let small = patterns
            .found(&inference.edf)
            .filter(|(_, pattern)| pattern.is_some_and(|own| own.is_significant && own.is_large));
        Ok(small.map(|(place, _)| place).collect())
    }
}
