//! What a network is told about a row: its basis functions and its response.

use crate::design::{Block, Chunk, Content, Design, MarginSource, Rows};
use crate::error::Result;
use crate::math::{CHUNK, Spread};
use crate::network::InputGroup;
use crate::posterior::{ModelFrame, Problem};
use crate::term::{Margin, MarginSpec, TermSpec};

/// A level enters as its mean standardised response, and its log count against the average
/// level's. Unlike the indicators that they replace, their number does not depend on the data.
const LEVEL_INPUTS: usize = 2;

/// How one block's rows become a group of inputs.
enum Feed {
    /// The block's values, at each cell's inputs.
    Values(Vec<[u32; 4]>),
    /// Each level's summary, at fixed inputs.
    Levels(Vec<[f32; 4]>),
}

/// Numbers the inputs: each term's in order, then the response. The τ come after these.
pub struct Encoder {
    feeds: Vec<Feed>,
    /// A group for each block and one for the response, with all that does not depend on the rows.
    template: Vec<InputGroup>,
    standardise: Standardisation,
    pub inputs: usize,
}

impl Encoder {
    /// The terms of `design` are the problem's from `first_term` on.
    pub fn new(problem: &Problem<'_>, design: &Design, first_term: usize) -> Result<Self> {
        let Spread { mean, variance, .. } = problem.responses.spread;
        let scale = if variance > 0.0 { variance.sqrt().recip() } else { 1.0 };
        let standardise = Standardisation { centre: mean, scale };
        let terms = &design.layout.terms;
        let mut firsts = vec![0];
        for term in terms {
            firsts.push(firsts[firsts.len() - 1] + width(term.spec) as u32);
        }
        let feed = |block: &Block| {
            Ok(match (&block.content, &terms[block.term()].basis.margins[..]) {
                (Content::Lines(lines), _) => {
                    let lanes =
                        lines.iter().filter(|&&line| !terms[line].basis.is_intercept()).count();
                    let inputs =
                        std::array::from_fn(|lane| lines.get(lane).map_or(0, |&line| firsts[line]));
                    (Feed::Values(vec![inputs]), InputGroup::new(lanes, inputs))
                }
                (_, margins) if margins.iter().all(Margin::is_indicator) => {
                    let (term, first) = (first_term + block.term(), firsts[block.term()]);
                    let summaries = summarise(problem, term, block.cells() - 1, standardise)?;
                    (
                        Feed::Levels(summaries),
                        InputGroup::new(LEVEL_INPUTS, [first, first + 1, 0, 0]),
                    )
                }
                _ => {
                    let (term, first) = (&terms[block.term()], firsts[block.term()]);
                    let shared = term.basis.margins.iter().filter(|margin| !margin.is_indicator());
                    let shared = shared.map(Margin::size).product::<usize>() as u32;
                    let input =
                        |function: u32| first + (function - term.functions.start as u32) % shared;
                    let inputs = |cell: &[Option<u32>]| {
                        std::array::from_fn(|lane| cell[lane].map_or(0, input))
                    };
                    (
                        Feed::Values(block.functions.windows(4).map(inputs).collect()),
                        InputGroup::new(4, [0; 4]),
                    )
                }
            })
        };
        let (feeds, mut template) =
            design.tiling.blocks.iter().map(feed).collect::<Result<(_, Vec<_>)>>()?;
        let of_response = firsts[terms.len()];
        template.push(InputGroup::new(1, [of_response; 4]));
        Ok(Self { feeds, template, standardise, inputs: of_response as usize + 1 })
    }

    pub fn buffer(&self) -> Vec<InputGroup> {
        self.template.clone()
    }

    /// `chunk` must hold `rows`.
    pub fn encode(
        &self,
        chunk: &Chunk<'_>,
        model_frame: &ModelFrame<'_>,
        rows: Rows<'_>,
        groups: &mut [InputGroup],
    ) {
        for ((feed, (_, loaded)), group) in self.feeds.iter().zip(chunk.blocks()).zip(&mut *groups)
        {
            let cells = loaded.cells[..rows.len()].iter().map(|&cell| cell as usize);
            match feed {
                Feed::Values(inputs) => {
                    group.inputs.iter_mut().zip(cells).for_each(|(row, cell)| *row = inputs[cell]);
                    let values = group.values.as_flattened_mut().iter_mut();
                    values
                        .zip(loaded.values.as_flattened())
                        .for_each(|(input, &value)| *input = value as f32);
                }
                Feed::Levels(summaries) => group
                    .values
                    .iter_mut()
                    .zip(cells)
                    .for_each(|(row, cell)| *row = summaries[cell]),
            }
        }
        let (Standardisation { centre, scale }, spare) = (self.standardise, &mut [0.0; CHUNK]);
        for (row, y) in
            groups[self.feeds.len()].values.iter_mut().zip(rows.of(&model_frame.responses.y, spare))
        {
            row[0] = ((y - centre) * scale) as f32;
        }
    }
}

/// A term's inputs. Where it has a curve or a slope for each level, the levels share theirs.
fn width(term: &TermSpec) -> usize {
    let sizes = term.margins.iter().filter_map(MarginSpec::declared_size);
    sizes.reduce(|a, b| a * b).unwrap_or(if term.margins.is_empty() { 0 } else { LEVEL_INPUTS })
}

/// A response enters as (y − `centre`) × `scale`.
#[derive(Clone, Copy)]
struct Standardisation {
    centre: f64,
    scale: f64,
}

fn summarise(
    problem: &Problem<'_>,
    term: usize,
    levels: usize,
    Standardisation { centre, scale }: Standardisation,
) -> Result<Vec<[f32; 4]>> {
    let mut sums = vec![[0.0; 2]; levels];
    problem.each_model_frame(&mut |ModelFrame { sources, responses }| {
        let [MarginSource::Levels(codes, _)] = &sources[term].0[..] else { return };
        for (row, (&code, y)) in codes.iter().zip(&*responses.y).enumerate() {
            let weight = responses.weights.map_or(1.0, |weights| weights[row]);
            sums[code as usize][0] += weight * (y - centre) * scale;
            sums[code as usize][1] += weight;
        }
    })?;
    problem.row_store.add_up(&[], &mut [sums.as_flattened_mut()])?;
    let average = problem.responses.spread.total_weight / levels as f64;
    Ok(sums
        .into_iter()
        .map(|[sum, count]| [(sum / count) as f32, (count / average).ln() as f32, 0.0, 0.0])
        .collect())
}
