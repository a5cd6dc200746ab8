//! A mesh with cells twice as long in every direction, for estimates of the error. It has the same patches.

use super::{FaceGeometry, Geometry, Grid, HostMesh, Mesh, Spacing, Unstructured, Vector, dot, length};
use crate::allocation::{TryVec, extend, filled, with_capacity};
use crate::error::Result;

const FREE: usize = usize::MAX;
/// A cell grows across a face whose normal has at least this cosine to the direction of growth.
const ALONG: f64 = 0.7;
/// Faces merge if their normals have this cosine. About an axis only parallel ones do, or a gas at rest would not stay so.
const PARALLEL: [f64; 2] = [0.95, 1.0 - 1e-12];

pub struct Coarse {
    pub mesh: Mesh,
    /// The coarse cell of each cell of the gas.
    pub parents: Vec<usize>,
    /// The coarse face of each boundary face, within its patch.
    pub face_parents: Vec<usize>,
}

impl Mesh {
    /// A grid must be whole. The faces of patches that `are_linked` stay as they are.
    pub fn coarsened(&self, geometry: Geometry, are_linked: &dyn Fn(usize) -> bool) -> Result<Coarse> {
        match self {
            Self::Grid(grid) => halve(grid),
            Self::Unstructured(mesh) => {
                agglomerate(mesh, PARALLEL[usize::from(geometry.revolves())], are_linked)
            }
        }
    }
}

fn halve(grid: &Grid) -> Result<Coarse> {
    let counts = grid.global.map(|count| count.div_ceil(2));
    let spacing = |axis: usize| {
        let faces = (0..=counts[axis]).map(|face| grid.face(axis, (2 * face).min(grid.global[axis])));
        faces.try_vec().map(|faces| Spacing::Stretched { faces })
    };
    let coarse = Grid::new(&counts[..grid.dim], (0..grid.dim).map(spacing).try_vec_of_ok()?)?;
    // Cells are numbered along all axes, and the faces of a side along the others.
    let number = |cell: usize, skipped: usize| {
        let position = grid.position(cell);
        (0..3)
            .rev()
            .filter(|&axis| axis != skipped)
            .fold(0, |number, axis| number * counts[axis] + position[axis] / 2)
    };
    let side = |patch: usize| {
        (0..grid.lines(patch / 2)).map(move |face| number(grid.edge_cell(patch, face), patch / 2))
    };
    Ok(Coarse {
        mesh: Mesh::Grid(coarse),
        parents: (0..grid.stride(3)).map(|cell| number(cell, 3)).try_vec()?,
        face_parents: (0..2 * grid.dim).flat_map(side).try_vec()?,
    })
}

/// The group of each cell, and their number. A group doubles along one direction after another, so boxes form larger boxes.
fn groups(host: &HostMesh) -> Result<(Vec<usize>, usize)> {
    let sides = |face: usize| {
        let (owner, normal) = (host.owner_of(face), host.normal(face));
        host.neighbour_of(face).map(|other| [(owner, other, normal), (other, owner, normal.map(|x| -x))])
    };
    let mut links = (0..host.owner.len()).filter_map(sides).flatten().try_vec()?;
    links.sort_unstable_by_key(|link| (link.0, link.1));
    let of = |cell: usize| {
        links[links.partition_point(|link| link.0 < cell)..].iter().take_while(move |link| link.0 == cell)
    };
    let (mut parents, mut count) = (filled(FREE, host.cell_volumes.len())?, 0);
    let (mut members, mut directions) = (with_capacity(8)?, with_capacity::<Vector>(3)?);
    for seed in 0..parents.len() {
        if parents[seed] != FREE {
            continue;
        }
        (parents[seed], count) = (count, count + 1);
        members.splice(.., [seed]);
        directions.clear();
        while directions.len() < host.dim {
            let is_new = |normal: Vector| directions.iter().all(|&known| dot(known, normal).abs() < ALONG);
            let mut free = members.iter().flat_map(|&cell| of(cell)).filter(|link| parents[link.1] == FREE);
            let Some(&(.., direction)) = free.find(|link| is_new(link.2)) else { break };
            directions.push(direction);
            for member in 0..members.len() {
                if let Some(link) =
                    of(members[member]).find(|link| parents[link.1] == FREE && dot(link.2, direction) > ALONG)
                {
                    parents[link.1] = count - 1;
                    members.push(link.1);
                }
            }
        }
    }
    Ok((parents, count))
}

