//! Warnings in format 2.
//!
//! Each is a record that is named for its kind, and holds its message and a record for each field.
//! A reader that does not know the kind keeps the message, as [`Warning::Unknown`]. So it does if a
//! field is missing: give a field that is added to a released kind a default, as in
//! `{ term, parameter = String::new() }`.

use super::framing::{Record, Records, Writer};
use super::refusal::{Refusal, Result, shown};
use crate::infer::Warning;

/// Takes each kind's name in the file, its variant and its fields, which go by their names too.
macro_rules! kinds {
    ($($name:literal => $variant:ident { $($field:ident $(= $default:expr)?),* },)*) => {
        fn name(warning: &Warning) -> &str {
            match warning {
                $(Warning::$variant { .. } => $name,)*
                Warning::Unknown { kind, .. } => kind,
            }
        }

        fn write_fields(out: &mut Writer, warning: &Warning) {
            match warning {
                $(Warning::$variant { $($field),* } => {
                    $(out.skippable(stringify!($field), $field);)*
                })*
                Warning::Unknown { .. } => {}
            }
        }

        fn known(kind: &str, fields: &Records<'_>) -> Option<Warning> {
            Some(match kind {
                $($name => Warning::$variant {
                    $($field: fields.optional(stringify!($field)).ok()?$(.or(Some($default)))??),*
                },)*
                _ => return None,
            })
        }
    };
}

// These names, and those of the fields, are in saved files and must never change.
kinds! {
    "step limit" => StepLimit {},
    "stalled" => Stalled {},
    "cancelled" => Cancelled {},
    "unbounded" => Unbounded { term },
    "unmixed" => Unmixed {},
    "divergences" => Divergences { draws },
    "skipped steps" => SkippedSteps { steps },
    "dropped rows" => DroppedRows { rows },
    "total row" => TotalRow { place, files, left_out },
    "islands" => Islands { column, regions },
    "small basis" => SmallBasis { term },
    "near collision" => NearCollision { terms },
    "restrained" => Restrained { parameter },
    "fenced" => Fenced { parameter },
    "far value" => FarValue { term, column, value },
    "neural term" => NeuralTerm { term, problem },
    "overlapping terms" => OverlappingTerms { terms },
    "sparse rows" => SparseRows { term },
    "vague shape" => VagueShape { parameter },
    "drifted" => Drifted { parameter },
    "small weights" => SmallWeights { column, total },
    "single-row groups" => SingleRowGroups { term, parameter },
    "beyond knots" => BeyondKnots { term },
    "narrow bands" => NarrowBands { parameter },
    "wild effect" => WildEffect { term },
    "abrupt end" => AbruptEnd { parameter },
    "unsettled" => Unsettled {},
    "not sampled" => NotSampled {},
    "correction lost" => CorrectionLost {},
    "heavy tails" => HeavyTails { term },
    "noisy intervals" => NoisyIntervals { parameter },
    "poor mode" => PoorMode { term },
    "small groups" => SmallGroups { term },
    "split groups" => SplitGroups { term, groups },
    "thin crossing" => ThinCrossing { term },
    "zeros not excluded" => ZerosNotExcluded {},
}

pub fn write(out: &mut Writer, warning: &Warning) {
    out.skippable_group(name(warning), |out| {
        out.skippable("message", &warning.to_string());
        write_fields(out, warning);
    });
}

pub fn read(record: Record<'_>) -> Result<Warning> {
    let fields = record.group(&[])?;
    let unknown = || {
        let message = shown(fields.value("message")?);
        Ok::<_, Refusal>(Warning::Unknown { kind: shown(record.name), message })
    };
    known(record.name, &fields).map_or_else(unknown, Ok)
}
