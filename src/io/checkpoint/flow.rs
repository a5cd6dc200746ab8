//! The gas and the counters in a checkpoint. Cells are in the host's order, with no padding.

use std::io;

use crate::allocation::filled;
use crate::hermite::{Basis, Frame, is_positive};
use crate::io::encoding::{Fault, Reader, Writer, require};
use crate::mesh::Mesh;
use crate::setup::Setup;
use crate::state::{Counters, Flow, Frames};

pub fn write(flow: &Flow, mesh: &Mesh, out: &mut Writer) -> io::Result<()> {
    let c = flow.counters;
    out.integers([
        c.steps,
        c.flux_evaluations,
        c.rkc_stages,
        c.stabilized_cells,
        c.rejected_steps,
        c.recently_stabilized,
    ])?;
    out.reals(&[
        c.time,
        c.max_nu_dt,
        c.residual,
        c.frame_excess,
        flow.pending,
        flow.basis.unit,
        flow.flux_duration.unwrap_or(-1.0),
    ])?;
    let common = flow.frames.fixed();
    out.counts(&[flow.basis.len(), common.is_some().into()])?;
    common.map_or(Ok(()), |common| out.reals(&common.values()))?;
    for cell in 0..mesh.cells() {
        let (f, frame) = flow.cell(mesh.record(cell));
        out.reals(f)?;
        if common.is_none() {
            out.reals(&frame.values())?;
        }
    }
    out.reals(&flow.boundary_flux)
}

pub fn read(setup: &Setup, input: &mut Reader) -> Result<Flow, Fault> {
    let mut c = Counters::new();
    for count in [
        &mut c.steps,
        &mut c.flux_evaluations,
        &mut c.rkc_stages,
        &mut c.stabilized_cells,
        &mut c.rejected_steps,
        &mut c.recently_stabilized,
    ] {
        *count = input.integer()?;
        require(*count < 1 << 62, || "a counter is out of range".into())?;
    }
    [c.time, c.max_nu_dt, c.residual, c.frame_excess] = input.reals()?;
    let [pending, unit, flux_duration] = input.reals()?;
    let (mesh, coefficients) = (&setup.mesh, input.count()?);
    let common =
        (input.count()? != 0).then(|| input.reals::<4>()).transpose()?.map(|values| Frame::read(&values));
    let frame_fits = match (setup.options.scheme.storage().0, common) {
        (Frames::InRecords, common) => common.is_none(),
        (Frames::AsWritten(_) | Frames::Fixed(_), common) => {
            common.map_or(pending == 0.0, |common| common.theta > 0.0)
        }
    };
    require(
        coefficients == setup.shape().multi_indices().count()
            && pending >= 0.0
            && unit.is_normal()
            && unit == Basis::unit_for(unit * unit)
            && frame_fits,
        || "its state does not fit its options".into(),
    )?;
    input.expect(mesh.cells(), coefficients)?;

    let mut flow = setup.new_flow()?;
    match common {
        Some(common) => flow.frames = Frames::Fixed(common),
        None => flow.restart(1.0)?,
    }
    (flow.counters, flow.pending, flow.basis.unit) = (c, pending, unit);
    flow.flux_duration = (flux_duration >= 0.0).then_some(flux_duration);
    let mut stored = filled(0.0, coefficients)?;
    for cell in 0..mesh.cells() {
        input.fill(&mut stored)?;
        let frame = common.map_or_else(|| input.reals::<4>().map(|values| Frame::read(&values)), Ok)?;
        // Wider than what a step keeps to, because released versions wrote such cells.
        let theta = flow.basis.comoving_frame(&stored, &frame).theta;
        let physical = frame.theta > 0.0 && is_positive(stored[0], theta) && theta.is_finite();
        require(physical, || format!("cell {} is not physical", cell + mesh.index_base()))?;
        flow.write_cell(mesh.record(cell), &stored, frame);
    }
    input.fill(&mut flow.boundary_flux)?;
    Ok(flow)
}
