//! A monitor with data: a set of obligations, of which an event touches those that it can affect.

use std::sync::Arc;

use polyrun_core::engine::{ActionId, Alphabet};
use polyrun_core::{Action, Diagnostic, Kind, Limit, Limits};
use polyrun_logic::LogicError;
use polyrun_logic::engine::{Graph, Obligation, Obligations, Shape};

use super::parking::{Concerned, Parking, loop_of};
use super::trail::{Fact, FactIx, Trail};
use super::{Progress, Until};

/// Facts that may pile up before the useless ones are first dropped.
const FIRST_COLLECTION: usize = 1 << 16;

/// Actions that are brought into the cache at a time.
const LOOK_AHEAD: usize = 16;

/// The obligations of the current run, and how they came about.
#[derive(Debug)]
pub struct Tracker {
    obligations: Obligations,
    parking: Parking,
    trail: Trail,
    limits: Limits,
    /// The length of the run up to its last external action.
    depth: usize,
    /// The prefixes that the next external action is offered to.
    active: Vec<FactIx>,
    /// The facts that are `no`.
    failures: Vec<FactIx>,
    parked: usize,
    next_collection: usize,
    // Buffers, kept to save allocations.
    woken: Vec<Obligation>,
    moved: Vec<(Obligation, FactIx)>,
    unfolding: Vec<FactIx>,
}

impl Tracker {
    pub(super) fn new(graph: Arc<Graph>, limits: &Limits) -> Result<Tracker, LogicError> {
        Ok(Tracker {
            parking: Parking::new(&graph),
            obligations: Obligations::new(graph)?,
            trail: Trail::default(),
            limits: *limits,
            depth: 0,
            active: Vec::new(),
            failures: Vec::new(),
            parked: 0,
            next_collection: 0,
            woken: Vec::new(),
            moved: Vec::new(),
            unfolding: Vec::new(),
        })
    }

    /// Every obligation that any run has met. Their numbers never change.
    pub fn obligations(&mut self) -> &mut Obligations {
        &mut self.obligations
    }

    /// The outermost operator of an obligation that was unfolded in some run.
    pub fn shape(&self, obligation: Obligation) -> Option<Shape> {
        self.obligations.known_shape(obligation)
    }

    /// The facts of the current run.
    pub fn facts(&self) -> &[Fact] {
        &self.trail.facts
    }

    /// The facts that are `no`, earliest first.
    pub fn failures(&self) -> &[FactIx] {
        &self.failures
    }

