//! Each warning in words: what is wrong, and what to do.

use std::fmt;

use super::Warning;

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::StepLimit => f.write_str(
                "the steps ran out short of the optimum; raise `Options::max_steps`, or try another method or a simpler model",
            ),
            Self::Stalled => f.write_str(
                "the fit stalled short of the optimum; try a simpler model, another family or another method",
            ),
            Self::Unsettled => f.write_str(
                "the posterior is far from Gaussian, so some estimates may be off, and some bands much too \
                 narrow or too wide; compare with `Method::Nuts`, look for outliers, or give the scale and \
                 the shape fewer terms",
            ),
            Self::NotSampled => f.write_str(
                "the posterior is far from Gaussian, and the chains that would have corrected the fit did not \
                 mix in their time, so the estimates and their bands may be far off. A scale with a smooth can do that \
                 where rows are sparse, and so can a shape beside small groups. Very few events may leave no posterior at all; \
                 simplify the model, or try \
                 another `Options::seed` or `Method::Nuts`",
            ),
            Self::CorrectionLost => f.write_str(
                "an update makes no correction, and has lost the one that the earlier fit needed, so the \
                 estimates and their bands may be far off; fit all the rows anew",
            ),
            Self::HeavyTails { term, .. } => write!(
                f,
                "the posterior of {term} has very heavy tails, as it can with few events or rows, so means and sds \
                 change with the seed and may not exist; read the medians and the intervals, or give it a prior"
            ),
            Self::NoisyIntervals { parameter } => write!(
                f,
                "the sampler has seen too little of this posterior's tails, so sds and the widths of intervals, most of \
                 all those of {parameter}, can change by a tenth or more with the seed; use `Method::Nuts` \
                 with a long `chain_length`, or fewer terms"
            ),
            Self::SplitGroups { term, groups, .. } => write!(
                f,
                "in {groups} of the groups of {term}, the effect has two likely values, as where one of two rows must be \
                 an outlier. The intervals of those groups' own rows are rough, and the rest of the fit holds; \
                 `Method::Nuts` with a long `chain_length` gives both modes"
            ),
            Self::PoorMode { term, .. } => write!(
                f,
                "the mode is a poor guide to this posterior: it puts {term} several sds from where \
                 `Method::Natural` does, whose ELBO is higher; use that method"
            ),
            Self::Unknown { message, .. } => f.write_str(message),
            Self::Cancelled => f.write_str("the callback cancelled the fit"),
            Self::Unbounded { term, .. } => write!(
                f,
                "the data set no bound on {term}. That happens when a term separates the responses, a \
                 level's responses are all 0, all equal or all censored, the model fits the responses exactly, or \
                 a limit of the family fits as well, as under truncation or a log link; remove the \
                 term, use `re` in place of `factor`, or change the family or the link"
            ),
            Self::Unmixed => f.write_str(
                "R-hat is above 1.01, or there are under 100 effective draws for each chain; raise \
                 `Options::chain_length`",
            ),
            Self::Divergences { draws } => write!(
                f,
                "draws whose trajectory diverged: {draws}; the sampler may have missed a narrow part of \
                 the posterior, so simplify the model if they are more than a few"
            ),
            Self::SkippedSteps { steps } => write!(
                f,
                "steps skipped because their gradient was not finite: {steps}; if they are many, lower \
                 `Options::learning_rate`"
            ),
            Self::DroppedRows { rows } => write!(f, "rows left out for missing values: {rows}"),
            Self::TotalRow { place, files, left_out } => {
                let fate = match left_out {
                    true => "was left out; if it is an observation",
                    false => "was fitted; remove it, or if it is an observation",
                };
                write!(f, "{place} looks like a row of totals, and {fate}, ")?;
                write!(f, "use `CsvOptions::keep_totals(true)`")?;
                if *files > 1 { write!(f, " ({files} files end in such a row)") } else { Ok(()) }
            }
            Self::SmallBasis { term, .. } => write!(
                f,
                "the basis of {term} may be too small to follow the data; double `k`, and see whether the \
                 effect changes. If rows share their noise, as in a time series or within groups, that looks \
                 the same, and needs a term of its own rather than a larger `k`"
            ),
            Self::NearCollision { terms, .. } => write!(
                f,
                "{} nearly collide: the data can barely tell them apart, so their effects are huge and \
                 cancel. Their sum is sound; to read an effect, remove one of them",
                terms.join(" and ")
            ),
            Self::Restrained { parameter } => write!(
                f,
                "the data set no bound on {parameter}, so it was given a weak prior; a simpler family may do as well"
            ),
            Self::Fenced { parameter } => write!(
                f,
                "{parameter} ran off at some rows, as it can at a lone one far from the rest, so a prior now keeps it \
                 from going far from its median. Estimates near those rows, and a line's slope, rest on that prior; \
                 if a far value is a code for \"unknown\", remove it, or else smooth the column's logarithm"
            ),
            Self::FarValue { term, column, value, .. } => write!(
                f,
                "`{column}` has the value {value}, far from nearly all its others, so a few rows alone set {term}. \
                 Any slope on that column may be far off, and its interval much too narrow; if the value is a code for \
                 \"unknown\", remove it, or else use the column's logarithm"
            ),
            Self::NeuralTerm { term, problem, .. } => write!(f, "{term} {problem}"),
            Self::OverlappingTerms { terms, .. } => write!(
                f,
                "{terms} share a covariate, but `AmortizedBlock` gives each a mean of its own, so without a pilot it \
                 can make a tensor much too smooth; keep the pilot, or use `Method::Amortized` or `Method::Natural`"
            ),
            Self::SparseRows { term, .. } => write!(
                f,
                "{term} rests on very few rows or events in places, as in a rare level or the tail of a skewed covariate, \
                 so the bands at those rows can be much too narrow; merge the rare levels, transform the covariate, or use \
                 `Method::Nuts`"
            ),
            Self::VagueShape { parameter } => write!(
                f,
                "the data say little about {parameter}, so the bands may be too narrow or too wide; compare with \
                 `Method::Nuts`, give {parameter} fewer terms, or use a simpler family"
            ),
            Self::Drifted { parameter } => write!(
                f,
                "the updates have moved {parameter} too far from where the earlier rows were fitted, so \
                 the estimates and their bands are off; fit all the rows anew"
            ),
            Self::BeyondKnots { term, .. } => write!(
                f,
                "an update added rows beyond the knots of {term}, where it can only be a straight line, so \
                 the estimates and their bands may be far off; fit all the rows anew"
            ),
            Self::SmallWeights { column, total } => write!(
                f,
                "the weights in `{column}` sum to {total:.2}, and a weight counts rows, so the data are \
                 worth only that many; if the weights are shares, multiply them by the number of observations"
            ),
            Self::SingleRowGroups { term, parameter, .. } => write!(
                f,
                "most groups of {term} have one row, so the sd between groups and the spread that \
                 {parameter} sets cannot be told apart, and neither estimate can be trusted; remove the \
                 term, or group the rows more coarsely"
            ),
            Self::SmallGroups { term, .. } => write!(
                f,
                "the groups of {term} each say too little for this method: the sd between them is often too \
                 small, and its interval, the other estimates' bands and far quantiles can be well off; \
                 compare with `Method::Nuts`"
            ),
            Self::ThinCrossing { term, .. } => write!(
                f,
                "the levels of {term} have too few rows for the iterative path, so \
                 their bands are too narrow and the sds between groups may be \
                 off; try `Options::iterative(false)`, or merge the rare levels"
            ),
            Self::ZerosNotExcluded => f.write_str(
                "`truncated_below = 0` truncates nothing, since the bound itself is allowed, and yet no \
                 response is 0; if counts of 0 cannot reach the data, write `truncated_below = 1`",
            ),
            Self::NarrowBands { parameter } => write!(
                f,
                "the bands of the quantile {parameter} are too narrow, and its curves may be too rough: too \
                 few rows lie near it for AsymmetricLaplace to judge its error; take bands from a bootstrap, \
                 or the quantile from a family that describes the response, such as Shash"
            ),
            Self::WildEffect { term, .. } => write!(
                f,
                "the effect of {term} runs wild at some rows, as it can where they lie far from the rest, so predictions there mean \
                 little and may be refused, and those rows may tilt the whole curve; if a far value is a code \
                 for \"unknown\", remove it, or else smooth the column's logarithm or raise `k`"
            ),
            Self::AbruptEnd { parameter } => write!(
                f,
                "{parameter} is below -0.5, so the responses crowd against an upper limit; there the \
                 estimates are biased and the bands too narrow, so use a family without a limit, such as Weibull \
                 or SkewNormal"
            ),
            Self::Islands { column, regions } => write!(
                f,
                "regions of `{column}` that are in no pair of neighbours, and were taken for islands: \
                 {}, such as {:?}; check their spelling, or pair each with itself",
                regions.len(),
                &regions[..regions.len().min(5)],
            ),
        }
    }
}
