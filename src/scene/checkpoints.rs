//! Going back within one process, with the set of bodies too.

use super::Scene;
use super::ids::Ids;
use crate::Checkpoint;

/// A [`Scene`] at one moment. [`Scene::checkpoint`] makes it.
#[derive(Clone, Debug)]
pub struct SceneCheckpoint {
    bodies: Checkpoint,
    ids: Ids,
}

impl Scene {
    /// Notes the bodies and the history of their contacts, to [rewind](Self::rewind) to. It copies no position.
    pub fn checkpoint(&mut self) -> SceneCheckpoint {
        SceneCheckpoint { bodies: self.detector.checkpoint(&self.world), ids: self.ids.clone() }
    }

    /// Goes back to a checkpoint, as [`Detector::rewind`](crate::Detector::rewind) does. Bodies that were added since are removed, and
    /// those that were removed come back under their ids, but with no name.
    pub fn rewind(&mut self, checkpoint: &SceneCheckpoint) {
        let SceneCheckpoint { bodies, ids } = checkpoint;
        for body in self.bodies().into_iter().filter(|&body| !bodies.has(body)) {
            self.world.despawn(body).expect("it was just listed");
        }
        for body in &bodies.bodies {
            if !self.world.contains(body.entity) {
                // `add` keeps no list of free entities, and `spawn_at` takes an entity that is not listed to be alive.
                self.world.set_freelist(&[body.entity]);
                self.world.spawn((body.vertices.clone(),));
            }
        }
        self.detector
            .rewind(&mut self.world, bodies)
            .expect("the world has the checkpoint's bodies");
        self.ids.rewind(ids.clone(), &self.bodies());
    }
}
