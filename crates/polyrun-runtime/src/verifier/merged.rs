//! The properties with `||`, where `independent` or `checkpoint` makes the history a graph.

use polyrun_core::engine::{Alphabet, HashMap, NodeId, Renaming};
use polyrun_core::{Limit, LimitError};
use polyrun_proof::engine::{GraphAnalysis, GraphError, ObservedGraph, Proved, Thesis, Walker};

use super::provenance::numbered;
use super::tally::Counting;
use super::{Goal, Recorder, Verifier};
use crate::{Error, Evidence, Origin, PropertyReport, Verdict};

/// The edges that a graph can number, less room for one run.
const MOST_EDGES: usize = 1 << 30;

#[derive(Debug, Default)]
pub(super) struct Merged {
    pub(super) graph: ObservedGraph,
    pub(super) judges: Vec<Judge>,
}

/// The analysis of one claim on the graph.
#[derive(Debug)]
pub(super) struct Judge {
    pub(super) goal: Goal,
    pub(super) analysis: GraphAnalysis,
    /// Once whole runs have given its verdict: how many prove it alone, and the outcome of each trace.
    counted: Option<(u64, HashMap<NodeId, bool>)>,
}

/// Whether a run counts as a visit to its states.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Visit {
    Counted,
    /// It is still going on, and will come again.
    #[cfg_attr(not(feature = "process"), allow(dead_code))]
    Provisional,
}

pub(super) fn error_of(property: &str, error: GraphError) -> Error {
    match error {
        GraphError::Unproved(cause) => Error::Unproved(cause),
        GraphError::Logic(cause, None) => Error::in_property(property)(cause),
        GraphError::Logic(cause, Some(event)) => {
            let (origin, number, action) = *event;
            Error::Event {
                property: property.to_owned(),
                origin: Box::new(origin),
                number: number as usize,
                action,
                cause,
            }
        }
    }
}

pub(super) fn verdict_of(
    Proved {
        certificate,
        origins,
    }: Proved,
) -> Verdict {
    Verdict::of(Evidence::new(certificate, origins))
}

impl Judge {
    pub(super) fn new(goal: Goal, property: &PropertyReport) -> Result<Judge, Error> {
        let thesis = Thesis {
            name: property.name().to_owned(),
            formula: property.formula().clone(),
            claim: goal.claim,
        };
        let analysis = GraphAnalysis::new(thesis, &goal.automaton)
            .map_err(Error::in_property(property.name()))?;
        Ok(Judge {
            goal,
            analysis,
            counted: None,
        })
    }
}

/// Takes `walker` through the current run of `recorder`.
#[inline]
fn walk(
    graph: &mut ObservedGraph,
    walker: &mut Walker,
    recorder: &mut Recorder,
) -> Result<(), Error> {
    let Recorder {
        alphabet,
        trace,
        renaming,
        ..
    } = recorder;
    if graph.size() + trace.len() > MOST_EDGES {
        return Err(LimitError::fixed(Limit::History, MOST_EDGES as u64).into());
    }

    if renaming.is_empty() {
        graph.step_through(walker, alphabet, trace);
        return Ok(());
    }

    let names = renaming.originals();
    for action in trace.iter() {
        let shown = Renaming::restore(alphabet.action(*action), &names);
        graph
            .step(walker, alphabet, &shown, usize::MAX)
            .map_err(Error::of_alphabet)?;
    }
    Ok(())
}

impl Merged {
    pub(super) fn is_decided(&self, properties: &[PropertyReport]) -> bool {
        self.judges
            .iter()
            .all(|judge| !properties[judge.goal.property].verdict().is_inconclusive())
    }
}

impl Verifier {
    /// Adds the current run to the graph, if there is one, and gives the verdicts that follow.
    #[inline]
    pub(super) fn merge_run(
        &mut self,
        run: u64,
        origin: Option<&Origin>,
        visit: Visit,
    ) -> Result<(), Error> {
        let Some(merged) = self
            .merged
            .as_deref_mut()
            .filter(|merged| !merged.is_decided(&self.properties))
        else {
            return Ok(());
        };
        let Merged { graph, judges } = merged;
        let mut walker = graph.walker(usize::MAX);
        if visit == Visit::Provisional {
            walker = walker.provisional();
        }
        let mut outcome = walk(graph, &mut walker, &mut self.recorder);
        graph.record(&mut walker, |origins| origins.push(run, origin));

        let alphabet: &Alphabet = &self.recorder.alphabet;
        for judge in judges {
            let position = judge.goal.property;
            if self.properties[position].verdict().is_inconclusive()
                && judge.analysis.rejects(graph, alphabet)
            {
                match judge.analysis.prove(graph, alphabet, numbered(run, origin)) {
                    Ok(proved) => {
                        self.decided
                            .decide(&mut self.properties, position, verdict_of(proved));
                        judge.counted = self.counters.is_some().then(Default::default);
                        self.watchers.take_property(&judge.goal);
                    }
                    Err(error) => {
                        outcome =
                            outcome.and(Err(error_of(self.properties[position].name(), error)))
                    }
                }
            }
            outcome = outcome.and(
                judge
                    .analysis
                    .check(graph, alphabet)
                    .map_err(|error| error_of(self.properties[position].name(), error)),
            );
        }
        outcome
    }

    /// Counts the current run for each verdict on the graph that it proves alone, and adds those
    /// properties to `deciding`, with its length.
    pub(super) fn count_merged(&mut self, counting: Counting, deciding: &mut Vec<(usize, usize)>) {
        let Some(merged) = &mut self.merged else {
            return;
        };
        for Judge { goal, counted, .. } in &mut merged.judges {
            let Some((count, known)) = counted else {
                continue;
            };
            let property = &mut self.properties[goal.property];
            let may_be_alone = goal.automaton.declarations().has_checkpoints()
                || goal.automaton.graph().fewest_traces() <= 1;

            if may_be_alone {
                let node = self.history.find(&self.recorder.trace);
                let mut analyse = || is_rejected_alone(goal, &mut self.recorder);
                let is_deciding = match node {
                    Some(node) => *known.entry(node).or_insert_with(analyse),
                    None => analyse(),
                };
                if is_deciding {
                    *count += u64::from(counting == Counting::Observed);
                    deciding.push((goal.property, self.recorder.trace.len()));
                }
            }
            property.set_tally(*count, self.runs);
        }
    }
}

fn is_rejected_alone(goal: &Goal, recorder: &mut Recorder) -> bool {
    let mut graph = ObservedGraph::default();
    let mut walker = graph.walker(usize::MAX);
    walk(&mut graph, &mut walker, recorder).is_ok()
        && GraphAnalysis::rejects_at_once(&goal.automaton, &graph, &recorder.alphabet)
}
