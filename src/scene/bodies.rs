//! Adding, removing, editing and reading bodies.

use super::{BodyId, Scene};
use crate::{Collider, Error, Position, Topology, Turn, VertexThickness, Vertices};
use glam::{DAffine3, DVec3};
use hecs::Component;

impl Scene {
    /// Adds a body that stands still at these positions, which are also its rest positions. With
    /// `Topology::default()`, its vertices are particles.
    pub fn add(
        &mut self,
        positions: impl IntoIterator<Item: Position>,
        topology: Topology,
        collider: Collider,
    ) -> BodyId {
        let vertices = Vertices::new(positions);
        // This chooses the next entity. `spawn_at` would search a list of every free entity for it.
        self.world.set_freelist(&[self.ids.allocate()]);
        self.world.spawn((vertices, topology, collider))
    }

    /// Removes a body. Its id is stale from then on.
    pub fn remove(&mut self, body: BodyId) -> Result<(), Error> {
        self.world.despawn(body).map_err(|_| Error::StaleBody { entity: body })?;
        self.ids.release(body);
        Ok(())
    }

    /// Says whether a new body may have the index of a removed body, as it may by default.
    ///
    /// Without reuse, indices count the bodies that were ever added, so an index alone names a body and results are in
    /// the order of adding. Memory and snapshots then grow a little with each body that is added.
    #[must_use]
    pub fn with_index_reuse(mut self, reuse: bool) -> Self {
        self.ids.retires_indices = !reuse;
        self
    }

    /// Whether the scene has this body.
    pub fn contains(&self, body: BodyId) -> bool {
        self.world.contains(body)
    }

    /// The ids of all bodies, by index.
    pub fn bodies(&self) -> Vec<BodyId> {
        let mut bodies: Vec<_> = self.world.iter().map(|body| body.entity()).collect();
        bodies.sort_unstable_by_key(|body| body.id());
        bodies
    }

    /// Sets where the vertices end the step. Each is swept there along a straight line.
    pub fn move_to(
        &mut self,
        body: BodyId,
        positions: impl IntoIterator<Item: Position>,
    ) -> Result<(), Error> {
        self.part_mut::<Vertices>(body).map(|vertices| vertices.move_to(positions))
    }

    /// The positions at the end of the step, to be corrected in place. See [`Vertices::end_mut`].
    pub fn end_mut(&mut self, body: BodyId) -> Result<&mut [DVec3], Error> {
        self.part_mut(body).map(Vertices::end_mut)
    }

    /// Ends the step at the rest positions under a transform. Vertices still move along straight lines.
    pub fn move_rigidly(&mut self, body: BodyId, transform: DAffine3) -> Result<(), Error> {
        self.part_mut::<Vertices>(body).map(|vertices| vertices.move_rigidly(transform))
    }

    /// Turns the body as a whole, and sweeps each vertex along its arc. See [`Vertices::turn`].
    pub fn turn(&mut self, body: BodyId, turn: Turn) -> Result<(), Error> {
        self.part_mut::<Vertices>(body).map(|vertices| vertices.turn(turn))
    }

    /// Puts the body at these positions, standing still, without sweeping it. If their number is new, they become the
    /// rest positions too, and the topology and any vertex thickness must fit that number by the next query.
    pub fn teleport(
        &mut self,
        body: BodyId,
        positions: impl IntoIterator<Item: Position>,
    ) -> Result<(), Error> {
        self.part_mut::<Vertices>(body).map(|vertices| vertices.teleport(positions))
    }

    /// Teleports the body to its rest positions under a transform.
    pub fn teleport_rigidly(&mut self, body: BodyId, transform: DAffine3) -> Result<(), Error> {
        self.part_mut::<Vertices>(body).map(|vertices| vertices.teleport_rigidly(transform))
    }

    /// Teleports the body to these positions, and makes them its rest positions whatever their number.
    pub fn set_rest(
        &mut self,
        body: BodyId,
        positions: impl IntoIterator<Item: Position>,
    ) -> Result<(), Error> {
        self.part_mut(body).map(|vertices| *vertices = Vertices::new(positions))
    }

    /// Replaces the triangles and strands. For a tear that adds vertices, also call [`set_rest`](Self::set_rest).
    pub fn set_topology(&mut self, body: BodyId, topology: Topology) -> Result<(), Error> {
        self.part_mut(body).map(|old| *old = topology)
    }

    /// Changes how the body collides.
    pub fn set_collider(&mut self, body: BodyId, collider: Collider) -> Result<(), Error> {
        self.part_mut(body).map(|old| *old = collider)
    }

    /// Gives each vertex a thickness in place of the collider's. `None` goes back to the collider's.
    pub fn set_vertex_thickness(
        &mut self,
        body: BodyId,
        thickness: Option<VertexThickness>,
    ) -> Result<(), Error> {
        self.check(body)?;
        match thickness {
            Some(thickness) => self.world.insert_one(body, thickness).expect("it was just checked"),
            // It is no error if the body had none.
            None => _ = self.world.remove_one::<VertexThickness>(body),
        }
        Ok(())
    }

    /// The body's rest, start and end positions, and its turn.
    pub fn vertices(&self, body: BodyId) -> Result<&Vertices, Error> {
        self.part(body)
    }

    /// The body's triangles and strands.
    pub fn topology(&self, body: BodyId) -> Result<&Topology, Error> {
        self.part(body)
    }

    /// How the body collides.
    pub fn collider(&self, body: BodyId) -> Result<Collider, Error> {
        self.part(body).copied()
    }

    /// The thickness of each vertex, if the body has been given one.
    pub fn vertex_thickness(&self, body: BodyId) -> Result<Option<&VertexThickness>, Error> {
        self.check(body).map(|()| self.part(body).ok())
    }

    pub(super) fn check(&self, body: BodyId) -> Result<(), Error> {
        if self.contains(body) { Ok(()) } else { Err(Error::StaleBody { entity: body }) }
    }

    /// A plain reference, where hecs's checked borrow would give the host a guard to hold.
    fn part<T: Component>(&self, body: BodyId) -> Result<&T, Error> {
        // SAFETY: the world is private, and only methods that take `&mut self` borrow a component uniquely. None of them
        // can run while the returned reference, which borrows `self`, is alive.
        unsafe { self.world.get_unchecked::<&T>(body) }
            .map_err(|_| Error::StaleBody { entity: body })
    }

    fn part_mut<T: Component>(&mut self, body: BodyId) -> Result<&mut T, Error> {
        self.world.query_one_mut::<&mut T>(body).map_err(|_| Error::StaleBody { entity: body })
    }
}
