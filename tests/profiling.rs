//! With the feature `profiling`, jobs and stages reach the backend that the host chose.
//!
//! This test has a process to itself, because `tracing` remembers for all threads whether a scope is wanted.
#![cfg(not(loom))]

mod common;

use profiling::tracing::span::{Attributes, Id, Record};
use profiling::tracing::{Event, Metadata, Subscriber, subscriber};
use std::sync::Mutex;
use untunnel::{Detector, jobs::Serial};

static SCOPES: Mutex<Vec<String>> = Mutex::new(Vec::new());

struct Notes;

impl Subscriber for Notes {
    fn enabled(&self, _: &Metadata<'_>) -> bool {
        true
    }

    fn new_span(&self, span: &Attributes<'_>) -> Id {
        SCOPES.lock().unwrap().push(format!("{} {}", span.metadata().name(), span.values()));
        Id::from_u64(1)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn event(&self, _: &Event<'_>) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}

#[test]
fn a_step_shows_its_jobs_and_stages() {
    let (mut world, _) = common::crossing_sheets(8);
    subscriber::with_default(Notes, || Detector::new().step(&mut world, &Serial).map(drop))
        .unwrap();
    let scopes = SCOPES.lock().unwrap();
    for stage in ["sync", "refit", "traversal", "features", "filters", "bsc", "contacts", "commit"]
    {
        assert!(
            scopes.iter().any(|scope| scope.starts_with(&format!("untunnel::{stage}"))),
            "{stage}"
        );
    }
    assert!(
        scopes.iter().any(|scope| scope.starts_with("job") && scope.contains("search")),
        "{scopes:?}"
    );
}
