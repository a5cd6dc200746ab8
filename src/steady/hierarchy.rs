//! Coarser meshes by pairwise aggregation.
//!
//! Each cell joins the neighbour with the largest area over distance, so thin cells merge across their thin side.
//! No aggregate spans two ranks.

use super::front;
use super::level::Level;
use crate::allocation::{TryVec, copied, extend, filled, with_capacity};
use crate::error::Result;
use crate::mesh::{dot, length, spatial_order};
use crate::parallel::Exchange;
use crate::space::{Beyond, Connectivity, Face};

const NONE: u32 = u32::MAX;
/// A cell pairs only across a face that is at least this share of its strongest.
const WEAKEST_PAIR: f64 = 0.3;
/// Nor does it go on to one below this share of its first. So a channel gets a level whose cells span it but are as
/// short as before, and only there can its pressure be smoothed along it.
const WEAKEST_SEQUEL: f64 = 0.1;
/// Faces within this ratio count as equally strong, so that round-off does not break a regular pattern.
const TIE: f64 = 1.05;
/// Faces merge if the cosine between their normals is above this: between cells, and on the boundary.
const SAME_SIDE: [f64; 2] = [-0.5, 0.8];

/// The way from a level to the next coarser one.
pub struct Transfer {
    /// Of each cell, and of each boundary face.
    pub parents: Vec<u32>,
    pub boundary_parents: Vec<u32>,
    children: Vec<u32>,
    starts: Vec<u32>,
}

impl Transfer {
    fn new(parents: Vec<u32>, boundary_parents: Vec<u32>, count: usize) -> Result<Self> {
        let mut starts = filled(0u32, count + 1)?;
        parents.iter().for_each(|&parent| starts[parent as usize + 1] += 1);
        (0..count).for_each(|parent| starts[parent + 1] += starts[parent]);
        let (mut children, mut free) = (filled(0, parents.len())?, copied(&starts)?);
        for (child, &parent) in (0..).zip(&parents) {
            children[free[parent as usize] as usize] = child;
            free[parent as usize] += 1;
        }
        Ok(Self { parents, boundary_parents, children, starts })
    }

    #[inline(always)]
    pub fn children(&self, parent: usize) -> impl Iterator<Item = usize> {
        self.children[self.starts[parent] as usize..self.starts[parent + 1] as usize]
            .iter()
            .map(|&child| child as usize)
    }
}

pub struct Hierarchy {
    /// The finest first.
    pub levels: Vec<Level>,
    pub transfers: Vec<Transfer>,
    /// The record of each cell of the finest level, and the cell of each record. Each block of cells is a compact box.
    pub records: Vec<u32>,
    pub cells: Vec<u32>,
}

impl Hierarchy {
    /// `width` is the most values that a cell will send. Collective: every rank gets the same status.
    pub fn new(
        (mesh, is_grid): (Connectivity, bool),
        dim: usize,
        width: usize,
        exchange: &Exchange,
    ) -> Result<Self> {
        let start = || {
            let Connectivity { volumes, centres, faces, on_axis } = mesh;
            let (mut records, mut cells) = (spatial_order(&centres)?, filled(0, volumes.len())?);
            if !is_grid {
                front::sort_blocks(&mut records, &faces)?;
            }
            (0..).zip(&records).for_each(|(cell, &record)| cells[record as usize] = cell);
            let mut sorted = with_capacity(faces.len())?;
            for kind in 0..3 {
                sorted.extend(
                    faces
                        .iter()
                        .filter(|face| class(face) == kind)
                        .filter_map(|face| renumber(*face, &cells)),
                );
            }
            let spacings = sorted.iter().map(|face| face.spacing).try_vec()?;
            let volumes = records.iter().map(|&record| volumes[record as usize]).try_vec()?;
            let on_axis = on_axis.iter().map(|&record| cells[record as usize]).try_vec()?;
            let levels =
                [Level::new(volumes, (sorted, on_axis), spacings, width, exchange)?].into_iter().try_vec()?;
            Ok(Self { levels, transfers: Vec::new(), records, cells })
        };
        let mut all = exchange.agree(start())?;
        let finest = &mut all.levels[0];
        finest.total = exchange.count(finest.cells())?;
        let mut numbers = exchange.agree((0..finest.with_ghosts()).map(|cell| cell as f64).try_vec())?;
        finest.fill_ghosts(exchange, 1, &mut numbers)?;
        for (face, &number) in
            finest.faces[finest.cuts.clone()].iter_mut().zip(&numbers[finest.volumes.len()..])
        {
            if let Beyond::Rank(_, remote) = &mut face.beyond {
                *remote = number as u32;
            }
        }
        loop {
            let finer = &all.levels[all.levels.len() - 1];
            let mut strengths = Vec::new();
            let (mut level, mut parents, mut merged) = halve(finer, &mut strengths, width, exchange)?;
            for _ in 1..dim.max(2) {
                let (next, next_parents, next_merged) = halve(&level, &mut strengths, width, exchange)?;
                parents.iter_mut().for_each(|parent| *parent = next_parents[*parent as usize]);
                merged
                    .iter_mut()
                    .for_each(|face| *face = next_merged.get(*face as usize).copied().unwrap_or(NONE));
                level = next;
            }
            exchange.agree(limit_spacings(finer, &merged, &mut level))?;
            level.total = exchange.count(level.cells())?;
            // What is left is about a cell for each rank and region.
            if 4 * level.total > 3 * finer.total {
                return Ok(all);
            }
            let sides = merged[finer.cuts.end..].iter().map(|face| face - level.cuts.end as u32).try_vec();
            exchange.agree(sides.and_then(|sides| Transfer::new(parents, sides, level.cells())).and_then(
                |transfer| {
                    extend(&mut all.transfers, [transfer].into_iter())?;
                    extend(&mut all.levels, [level].into_iter())
                },
            ))?;
        }
    }
}

