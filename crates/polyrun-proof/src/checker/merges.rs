//! Compares runs where declarations say that they meet.
//!
//! Here a proof stands at one point of one real run, and so in one real state: both sides of a disjunction
//! start there, with no assumption. Each step names its event. If that is not the next one, the proof
//! *jumps*, and the two points must be one state. They are if:
//!
//! 1. both come after the same checkpoint, or after none;
//! 2. every action since then is deterministic; and
//! 3. but for reads, those actions are the same, in an order that differs only among independent ones.
//!
//! Two points of one run are also one state if only reads lie between them, whatever came before.
//!
//! No graph is built: each jump is established from the two traces and the declarations alone.
//!
//! # Cost
//! A jump takes time in the events since the checkpoint, which count as work.

use std::collections::VecDeque;

use polyrun_core::engine::{HashMap, HashSet, IndexSet, Lane, Renaming};
use polyrun_core::{Action, ActionSet, Declarations, Diagnostic, Kind, Limit, Limits};
use polyrun_logic::LogicError;

use super::{Failure, Findings, Runs, is_named_by};
use crate::{Assumption, Fault, Merge, Position, Step};

struct Trace<'a> {
    /// With fresh names numbered anew after each checkpoint.
    renamed: Vec<Action>,
    /// The same actions, as the run showed them.
    shown: Vec<&'a Action>,
    /// For each event that leaves the state as it was, the declaration that says so.
    reads: Vec<Option<&'a ActionSet>>,
    /// The lengths of the prefixes that end in a checkpoint, in order.
    checkpoints: Vec<usize>,
    /// How many of its first actions are deterministic.
    deterministic: usize,
    /// Whether the start of its run is left out.
    is_excerpt: bool,
}

impl<'a> Trace<'a> {
    fn new(run: &'a [Action], is_excerpt: bool, declarations: &'a Declarations) -> Self {
        let shown: Vec<&Action> = run
            .iter()
            .filter(|action| declarations.kind(action) != Kind::Silent)
            .collect();
        let mut renaming = Renaming::default();
        let mut renamed = Vec::with_capacity(shown.len());
        let mut checkpoints = Vec::new();
        let mut reads = Vec::with_capacity(shown.len());
        for action in &shown {
            let names = renaming.count();
            let traced = renaming.rename_since_checkpoint(declarations, action);
            let traced = traced.unwrap_or_else(|| (*action).clone());

            // An event that brings in a fresh name changes the numbers of the later ones.
            reads.push(
                declarations
                    .why_readonly(&traced)
                    .filter(|_| renaming.count() == names),
            );
            renamed.push(traced);
            if declarations.why_checkpoint(action).is_some() {
                checkpoints.push(renamed.len());
            }
        }

        let deterministic = renamed
            .iter()
            .take_while(|action| declarations.is_deterministic(action))
            .count();
        Trace {
            renamed,
            shown,
            reads,
            checkpoints,
            deterministic,
            is_excerpt,
        }
    }

    /// The length of the longest prefix, of at most `events`, that ends in a checkpoint; else 0.
    fn anchor(&self, events: usize) -> usize {
        let before = self.checkpoints.partition_point(|length| *length <= events);
        before
            .checked_sub(1)
            .map_or(0, |latest| self.checkpoints[latest])
    }
}

pub(super) struct Merging<'a> {
    declarations: &'a Declarations,
    limits: &'a Limits,
    traces: Vec<Trace<'a>>,
    established: HashSet<(Position, Position)>,
    work: usize,
    deterministic: IndexSet<&'a Action>,
    independent: IndexSet<String>,
    readonly: Vec<&'a ActionSet>,
    merges: Vec<Merge>,
}

impl<'a> Merging<'a> {
    /// `skipped` says, for each trace, how many events of its run come before it.
    pub(super) fn new(
        witness: &'a [Vec<Action>],
        skipped: &[u64],
        declarations: &'a Declarations,
        limits: &'a Limits,
    ) -> Self {
        let is_excerpt = |number: usize| skipped.get(number).is_some_and(|count| *count > 0);
        let traces = witness
            .iter()
            .enumerate()
            .map(|(number, run)| Trace::new(run, is_excerpt(number), declarations));
        Merging {
            declarations,
            limits,
            traces: traces.collect(),
            established: HashSet::default(),
            work: 0,
            deterministic: IndexSet::default(),
            independent: IndexSet::default(),
            readonly: Vec::new(),
            merges: Vec::new(),
        }
    }

