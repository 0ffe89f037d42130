//! The step on a rayon pool. untunnel starts no thread of its own.

mod rain;

use untunnel::jobs::{Executor, Task};

struct Rayon(rayon::ThreadPool);

impl Executor for Rayon {
    fn workers(&self) -> usize {
        self.0.current_num_threads()
    }

    fn spawn(&self, task: Task) {
        self.0.spawn(|| task.run());
    }
}

fn main() -> Result<(), rayon::ThreadPoolBuildError> {
    let executor = Rayon(rayon::ThreadPoolBuilder::new().num_threads(3).build()?);
    rain::check_on(&executor);
    // Steps can be taken from inside the pool too, even on every one of its threads at once.
    executor.0.broadcast(|_| rain::check_on(&executor));
    Ok(())
}
