//! What is said of a query's answer: as keys of a JSON object, and in words.

use crate::names::OVERLAPS;
use serde_json::{Map, Value};
use untunnel::Overlap;

#[derive(Default)]
pub struct Summary {
    pub keys: Map<String, Value>,
    phrases: Vec<String>,
}

impl Summary {
    pub fn words(&self) -> String {
        self.phrases.join("; ")
    }

    pub fn set(&mut self, key: &str, value: impl Into<Value>) {
        self.keys.insert(key.into(), value.into());
    }

    /// `None` stands for too many to count.
    pub fn add_overlaps(&mut self, overlaps: Option<&[Overlap]>) {
        let counts = OVERLAPS.map(|(kind, key, words)| {
            let count =
                overlaps.map(|all| all.iter().filter(|overlap| overlap.kind == kind).count());
            self.set(key, count);
            count.map(|count| format!("{count} {words}"))
        });
        let counts: Option<Vec<_>> = counts.into_iter().collect();
        self.phrases.push(counts.map_or("too many overlaps to count".into(), |all| all.join(", ")));
    }
}
