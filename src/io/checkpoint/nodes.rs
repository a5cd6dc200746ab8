//! Discrete velocities in a checkpoint. It keeps the nodes themselves, so a later release may choose sets in another way.

use std::io;

use crate::io::encoding::{Fault, Reader, Writer, require};
use crate::ordinates::{Coverage, Design, NodeSet, Rule};
use crate::setup::Setup;

/// Far more than any rule has, and few enough for their product to be counted.
const LONGEST_RULE: usize = 1 << 16;

pub fn write(NodeSet { design, coverage, .. }: &NodeSet, out: &mut Writer) -> io::Result<()> {
    out.counts(&[design.is_polar.into(), coverage.needs_lines.into()])?;
    out.reals(&coverage.speed)?;
    out.reals(&[coverage.coldest, coverage.hottest, coverage.least_density, design.resolved])?;
    for rule in &design.rules {
        out.counts(&[rule.len()])?;
        out.reals(&rule.nodes)?;
        out.reals(&rule.weights)?;
    }
    Ok(())
}

pub fn read(setup: &Setup, input: &mut Reader) -> Result<NodeSet, Fault> {
    let (shape, is_polar, needs_lines) = (setup.shape(), input.count()? != 0, input.count()? != 0);
    let (speed, [coldest, hottest, least_density, resolved]) = (input.reals::<3>()?, input.reals()?);
    let is_positive = |value: &f64| *value > 0.0;
    let fits =
        [coldest, hottest, resolved].iter().all(is_positive) && (!is_polar || shape.dim == 2 && !needs_lines);
    require(fits, || "the range of its velocities is invalid".into())?;
    let rules = input.list(shape.moving_axes(), |input| {
        let count = input.count()?;
        require((2..=LONGEST_RULE).contains(&count), || format!("it has {count} velocities along an axis"))?;
        let mut values = || input.list(count, |input| Ok(input.reals::<1>()?[0]));
        let rule = Rule { nodes: values()?, weights: values()? };
        let fits =
            rule.nodes.iter().chain(&rule.weights).all(is_positive) && rule.nodes.is_sorted_by(|a, b| a < b);
        require(fits, || "its velocities are not positive and rising".into()).map(|()| rule)
    })?;
    let design = Design { rules, is_polar, resolved };
    setup.layout_of_nodes(&design)?;
    Ok(NodeSet::new(shape, design, Coverage { speed, coldest, hottest, least_density, needs_lines })?)
}

pub fn write_record(set: &NodeSet, record: &[f64], out: &mut Writer) -> io::Result<()> {
    set.canonical_order().try_for_each(|at| out.reals(&record[at..=at]))
}

pub fn read_record(set: &NodeSet, record: &mut [f64], input: &mut Reader) -> Result<(), Fault> {
    set.canonical_order().try_for_each(|at| input.fill(&mut record[at..=at]))
}
