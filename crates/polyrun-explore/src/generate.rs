//! Makes up the first run of a pair while it is played, since the inputs that are possible depend on the state.
//!
//! Runs that all draw alike stay near one kind of state. So each run has its own length, its own appetite for each kind
//! of input (swarm testing), its own share of reads, and its own habit of playing earlier inputs again.

use fastrand::Rng;

use crate::draw::Draw;
use crate::handles::StepId;
use crate::law::Ground;
use crate::player::{Arrangement, Fallback, Player, Step};
use crate::system::{Arguments, OperationIx, Role, START, System};
use crate::trial::Meeting;

/// The draws for one step, before the run takes what it has no appetite for, or goes without.
const ATTEMPTS: usize = 12;

/// How often the last round of questions asks a query that has arguments.
const FINAL_ARGUMENTS: usize = 3;

/// The operations of a system, by what a run does with them.
pub(crate) struct Repertoire {
    inputs: Vec<OperationIx>,
    /// A run has one batch of each kind, and one stream, since their strategies do not know of earlier ones.
    sequences: Vec<OperationIx>,
    queries: Vec<OperationIx>,
    finals: Vec<OperationIx>,
    /// The neutral steps and the resets, which also come as ordinary steps.
    extras: Vec<OperationIx>,
}

impl Repertoire {
    pub(crate) fn of<S>(system: &System<'_, S>) -> Repertoire {
        Repertoire {
            inputs: system.having(&[Role::Input]),
            sequences: system.having(&[Role::Batch, Role::Stream]),
            queries: system.having(&[Role::Query]),
            finals: system.having(&[Role::Final]),
            extras: system.having(&[Role::Neutral, Role::Reset]),
        }
    }
}

/// How one stretch of a run draws. The shares are in hundredths.
struct Habits {
    /// The seed of its appetite for each kind of input; `None` if it takes all.
    swarm: Option<u64>,
    repeats: u8,
    queries: u8,
    extras: u8,
    /// The share of the read that the law is about.
    own_read: u8,
}

impl Habits {
    fn new(random: &mut Rng, queries: &[u8]) -> Habits {
        let swarm = (random.u8(..3) > 0).then(|| random.u64(..));
        let mut pick = |shares: &[u8]| shares[random.usize(..shares.len())];
        Habits {
            swarm,
            repeats: pick(&[0, 10, 30]),
            queries: pick(queries),
            extras: pick(&[0, 0, 3, 10]),
            own_read: pick(&[10, 30, 100]),
        }
    }

    /// The share of the inputs of one kind that it takes.
    fn appetite(&self, operation: OperationIx, variant: u64) -> u8 {
        const SHARES: [u8; 5] = [0, 30, 100, 100, 100];
        let Some(swarm) = self.swarm else { return 100 };
        let kind = variant.wrapping_add(operation.index() as u64);
        SHARES[Rng::with_seed(swarm ^ kind).usize(..SHARES.len())]
    }
}

pub(crate) struct Generator<'g> {
    pub(crate) repertoire: &'g Repertoire,
    pub(crate) ground: Ground,
    pub(crate) random: &'g mut Rng,
    /// The most inputs in one stretch of a run.
    pub(crate) longest: usize,
}

