//! What a run records of its actors.

use std::time::Duration;

use polyrun::{Event, LiveVerifier, Verifier};
use polyrun_ractor::{ActorError, ActorRun, declare};
use ractor::{Actor, ActorProcessingErr, ActorRef};

#[derive(Event)]
struct Hop(u8);

/// Passes each message on, with one more hop.
struct Link(ActorRef<Hop>);

#[cfg_attr(feature = "async-trait", ractor::async_trait)]
impl Actor for Link {
    type Msg = Hop;
    type State = ();
    type Arguments = ();

    async fn pre_start(&self, _: ActorRef<Hop>, _: ()) -> Result<(), ActorProcessingErr> {
        Ok(())
    }

    async fn handle(
        &self,
        _: ActorRef<Hop>,
        Hop(hops): Hop,
        _: &mut (),
    ) -> Result<(), ActorProcessingErr> {
        Ok(self.0.cast(Hop(hops + 1))?)
    }
}

const LONG: Duration = Duration::from_secs(60);

fn live() -> LiveVerifier {
    Verifier::new(&declare("[any*.never]ff".parse().unwrap()))
        .unwrap()
        .share()
}

fn traces(live: &LiveVerifier) -> Vec<String> {
    live.history()
        .traces()
        .map(|trace| format!("{trace:?}"))
        .collect()
}

#[tokio::test]
async fn each_kind_of_actor_has_its_action() {
    let live = live();
    for _ in 0..2 {
        let run = ActorRun::new(&live);
        let out = run.observer("out").await.unwrap();
        let (private, _) = Actor::spawn(None, run.wrap(Link(out)), ()).await.unwrap();
        let (registered, _) =
            Actor::spawn(Some("known".into()), run.wrap(Link(private.clone())), ())
                .await
                .unwrap();
        let first = run.spawn("first", Link(registered), ()).await.unwrap();

        assert!(matches!(
            run.send(&private, Hop(0)),
            Err(ActorError::NotPublic)
        ));
        run.send(&first, Hop(0)).unwrap();
        run.wait_for_outputs(1, LONG).await.unwrap();
        let late = run.wait_for_outputs(2, Duration::from_millis(1)).await;
        assert_eq!(
            late.unwrap_err().to_string(),
            "only 1 of 2 outputs came in time"
        );

        run.finish().await.unwrap();
        assert!(first.cast(Hop(0)).is_err());
    }
    assert_eq!(
        traces(&live),
        ["[first?hop(0), com(known,hop(1)), ncom, out!hop(3)]"]
    );
}

#[tokio::test]
async fn a_supervisor_hears_of_its_child() {
    let live = live();
    let run = ActorRun::new(&live);
    let out = run.observer("out").await.unwrap();
    let parent = run.spawn("parent", Link(out.clone()), ()).await.unwrap();
    let (child, _) = Actor::spawn_linked(
        Some("child".into()),
        run.wrap(Link(out)),
        (),
        parent.get_cell(),
    )
    .await
    .unwrap();

    child.stop(None);
    parent.wait(Some(LONG)).await.unwrap();
    assert!(matches!(
        run.send(&parent, Hop(0)),
        Err(ActorError::Stopped(_))
    ));
    drop(run);
    assert_eq!(
        traces(&live),
        ["[com(parent,started(child)), com(parent,stopped(child))]"]
    );
}

#[tokio::test]
async fn two_actors_of_one_name_stop_the_recording() {
    let live = live();
    let run = ActorRun::new(&live);
    let out = run.observer("twin").await.unwrap();
    let twin = run.spawn("twin", Link(out), ()).await.unwrap();
    run.send(&twin, Hop(0)).unwrap();
    run.wait_for_outputs(1, LONG).await.unwrap();

    assert!(matches!(run.finish().await, Err(ActorError::NameTaken(_))));
    assert_eq!(live.report().events(), 0);
}
