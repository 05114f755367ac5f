//! Saved sparse priors, and the pairs of cells in which sparse terms meet.

use std::collections::BTreeSet;

use super::numbers::{matrix, vector};
use crate::algebra::{Constraints, Coupling};
use crate::design::Layout;
use crate::store::framing::{Record, Records};
use crate::store::refusal::{Result, require};
use crate::store::values;
use crate::term::{
    Autoregression, Basis, Curves, Form, Gmrf, GmrfKind, Intrinsic, Margin, Matern, Slopes,
};

const MOST_AT_A_VERTEX: usize = 64;

/// `room` is the number of the file's bytes, which the prior's entries cannot pass.
pub fn read(form: Form, basis: &Basis, saved: Record<'_>, room: usize) -> Result<Gmrf> {
    let (kind, size) =
        (if let Form::Gmrf(kind, _) = form { Some(kind) } else { None }, basis.size());
    let per_function = basis.margins.get(1).filter(|_| kind.is_some()).map_or(1, Margin::size);
    require(size.saturating_mul(per_function) <= room)?;
    require(basis.latent == 0 || matches!(saved.name, "field" | "improper field" | "bym"))?;
    let is_field = matches!(
        (form, &basis.margins[..]),
        (
            Form::Smooth(_),
            [Margin::Levels(_)]
                | [Margin::Line(_), Margin::Levels(_)]
                | [Margin::Levels(_), Margin::Spline(_)]
        )
    );
    Ok(match (saved.name, kind, &basis.margins[..]) {
        ("field", None, _) if is_field => Gmrf::Field(intrinsic(saved.value()?, size)?),
        ("improper field", None, _) if is_field => {
            let (own, flat): (_, Vec<u32>) = saved.value()?;
            let own = intrinsic(own, size)?;
            require(
                flat.len() < own.rank()
                    && flat.is_sorted()
                    && flat.iter().all(|&at| (at as usize) < size),
            )?;
            Gmrf::Field(Intrinsic { flat, ..own })
        }
        ("bym", Some(GmrfKind::Bym), _) => {
            require(size == 2 * basis.latent)?;
            Gmrf::Bym(intrinsic(saved.value()?, basis.latent)?)
        }
        ("walk", Some(GmrfKind::RandomWalk), _) => Gmrf::Walk(intrinsic(saved.value()?, size)?),
        ("autoregression", Some(GmrfKind::Autoregression), [Margin::Steps(steps)]) => {
            let spacing: i64 = saved.value()?;
            require(spacing > 0)?;
            Gmrf::Autoregression(Autoregression::new(steps, spacing))
        }
        ("matern 1", Some(GmrfKind::Matern), [Margin::Mesh(mesh)]) => {
            // A vertex of very many triangles would link them all to each other.
            let mut triangles = vec![0_usize; size];
            mesh.geometry
                .triangles
                .as_flattened()
                .iter()
                .for_each(|&at| triangles[at as usize] += 1);
            require(triangles.iter().all(|own| (1..=MOST_AT_A_VERTEX).contains(own)))?;
            Gmrf::Matern(Matern::new(&mesh.geometry).into())
        }
        ("slopes", Some(GmrfKind::Slopes), [levels, Margin::Dense(dense)]) => {
            Gmrf::Slopes(Slopes::new(dense), levels.size())
        }
        ("curves", Some(GmrfKind::Curves), [levels, Margin::Spline(spline)]) => {
            let (saved, size): (values::Curves, _) = (saved.value()?, spline.knots.size());
            require(saved.typical_sizes.len() == size.min(3))?;
            require(saved.sds.iter().chain(&saved.typical_sizes).all(|&own| is_positive(own)))?;
            let curves = Curves {
                column: spline.variable.name,
                directions: matrix(saved.directions, size, size)?,
                sds: vector(saved.sds, size)?,
                typical_sizes: saved.typical_sizes,
            };
            Gmrf::Curves(curves, levels.size())
        }
        _ => return Err(saved.unknown()),
    })
}

fn intrinsic(saved: values::Intrinsic, size: usize) -> Result<Intrinsic> {
    let values::Intrinsic { couplings, constraints, anchors, ln_determinant, typical_size, .. } =
        saved;
    let is_place = |at: u32| (at as usize) < size;
    require(
        couplings.iter().all(|&((a, b), value)| a != b && is_place(a.max(b)) && value.is_finite())
            && constraints.iter().flatten().all(|&(at, weight)| is_place(at) && weight.is_finite())
            && constraints.len() < size
            && anchors.iter().copied().all(is_place)
            && BTreeSet::from_iter(&anchors).len() == anchors.len()
            && ln_determinant.is_finite()
            && is_positive(typical_size),
    )?;
    Ok(Intrinsic {
        diagonal: vector(saved.diagonal, size)?,
        couplings: couplings
            .into_iter()
            .map(|(between, value)| Coupling { between, value })
            .collect(),
        constraints: Constraints { equations: constraints, anchors },
        flat: Vec::new(),
        ln_determinant,
        typical_size,
    })
}

fn is_positive(number: f64) -> bool {
    number > 0.0 && number.is_finite()
}

/// Fills in the `layout`'s crossings.
pub fn crossings(file: &Records<'_>, layout: &mut Layout) -> Result<()> {
    let saved: Vec<Vec<[u32; 2]>> = file.optional("crossings")?.unwrap_or_default();
    let cuts = file.optional("cuts")?.unwrap_or_else(|| vec![false; saved.len()]);
    require(saved.len() == layout.crossings.len() && cuts.len() == saved.len())?;
    for ((crossing, pairs), is_cut) in layout.crossings.iter_mut().zip(saved).zip(cuts) {
        let last = crossing.terms.map(|at| layout.terms[at].basis.cells().pop().unwrap_or(0));
        require(pairs.iter().all(|cells| (0..2).all(|side| cells[side] as usize <= last[side])))?;
        crossing.set(pairs.iter().copied());
        crossing.is_cut = is_cut;
    }
    Ok(())
}
