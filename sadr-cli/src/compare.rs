//! `sadr compare`

use sadr::{Comparison, Data, DynFit, Folds, Formula, Options, Score};

use crate::arguments::{Compare, Criterion};
use crate::failure::{Ending, Failure, Result, tell, with_flags};
use crate::places::{self, Place};
use crate::progress::Progress;

enum Candidate {
    Formula(Formula),
    Saved(DynFit),
}

pub fn run(arguments: &Compare, progress: Progress) -> Result<Ending> {
    places::require_apart(
        &[&arguments.table.inputs()[..], &arguments.models].concat(),
        &[&Place::Standard],
    )?;
    let candidates = arguments.models.iter().map(candidate).collect::<Result<Vec<_>>>()?;
    let (data, options) =
        (arguments.table.read(progress)?, progress.of_fit(arguments.fitting.options()));
    let (mut scores, mut have_converged) = (Vec::new(), true);
    for (place, candidate) in arguments.models.iter().zip(candidates) {
        let name = place.to_string();
        progress.say(&format!("scoring {name}"));
        let (score, fit) =
            score(arguments, candidate, &data, &options).map_err(|own| own.during(&name))?;
        for warning in fit.iter().flat_map(DynFit::warnings) {
            tell(&format!("warning: {name}: {}", with_flags(&warning.to_string())));
        }
        have_converged &= fit.is_none_or(|own| own.converged());
        scores.push((name, score));
    }
    let comparison = Comparison::new(scores.iter().map(|(name, score)| (name, score)))?;
    places::print(&places::shown(&comparison, arguments.json)?)?;
    Ok(Ending::of_fit(have_converged))
}

/// A word with a `~` is a formula, unless a file has that name.
fn candidate(place: &Place) -> Result<Candidate> {
    match place {
        Place::File(path)
            if !path.exists()
                && let Some(text) = path.to_str().filter(|own| own.contains('~')) =>
        {
            Ok(Candidate::Formula(text.parse()?))
        }
        _ => place.open(|path| DynFit::load(path), DynFit::from_bytes).map(Candidate::Saved),
    }
}

/// With the fit that was scored, unless there was one for each fold.
fn score(
    arguments: &Compare,
    candidate: Candidate,
    data: &Data,
    options: &Options,
) -> Result<(Score, Option<DynFit>)> {
    let fit = match (candidate, folds(arguments)) {
        (Candidate::Formula(formula), Some(folds)) => {
            return Ok((formula.cross_validate_by(data, &folds, options)?, None));
        }
        (Candidate::Saved(fit), Some(_)) => {
            return score(arguments, Candidate::Formula(fit.formula().parse()?), data, options);
        }
        (Candidate::Formula(_), None)
            if matches!(arguments.score, Criterion::LogScore | Criterion::Crps) =>
        {
            return Err(Failure::bad_input(
                "this score would flatter a fit to the same rows; name a saved fit, or use `--folds`",
            ));
        }
        (Candidate::Formula(formula), None) => formula.fit_with(data, options)?,
        (Candidate::Saved(fit), None) => fit,
    };
    let score = match arguments.score {
        Criterion::Loo => fit.loo(data),
        Criterion::Waic => fit.waic(data),
        Criterion::LogScore => fit.log_score(data),
        Criterion::Crps => fit.crps(data),
    };
    Ok((score?, Some(fit)))
}

fn folds(Compare { folds, by_group, by_time, .. }: &Compare) -> Option<Folds> {
    folds.map(|count| match (by_group, by_time) {
        (Some(column), _) => Folds::by_group(column, count),
        (_, Some(column)) => Folds::by_time(column, count),
        _ => Folds::random(count),
    })
}
