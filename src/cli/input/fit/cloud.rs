//! The vertices of one frame, and the maps that take them to those of another frame.

use untunnel::glam::{DMat3, DQuat, DVec3};

/// Two places count as one within this share of a cloud's radius.
const TOLERANCE: f64 = 1e-3;

/// How far OBJ's six decimals and a cache's f32 can move a coordinate of about 1.
const ROUNDING: f64 = 2e-6;

pub struct Cloud {
    pub points: Vec<DVec3>,
    pub centre: DVec3,
    /// The root mean square of the distances from the centre. It does not depend on the order of the points.
    pub radius: f64,
}

impl Cloud {
    pub fn new(positions: &[[f64; 3]]) -> Self {
        let points: Vec<_> = positions.iter().copied().map(DVec3::from).collect();
        let centre = points.iter().sum::<DVec3>() / points.len() as f64;
        let radius = root_mean_square(points.iter().map(|&point| point - centre));
        Self { points, centre, radius }
    }

    pub fn tolerance(&self) -> f64 {
        TOLERANCE * self.radius + ROUNDING * self.centre.length()
    }

    /// What is left between each point, once it is mapped, and the same point of the other cloud.
    pub fn gaps(
        &self,
        other: &Self,
        map: impl Fn(DVec3) -> DVec3,
    ) -> impl ExactSizeIterator<Item = DVec3> {
        self.points.iter().zip(&other.points).map(move |(&from, &to)| to - map(from))
    }

    /// Whether a map takes every point to the same point of the other cloud.
    pub fn maps_to(&self, other: &Self, map: impl Fn(DVec3) -> DVec3) -> bool {
        let tolerance = other.tolerance();
        self.gaps(other, map).all(|gap| gap.length() <= tolerance)
    }

    /// Whether a matrix does so, with the centres laid on each other.
    pub fn maps_about_centre(&self, other: &Self, matrix: DMat3) -> bool {
        self.maps_to(other, |point| other.centre + matrix * (point - self.centre))
    }

    /// Whether a matrix takes the points to those of the other cloud, but some of them under other numbers.
    pub fn is_renumbered(&self, other: &Self, matrix: DMat3) -> bool {
        let tolerance = other.tolerance();
        if other.centre.distance(matrix * self.centre) > tolerance {
            return false;
        }
        let mapped = self.points.iter().map(|&point| matrix * point);
        let (mut left, taken): (Vec<_>, Vec<_>) = mapped
            .zip(other.points.iter().copied())
            .filter(|(from, to)| from.distance(*to) > tolerance)
            .unzip();
        // Points are looked up by their height in a direction that no grid follows.
        let height = |point: &DVec3| point.dot(DVec3::new(0.4319, 0.5683, 0.7003));
        left.sort_by(|one, other| height(one).total_cmp(&height(other)));
        let reach = tolerance / 10.0 + ROUNDING * other.centre.length();
        let was_left = |to: &DVec3| {
            let first = left.partition_point(|from| height(from) < height(to) - reach);
            let mut level =
                left[first..].iter().take_while(|from| height(from) <= height(to) + reach);
            level.any(|from| from.distance(*to) <= reach)
        };
        !taken.is_empty() && taken.iter().all(was_left)
    }

    /// The matrix of an affine map that takes every point to the same point of the other cloud, if there is one.
    ///
    /// Three points that span the cloud decide the matrix. A cloud that is flat or straight has fewer, and the matrix then
    /// keeps the missing directions at right angles.
    pub fn affine_map(&self, other: &Self) -> Option<DMat3> {
        let furthest = |distance: &dyn Fn(DVec3) -> f64| {
            let arms = self.points.iter().zip(&other.points);
            arms.map(|(&from, &to)| [from - self.centre, to - other.centre])
                .max_by(|one, other| distance(one[0]).total_cmp(&distance(other[0])))
                .filter(|arms| distance(arms[0]) > self.tolerance())
        };
        let scale = other.radius / self.radius;
        let first = furthest(&DVec3::length)?;
        let along = first[0].normalize();
        let turn = DQuat::from_rotation_arc(along, first[1].try_normalize()?);
        let across = along.any_orthonormal_vector();
        let second =
            furthest(&|arm| arm.cross(along).length()).unwrap_or([across, turn * across * scale]);
        let normals = [0, 1].map(|side| first[side].cross(second[side]).normalize_or_zero());
        let third =
            furthest(&|arm| arm.dot(normals[0]).abs()).unwrap_or([normals[0], normals[1] * scale]);
        let [from, to] =
            [0, 1].map(|side| DMat3::from_cols(first[side], second[side], third[side]));
        Some(to * from.inverse()).filter(|&matrix| self.maps_about_centre(other, matrix))
    }
}

pub fn root_mean_square(vectors: impl ExactSizeIterator<Item = DVec3>) -> f64 {
    let count = vectors.len() as f64;
    (vectors.map(DVec3::length_squared).sum::<f64>() / count).sqrt()
}

/// How far a matrix is from keeping every length: 0 for a rotation or a mirror.
pub fn strain(matrix: DMat3) -> f64 {
    let excess = matrix.transpose() * matrix - DMat3::IDENTITY;
    excess.to_cols_array().into_iter().map(f64::abs).fold(0.0, f64::max)
}
