//! Format versions 1 and 2, as `docs/checkpoints.md` describes them. Each part has its writer and its reader
//! side by side. What a released version wrote must stay readable.

mod flow;
mod mesh;
mod nodes;
mod setup;

use std::io::{self, Write};

use super::encoding::{Fault, Reader, Source, Writer};
use crate::setup::Setup;
use crate::state::{Flow, Standing};

fn items(setup: &Setup, flow: Option<&Flow>) -> impl Fn(&mut Writer) -> io::Result<()> {
    move |out| {
        mesh::write(&setup.mesh, out)?;
        setup::write(setup, out)?;
        out.counts(&[flow.map_or(0, |flow| flow.standing as usize)])?;
        flow.map_or(Ok(()), |flow| flow::write(flow, &setup.mesh, out))
    }
}

pub fn size(setup: &Setup, flow: Option<&Flow>) -> u64 {
    Writer::measure(items(setup, flow))
}

pub fn write(setup: &Setup, flow: Option<&Flow>, out: &mut dyn Write) -> io::Result<()> {
    Writer::enclose(out, items(setup, flow))
}

pub fn read(source: &mut dyn Source) -> Result<(Setup, Option<Flow>), Fault> {
    let mut input = Reader::open(source)?;
    let setup = setup::read(mesh::read(&mut input)?, &mut input)?;
    let standing = match input.count()? {
        0 => None,
        2 => Some(Standing::Steady),
        3 => Some(Standing::Outdated),
        4 => Some(Standing::Uniform),
        _ => Some(Standing::Evolving),
    };
    let flow = standing
        .map(|standing| flow::read(&setup, &mut input).map(|flow| Flow { standing, ..flow }))
        .transpose()?;
    input.finish()?;
    Ok((setup, flow))
}
