//! The scheduler runs every job once and in order: on real threads, or under `--cfg loom` in models.

mod loom_host;
mod loom_scheduler;
mod threads;
