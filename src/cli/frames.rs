//! The frames of a run: read one at a time, welded if asked, and with their names.

use crate::output::tell;
use crate::source::Source;
use anyhow::{Context, Result, bail};
use std::path::PathBuf;
use untunnel::hecs::{Entity, World};
use untunnel::mesh::{Mesh, Weld};
use untunnel::{Collider, Detector, Topology, Vertices};

pub struct Frame {
    /// What messages and JSON call it.
    pub name: String,
    pub positions: Vec<[f64; 3]>,
    pub topology: Topology,
    /// Whether its triangles or strands differ from those of the frame before.
    pub has_new_topology: bool,
}

impl Frame {
    pub fn components(&self) -> (Vertices, Topology) {
        (Vertices::new(&self.positions), self.topology.clone())
    }
}

pub struct Frames {
    source: Source,
    /// `None` if welding was not asked for, or changes nothing.
    weld: Option<Weld>,
    current: Frame,
    index: usize,
    has_warned_of_topology: bool,
}

impl Frames {
    /// Starts at the first frame.
    pub fn new(mut source: Source, should_weld: bool) -> Result<Self> {
        let (name, mut mesh) = (source.name(0), source.read(0)?);
        let weld = weld_or_warn(&name, &mut mesh, should_weld)?;
        let topology = mesh.topology();
        let current = Frame { name, positions: mesh.positions, topology, has_new_topology: false };
        Ok(Self { source, weld, current, index: 0, has_warned_of_topology: false })
    }

    /// Every file that is read.
    pub fn files(&self) -> &[PathBuf] {
        &self.source.files
    }

    /// How many frames there are in all.
    pub fn count(&self) -> usize {
        self.source.count()
    }

    pub fn is_at_last(&self) -> bool {
        self.index + 1 == self.count()
    }

    pub fn current(&self) -> &Frame {
        &self.current
    }

    /// Keeps the vertices that were welded away from colliding as particles.
    pub fn hide_welded(&self, detector: &mut Detector) {
        if let Some(weld) = self.weld.clone() {
            detector.set_pair_filter(move |pair| {
                pair.vertices.iter().all(|&vertex| weld.keeps(vertex))
            });
        }
    }

    /// Each vertex that was welded away, after the one that it became.
    pub fn twins(&self) -> impl Iterator<Item = [usize; 2]> {
        self.weld.iter().flat_map(Weld::twins).map(|pair| pair.map(|vertex| vertex as usize))
    }

    /// The vertices of the current frame that are in no triangle or strand, and were not welded away.
    pub fn particles(&self) -> Vec<usize> {
        let Frame { positions, topology, .. } = &self.current;
        let mut is_particle = vec![true; positions.len()];
        let used =
            topology.triangles().as_flattened().iter().chain(topology.strands().as_flattened());
        used.for_each(|&vertex| is_particle[vertex as usize] = false);
        self.twins().for_each(|[_, twin]| is_particle[twin] = false);
        (0..positions.len()).filter(|&vertex| is_particle[vertex]).collect()
    }

    /// The collider for the current frame. If its only loose vertices were welded away, they are
    /// left out of the search, which is much quicker than [refusing their pairs](Self::hide_welded).
    pub fn collider(&self, wanted: Collider) -> Collider {
        let has_only_welded = self.weld.is_some() && self.particles().is_empty();
        wanted.with_ignore_loose_vertices(wanted.ignore_loose_vertices || has_only_welded)
    }

    /// Makes a body, which has the shape of the frame before, stand still in the current one. That is a step that
    /// nobody asks about, so the detector refits the body and does not pack it anew.
    pub fn hand_over(
        &self,
        world: &mut World,
        body: Entity,
        collider: Collider,
        detector: &mut Detector,
    ) -> Result<()> {
        if self.current.has_new_topology {
            world.insert(body, (self.current.topology.clone(), self.collider(collider)))?;
        }
        world.get::<&mut Vertices>(body)?.move_to(&self.current.positions);
        detector.commit(world);
        Ok(())
    }

    /// Moves on to the next frame, if there is one, and returns the frame that it leaves.
    pub fn advance(&mut self) -> Result<Option<Frame>> {
        if self.is_at_last() {
            return Ok(None);
        }
        let (name, mut mesh) =
            (self.source.name(self.index + 1), self.source.read(self.index + 1)?);
        let Frame { name: before, positions, topology, .. } = &self.current;
        if mesh.positions.len() != positions.len() {
            bail!(
                "{name}: it has {} vertices, but {before} has {}",
                mesh.positions.len(),
                positions.len()
            );
        }
        if let Some(weld) = &self.weld {
            weld.apply(&mut mesh).with_context(|| name.clone())?;
        }
        let has_new_topology = !self.source.has_one_topology()
            && (topology.triangles() != mesh.triangles || topology.strands() != mesh.strands);
        if has_new_topology && !std::mem::replace(&mut self.has_warned_of_topology, true) {
            warn_of_topology(&name, &mesh, before);
        }
        let topology = if has_new_topology { mesh.topology() } else { topology.clone() };
        let next = Frame { name, positions: mesh.positions, topology, has_new_topology };
        self.index += 1;
        Ok(Some(std::mem::replace(&mut self.current, next)))
    }
}

fn weld_or_warn(name: &str, mesh: &mut Mesh, should_weld: bool) -> Result<Option<Weld>> {
    let weld = Weld::new(&mesh.positions);
    let Some([kept, twin]) = weld.twins().next() else { return Ok(None) };
    if should_weld {
        weld.apply(mesh)?;
        return Ok(Some(weld));
    }
    let count = weld.twins().count();
    tell(
        "warning",
        format_args!(
            "{name}: vertex {twin} is at the same place as vertex {kept} ({count} such in all), \
             so seams collide; --weld joins them"
        ),
    );
    Ok(None)
}

fn warn_of_topology(name: &str, mesh: &Mesh, before: &str) {
    let message = if mesh.triangles.is_empty() && mesh.strands.is_empty() {
        format!("it has no faces or lines, so its triangles differ from those of {before}")
    } else {
        format!(
            "its triangles or strands differ from those of {before}; \
             if the vertices were renumbered, the contacts are wrong"
        )
    };
    tell("warning", format_args!("{name}: {message}"));
}