/// A correction that is constant in each aggregate overshoots by the ratio of the two levels' spacings, unless the
/// error is smooth. Beyond 2 it would make that error grow.
fn limit_spacings(finer: &Level, merged: &[u32], level: &mut Level) -> Result {
    const LARGEST_RATIO: f64 = 1.8;
    let mut conductances = filled(0.0, level.faces.len())?;
    for (face, &number) in finer.faces.iter().zip(merged).filter(|pair| *pair.1 != NONE) {
        conductances[number as usize] += length(face.area) / face.spacing;
    }
    for (face, conductance) in level.faces.iter_mut().zip(conductances) {
        face.spacing = face.spacing.min(LARGEST_RATIO * length(face.area) / conductance);
    }
    Ok(())
}

fn class(face: &Face) -> usize {
    match face.beyond {
        Beyond::Cell(_) => 0,
        Beyond::Rank(..) => 1,
        Beyond::Boundary(..) => 2,
    }
}

/// The face with new `numbers` for its cells, out of the earlier one; or none if they have become one.
fn renumber(face: Face, numbers: &[u32]) -> Option<Face> {
    let cell = numbers[face.cell as usize];
    let Beyond::Cell(other) = face.beyond else { return Some(Face { cell, ..face }) };
    let other = numbers[other as usize];
    let area = if cell < other { face.area } else { face.area.map(|x| -x) };
    (cell != other).then_some(Face {
        cell: cell.min(other),
        beyond: Beyond::Cell(cell.max(other)),
        area,
        ..face
    })
}

/// Each cell's aggregate, with room for the ghosts', and their number.
///
/// `strengths` holds, of each cell and then of each aggregate, that of the first pairing on the way to the next level.
fn pair(level: &Level, strengths: &mut Vec<f64>) -> Result<(Vec<u32>, usize)> {
    let (mut parents, mut count) = (filled(NONE, level.with_ghosts())?, 0);
    let earlier = std::mem::replace(strengths, with_capacity(level.cells())?);
    for cell in 0..level.cells() {
        if parents[cell] != NONE {
            continue;
        }
        let (mut strongest, mut free) = ((0.0, cell), (0.0, cell));
        for link in &level.links[level.links_of(cell..cell + 1)] {
            let (face, other) = (&level.faces[link.face as usize], link.neighbour as usize);
            let strength = length(face.area) / face.spacing;
            for (best, counts) in [(&mut strongest, true), (&mut free, parents[other] == NONE)] {
                if counts
                    && other < level.cells()
                    && (strength > TIE * best.0 || TIE * strength > best.0 && other < best.1)
                {
                    *best = (strength, other);
                }
            }
        }
        let first = earlier.get(cell).copied().unwrap_or(strongest.0);
        if strongest.0 < WEAKEST_SEQUEL * first {
            (strongest, free) = ((0.0, cell), (0.0, cell));
        }
        if free.0 >= WEAKEST_PAIR * strongest.0 {
            (parents[cell], parents[free.1]) = (count, count);
            strengths.push(first);
            count += 1;
        } else {
            parents[cell] = parents[strongest.1];
        }
    }
    Ok((parents, count as usize))
}

