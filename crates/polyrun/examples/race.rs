//! A start-up race that no single run exposes, found through the `tracing` layer.
//!
//! A service loads its access list on one thread and answers a login on another. If the login wins,
//! the list is still empty and the user is denied. "Denied" is a normal answer, and so is "granted":
//! only two runs together show that the same login can get either.
//!
//! `cargo run -p polyrun --features tracing --example race`

use std::sync::OnceLock;
use std::thread;
use std::time::Duration;

use polyrun::tracing::SharedVerifier;
use polyrun::{Report, Verifier};
use tracing::{Dispatch, dispatcher, info, info_span};
use tracing_subscriber::layer::SubscriberExt;

const SPEC: &str = "
    deterministic login(_);
    property one_answer = [login(?user)](<granted(user)>tt => [denied(user)]ff);";

#[derive(Clone, Copy, Debug)]
enum Version {
    Racy,
    Fixed,
}

/// Stands in for a disk or a network, whose latency varies.
fn wait_for_io() {
    thread::sleep(Duration::from_micros(fastrand::u64(..2_000)));
}

fn start_service(version: Version) {
    let span = info_span!("service");
    let dispatch = dispatcher::get_default(Dispatch::clone);
    let access_list: OnceLock<Vec<&str>> = OnceLock::new();
    let answer_login = |user: &str| {
        wait_for_io();
        info!(action = "login", user);
        let allowed = match version {
            Version::Racy => access_list.get().is_some_and(|users| users.contains(&user)),
            Version::Fixed => access_list.wait().contains(&user),
        };
        info!(action = if allowed { "granted" } else { "denied" }, user);
    };
    thread::scope(|scope| {
        scope.spawn(|| {
            wait_for_io();
            access_list.get_or_init(|| vec!["admin"]);
        });
        scope.spawn(|| {
            dispatcher::with_default(&dispatch, || span.in_scope(|| answer_login("admin")))
        });
    });
}

fn monitor(version: Version) -> Result<Report, Box<dyn std::error::Error>> {
    let verifier = SharedVerifier::new(Verifier::new(&SPEC.parse()?)?);
    let subscriber =
        tracing_subscriber::registry().with(verifier.layer("service").fields(["user"]));
    Ok(tracing::subscriber::with_default(subscriber, || {
        verifier.repeat(200, || start_service(version))
    })?)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for version in [Version::Racy, Version::Fixed] {
        println!("== {version:?}\n{}", monitor(version)?);
    }
    Ok(())
}

#[test]
fn the_race_takes_two_runs_and_the_fix_passes() {
    let racy = monitor(Version::Racy).unwrap();
    assert_eq!(
        racy.properties()[0]
            .verdict()
            .evidence()
            .unwrap()
            .witness()
            .len(),
        2
    );
    let fixed = monitor(Version::Fixed).unwrap();
    assert_eq!((fixed.runs(), fixed.events()), (200, 400));
    fixed.assert_no_violation();
}
