//! Lets jobs that overlap write one type of component, each on an entity of its own.

use crate::threading::{Mutex, lock};
use hecs::{Component, ComponentError, Entity, QueryBorrow, World};
use std::fmt;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

/// Lends out one type of component by the entity, where hecs lends it by the column.
///
/// It borrows the column from hecs only while some entity's component is out. So jobs that are ordered before or
/// after those, such as a query's, use the world as usual.
///
/// ```
/// use untunnel::jobs::{Graph, Pool};
/// use untunnel::{ParallelAccess, Vertices, hecs::World};
///
/// let mut world = World::new();
/// let bodies = [(); 8].map(|()| world.spawn((Vertices::new([[0.0; 3]]),)));
/// let (vertices, pool) = (&ParallelAccess::<Vertices>::new(&world), Pool::new(3)?);
/// let mut graph = Graph::new();
/// for body in bodies {
///     graph.add("skin", move |_| vertices.get_mut(body).unwrap().move_to([[1.0; 3]]));
/// }
/// graph.run(&pool)?;
/// assert!(world.query::<&Vertices>().iter().all(|body| body.end()[0].x == 1.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct ParallelAccess<'world, T: Component> {
    world: &'world World,
    loans: Mutex<Loans<'world, T>>,
}

struct Loans<'world, T: Component> {
    /// Held for as long as any entity is.
    column: Option<QueryBorrow<'world, &'world mut T>>,
    /// The entities that are out. Those beyond the first places, about one for each thread, allocate.
    few: [Option<Entity>; 64],
    more: Vec<Option<Entity>>,
}

impl<T: Component> Loans<'_, T> {
    fn place_of(&mut self, entity: Option<Entity>) -> Option<&mut Option<Entity>> {
        self.few.iter_mut().chain(&mut self.more).find(|place| **place == entity)
    }
}

impl<'world, T: Component> ParallelAccess<'world, T> {
    /// It borrows nothing from hecs yet, and allocates nothing.
    pub fn new(world: &'world World) -> Self {
        Self { world, loans: Mutex::new(Loans { column: None, few: [None; 64], more: Vec::new() }) }
    }

    /// Borrows an entity's component. It never waits for another loan to end.
    ///
    /// # Panics
    /// If something else has borrowed this type of component from the world, as `World::get` does.
    pub fn get_mut(&self, entity: Entity) -> Result<Loan<'_, 'world, T>, AccessError> {
        let mut loans = lock(&self.loans);
        if loans.place_of(Some(entity)).is_some() {
            return Err(AccessError::InUse { entity });
        }
        let column = loans.column.take().unwrap_or_else(|| {
            let mut column = self.world.query();
            // A query takes its borrow when it is first run.
            column.iter();
            column
        });
        // SAFETY: `column` keeps out every borrow of a `T` but ours, and none of ours is of this entity.
        let found = unsafe { self.world.get_unchecked::<&mut T>(entity) }.map(NonNull::from);
        if found.is_ok() {
            match loans.place_of(None) {
                Some(place) => *place = Some(entity),
                None => loans.more.push(Some(entity)),
            }
        }
        loans.keep_if_needed(column);
        Ok(Loan { access: self, entity, component: found.map_err(AccessError::Missing)? })
    }
}

impl<'world, T: Component> Loans<'world, T> {
    fn keep_if_needed(&mut self, column: QueryBorrow<'world, &'world mut T>) {
        self.column = self.few.iter().chain(&self.more).any(Option::is_some).then_some(column);
    }
}

/// One entity's component, until this is dropped.
pub struct Loan<'access, 'world, T: Component> {
    access: &'access ParallelAccess<'world, T>,
    entity: Entity,
    /// Not a reference, which would still count as alive while `drop` lets another thread in.
    component: NonNull<T>,
}

// SAFETY: it stands for a `&mut T`, and every component is `Send` and `Sync`.
unsafe impl<T: Component> Send for Loan<'_, '_, T> {}
// SAFETY: as above.
unsafe impl<T: Component> Sync for Loan<'_, '_, T> {}

impl<T: Component> Deref for Loan<'_, '_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: nothing else can reach the component until this is dropped.
        unsafe { self.component.as_ref() }
    }
}

impl<T: Component> DerefMut for Loan<'_, '_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as above.
        unsafe { self.component.as_mut() }
    }
}

impl<T: Component> Drop for Loan<'_, '_, T> {
    fn drop(&mut self) {
        let mut loans = lock(&self.access.loans);
        loans.place_of(Some(self.entity)).map(Option::take);
        if let Some(column) = loans.column.take() {
            loans.keep_if_needed(column);
        }
    }
}

impl<T: Component + fmt::Debug> fmt::Debug for Loan<'_, '_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}

impl<T: Component> fmt::Debug for ParallelAccess<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ParallelAccess").finish_non_exhaustive()
    }
}

/// Why a component was not lent.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AccessError {
    /// There is no such entity, or it lacks the component.
    Missing(ComponentError),
    /// Another loan has it. Order the jobs that use one entity.
    #[non_exhaustive]
    InUse {
        /// That entity.
        entity: Entity,
    },
}

impl fmt::Display for AccessError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Missing(error) => error.fmt(f),
            Self::InUse { entity } => write!(f, "the component of {entity:?} is already lent out"),
        }
    }
}

impl std::error::Error for AccessError {}