    /// Establishes that `from` and `to` are one state, and notes what that assumes.
    fn jump(&mut self, from: Position, to: Position) -> Result<(), Failure> {
        let between = from.events().min(to.events())..from.events().max(to.events());
        let trace = &self.traces[from.trace()];
        let reads = (from.trace() == to.trace()).then(|| trace.reads[between].iter().copied());
        let length = reads
            .clone()
            .map_or(0, |reads| reads.map_while(|read| read).count());
        self.spend(length)?;
        if length == 0 || length < from.events().abs_diff(to.events()) {
            return self.compare(from, to);
        }

        self.assume_reads(from.min(to), from.max(to).events());
        self.merges.push(Merge {
            from,
            to,
            checkpoint: None,
            is_reordered: false,
            skips_reads: true,
        });
        Ok(())
    }

    fn spend(&mut self, events: usize) -> Result<(), LogicError> {
        self.work += events;
        let checked = self.limits.check(Limit::Work, self.work);
        checked.map_err(|error| Diagnostic::new(error.into()))
    }

    /// Notes that the reads from `start` on, up to so many `events` of its trace, are taken to be such.
    fn assume_reads(&mut self, start: Position, events: usize) {
        for set in self.traces[start.trace()].reads[start.events()..events]
            .iter()
            .flatten()
        {
            if !self.readonly.iter().any(|known| std::ptr::eq(*known, *set)) {
                self.readonly.push(set);
            }
        }
    }

    /// Establishes that the same actions lead to `from` and to `to`.
    fn compare(&mut self, from: Position, to: Position) -> Result<(), Failure> {
        let starts = self.compared_from(from, to)?;
        self.spend(from.events() - starts[0] + to.events() - starts[1])?;

        // Reads are left out only if the two differ in them, since that is one more assumption.
        let [one, other] = [from, to].map(|point| &self.traces[point.trace()]);
        let compare = |skips_reads: bool| {
            let is_step = |trace: &Trace<'_>, position: usize| {
                !skips_reads || trace.reads[position].is_none()
            };
            let steps: Vec<usize> = (starts[0]..from.events())
                .filter(|position| is_step(one, *position))
                .collect();
            let ours: Vec<&Action> = steps
                .iter()
                .map(|position| &one.renamed[*position])
                .collect();
            let theirs = (starts[1]..to.events()).filter(|position| is_step(other, *position));
            let theirs: Vec<&Action> = theirs.map(|position| &other.renamed[position]).collect();

            let is_deterministic = ours
                .iter()
                .all(|action| self.declarations.is_deterministic(action));
            let moved =
                moved_actions(&ours, &theirs, self.declarations).filter(|_| is_deterministic)?;
            Some((skips_reads, steps, moved))
        };
        let found = compare(false).or_else(|| compare(true));
        let (skips_reads, steps, moved) = found.ok_or(Fault::NotOneState)?;

        let checkpoint = starts[0]
            .checked_sub(1)
            .map(|position| one.renamed[position].clone());
        if checkpoint.is_some() || !moved.is_empty() || skips_reads {
            self.merges.push(Merge {
                from,
                to,
                checkpoint,
                is_reordered: !moved.is_empty(),
                skips_reads,
            });
        }
        self.independent.extend(
            moved
                .iter()
                .flat_map(|action| self.declarations.why_independent(action)),
        );
        self.deterministic
            .extend(steps.iter().map(|position| one.shown[*position]));
        if skips_reads {
            for (point, start) in [from, to].into_iter().zip(starts) {
                self.assume_reads(Position::new(point.trace(), start), point.events());
            }
        }
        Ok(())
    }

    /// For each of two points, the length of an earlier prefix, at which both are plainly in one state: the
    /// start of their runs, or a checkpoint.
    fn compared_from(&self, from: Position, to: Position) -> Result<[usize; 2], Fault> {
        let [one, other] = [from, to].map(|point| &self.traces[point.trace()]);
        let anchors = [one.anchor(from.events()), other.anchor(to.events())];
        let are_whole = !one.is_excerpt && !other.is_excerpt;
        if anchors == [0, 0] && are_whole {
            return Ok(anchors);
        }
        if anchors.contains(&0) || one.renamed[anchors[0] - 1] != other.renamed[anchors[1] - 1] {
            return Err(Fault::NotOneState);
        }

        // Runs that are the same from their start need no checkpoint, unless it has renumbered their names.
        let may_be_same = are_whole
            && from.events() == to.events()
            && from.events() <= one.deterministic
            && !self.declarations.has_fresh();
        if may_be_same && one.renamed[..from.events()] == other.renamed[..to.events()] {
            return Ok([0, 0]);
        }
        Ok(anchors)
    }
}

