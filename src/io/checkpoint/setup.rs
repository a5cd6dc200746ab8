//! Order, options, boundary conditions and acceleration in a checkpoint.

use std::io;

use crate::allocation::TryVec;
use crate::boundary::{Condition, FaceGroup, Kind};
use crate::io::encoding::{Fault, Reader, Writer, require};
use crate::mesh::Mesh;
use crate::setup::{Options, Setup, Value};

/// The values of a face, padded with zeros.
const RECORD: usize = 14;

pub fn write(setup: &Setup, out: &mut Writer) -> io::Result<()> {
    out.counts(&[setup.order, setup.options.kept().count()])?;
    for (name, value) in setup.options.kept() {
        out.text(name)?;
        // The shortest decimal that reads back to the same bits.
        out.text(&value.to_string())?;
    }
    for condition in &setup.conditions {
        out.counts(&match condition {
            Condition::Unset => [0, 0],
            Condition::Periodic { partner } => [1, *partner],
            Condition::Processor { rank } => [2, *rank as usize],
            Condition::Boundary(group) => [group.kind.code(), group.rows().len()],
        })?;
        for row in condition.group().into_iter().flat_map(FaceGroup::rows) {
            out.reals(row)?;
            out.reals(&[0.0; RECORD][row.len()..])?;
        }
    }
    match &setup.acceleration[..] {
        uniform @ ([] | [_]) => out.counts(&[uniform.len()]).and_then(|()| out.reals(uniform.as_flattened())),
        each => {
            out.counts(&[setup.mesh.host_cells()])?;
            (0..setup.mesh.host_cells()).try_for_each(|cell| {
                out.reals(&setup.mesh.host_record(cell).map_or([0.0; 3], |record| each[record]))
            })
        }
    }
}

pub fn read(mesh: Mesh, input: &mut Reader) -> Result<Setup, Fault> {
    let mut setup = Setup::new(mesh, input.count()?, 1.0)?;
    let options = input.count()?;
    require(options <= Options::kept_names().count(), || format!("it has {options} options"))?;
    let options = input.list(options, |input| Ok((input.text()?, input.text()?)))?;
    for patch in 0..setup.conditions.len() {
        setup.conditions[patch] = read_condition(&setup, patch, input)?;
    }
    // Before the options: a promise that the values break is found when stepping, as it would have been.
    setup.check_components()?;
    let vectors = input.count()?;
    if vectors > 0 {
        setup.set_acceleration(&input.list(vectors, Reader::reals)?)?;
    }
    for (name, value) in options {
        setup.options = setup.options.with(Options::name(&name)?, Value::Text(&value))?;
    }
    Ok(setup)
}

fn read_condition(setup: &Setup, patch: usize, input: &mut Reader) -> Result<Condition, Fault> {
    let (kind, detail, is_grid) = (input.count()?, input.count()?, setup.mesh.grid().is_some());
    if let Some(kind) = Kind::with_code(kind) {
        let records = input.list(detail, Reader::reals::<RECORD>)?;
        let values =
            records.into_iter().flat_map(|record| record.into_iter().take(kind.width())).try_vec()?;
        return Ok(Condition::Boundary(FaceGroup::from_values(kind, values)));
    }
    Ok(match kind {
        0 if !is_grid || patch >= 2 * setup.mesh.dim() => Condition::Unset,
        1 if is_grid && detail == patch ^ 1 && patch < 2 * setup.mesh.dim() => {
            Condition::Periodic { partner: detail }
        }
        1 if !is_grid && detail < setup.conditions.len() => {
            setup.check_pair(patch, detail).map(|()| Condition::Periodic { partner: detail })?
        }
        2 if !is_grid && detail <= i32::MAX as usize => Condition::Processor { rank: detail as i32 },

        _ => return Err(Fault::Unreadable(format!("patch {patch} has an invalid condition"))),
    })
}
