//! Two races between real actors, each of whose runs is a fine one.
//!
//! - The server of Achilleos, Francalanza and Xuereb answers a request while one helper allocates and another closes.
//!   After the answer, it must not be possible to close first in one run and to allocate first in another.
//! - A pool asks ten workers for a price. It passes on the first quote, where it should wait for the best.
//!
//! `cargo run -p polyrun-ractor --example ractor`

use std::error::Error;
use std::time::Duration;

use polyrun::{Event, Report, Verifier};
use polyrun_ractor::{ActorError, ActorRun, declare};
use ractor::{Actor, ActorProcessingErr, ActorRef};

const SERVER: &str = "property in_order = [i?req.j!ans](<h!cls>tt => [h!all]ff);";
const POOL: &str =
    "property one_price = [pool?req.client!ans]exclusive(client!quote(100), !client!quote(100));";
const WORKERS: u32 = 10;
const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Version {
    Racy,
    Fixed,
}

#[derive(Clone, Copy, Event)]
enum Message {
    Req,
    Ans,
    Init,
    All,
    Cls,
    Quote(u32),
}

type Address = ActorRef<Message>;
type Outcome<T> = Result<T, ActorProcessingErr>;

/// On any message, sends these in order.
struct Relay(Vec<(Address, Message)>);

/// Stands in for work, whose length varies.
async fn work() {
    for _ in 0..fastrand::u8(..8) {
        tokio::task::yield_now().await;
    }
}

#[cfg_attr(feature = "async-trait", ractor::async_trait)]
impl Actor for Relay {
    type Msg = Message;
    type State = ();
    type Arguments = ();

    async fn pre_start(&self, _: Address, _: ()) -> Outcome<()> {
        Ok(())
    }

    async fn handle(&self, _: Address, _: Message, _: &mut ()) -> Outcome<()> {
        work().await;
        for (address, message) in &self.0 {
            address.cast(*message)?;
        }
        Ok(())
    }
}

/// Tells the client the lowest of the first so many quotes.
struct Collector {
    client: Address,
    quorum: usize,
}

#[cfg_attr(feature = "async-trait", ractor::async_trait)]
impl Actor for Collector {
    type Msg = Message;
    type State = Vec<u32>;
    type Arguments = ();

    async fn pre_start(&self, _: Address, _: ()) -> Outcome<Vec<u32>> {
        Ok(Vec::new())
    }

    async fn handle(&self, _: Address, message: Message, quotes: &mut Vec<u32>) -> Outcome<()> {
        let Message::Quote(price) = message else {
            return Ok(());
        };
        quotes.push(price);
        if quotes.len() == self.quorum {
            quotes.sort_unstable();
            self.client.cast(Message::Quote(quotes[0]))?;
        }
        Ok(())
    }
}

async fn server(run: &ActorRun, version: Version) -> Result<(), ActorError> {
    let j = run.observer("j").await?;
    let h = run.observer("h").await?;
    let k2 = run
        .spawn("k2", Relay(vec![(h.clone(), Message::Cls)]), ())
        .await?;

    // The fix lets the first helper start the second.
    let mut by_k1 = vec![(h, Message::All)];
    let mut by_i = vec![(j, Message::Ans)];
    match version {
        Version::Racy => by_i.insert(0, (k2, Message::Init)),
        Version::Fixed => by_k1.push((k2, Message::Init)),
    }
    by_i.insert(0, (run.spawn("k1", Relay(by_k1), ()).await?, Message::Init));

    let i = run.spawn("i", Relay(by_i), ()).await?;
    run.send(&i, Message::Req)?;
    run.wait_for_outputs(3, PATIENCE).await
}

async fn pool(run: &ActorRun, version: Version) -> Result<(), ActorError> {
    let client = run.observer("client").await?;
    let quorum = if version == Version::Racy {
        1
    } else {
        WORKERS as usize
    };
    let collector = run
        .spawn(
            "collector",
            Collector {
                client: client.clone(),
                quorum,
            },
            (),
        )
        .await?;

    let mut by_pool = vec![(client, Message::Ans)];
    for number in 0..WORKERS {
        let worker = Relay(vec![(collector.clone(), Message::Quote(100 + number))]);
        by_pool.push((
            run.spawn(&format!("w{number}"), worker, ()).await?,
            Message::Init,
        ));
    }

    let pool = run.spawn("pool", Relay(by_pool), ()).await?;
    run.send(&pool, Message::Req)?;
    run.wait_for_outputs(2, PATIENCE).await
}

async fn monitor(
    spec: &str,
    most_runs: u32,
    system: impl AsyncFn(&ActorRun) -> Result<(), ActorError>,
) -> Result<Report, Box<dyn Error>> {
    let live = Verifier::new(&declare(spec.parse()?))?.share();
    for _ in 0..most_runs {
        let run = ActorRun::new(&live);
        system(&run).await?;
        if run.finish().await?.is_violated() {
            break;
        }
    }
    Ok(live.report())
}

async fn both(version: Version, most_runs: u32) -> Result<[Report; 2], Box<dyn Error>> {
    Ok([
        monitor(SERVER, most_runs, async |run| server(run, version).await).await?,
        monitor(POOL, most_runs, async |run| pool(run, version).await).await?,
    ])
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    for version in [Version::Racy, Version::Fixed] {
        for report in both(version, 2_000).await? {
            println!("== {version:?}\n{report}");
        }
    }
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn the_races_are_found_within_100_runs() {
    for report in both(Version::Racy, 100).await.unwrap() {
        let evidence = report.properties()[0].verdict().evidence().unwrap();
        assert!(
            report.is_violated() && evidence.witness().len() >= 2,
            "{report}"
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_fixes_pass_2000_runs() {
    for report in both(Version::Fixed, 2_000).await.unwrap() {
        report.assert_no_violation();
        assert_eq!(report.runs(), 2_000);
        assert!(report.properties()[0].revisited_fork_states().unwrap() > 0);
    }
}