impl Generator<'_> {
    /// Plays a whole first run, and gives its meetings.
    pub(crate) async fn play<S>(&mut self, player: &mut Player<'_, '_, S>) -> Vec<Meeting<S>> {
        self.draw(player, START).await;

        let most = self.longest.div_ceil(1 << self.random.u8(..4));
        let mut length = self.random.usize(most / 2..=most);
        let mut turns = self.turns(length);

        // Under these laws there is one meeting, to which the runs come by long ways.
        if matches!(
            self.ground,
            Ground::Lanes | Ground::Reset(_) | Ground::Equality
        ) {
            // Each step without a lane would hold the others in their places.
            let mut habits = Habits::new(self.random, &[0, 0, 25, 100]);
            if self.ground == Ground::Lanes {
                (habits.queries, habits.extras) = (0, 0);
            }
            for turn in turns {
                self.take_turn(player, turn, &habits).await;
                self.ask(player, habits.queries).await;
            }

            length = self.random.usize(..=2 + length / 2);
            turns = self.turns(length);
            match self.ground {
                Ground::Reset(reset) => self.draw(player, reset).await,
                _ => turns.retain(Option::is_none),
            }
        }

        let habits = Habits::new(self.random, &[25, 100, 100, 100]);
        let mut meetings = vec![Meeting::here(player, self.ground).await];
        self.ask(player, habits.queries).await;
        for turn in turns {
            self.take_turn(player, turn, &habits).await;
            if matches!(self.ground, Ground::State | Ground::Rebuild) {
                meetings.push(Meeting::here(player, self.ground).await);
            }
            self.ask(player, habits.queries).await;
        }
        self.conclude(player).await;
        meetings
    }

    /// A turn for each of so many `inputs`, and among those one for each batch and stream.
    fn turns(&mut self, inputs: usize) -> Vec<Option<OperationIx>> {
        let mut turns = vec![
            None;
            if self.repertoire.inputs.is_empty() {
                0
            } else {
                inputs
            }
        ];
        for sequence in &self.repertoire.sequences {
            turns.insert(self.random.usize(..=turns.len()), Some(*sequence));
        }
        turns
    }

    /// Plays the `sequence`, or else an input, and perhaps a step or two after it.
    async fn take_turn<S>(
        &mut self,
        player: &mut Player<'_, '_, S>,
        sequence: Option<OperationIx>,
        habits: &Habits,
    ) {
        match sequence {
            Some(sequence) => self.draw(player, sequence).await,
            None => self.input(player, habits).await,
        }
        if self.has_chance(habits.extras)
            && let Some(extra) = self.random.choice(&self.repertoire.extras)
        {
            self.draw(player, *extra).await;
        }
        if let Ground::Read(read) = self.ground
            && self.has_chance(habits.own_read)
        {
            self.draw(player, read).await;
        }
    }

    /// Asks this `share` of the queries.
    async fn ask<S>(&mut self, player: &mut Player<'_, '_, S>, share: u8) {
        for query in &self.repertoire.queries {
            if self.has_chance(share) {
                self.draw(player, *query).await;
            }
        }
    }

    /// Asks all that can be asked.
    async fn conclude<S>(&mut self, player: &mut Player<'_, '_, S>) {
        if let Ground::Read(read) = self.ground {
            self.draw(player, read).await;
        }
        for query in &self.repertoire.queries {
            let has_arguments =
                !matches!(player.system.operation(*query).arguments, Arguments::None);
            for _ in 0..if has_arguments { FINAL_ARGUMENTS } else { 1 } {
                self.draw(player, *query).await;
            }
        }
        if let Some(last) = self.random.choice(&self.repertoire.finals) {
            self.draw(player, *last).await;
        }
    }

    fn has_chance(&mut self, share: u8) -> bool {
        self.random.u8(..100) < share
    }

    fn new_step<S>(&mut self, player: &Player<'_, '_, S>, operation: OperationIx) -> Step {
        Step {
            id: StepId::new(player.record.played.len()),
            operation,
            draw: Draw::new(self.random.u64(..)),
            argument: None,
        }
    }

    /// Plays `operation`, unless its strategy has nothing for this state.
    async fn draw<S>(&mut self, player: &mut Player<'_, '_, S>, operation: OperationIx) {
        for _ in 0..ATTEMPTS {
            let step = self.new_step(player, operation);
            if player.play(&step, Fallback::Skip, Arrangement::Plain).await {
                return;
            }
        }
    }

    async fn input<S>(&mut self, player: &mut Player<'_, '_, S>, habits: &Habits) {
        if self.has_chance(habits.repeats)
            && let Some(earlier) = self.random.choice(&player.record.played)
            && player.system.role(earlier.step.operation) == Role::Input
        {
            let id = StepId::new(player.record.played.len());
            let again = Step {
                id,
                ..earlier.step.clone()
            };
            if player
                .play(&again, Fallback::Skip, Arrangement::Plain)
                .await
            {
                return;
            }
        }

        for attempt in 1..=2 * ATTEMPTS {
            let operation =
                self.repertoire.inputs[self.random.usize(..self.repertoire.inputs.len())];
            let step = self.new_step(player, operation);
            if !player.prepare(&step, Fallback::Skip) {
                continue;
            }

            let variant = player
                .latest()
                .step
                .argument
                .as_ref()
                .map_or(0, |argument| argument.value.variant());
            if attempt >= ATTEMPTS || self.has_chance(habits.appetite(operation, variant)) {
                return player.perform(Arrangement::Plain).await;
            }
            player.withdraw();
        }
    }
}