/// The level of pairs, the pair of each cell, and the merged face of each face. Collective.
fn halve(
    level: &Level,
    strengths: &mut Vec<f64>,
    width: usize,
    exchange: &Exchange,
) -> Result<(Level, Vec<u32>, Vec<u32>)> {
    let ((mut parents, count), mut numbers) = exchange.agree(pair(level, strengths).and_then(|pairs| {
        let numbers = pairs.0.iter().map(|&parent| f64::from(parent)).try_vec()?;
        Ok((pairs, numbers))
    }))?;
    level.fill_ghosts(exchange, 1, &mut numbers)?;
    parents.truncate(level.cells());
    let (mut coarse, sides, mut depths) =
        exchange.agree(merge(level, (&parents, count), &numbers[level.cells()..], width, exchange))?;
    coarse.swap_across_cuts(exchange, &mut depths)?;
    let (own, other) = depths.split_at(coarse.cuts.len());
    for (face, (own, other)) in coarse.faces[coarse.cuts.clone()].iter_mut().zip(own.iter().zip(other)) {
        face.spacing = own + other;
    }
    Ok((coarse, parents, sides))
}

/// Also returns the merged face of each face, and the depths behind the faces between ranks.
fn merge(
    level: &Level,
    (parents, count): (&[u32], usize),
    remote_parents: &[f64],
    width: usize,
    exchange: &Exchange,
) -> Result<(Level, Vec<u32>, Vec<f64>)> {
    let (mut volumes, mut sides) = (filled(0.0, count)?, filled(NONE, level.faces.len())?);
    parents.iter().zip(&level.volumes).for_each(|(&parent, volume)| volumes[parent as usize] += volume);
    // Each face, the sums of area and of area × fine spacing within it, and the face before it of the same cell.
    let (mut merged, mut last) =
        (with_capacity::<(Face, [f64; 2], u32)>(level.faces.len())?, filled(NONE, count)?);
    let mut linking = 0;
    for (number, face) in level.faces.iter().enumerate() {
        let Some(mut face) = renumber(*face, parents) else { continue };
        face.beyond = match face.beyond {
            Beyond::Cell(other) => Beyond::Cell(other),
            Beyond::Rank(rank, _) => Beyond::Rank(rank, remote_parents[number - level.cuts.start] as u32),
            Beyond::Boundary(patch, _) => Beyond::Boundary(patch, 0),
        };
        let (size, least) = (length(face.area), SAME_SIDE[class(&face) / 2]);
        let mut at = last[face.cell as usize];
        while let Some((known, _, before)) = merged.get(at as usize) {
            if known.beyond == face.beyond && dot(known.area, face.area) > least * size * length(known.area) {
                break;
            }
            at = *before;
        }
        if at == NONE {
            at = merged.len() as u32;
            linking += u32::from(class(&face) < 2);
            merged.push((
                Face { area: [0.0; 3], trust: 0.0, ..face },
                [0.0; 2],
                std::mem::replace(&mut last[face.cell as usize], at),
            ));
        }
        let (sum, sizes, _) = &mut merged[at as usize];
        sum.area = [0, 1, 2].map(|d| sum.area[d] + face.area[d]);
        *sizes = [sizes[0] + size, sizes[1] + size * level.fine_spacings[number]];
        sum.trust += size * face.trust;
        sides[number] = at;
    }
    let faces =
        merged.iter().map(|&(face, [size, _], _)| Face { trust: face.trust / size, ..face }).try_vec()?;
    let fine_spacings = merged.iter().map(|entry| entry.1[1] / entry.1[0]).try_vec()?;
    let mut on_axis = level.on_axis.iter().map(|&cell| parents[cell as usize]).try_vec()?;
    on_axis.sort_unstable();
    on_axis.dedup();
    let mut coarse = Level::new(volumes, (faces, on_axis), fine_spacings, width, exchange)?;

    // The depth of a cell behind a face is V/Σ|A·n|, which in a box is half its width.
    let mut depths = filled([0.0; 2], coarse.faces.len())?;
    for cell in 0..count {
        let owned = std::iter::successors(Some(last[cell]), |&at| Some(merged.get(at as usize)?.2));
        let linked = coarse.links[coarse.links_of(cell..cell + 1)].iter().map(|link| link.face);
        let own =
            linked.chain(owned.take_while(|at| (linking..NONE).contains(at))).map(|number| number as usize);
        for number in own.clone() {
            let face = &coarse.faces[number];
            let shadow: f64 = own.clone().map(|other| dot(coarse.faces[other].area, face.area).abs()).sum();
            depths[number][usize::from(face.cell as usize != cell)] =
                coarse.volumes[cell] * length(face.area) / shadow;
        }
    }
    for (face, depths) in coarse.faces.iter_mut().zip(&depths) {
        face.spacing = depths[0] + depths[usize::from(class(face) == 0)];
    }
    let depths = coarse.cuts.clone().chain(coarse.cuts.clone()).map(|number| depths[number][0]).try_vec()?;
    Ok((coarse, sides, depths))
}
