//! Warnings in format 2.
//!
//! Each is a record that is named for its kind, and holds its message and a record for each field.
//! A reader that does not know the kind keeps the message, as [`Warning::Unknown`]. So it does if a
//! field is missing: give a field that is added to a released kind a default, as in
//! `{ term, subjects = Vec::new() }`.

use serde::ser::{Serialize, SerializeStruct, Serializer};

use super::framing::{Record, Records, Writer};
use super::refusal::{Refusal, Result, shown};
use crate::infer::Warning;

/// Takes each kind's name in the file, its variant and its fields, which go by their names too.
macro_rules! kinds {
    ($($name:literal => $variant:ident { $($field:ident $(= $default:expr)?),* },)*) => {
        impl Warning {
            /// A short name for its variant, such as `small basis`, which will not change.
            pub fn kind(&self) -> &str {
                match self {
                    $(Self::$variant { .. } => $name,)*
                    Self::Unknown { kind, .. } => kind,
                }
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
    "unbounded" => Unbounded { term, subjects = Vec::new() },
    "unmixed" => Unmixed {},
    "divergences" => Divergences { draws },
    "skipped steps" => SkippedSteps { steps },
    "dropped rows" => DroppedRows { rows },
    "total row" => TotalRow { place, files, left_out },
    "islands" => Islands { column, regions },
    "small basis" => SmallBasis { term, subjects = Vec::new() },
    "near collision" => NearCollision { terms, subjects = Vec::new() },
    "restrained" => Restrained { parameter },
    "fenced" => Fenced { parameter },
    "far value" => FarValue { term, column, value, subjects = Vec::new() },
    "neural term" => NeuralTerm { term, problem, subjects = Vec::new() },
    "overlapping terms" => OverlappingTerms { terms, subjects = Vec::new() },
    "sparse rows" => SparseRows { term, subjects = Vec::new() },
    "vague shape" => VagueShape { parameter },
    "drifted" => Drifted { parameter },
    "small weights" => SmallWeights { column, total },
    "single-row groups" => SingleRowGroups { term, parameter, subjects = Vec::new() },
    "beyond knots" => BeyondKnots { term, subjects = Vec::new() },
    "narrow bands" => NarrowBands { parameter },
    "wild effect" => WildEffect { term, subjects = Vec::new() },
    "abrupt end" => AbruptEnd { parameter },
    "unsettled" => Unsettled {},
    "not sampled" => NotSampled {},
    "correction lost" => CorrectionLost {},
    "heavy tails" => HeavyTails { term, subjects = Vec::new() },
    "noisy intervals" => NoisyIntervals { parameter },
    "poor mode" => PoorMode { term, subjects = Vec::new() },
    "small groups" => SmallGroups { term, subjects = Vec::new() },
    "split groups" => SplitGroups { term, groups, subjects = Vec::new() },
    "thin crossing" => ThinCrossing { term, subjects = Vec::new() },
    "zeros not excluded" => ZerosNotExcluded {},
}

pub fn write(out: &mut Writer, warning: &Warning) {
    out.skippable_group(warning.kind(), |out| {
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

/// As its `kind`, `message`, `parameter` and `subjects`.
impl Serialize for Warning {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Warning", 4)?;
        fields.serialize_field("kind", self.kind())?;
        fields.serialize_field("message", &self.to_string())?;
        fields.serialize_field("parameter", &self.parameter())?;
        fields.serialize_field("subjects", self.subjects())?;
        fields.end()
    }
}
