//! All that one query leaves for the next to skip by: the scene's packing, the session and the gaps.
//!
//! None of it can change a result, so a release that cannot use it drops it. A change to any type in it needs only a
//! new [tag](SavedSearch::TAG), and no new format version.

use super::Sources;
use super::gaps::saved::SavedGaps;
use super::gaps::{GapPolicy, Gaps};
use super::skipping::Session;
use super::skipping::saved::SavedSession;
use crate::scene::{SavedScene, Scene};
use hecs::World;
use rkyv::{Archive, Deserialize, Serialize};

#[derive(Archive, Serialize, Deserialize, Default)]
pub(crate) struct SavedSearch {
    scene: SavedScene,
    session: SavedSession,
    gaps: SavedGaps,
    gap_policy: GapPolicy,
}

impl SavedSearch {
    /// Marks its chunk. The digit counts its layouts.
    pub(crate) const TAG: [u8; 4] = *b"SES1";
}

impl Sources {
    /// Overwrites `saved`, and says whether there was anything to save.
    pub(crate) fn save(&self, scene: &Scene, world: &World, saved: &mut SavedSearch) -> bool {
        self.session.save(scene, &mut saved.session);
        self.tree.gaps.save(scene, world, &mut saved.gaps);
        saved.gap_policy = self.gap_policy.clone();
        scene.save(world, self.session.forecast.is_some(), &mut saved.scene).is_some()
    }

    /// Starts again on a world that has just been restored: from `saved` if that makes sense, or else from nothing.
    pub(crate) fn load(&mut self, scene: &mut Scene, world: &World, saved: Option<SavedSearch>) {
        scene.restart(world);
        let loaded = saved.and_then(|saved| {
            scene.load(world, &saved.scene)?;
            Some((
                Session::load(scene, saved.session)?,
                Gaps::load(scene, world, &saved.gaps)?,
                saved.gap_policy,
            ))
        });
        if loaded.is_none() {
            scene.restart(world);
        }
        (self.session, self.tree.gaps, self.gap_policy) = loaded.unwrap_or_default();
    }
}
