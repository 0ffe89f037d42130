//! The step on a Bevy task pool. untunnel starts no thread of its own.

mod rain;

use bevy_tasks::{TaskPool, TaskPoolBuilder};
use untunnel::jobs::{Executor, Task};

struct Bevy(TaskPool);

impl Executor for Bevy {
    fn workers(&self) -> usize {
        self.0.thread_num()
    }

    fn spawn(&self, task: Task) {
        self.0.spawn(async { task.run() }).detach();
    }
}

fn main() {
    let executor = Bevy(TaskPoolBuilder::new().num_threads(3).build());
    rain::check_on(&executor);
    // From inside one of the pool's tasks, as in a Bevy system.
    executor.0.scope(|scope| scope.spawn(async { rain::check_on(&executor) }));
}