/// The actions that change places between `ours` and `theirs`; `None` unless the two have the same actions,
/// and only independent ones do.
fn moved_actions<'t>(
    ours: &[&'t Action],
    theirs: &[&Action],
    declarations: &Declarations,
) -> Option<IndexSet<&'t Action>> {
    if ours == theirs {
        return Some(IndexSet::default());
    }
    if ours.len() != theirs.len() {
        return None;
    }

    // The n-th occurrence of an action in one is its n-th in the other.
    let mut occurrences: HashMap<&Action, VecDeque<usize>> = HashMap::default();
    for (position, action) in theirs.iter().enumerate() {
        occurrences.entry(*action).or_default().push_back(position);
    }

    let mut latest_in_lane: HashMap<Lane, usize> = HashMap::default();
    let mut moved = IndexSet::default();
    let mut furthest = 0;
    for (position, action) in ours.iter().copied().enumerate() {
        let target = occurrences.get_mut(action)?.pop_front()?;

        // It stays if exactly the same events come before it in both.
        furthest = furthest.max(target);
        let stays = target == position && furthest == position;
        let lanes = declarations.lanes(action);
        if !stays {
            if lanes.is_empty() {
                return None;
            }
            moved.insert(action);
        }
        for lane in lanes {
            if latest_in_lane
                .insert(lane, target)
                .is_some_and(|earlier| earlier > target)
            {
                return None;
            }
        }
    }
    Some(moved)
}

impl Runs for Merging<'_> {
    type Point = Position;

    fn start(&self) -> Position {
        Position::START
    }

    fn fork(&mut self, _: &Position) -> Result<(), Fault> {
        Ok(())
    }

    fn pass(
        &mut self,
        from: &Position,
        named: &Action,
        step: Step<'_>,
    ) -> Result<(Action, Position), Failure> {
        let to = step.position().ok_or(Fault::NoTrace)?;
        let trace = self.traces.get(to.trace()).ok_or(Fault::NoTrace)?;
        let action = trace
            .renamed
            .get(to.events())
            .filter(|action| is_named_by(action, named));
        let action = action.ok_or(Fault::NoTrace)?.clone();

        // Nothing is known of the state before an excerpt. The start of all runs is a point of no one trace.
        if to.events() == 0 && trace.is_excerpt {
            return Err(Fault::NotOneState.into());
        }
        if !from.is_same_as(to) && self.established.insert((*from, to)) {
            let from = match from.events() {
                0 if trace.is_excerpt => return Err(Fault::NotOneState.into()),
                0 => Position::new(to.trace(), 0),
                _ => *from,
            };
            self.jump(from, to)?;
        }
        Ok((action, to.next()))
    }

    fn findings(self) -> Findings {
        let checkpoints: IndexSet<&Action> =
            self.merges.iter().filter_map(Merge::checkpoint).collect();
        let mut assumptions: Vec<Assumption> = self
            .deterministic
            .into_iter()
            .cloned()
            .map(Assumption::Deterministic)
            .collect();
        assumptions.extend(self.independent.into_iter().map(Assumption::Independent));
        assumptions.extend(checkpoints.into_iter().cloned().map(Assumption::Checkpoint));
        assumptions.extend(
            self.readonly
                .iter()
                .map(|set| Assumption::Readonly(set.to_string())),
        );
        Findings {
            assumptions,
            merges: self.merges,
        }
    }
}