    /// The facts that gave rise to `fact`. One at the same depth has it as an operand. An earlier
    /// one is a prefix that led to it, or else the same obligation, parked in between.
    pub fn causes(&self, fact: FactIx) -> impl Iterator<Item = FactIx> + '_ {
        self.trail.causes(fact)
    }

    /// The obligations from one that can be parked to the prefix that leads back to it.
    pub fn loop_of(&mut self, parked: Obligation) -> Result<Vec<Obligation>, LogicError> {
        loop_of(&mut self.obligations, parked)
    }

    fn unpark(&mut self, fact: FactIx) -> bool {
        let was_parked = std::mem::take(&mut self.trail.facts[fact.index()].is_parked);
        self.parked -= usize::from(was_parked);
        was_parked
    }

    /// The fact of `obligation` at the current depth, and whether it has yet to be dealt with.
    fn fact_here(&mut self, obligation: Obligation, cause: Option<FactIx>) -> (FactIx, bool) {
        let latest = self.trail.latest(obligation);
        let was_parked = latest.is_some_and(|fact| self.unpark(fact));
        let (fact, is_due) = match latest {
            Some(fact) if self.trail.facts[fact.index()].depth() == self.depth => {
                (fact, was_parked)
            }
            _ => {
                let fact = self.trail.add(obligation, self.depth);
                latest
                    .filter(|_| was_parked)
                    .into_iter()
                    .for_each(|earlier| self.trail.link(fact, earlier));
                (fact, true)
            }
        };
        cause
            .into_iter()
            .for_each(|cause| self.trail.link(fact, cause));
        (fact, is_due)
    }

    /// Unfolds `fact` down to its prefixes.
    fn unfold(&mut self, fact: FactIx) -> Result<(), LogicError> {
        self.unfolding.push(fact);
        while let Some(fact) = self.unfolding.pop() {
            let operands: &[Obligation] = match self
                .obligations
                .shape(self.trail.facts[fact.index()].obligation)?
            {
                Shape::And(left, right) | Shape::Or(left, right) => &[right, left],
                Shape::Fix(_, body) => &[body],
                Shape::Constant(true) => &[],
                Shape::Constant(false) => {
                    self.failures.push(fact);
                    &[]
                }
                Shape::Modal(..) => {
                    self.active.push(fact);
                    &[]
                }
            };
            for operand in operands {
                let (operand, is_due) = self.fact_here(*operand, Some(fact));
                self.unfolding.extend(is_due.then_some(operand));
            }
        }
        Ok(())
    }

    fn arrive(&mut self, obligation: Obligation, cause: Option<FactIx>) -> Result<(), LogicError> {
        let (fact, is_due) = self.fact_here(obligation, cause);
        if is_due && self.parking.park(&mut self.obligations, obligation)? {
            self.trail.facts[fact.index()].is_parked = true;
            self.parked += 1;
        } else if is_due {
            self.unfold(fact)?;
        }
        Ok(())
    }

    fn step(&mut self, action: &Action, depth: usize) -> Result<(), LogicError> {
        if let Concerned::All = self.parking.wake(action, &mut self.woken) {
            self.woken.extend(
                self.trail
                    .facts
                    .iter()
                    .filter(|fact| fact.is_parked)
                    .map(|fact| fact.obligation),
            );
        }
        while let Some(obligation) = self.woken.pop() {
            if self
                .trail
                .latest(obligation)
                .is_some_and(|fact| self.trail.facts[fact.index()].is_parked)
            {
                let (fact, _) = self.fact_here(obligation, None);
                self.unfold(fact)?;
            }
        }
        while let Some(prefix) = self.active.pop() {
            let nexts = self
                .obligations
                .step(self.trail.facts[prefix.index()].obligation, action)?;
            self.moved
                .extend(nexts.into_iter().map(|next| (next, prefix)));
        }
        self.depth = depth;
        while let Some((next, prefix)) = self.moved.pop() {
            self.arrive(next, Some(prefix))?;
        }
        if self.trail.facts.len() >= self.next_collection {
            self.trail
                .collect_garbage([&mut self.active, &mut self.failures]);
            self.next_collection = FIRST_COLLECTION
                .max(3 * self.trail.facts.len())
                .max(self.obligations.count());
        }
        let within = self
            .limits
            .check(Limit::Obligations, self.active.len() + self.parked);
        within
            .and(self.limits.check(Limit::Work, self.trail.facts.len()))
            .map_err(|error| Diagnostic::new(error.into()))
    }

    fn progress(&self, position: usize) -> Progress {
        let last_no = self
            .failures
            .last()
            .map(|fact| self.trail.facts[fact.index()].depth());
        Progress {
            position,
            last_no,
            has_ended: self.active.is_empty() && self.parked == 0,
        }
    }

    pub(super) fn start(&mut self) -> Result<Progress, LogicError> {
        self.trail.clear();
        self.parking.clear();
        [&mut self.active, &mut self.failures, &mut self.unfolding]
            .into_iter()
            .for_each(Vec::clear);
        self.woken.clear();
        self.moved.clear();
        (self.depth, self.parked, self.next_collection) = (0, 0, FIRST_COLLECTION);
        self.arrive(Obligations::ROOT, None)?;
        Ok(self.progress(0))
    }

    pub(super) fn read(
        &mut self,
        progress: &mut Progress,
        until: Until,
        alphabet: &Alphabet,
        run: &[ActionId],
    ) -> Result<(), LogicError> {
        while let Some(id) = run.get(progress.position).filter(|_| !progress.has_ended) {
            // With many distinct actions each is a cache miss. Touching the next few together
            // lets the processor overlap them.
            if progress.position.is_multiple_of(LOOK_AHEAD) {
                let ahead = run[progress.position..]
                    .iter()
                    .take(LOOK_AHEAD)
                    .map(|id| (alphabet.kind(*id), alphabet.action(*id)));
                let touch = |(kind, action): (Kind, &Action)| {
                    (
                        kind,
                        action.name().map(|name| name.bytes().next()),
                        action.args().first().map(std::mem::discriminant),
                    )
                };
                ahead
                    .map(touch)
                    .for_each(|touched| _ = std::hint::black_box(touched));
            }
            if alphabet.kind(*id) == Kind::External {
                self.step(alphabet.action(*id), progress.position + 1)?;
            }
            *progress = self.progress(progress.position + 1);
            if until == Until::NoOrEnded && progress.last_no == Some(progress.position) {
                break;
            }
        }
        Ok(())
    }
}
