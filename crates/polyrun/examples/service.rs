//! A tokio service with concurrent requests, fresh ids and varying inputs, watched live through `tracing`.
//!
//! It decides on loans. It asks a credit bureau, whose answer varies and which is sometimes down, and then applies
//! the lender's policy. In the faulty version the policy is picked before that call and kept in a field that all
//! requests share, so a concurrent request can swap it.
//!
//! No assertion on one run shows this: approving is normal, so is declining, and the test knows nothing of the
//! policy. No diff of two outputs does either: the same application rightly gets different answers, by what the bureau
//! says. The bug is that it can get both after the *same* word from the bureau.
//!
//! `cargo run -p polyrun --features tracing --example service`

use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use polyrun::tracing::SharedVerifier;
use polyrun::{Report, Verifier};
use tokio::task::{JoinSet, yield_now};
use tracing::instrument::WithSubscriber;
use tracing::{Dispatch, info, instrument};
use tracing_subscriber::layer::SubscriberExt;

const SPEC: &str = "
    fresh apply(_, _, ?), retry(?), rated(_, ?), approved(?), declined(?);
    deterministic apply(..), retry(_), rated(..);
    property one_decision = [apply(..).retry(_)*.rated(..)]exclusive(approved(_), declined(_));";

#[derive(Clone, Copy, Debug)]
enum Version {
    Faulty,
    Fixed,
}

struct Service {
    version: Version,
    /// The most that the current policy lends for each point of a rating.
    allowance: AtomicU32,
}

/// A rating from 1 to 3; `None` if the bureau is down.
async fn ask_bureau(random: &mut fastrand::Rng) -> Option<u32> {
    for _ in 0..random.u8(1..4) {
        yield_now().await;
    }
    (random.u8(..5) > 0).then(|| random.u32(1..=3))
}

impl Service {
    #[instrument(skip(self))]
    async fn decide(&self, id: u64, product: &str, amount: u32) {
        info!("application for a {product} of {amount}");
        let allowance = if product == "mortgage" { 300 } else { 100 };
        self.allowance.store(allowance, Relaxed);

        let mut random = fastrand::Rng::with_seed(id);
        let rating = loop {
            match ask_bureau(&mut random).await {
                Some(rating) => break rating,
                None => info!("the bureau is down"),
            }
        };
        info!("rated {rating}");

        let allowance = match self.version {
            Version::Faulty => self.allowance.load(Relaxed),
            Version::Fixed => allowance,
        };
        info!(
            action = if amount <= rating * allowance {
                "approved"
            } else {
                "declined"
            }
        );
    }
}

/// Sends 2,000 applications, 20 at a time.
async fn load(service: Arc<Service>) {
    let mut random = fastrand::Rng::with_seed(1);
    let mut requests = JoinSet::new();
    for _ in 0..2_000 {
        let service = service.clone();
        let id = random.u64(..1 << 48);
        let product = if random.bool() { "mortgage" } else { "loan" };
        let amount = 100 * random.u32(1..10);
        requests.spawn(
            async move { service.decide(id, product, amount).await }.with_current_subscriber(),
        );

        if requests.len() == 20 {
            requests.join_next().await;
        }
    }
    requests.join_all().await;
}

/// The report, and how many violations were announced as they happened.
async fn watch(version: Version) -> Result<(Report, u32), Box<dyn Error>> {
    let verifier = SharedVerifier::new(Verifier::new(&SPEC.parse()?)?);
    let alarms = Arc::new(AtomicU32::new(0));
    let counter = alarms.clone();
    verifier
        .live()
        .on_violation(move |_| _ = counter.fetch_add(1, Relaxed));

    let layer = verifier
        .layer("decide")
        .fields(["id"])
        .inherit_fields()
        .message("application for a {} of {}", "apply")
        .message("the bureau is down", "retry")
        .message("rated {}", "rated");

    let service = Arc::new(Service {
        version,
        allowance: AtomicU32::new(0),
    });
    load(service)
        .with_subscriber(Dispatch::new(tracing_subscriber::registry().with(layer)))
        .await;
    Ok((verifier.report()?, alarms.load(Relaxed)))
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    for version in [Version::Faulty, Version::Fixed] {
        let (report, alarms) = watch(version).await?;
        println!("== {version:?}: {alarms} alarms\n{report}");
    }
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn the_bug_takes_two_requests_and_the_fix_passes() {
    let (faulty, alarms) = watch(Version::Faulty).await.unwrap();
    assert_eq!(
        faulty.properties()[0]
            .verdict()
            .evidence()
            .unwrap()
            .witness()
            .len(),
        2
    );
    assert!(alarms > 0);

    let (fixed, alarms) = watch(Version::Fixed).await.unwrap();
    assert_eq!((fixed.runs(), alarms), (2_000, 0));
    assert!(fixed.properties()[0].revisited_fork_states().unwrap() > 50);
    fixed.assert_clean();
}
