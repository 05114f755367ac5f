//! What a fit has to tell its user.

mod words;

use super::Subject;

/// Something about a fit that its user should know. `Display` says what, and what to do.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The steps ran out before the optimum was reached.
    StepLimit,
    /// No further step improved the fit, yet it is not at the optimum.
    Stalled,
    /// The callback stopped the fit.
    Cancelled,
    /// The data set no bound on a term, so there is no posterior to converge to.
    #[non_exhaustive]
    Unbounded {
        /// The term and its parameter, in words; for an intercept, the parameter alone.
        term: String,
        /// What it is about, for code to read.
        subjects: Vec<Subject>,
    },
    /// The sampler's chains disagree, or hold too few effective draws.
    Unmixed,
    /// Some of the sampler's trajectories diverged. With over 1 % of them, it has not converged.
    #[non_exhaustive]
    Divergences {
        /// How many draws ended one.
        draws: usize,
    },
    /// Steps were skipped because their gradient was not finite.
    #[non_exhaustive]
    SkippedSteps {
        /// How many.
        steps: usize,
    },
    /// Rows were left out for missing values.
    #[non_exhaustive]
    DroppedRows {
        /// How many.
        rows: usize,
    },
    /// A file's last row is labelled as a total.
    #[non_exhaustive]
    TotalRow {
        /// Its line and its file.
        place: String,
        /// How many files of a scan end in such a row, this one included.
        files: usize,
        /// Whether it holds the sum of the others, and so was left out.
        left_out: bool,
    },
    /// Regions that have rows are not in their column's graph, and were taken for islands.
    #[non_exhaustive]
    Islands {
        /// The column of an `mrf` term.
        column: String,
        /// Their names.
        regions: Vec<String>,
    },
    /// One or more terms may have too few basis functions to follow the data.
    #[non_exhaustive]
    SmallBasis {
        /// Each term and its parameter, in words.
        term: String,
        /// What it is about, for code to read.
        subjects: Vec<Subject>,
    },
    /// The data can barely tell some terms apart. Their sum is sound, but not each one's effect.
    #[non_exhaustive]
    NearCollision {
        /// Each term and its parameter, in words.
        terms: Vec<String>,
        /// What it is about, for code to read.
        subjects: Vec<Subject>,
    },
    /// The data set no bound on a shape parameter, or on a Box-Cox family's `sigma`, so it rests on a weak
    /// prior in place of a flat one.
    #[non_exhaustive]
    Restrained {
        /// Its name.
        parameter: String,
    },
    /// A smooth or a line ran off at some rows, and the fit stalled. It was fitted again with a prior that holds the
    /// predictor within about 8 of its median on a log or logit scale, or within 4 if that was not enough.
    #[non_exhaustive]
    Fenced {
        /// The parameter's name.
        parameter: String,
    },
    /// A line in a scale or a shape reads a column in which a few rows lie far from all the rest. The posterior then
    /// has two parts, of which any method may find only one.
    #[non_exhaustive]
    FarValue {
        /// The term and its parameter, in words.
        term: String,
        /// The column, with any transform.
        column: String,
        /// Its furthest value.
        value: f64,
        /// What it is about, for code to read.
        subjects: Vec<Subject>,
    },
    /// An `nn` could not be trained, cannot see a part of its columns' effect, leans on rows that are nearly
    /// alike, or leaves another term's interval too narrow.
    #[non_exhaustive]
    NeuralTerm {
        /// The term and its parameter, in words.
        term: String,
        /// Which of those it is, with the remedy.
        problem: String,
        /// What it is about, for code to read.
        subjects: Vec<Subject>,
    },
    /// `AmortizedBlock` was trained without a pilot, on a tensor and another term that share a covariate. It then
    /// tends to make the tensor too smooth.
    #[non_exhaustive]
    OverlappingTerms {
        /// The terms and their parameter, in words.
        terms: String,
        /// What it is about, for code to read.
        subjects: Vec<Subject>,
    },
    /// A term rests on very few rows or events in places, and the model is too large to sample. The bands at those
    /// rows can be much too narrow.
    #[non_exhaustive]
    SparseRows {
        /// The term and its parameter, in words.
        term: String,
        /// What it is about, for code to read.
        subjects: Vec<Subject>,
    },
    /// The data say little about a shape parameter, about a scale at some rows, or about an inverse
    /// Gaussian's mean. The posterior is then often far from Gaussian, and the bands of any parameter
    /// may be too narrow or too wide. A sampler never gives this warning.
    #[non_exhaustive]
    VagueShape {
        /// Its name.
        parameter: String,
    },
    /// Updates have moved the fit so far that it no longer stands for the earlier rows. It counts as
    /// not converged, but can still be updated.
    #[non_exhaustive]
    Drifted {
        /// The name of the parameter that has moved most.
        parameter: String,
    },
    /// An update's rows lie well beyond the knots of a spline, which is only a straight line there.
    #[non_exhaustive]
    BeyondKnots {
        /// The term and its parameter, in words.
        term: String,
        /// What it is about, for code to read.
        subjects: Vec<Subject>,
    },
    /// The weights, which count rows, add up to next to none.
    #[non_exhaustive]
    SmallWeights {
        /// Their column.
        column: String,
        /// Their sum.
        total: f64,
    },
    /// Most groups of a random intercept have one row, so the data give only the sum of its
    /// variance and the family's own.
    #[non_exhaustive]
    SingleRowGroups {
        /// The term and its parameter, in words.
        term: String,
        /// The name of the parameter that sets the family's spread.
        parameter: String,
        /// What it is about, for code to read.
        subjects: Vec<Subject>,
    },
    /// Each group of a random effect says so little that the posterior is far from Gaussian, as with a
    /// few binary rows a group, or pairs beside a scale. A sampler never gives this warning.
    #[non_exhaustive]
    SmallGroups {
        /// Each term and its parameter, in words.
        term: String,
        /// What it is about, for code to read.
        subjects: Vec<Subject>,
    },
    /// Crossed groups were solved by iteration, and many of their levels have too few rows for that to
    /// be accurate.
    #[non_exhaustive]
    ThinCrossing {
        /// Each term and its parameter, in words.
        term: String,
        /// What it is about, for code to read.
        subjects: Vec<Subject>,
    },
    /// The data have no zeros, but `truncated_below = 0` allows them, since a bound is inclusive.
    ZerosNotExcluded,
    /// The bands of a quantile regression are much narrower than its error.
    #[non_exhaustive]
    NarrowBands {
        /// The name of the parameter that is the quantile.
        parameter: String,
    },
    /// One or more smooths on a log or logit scale are absurdly large or uncertain at some of the fitted
    /// rows, as they can be where a column has far values.
    #[non_exhaustive]
    WildEffect {
        /// Each term and its parameter, in words.
        term: String,
        /// What it is about, for code to read.
        subjects: Vec<Subject>,
    },
    /// The responses crowd against an upper limit that the parameters set. The estimates are then
    /// biased, and their bands too narrow.
    #[non_exhaustive]
    AbruptEnd {
        /// The name of the parameter that is the shape.
        parameter: String,
    },
    /// The posterior is far from Gaussian, and no [`Correction`](crate::Correction) was tried. No such warning is given
    /// beside one that names the cause.
    Unsettled,
    /// A [`Correction`](crate::Correction) by sampling was tried, and its chains did not mix.
    NotSampled,
    /// An update has lost the [`Correction`](crate::Correction) that the earlier fit needed.
    CorrectionLost,
    /// A sampled posterior has such heavy tails that its mean and its sd may not exist.
    #[non_exhaustive]
    HeavyTails {
        /// Each term and its parameter, in words.
        term: String,
        /// What it is about, for code to read.
        subjects: Vec<Subject>,
    },
    /// A sampled posterior has too few effective draws in its tails to place the ends of its intervals well, or
    /// to give the sd of a random effect's τ.
    #[non_exhaustive]
    NoisyIntervals {
        /// The name of the parameter whose intervals are placed worst.
        parameter: String,
    },
    /// Some groups' own effects have two modes, as where the rows of a group disagree under a family with
    /// heavy tails. Their intervals are rough, but their means and sds hold, and so does the rest of the fit.
    #[non_exhaustive]
    SplitGroups {
        /// The term and its parameter, in words.
        term: String,
        /// How many groups.
        groups: usize,
        /// What it is about, for code to read.
        subjects: Vec<Subject>,
    },
    /// [`Method::Laplace`](crate::Method::Laplace) puts a term far from where the default method
    /// does, whose ELBO is higher.
    #[non_exhaustive]
    PoorMode {
        /// The term and its parameter, in words.
        term: String,
        /// What it is about, for code to read.
        subjects: Vec<Subject>,
    },
    /// A saved fit holds a warning of a kind that a later release added.
    #[non_exhaustive]
    Unknown {
        /// The name of that kind in the file.
        kind: String,
        /// What that release said.
        message: String,
    },
}

