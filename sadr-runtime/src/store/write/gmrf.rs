//! The records of a sparse prior.

use crate::store::framing::Writer;
use crate::store::values;
use crate::term::{Gmrf, Intrinsic};

pub fn write(out: &mut Writer, gmrf: &Gmrf) {
    out.group("gmrf", |out| match gmrf {
        Gmrf::Field(own) if own.flat.is_empty() => out.required("field", &intrinsic(own)),
        Gmrf::Field(own) => out.required("improper field", &(intrinsic(own), &own.flat)),
        Gmrf::Bym(own) => out.required("bym", &intrinsic(own)),
        Gmrf::Walk(own) => out.required("walk", &intrinsic(own)),
        Gmrf::Autoregression(own) => out.required("autoregression", &own.spacing),
        Gmrf::Matern(_) => out.required("matern 1", &()),
        Gmrf::Slopes(..) => out.required("slopes", &()),
        Gmrf::Curves(own, _) => out.required(
            "curves",
            &values::Curves {
                directions: own.directions.as_slice().into(),
                sds: own.sds.as_slice().into(),
                typical_sizes: own.typical_sizes.clone(),
            },
        ),
    });
}

fn intrinsic(own: &Intrinsic) -> values::Intrinsic {
    values::Intrinsic {
        diagonal: own.diagonal.as_slice().into(),
        couplings: own.couplings.iter().map(|own| (own.between, own.value)).collect(),
        constraints: own.constraints.equations.clone(),
        anchors: own.constraints.anchors.clone(),
        ln_determinant: own.ln_determinant,
        typical_size: own.typical_size,
    }
}
