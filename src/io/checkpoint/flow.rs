//! The gas and the counters in a checkpoint. Cells are in the host's order, with no padding.

use std::io;
use std::sync::Arc;

use super::nodes;

use crate::allocation::filled;
use crate::hermite::{Basis, Frame, is_positive};
use crate::io::encoding::{Fault, Reader, Writer, require};
use crate::mesh::Mesh;
use crate::setup::Setup;
use crate::state::{Common, Counters, Flow, Frames};
use crate::time::Scheme;

/// Stands where other schemes say whether their cells share a frame.
const NODES: usize = 2;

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
    let common = flow.frames.common();
    match &common {
        Common::Nothing => out.counts(&[flow.basis.len(), 0])?,
        Common::Frame(frame) => {
            out.counts(&[flow.basis.len(), 1]).and_then(|()| out.reals(&frame.values()))?
        }
        Common::Nodes(set) => out.counts(&[flow.basis.len(), NODES]).and_then(|()| nodes::write(set, out))?,
    }
    for record in (0..mesh.cells()).map(|cell| mesh.record(cell)) {
        if common.nodes().is_some() {
            out.counts(&[flow.nodes_of(record).is_some().into()])?;
        }
        if let Some(set) = flow.nodes_of(record) {
            nodes::write_record(set, flow.record(record), out)?;
            continue;
        }
        let (f, frame) = flow.cell(record);
        out.reals(f)?;
        if common.frame().is_none() {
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
    let common = match (input.count()?, setup.options.scheme) {
        (0, _) => Common::Nothing,
        (NODES, Scheme::Ordinates) => Common::Nodes(Arc::new(nodes::read(setup, input)?)),
        _ => Common::Frame(Frame::read(&input.reals::<4>()?)),
    };
    let frame_fits = match (&common, setup.options.scheme) {
        (Common::Nothing, scheme) => !scheme.is_linear() || pending == 0.0,
        (Common::Frame(frame), scheme) => scheme == Scheme::Spectral && frame.theta > 0.0,
        (Common::Nodes(_), _) => true,
    };
    require(
        coefficients == setup.shape().multi_indices().count()
            && pending >= 0.0
            && unit.is_normal()
            && unit == Basis::unit_for(unit * unit)
            && frame_fits,
        || "its state does not fit its options".into(),
    )?;
    input.expect(mesh.cells(), common.nodes().map_or(coefficients, |set| coefficients.min(set.nodes())))?;

    let mut flow = setup.new_flow()?;
    match &common {
        Common::Nothing => flow.restart(1.0)?,
        Common::Frame(frame) => flow.frames = Frames::Fixed(*frame),
        Common::Nodes(set) => {
            let frames = Frames::Nodes(set.clone(), filled(None, mesh.cells())?);
            flow = Flow::new(flow.basis, setup.layout_of_nodes(&set.design)?, frames)?;
        }
    }
    (flow.counters, flow.pending, flow.basis.unit) = (c, pending, unit);
    flow.flux_duration = (flux_duration >= 0.0).then_some(flux_duration);
    let mut stored = filled(0.0, coefficients)?;
    for cell in 0..mesh.cells() {
        let physical = |density: f64, theta: f64| {
            require(is_positive(density, theta) && theta.is_finite(), || {
                format!("cell {} is not physical", cell + mesh.index_base())
            })
        };
        if let Some(set) = common.nodes() {
            if input.count()? != 0 {
                let record = &mut flow.field[mesh.record(cell) * flow.layout.stride..];
                nodes::read_record(set, record, input)?;
                let (density, frame) = setup.nodes(set).gas(record);
                physical(density, frame.theta)?;
                continue;
            }
            require(pending == 0.0, || "a cell that was just written cannot owe a collision".into())?;
        }
        input.fill(&mut stored)?;
        let frame =
            common.frame().map_or_else(|| input.reals::<4>().map(|values| Frame::read(&values)), Ok)?;
        // Wider than what a step keeps to, because released versions wrote such cells.
        physical(stored[0], frame.theta)?;
        physical(stored[0], flow.basis.comoving_frame(&stored, &frame).theta)?;
        flow.write_cell(mesh.record(cell), &stored, frame);
    }
    input.fill(&mut flow.boundary_flux)?;
    Ok(flow)
}