impl Warning {
    /// The terms that it is about. There are none if it is about the whole fit or a whole
    /// [parameter](Self::parameter), or was saved by the first release.
    pub fn subjects(&self) -> &[Subject] {
        match self {
            Self::Unbounded { subjects, .. }
            | Self::SmallBasis { subjects, .. }
            | Self::NearCollision { subjects, .. }
            | Self::FarValue { subjects, .. }
            | Self::NeuralTerm { subjects, .. }
            | Self::OverlappingTerms { subjects, .. }
            | Self::SparseRows { subjects, .. }
            | Self::BeyondKnots { subjects, .. }
            | Self::SingleRowGroups { subjects, .. }
            | Self::SmallGroups { subjects, .. }
            | Self::ThinCrossing { subjects, .. }
            | Self::WildEffect { subjects, .. }
            | Self::HeavyTails { subjects, .. }
            | Self::SplitGroups { subjects, .. }
            | Self::PoorMode { subjects, .. } => subjects,
            _ => &[],
        }
    }

    /// The parameter that it is about, if that is a single one.
    pub fn parameter(&self) -> Option<&str> {
        match self {
            Self::Restrained { parameter }
            | Self::Fenced { parameter }
            | Self::VagueShape { parameter }
            | Self::Drifted { parameter }
            | Self::NarrowBands { parameter }
            | Self::AbruptEnd { parameter }
            | Self::NoisyIntervals { parameter } => Some(parameter),
            _ => {
                let (first, rest) = self.subjects().split_first()?;
                rest.iter().all(|own| own.parameter == first.parameter).then_some(&first.parameter)
            }
        }
    }
}
