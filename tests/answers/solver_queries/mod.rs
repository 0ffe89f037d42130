//! The queries and options for solvers keep their contracts, held to exact distances.

mod agreement;
mod clearance;
mod closest;
mod distance;
mod errors;
mod near;
mod normals;
mod options;
mod pairs;
mod safe_floor;
mod safe_step;
mod seams;
