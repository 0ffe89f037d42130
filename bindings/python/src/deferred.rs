//! A commit that can be taken back until the scene is next used.
//!
//! Python can raise `KeyboardInterrupt` as any native call returns, which drops the call's result. A `step` that had
//! committed by then would have lost its contacts. So `step` only promises the commit, and takes the promise back
//! if an exception comes before it has returned.

use untunnel::Scene;

/// A scene that is reached only after any promised commit has been made.
pub struct Deferred {
    scene: Scene,
    pub is_commit_promised: bool,
}

impl Deferred {
    pub fn new(scene: Scene) -> Self {
        Self { scene, is_commit_promised: false }
    }

    pub fn get(&mut self) -> &mut Scene {
        if std::mem::take(&mut self.is_commit_promised) {
            self.scene.commit();
        }
        &mut self.scene
    }
}
