//! The living bodies by entity.

use super::Body;
use super::continuity::Continuity;
use crate::history::Member;
use hecs::Entity;

#[derive(Default)]
pub(crate) struct Roster {
    /// The living bodies in the order of their entity ids.
    pub(crate) members: Vec<Member>,
    /// The number of vertices in all of them.
    pub(crate) vertex_count: u32,
    pub(crate) continuity: Continuity,
    /// For each entity id, the index of its body, if that is still its body.
    lookup: Vec<u32>,
}

impl Roster {
    /// The index of the last body that had this entity's id. Another body may have that index now.
    pub(super) fn index_of(&self, entity: Entity) -> usize {
        self.lookup.get(entity.id() as usize).map_or(usize::MAX, |&index| index as usize)
    }

    /// Lists the living bodies anew, and gives each its first [rank](crate::history::Key).
    pub(super) fn update(&mut self, bodies: &mut [Body]) {
        self.members.clear();
        for (index, body) in (0..).zip(&*bodies).filter(|(_, body)| body.is_alive) {
            let id = body.entity.id() as usize;
            self.lookup.resize(self.lookup.len().max(id + 1), u32::MAX);
            self.lookup[id] = index;
            self.members.push(Member {
                entity: body.entity,
                epoch: self.continuity.epoch(body.entity, body.stamps),
                topology: body.topology.stamp,
                first_rank: 0,
            });
        }
        self.members.sort_unstable_by_key(|member| member.entity.id());
        self.vertex_count = 0;
        for member in &mut self.members {
            let body = &mut bodies[self.lookup[member.entity.id() as usize] as usize];
            member.first_rank = self.vertex_count;
            body.first_rank = self.vertex_count;
            self.vertex_count += body.vertex_count() as u32;
        }
    }
}