/// A group of irregular cells can be so concave that a face points back into it. Such groups stay apart.
fn agglomerate(fine: &Unstructured, parallel: f64, are_linked: &dyn Fn(usize) -> bool) -> Result<Coarse> {
    let (mut parents, mut count) = groups(&fine.host)?;
    loop {
        let (coarse, face_parents) = merge(fine, (&parents, count), parallel, are_linked)?;
        let (mut is_unfit, before) = (filled(false, count)?, count);
        for face in (0..coarse.owner.len()).filter(|&face| !coarse.points_out(face)) {
            coarse
                .neighbour_of(face)
                .into_iter()
                .chain([coarse.owner_of(face)])
                .for_each(|cell| is_unfit[cell] = true);
        }
        let mut is_seen = filled(false, count)?;
        for parent in &mut parents {
            if is_unfit[*parent] && std::mem::replace(&mut is_seen[*parent], true) {
                (*parent, count) = (count, count + 1);
            }
        }
        if count == before {
            let mesh = Mesh::Unstructured(Box::new(Unstructured::derived(coarse)?));
            return Ok(Coarse { mesh, parents, face_parents });
        }
    }
}

/// The mesh of so many groups, given the `parents` of the cells; and [`Coarse::face_parents`].
fn merge(
    fine: &Unstructured,
    (parents, count): (&[usize], usize),
    parallel: f64,
    are_linked: &dyn Fn(usize) -> bool,
) -> Result<(HostMesh, Vec<usize>)> {
    let host = &fine.host;
    let (mut volumes, mut centres) = (filled(0.0, count)?, filled([0.0; 3], count)?);
    for ((&parent, &volume), &centre) in parents.iter().zip(&host.cell_volumes).zip(&host.cell_centres) {
        take_in((&mut centres[parent], &mut volumes[parent]), (centre, volume));
    }

    // Each face by the cell behind it and what lies beyond: a later cell, or a patch after all cells.
    let ends = |face: usize| {
        let owner = parents[host.owner_of(face)];
        let beyond = host
            .neighbour_of(face)
            .map_or_else(|| count + (host.patch[face] - host.index_base) as usize, |cell| parents[cell]);
        (owner != beyond).then_some((owner.min(beyond), owner.max(beyond), face))
    };
    let is_linked = |beyond: usize| beyond.checked_sub(count).is_some_and(are_linked);
    let mut faces = (0..host.owner.len()).filter_map(ends).try_vec()?;
    faces.sort_unstable_by_key(|&(cell, beyond, face)| {
        (beyond, if is_linked(beyond) { 0 } else { cell }, face)
    });
    let mut merged: Vec<(FaceGeometry, usize, f64)> = Vec::new();
    let mut numbers = filled(0, host.owner.len())?;
    for (cell, beyond, face) in faces {
        let area = host.face_areas[face].map(|x| if parents[host.owner_of(face)] == cell { x } else { -x });
        let mut alike = merged
            .iter()
            .enumerate()
            .rev()
            .take_while(|(_, known)| (known.0.cell, known.1) == (cell, beyond) && !is_linked(beyond));
        let same =
            alike.find(|(_, known)| dot(known.0.area, area) > parallel * length(known.0.area) * length(area));
        numbers[face] = same.map_or(merged.len(), |pair| pair.0);
        if numbers[face] == merged.len() {
            extend(
                &mut merged,
                [(FaceGeometry { centre: [0.0; 3], area: [0.0; 3], cell }, beyond, 0.0)].into_iter(),
            )?;
        }
        let (sum, _, size) = &mut merged[numbers[face]];
        sum.area = [0, 1, 2].map(|d| sum.area[d] + area[d]);
        take_in((&mut sum.centre, size), (host.face_centres[face], length(area)));
    }
    let within = |&face: &u32| {
        let number = numbers[face as usize];
        number - merged.partition_point(|known| known.1 < merged[number].1)
    };
    let coarse = HostMesh {
        dim: host.dim,
        cell_centres: centres,
        cell_volumes: volumes,
        face_centres: merged.iter().map(|face| face.0.centre).try_vec()?,
        face_areas: merged.iter().map(|face| face.0.area).try_vec()?,
        owner: merged.iter().map(|face| face.0.cell as i64).try_vec()?,
        neighbour: merged.iter().map(|face| if face.1 < count { face.1 as i64 } else { -1 }).try_vec()?,
        patches: host.patches,
        patch: merged.iter().map(|face| face.1.saturating_sub(count) as i32).try_vec()?,
        index_base: 0,
    };
    Ok((coarse, fine.boundary.iter().map(within).try_vec()?))
}

/// Adds a part to a whole, each with its centroid and size.
fn take_in((centre, size): (&mut Vector, &mut f64), (own, weight): (Vector, f64)) {
    *size += weight;
    (0..3).for_each(|d| centre[d] += (own[d] - centre[d]) * (weight / *size));
}
