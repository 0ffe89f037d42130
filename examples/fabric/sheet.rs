//! A rectangle of cloth, and the springs that keep its shape.

use untunnel::Topology;
use untunnel::glam::DVec3;

const BENDING: f64 = 0.01;

/// A spring between two vertices of the cloth.
struct Link {
    ends: [usize; 2],
    length: f64,
    stiffness: f64,
}

pub struct Sheet {
    /// Row after row. A row runs along x, and the rows follow each other along z.
    pub rest: Vec<DVec3>,
    pub topology: Topology,
    links: Vec<Link>,
    /// Three vertices in a row, which resist bending.
    spines: Vec<[usize; 3]>,
}

impl Sheet {
    /// A level sheet of square cells, with its first vertex at `corner`.
    pub fn new(columns: u32, rows: u32, edge: f64, corner: DVec3) -> Self {
        let points = || (0..=rows).flat_map(|y| (0..=columns).map(move |x| (x, y)));
        let at = |x, y| y * (columns + 1) + x;
        let rest: Vec<_> =
            points().map(|(x, y)| corner + DVec3::new(x.into(), 0.0, y.into()) * edge).collect();
        // The vertex at an offset from a point of the grid, if the sheet reaches there.
        let beside = |(x, y): (u32, u32), right, down| {
            let (x, y) = (x.checked_add_signed(right)?, y.checked_add_signed(down)?);
            (x <= columns && y <= rows).then(|| at(x, y) as usize)
        };

        let mut links = Vec::new();
        // Threads, then shear.
        for (right, down, stiffness) in [(1, 0, 1.0), (0, 1, 1.0), (1, 1, 0.1), (-1, 1, 0.1)] {
            links.extend(points().enumerate().filter_map(|(from, point)| {
                let to = beside(point, right, down)?;
                Some(Link { ends: [from, to], length: rest[from].distance(rest[to]), stiffness })
            }));
        }
        let mut spines = Vec::new();
        for (right, down) in [(1, 0), (0, 1)] {
            spines.extend(points().enumerate().filter_map(|(middle, point)| {
                Some([beside(point, -right, -down)?, middle, beside(point, right, down)?])
            }));
        }
        Self { rest, topology: Topology::new(grid(columns, rows, at)), links, spines }
    }

    /// Projects every spring once.
    pub fn relax(&self, positions: &mut [DVec3]) {
        for &[a, b, c] in &self.spines {
            let pull = (positions[a].midpoint(positions[c]) - positions[b]) * BENDING;
            positions[a] -= 0.5 * pull;
            positions[b] += pull;
            positions[c] -= 0.5 * pull;
        }
        for &Link { ends: [a, b], length, stiffness } in &self.links {
            let along = positions[b] - positions[a];
            let pull = along * (0.5 * stiffness * (1.0 - length / along.length().max(1e-9)));
            positions[a] += pull;
            positions[b] -= pull;
        }
    }
}

/// Triangles over a grid of vertices, with diagonals that alternate so that no direction is special.
pub fn grid(columns: u32, rows: u32, at: impl Fn(u32, u32) -> u32) -> Vec<[u32; 3]> {
    let cell = |x, y| {
        let [a, b, c, d] = [at(x, y), at(x, y + 1), at(x + 1, y + 1), at(x + 1, y)];
        if (x + y) % 2 == 0 { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] }
    };
    (0..rows)
        .flat_map(|y| (0..columns).map(move |x| (x, y)))
        .flat_map(|(x, y)| cell(x, y))
        .collect()
}
