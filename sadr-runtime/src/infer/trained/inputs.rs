//! What a network is told about a row: its basis functions and its response.

use crate::design::{Chunk, Design, Rows, Source};
use crate::math::Spread;
use crate::network::SparseInputs;
use crate::posterior::Problem;
use crate::term::Basis;

/// A level's mean standardised response and its log count against the average level's. Unlike the
/// indicators that they replace, their number does not depend on the data.
type LevelSummary = [f32; 2];

enum TermInputs {
    None,
    /// The term's basis functions, which start at this input.
    Basis(usize),
    Levels(usize, Vec<LevelSummary>),
}

/// Numbers the inputs: each term's in order, then the response. The τ come after these.
pub struct Encoder<'a> {
    terms: Vec<TermInputs>,
    response: &'a [f64],
    standardise: (f64, f64),
    response_input: usize,
    per_row: usize,
}

impl<'a> Encoder<'a> {
    pub fn new(problem: &Problem<'a>, design: &Design, sources: &[Source<'_>]) -> Self {
        let Spread { mean, variance, .. } = problem.spread;
        let standardise = (
            mean,
            if variance > 0.0 {
                variance.sqrt().recip()
            } else {
                1.0
            },
        );
        let (mut terms, mut end) = (Vec::new(), 0);
        for (term, source) in design.layout.terms.iter().zip(sources) {
            let (inputs, width) = match (&term.basis, source) {
                (Basis::Intercept, _) => (TermInputs::None, 0),
                (Basis::Indicators(term), Source::Indicators(codes)) => {
                    let summaries = summarise(problem, codes, term.levels.len(), standardise);
                    (
                        TermInputs::Levels(end, summaries),
                        size_of::<LevelSummary>() / size_of::<f32>(),
                    )
                }
                (basis, _) => (TermInputs::Basis(end), basis.size()),
            };
            terms.push(inputs);
            end += width;
        }
        let of_block = |terms_in_block: &[usize], width: usize| -> usize {
            let count = |&term: &usize| match terms[term] {
                TermInputs::None => 0,
                TermInputs::Basis(_) if terms_in_block.len() > 1 => 1,
                TermInputs::Basis(_) => width,
                TermInputs::Levels(..) => 2,
            };
            terms_in_block.iter().map(count).sum()
        };
        let per_row = 1 + design
            .tiling
            .blocks
            .iter()
            .map(|block| of_block(&block.terms, block.width as usize))
            .sum::<usize>();
        Self {
            terms,
            response: problem.response,
            standardise,
            response_input: end,
            per_row,
        }
    }

    /// The number of inputs before the τ.
    pub fn inputs(&self) -> usize {
        self.response_input + 1
    }

    pub fn buffer(&self) -> SparseInputs {
        SparseInputs::new(self.per_row)
    }

    /// `chunk` must hold `rows` of `design`.
    pub fn encode(
        &self,
        design: &Design,
        chunk: &Chunk<'_>,
        rows: Rows<'_>,
        out: &mut SparseInputs,
    ) {
        let mut slot = 0;
        let mut fill = |entry: &dyn Fn(usize) -> (usize, f32)| {
            for (row, entries) in out
                .entries
                .chunks_exact_mut(self.per_row)
                .take(rows.len())
                .enumerate()
            {
                let (input, value) = entry(row);
                entries[slot] = (input as u32, value);
            }
            slot += 1;
        };
        for (block, loaded, _) in chunk.singles() {
            let (width, values) = (block.width as usize, &*loaded.values);
            let lanes_each = if block.terms.len() > 1 { 1 } else { width };
            for (place, &term) in block.terms.iter().enumerate() {
                match &self.terms[term] {
                    TermInputs::None => {}
                    TermInputs::Basis(first) => {
                        let functions = design.layout.terms[term].functions.start;
                        for lane in place..place + lanes_each {
                            fill(&|row| {
                                let function =
                                    block.functions[loaded.cells[row] as usize * width + lane];
                                (
                                    first + function.map_or(0, |f| f as usize - functions),
                                    values[row * width + lane] as f32,
                                )
                            });
                        }
                    }
                    TermInputs::Levels(first, summaries) => {
                        (0..2).for_each(|at| {
                            fill(&|row| (first + at, summaries[loaded.cells[row] as usize][at]))
                        });
                    }
                }
            }
        }
        let spare = &mut [0.0; crate::math::CHUNK];
        let (response, (centre, scale)) = (rows.of(self.response, spare), self.standardise);
        fill(&|row| {
            (
                self.response_input,
                ((response[row] - centre) * scale) as f32,
            )
        });
    }
}

fn summarise(
    problem: &Problem<'_>,
    codes: &[u32],
    levels: usize,
    (centre, scale): (f64, f64),
) -> Vec<LevelSummary> {
    let mut sums = vec![(0.0, 0.0); levels];
    for (row, (&code, y)) in codes.iter().zip(problem.response).enumerate() {
        let weight = problem.weights.map_or(1.0, |weights| weights[row]);
        sums[code as usize].0 += weight * (y - centre) * scale;
        sums[code as usize].1 += weight;
    }
    let average = problem.spread.total_weight / levels as f64;
    sums.into_iter()
        .map(|(sum, count)| [(sum / count) as f32, (count / average).ln() as f32])
        .collect()
}
