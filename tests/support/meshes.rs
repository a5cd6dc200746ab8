//! Host meshes of the unit square and cube, with the patches of a grid.

use std::collections::HashMap;

use nrxx::HostMesh;

type Point = [f64; 3];

pub struct Random(pub u64);

impl Random {
    /// Uniform in [0, 1), by SplitMix64.
    pub fn next(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[(self.next() * choices.len() as f64) as usize]
    }
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Cell {
    Quadrilateral,
    /// Two a square, cut along alternating diagonals.
    Triangle,
    /// Six a cube.
    Tetrahedron,
    Hexahedron,
    /// The triangles, extruded along z.
    Prism,
    /// Six a cube, with their tips at its centre.
    Pyramid,
}

impl Cell {
    pub const ALL: [Self; 6] = [
        Self::Quadrilateral,
        Self::Triangle,
        Self::Hexahedron,
        Self::Tetrahedron,
        Self::Prism,
        Self::Pyramid,
    ];

    pub fn dim(self) -> usize {
        if matches!(self, Self::Quadrilateral | Self::Triangle) { 2 } else { 3 }
    }
}

fn minus(a: Point, b: Point) -> Point {
    [0, 1, 2].map(|d| a[d] - b[d])
}

pub fn dot(a: Point, b: Point) -> f64 {
    (0..3).map(|d| a[d] * b[d]).sum()
}

fn mean(points: impl ExactSizeIterator<Item = Point>) -> Point {
    let count = points.len() as f64;
    points.fold([0.0; 3], |sum, point| [0, 1, 2].map(|d| sum[d] + point[d] / count))
}

/// The corners of each face of a cell with so many `corners`.
fn faces(kind: Cell, dim: usize, corners: usize) -> Vec<Vec<usize>> {
    match kind {
        Cell::Hexahedron => (0..6)
            .map(|side| (0..8).filter(|corner| (corner >> (side / 2)) % 2 == side % 2).collect())
            .collect(),
        Cell::Prism => {
            vec![vec![0, 1, 2], vec![3, 4, 5], vec![0, 1, 3, 4], vec![1, 2, 4, 5], vec![0, 2, 3, 5]]
        }
        Cell::Pyramid => vec![vec![0, 1, 2, 3], vec![0, 1, 4], vec![1, 3, 4], vec![3, 2, 4], vec![2, 0, 4]],
        _ => (0..corners).map(|first| (0..dim).map(|k| (first + k) % corners).collect()).collect(),
    }
}

/// `n` squares or cubes a side, in a grid's order, each cut into cells. Inner points move at random
/// by up to `jitter` of the spacing.
pub fn lattice(kind: Cell, n: usize, jitter: f64) -> HostMesh {
    deformed_lattice(kind, n, jitter, |point| point)
}

/// The same, after every point has been moved by `map`.
pub fn deformed_lattice(kind: Cell, n: usize, jitter: f64, map: impl Fn(Point) -> Point) -> HostMesh {
    let (dim, side, mut random) = (kind.dim(), n + 1, Random(7));
    let place = |point: usize| [point % side, point / side % side, point / side / side];
    let mut locate = |point: usize| {
        let inner = place(point)[..dim].iter().all(|&at| at % n != 0);
        [0, 1, 2].map(|d| {
            (place(point)[d] as f64
                + if inner && d < dim { jitter * (2.0 * random.next() - 1.0) } else { 0.0 })
                / n as f64
        })
    };
    let mut points: Vec<Point> = (0..side.pow(dim as u32)).map(&mut locate).map(map).collect();
    let mut mesh = HostMesh::default();
    (mesh.dim, mesh.patches) = (dim, 2 * dim as i32);
    let mut open = HashMap::new();
    for corner in (0..points.len()).filter(|&point| place(point).iter().all(|&at| at < n)) {
        let [a, b, c, d] = [corner, corner + 1, corner + side + 1, corner + side];
        let triangles = if (place(a)[0] + place(a)[1]) % 2 == 0 {
            [[a, b, c], [a, c, d]]
        } else {
            [[a, b, d], [b, c, d]]
        };
        let raised = |base: &[usize]| -> Vec<_> {
            [0, side * side].iter().flat_map(|z| base.iter().map(move |at| at + z)).collect()
        };
        let cells = match kind {
            Cell::Quadrilateral => vec![vec![a, b, c, d]],
            Cell::Triangle => triangles.map(Vec::from).to_vec(),
            Cell::Prism => triangles.map(|base| raised(&base)).to_vec(),
            Cell::Pyramid => {
                let (cube, tip) = (raised(&[a, b, d, c]), points.len());
                points.push(mean(cube.iter().map(|&vertex| points[vertex])));
                let on = |base: Vec<usize>| base.iter().map(|&at| cube[at]).chain([tip]).collect();
                faces(Cell::Hexahedron, 3, 8).into_iter().map(on).collect()
            }
            Cell::Tetrahedron => {
                let path = |[i, j]: [u32; 2]| {
                    vec![a, a + side.pow(i), a + side.pow(i) + side.pow(j), c + side * side]
                };
                [[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]].map(path).to_vec()
            }
            Cell::Hexahedron => vec![raised(&[a, b, d, c])],
        };
        for vertices in cells {
            let (number, inside) =
                (mesh.cell_volumes.len() as i64, mean(vertices.iter().map(|&vertex| points[vertex])));
            let (mut volume, mut moment) = (0.0, [0.0; 3]);
            for corners in faces(kind, dim, vertices.len()) {
                let mut face: Vec<_> = corners.iter().map(|&corner| vertices[corner]).collect();
                face.sort();
                let centre = mean(face.iter().map(|&vertex| points[vertex]));
                let edge = |from: usize, to: usize| minus(points[face[to]], points[face[from]]);
                let (u, v) = match face.len() {
                    2 => (edge(0, 1), [0.0, 0.0, 1.0]),
                    3 => (edge(0, 1), edge(0, 2).map(|x| 0.5 * x)),
                    _ => (edge(0, 3), edge(1, 2).map(|x| 0.5 * x)),
                };
                let area =
                    [0, 1, 2].map(|d| u[(d + 1) % 3] * v[(d + 2) % 3] - u[(d + 2) % 3] * v[(d + 1) % 3]);
                let (arm, height) = (minus(centre, inside), dot(area, minus(centre, inside)));
                volume += height.abs() / dim as f64;
                moment = [0, 1, 2].map(|d| moment[d] + height.abs() * arm[d] / (dim + 1) as f64);
                if let Some(known) = open.remove(&face) {
                    mesh.neighbour[known] = number;
                    continue;
                }
                let patch = (0..2 * dim)
                    .find(|patch| face.iter().all(|&vertex| place(vertex)[patch / 2] == n * (patch % 2)));
                open.insert(face, mesh.owner.len());
                mesh.face_centres.push(centre);
                mesh.face_areas.push(area.map(|x| x * height.signum()));
                mesh.owner.push(number);
                mesh.neighbour.push(-1);
                mesh.patch.push(patch.map_or(-1, |patch| patch as i32));
            }
            mesh.cell_volumes.push(volume);
            mesh.cell_centres.push([0, 1, 2].map(|d| inside[d] + moment[d] / volume));
        }
    }
    mesh
}

/// Joins the cells whose centres have one `key`, and their faces that then lie side by side in a plane.
pub fn merged(fine: &HostMesh, key: impl Fn(Point) -> [i64; 4]) -> HostMesh {
    let (mut mesh, mut cells, mut faces) = (HostMesh::default(), HashMap::new(), HashMap::new());
    (mesh.dim, mesh.patches) = (fine.dim, fine.patches);
    let blend = |old: Point, new: Point, share: f64| [0, 1, 2].map(|d| old[d] + share * (new[d] - old[d]));
    let mut parents = Vec::new();
    for (&centre, &volume) in fine.cell_centres.iter().zip(&fine.cell_volumes) {
        let cell = *cells.entry(key(centre)).or_insert_with(|| {
            mesh.cell_centres.push([0.0; 3]);
            mesh.cell_volumes.push(0.0);
            mesh.cell_volumes.len() - 1
        });
        mesh.cell_volumes[cell] += volume;
        mesh.cell_centres[cell] = blend(mesh.cell_centres[cell], centre, volume / mesh.cell_volumes[cell]);
        parents.push(cell as i64);
    }
    for (old, &area) in fine.face_areas.iter().enumerate() {
        let ends = [fine.owner[old], fine.neighbour[old]]
            .map(|cell| if cell < 0 { cell } else { parents[cell as usize] });
        if ends[0] == ends[1] {
            continue;
        }
        let size = dot(area, area).sqrt();
        let face = *faces.entry((ends, area.map(|x| (1e6 * x / size).round() as i64))).or_insert_with(|| {
            mesh.face_centres.push([0.0; 3]);
            mesh.face_areas.push([0.0; 3]);
            mesh.owner.push(ends[0]);
            mesh.neighbour.push(ends[1]);
            mesh.patch.push(fine.patch[old]);
            mesh.owner.len() - 1
        });
        let sum = [0, 1, 2].map(|d| mesh.face_areas[face][d] + area[d]);
        mesh.face_centres[face] =
            blend(mesh.face_centres[face], fine.face_centres[old], size / dot(sum, sum).sqrt());
        mesh.face_areas[face] = sum;
    }
    mesh
}

/// The unit box, with cells as mesh generators leave them: with hanging nodes, with many faces, and of mixed kinds.
pub fn polyhedral_meshes() -> [(&'static str, HostMesh); 5] {
    let at = |point: Point, n: usize| point.map(|x| (x * n as f64) as i64);
    let refined = |kind: Cell, n: usize| {
        merged(&lattice(kind, n, 0.0), |point| match (at(point, n), at(point, n / 2)) {
            ([x, y, z], [i, j, k]) if (i + 2 * j + k) % 3 == 0 => [x, y, z, 0],
            (_, [i, j, k]) => [i, j, k, 1],
        })
    };
    let bricks = |kind: Cell, n: usize| {
        merged(&lattice(kind, n, 0.1), |point| {
            let [x, y, z] = at(point, n);
            [(x + (y + z) % 2) / 2, y, z, 0]
        })
    };
    let mixed = merged(&lattice(Cell::Triangle, 10, 0.15), |point| match at(point, 10) {
        [x, y, _] if (x * x + y) % 3 == 0 => [at(point, 1 << 20)[0], at(point, 1 << 20)[1], 0, 0],
        [x, y, _] => [x, y, 0, 1],
    });
    [
        ("refined squares", refined(Cell::Quadrilateral, 16)),
        ("refined cubes", refined(Cell::Hexahedron, 6)),
        ("plane bricks", bricks(Cell::Quadrilateral, 12)),
        ("bricks", bricks(Cell::Hexahedron, 6)),
        ("triangles and quadrilaterals", mixed),
    ]
}

pub fn turn([x, y, z]: Point, angle: f64) -> Point {
    [x * angle.cos() - y * angle.sin(), x * angle.sin() + y * angle.cos(), z]
}

pub fn mapped(mut mesh: HostMesh, map: impl Fn(Point) -> Point) -> HostMesh {
    mesh.cell_centres
        .iter_mut()
        .chain(&mut mesh.face_centres)
        .chain(&mut mesh.face_areas)
        .for_each(|vector| *vector = map(*vector));
    mesh
}

/// A lattice joined to its mirror image in the plane x = 0, whose cells come last.
pub fn with_mirror_image(half: &HostMesh) -> HostMesh {
    let (image, cells, mut whole) =
        (mapped(half.clone(), |[x, y, z]| [-x, y, z]), half.cell_volumes.len() as i64, half.clone());
    whole.cell_centres.extend(image.cell_centres);
    whole.cell_volumes.extend(image.cell_volumes);
    for face in 0..half.owner.len() {
        if half.patch[face] == 0 {
            whole.neighbour[face] = half.owner[face] + cells;
            continue;
        }
        whole.face_centres.push(image.face_centres[face]);
        whole.face_areas.push(image.face_areas[face]);
        whole.owner.push(half.owner[face] + cells);
        whole.neighbour.push(if half.neighbour[face] < 0 { -1 } else { half.neighbour[face] + cells });
        whole.patch.push(half.patch[face]);
    }
    whole
}

/// The same mesh with its cells numbered at random, and the new number of each cell.
pub fn shuffled(mesh: &HostMesh) -> (HostMesh, Vec<usize>) {
    let (mut numbers, mut random, mut new): (Vec<usize>, _, _) =
        ((0..mesh.cell_volumes.len()).collect(), Random(3), mesh.clone());
    (1..numbers.len())
        .rev()
        .for_each(|last| numbers.swap(last, (random.next() * (last + 1) as f64) as usize));
    for (cell, &number) in numbers.iter().enumerate() {
        (new.cell_centres[number], new.cell_volumes[number]) =
            (mesh.cell_centres[cell], mesh.cell_volumes[cell]);
    }
    new.owner
        .iter_mut()
        .chain(&mut new.neighbour)
        .filter(|cell| **cell >= 0)
        .for_each(|cell| *cell = numbers[*cell as usize] as i64);
    (new, numbers)
}

/// The areas of a patch's faces.
pub fn patch_areas(mesh: &HostMesh, patch: i32) -> Vec<f64> {
    let faces = (0..mesh.owner.len()).filter(|&face| mesh.neighbour[face] < 0 && mesh.patch[face] == patch);
    faces.map(|face| dot(mesh.face_areas[face], mesh.face_areas[face]).sqrt()).collect()
}

/// The rectangles between these lines, with a wall of no thickness along x = 0 above `opening`. Its patches are the far
/// field where x < 0 and where x > 0, the bottom, and the wall.
pub fn baffled(x: &[f64], y: &[f64], opening: f64) -> HostMesh {
    let (mut mesh, [columns, rows]) = (HostMesh::default(), [x.len() - 1, y.len() - 1]);
    (mesh.dim, mesh.patches) = (2, 4);
    for (column, row) in (0..rows).flat_map(|row| (0..columns).map(move |column| (column, row))) {
        let (cell, [width, height]) =
            (row * columns + column, [x[column + 1] - x[column], y[row + 1] - y[row]]);
        let centre = [x[column] + 0.5 * width, y[row] + 0.5 * height, 0.0];
        mesh.cell_centres.push(centre);
        mesh.cell_volumes.push(width * height);
        let (far, wall) =
            (i32::from(centre[0] > 0.0), |at: f64| (at == 0.0 && centre[1] > opening).then_some(3));
        for (area, patch, next) in [
            ([-height, 0.0], if column == 0 { Some(far) } else { wall(x[column]) }, None),
            (
                [height, 0.0],
                if column + 1 == columns { Some(far) } else { wall(x[column + 1]) },
                Some(cell + 1),
            ),
            ([0.0, -width], (row == 0).then_some(2), None),
            ([0.0, width], (row + 1 == rows).then_some(far), Some(cell + columns)),
        ] {
            if patch.is_some() || next.is_some() {
                mesh.face_centres.push([
                    centre[0] + 0.5 * width * area[0] / height,
                    centre[1] + 0.5 * height * area[1] / width,
                    0.0,
                ]);
                mesh.face_areas.push([area[0], area[1], 0.0]);
                mesh.owner.push(cell as i64);
                mesh.neighbour.push(next.filter(|_| patch.is_none()).map_or(-1, |next| next as i64));
                mesh.patch.push(patch.unwrap_or(0));
            }
        }
    }
    mesh
}
