//! The size of the smallest rejected history.
//!
//! A node of the trace tree must violate a set of subformulas. It picks a conjunct of each
//! conjunction, which leaves a set of modalities, and an action for each of those. Modalities with
//! the same action go to the same child. A set costs the sum of its children, and at least 1.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use polyrun_core::engine::{IndexMap, IndexSet, samples};
use polyrun_core::{Action, ActionSet, Declarations, History, Kind, Limit, LimitError, Limits};

use crate::graph::{Graph, Node, NodeIx};
use crate::{Formula, LogicError};

/// How many traces it takes to show a violation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MinTraces {
    /// This history is rejected, and none with fewer traces is.
    Exactly(History),
    /// No history is rejected.
    Never,
    /// The search is exponential at worst, and stopped at this limit.
    OutOfBudget(LimitError),
    /// The answer depends on guards, references or parameters, which are not solved.
    DependsOnData,
}

impl Formula {
    /// The smallest history that the formula's monitor rejects. Outside the monitorable fragment,
    /// that is the monitor of the [weakened](Self::weakened) formula.
    pub fn min_traces(
        &self,
        declarations: &Declarations,
        limits: &Limits,
    ) -> Result<MinTraces, LogicError> {
        let graph = Graph::new(&self.weakened(), limits)?;
        if graph.has_data() {
            return Ok(MinTraces::DependsOnData);
        }
        let graph = graph.without_unprovable_disjunctions(declarations);
        Ok(
            match Search::new(&graph, declarations, limits).and_then(Search::smallest) {
                Ok(Some(history)) => MinTraces::Exactly(history),
                Ok(None) => MinTraces::Never,
                Err(cause) => MinTraces::OutOfBudget(cause),
            },
        )
    }
}

/// Nodes, sorted and distinct.
type Set = Vec<NodeIx>;
/// The children of a node of the trace tree: an action and a set for each, both by number.
type Children = Vec<(usize, usize)>;

struct Budget<'a>(&'a Limits, usize);

impl Budget<'_> {
    /// Each call also pays for an allocation and a hash.
    fn spend(&mut self, amount: usize) -> Result<(), LimitError> {
        self.1 = self.1.saturating_add(amount + 32);
        self.0.check(Limit::Work, self.1)
    }

    fn product(
        &mut self,
        left: &IndexSet<Set>,
        right: &IndexSet<Set>,
    ) -> Result<IndexSet<Set>, LimitError> {
        let pairs = left
            .iter()
            .flat_map(|left| right.iter().map(move |right| [&left[..], right].concat()));
        pairs
            .map(|set| self.spend(set.len()).map(|()| normalised(set)))
            .collect()
    }
}

fn normalised(mut set: Set) -> Set {
    set.sort_unstable();
    set.dedup();
    set
}

struct Search<'a> {
    graph: &'a Graph,
    budget: Budget<'a>,
    actions: Vec<Action>,
    /// For each label, the numbers of the actions that it holds.
    members: Vec<Vec<usize>>,
    sets: IndexSet<Set>,
}

impl<'a> Search<'a> {
    fn new(
        graph: &'a Graph,
        declarations: &Declarations,
        limits: &'a Limits,
    ) -> Result<Self, LimitError> {
        let atoms = graph
            .labels()
            .chain(declarations.sets())
            .flat_map(ActionSet::atoms);
        let mut actions = samples(atoms).ok_or(limits.exceeded(Limit::Work))?;
        // The action that nothing names goes last, so that examples prefer the user's own.
        actions.rotate_left(1);
        actions.retain(|action| declarations.kind(action) == Kind::External);
        let mut budget = Budget(limits, 0);
        let mut members = vec![Vec::new(); graph.labels().len()];
        for (number, action) in actions.iter().enumerate() {
            let labels = graph.labels_holding(action);
            budget.spend(labels.len())?;
            labels
                .iter()
                .for_each(|label| members[label.index()].push(number));
        }
        Ok(Search {
            graph,
            budget,
            actions,
            members,
            sets: IndexSet::from_iter([vec![graph.root()]]),
        })
    }

    /// For each node, the sets of modalities whose violation violates it: a least fixed point.
    fn resolutions(&mut self) -> Result<Vec<IndexSet<Set>>, LimitError> {
        let mut ways: Vec<IndexSet<Set>> = vec![IndexSet::default(); self.graph.nodes().len()];
        for component in self.graph.unguarded_components() {
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for node in component.iter().copied().map(NodeIx::new) {
                    let found = match self.graph.node(node) {
                        Node::Constant(truth) => (!truth).then(Vec::new).into_iter().collect(),
                        Node::Modal(..) => IndexSet::from_iter([vec![node]]),
                        Node::Or(left, right) => self
                            .budget
                            .product(&ways[left.index()], &ways[right.index()])?,
                        other => {
                            let sides = other
                                .successors()
                                .into_iter()
                                .flat_map(|side| &ways[side.index()]);
                            sides
                                .map(|set| self.budget.spend(set.len()).map(|()| set.clone()))
                                .collect::<Result<_, _>>()?
                        }
                    };
                    changed |= component.len() > 1 && found.len() > ways[node.index()].len();
                    ways[node.index()] = found;
                }
            }
        }
        Ok(ways)
    }

    /// The ways to give each of the modalities an action. An action is left out if another fits
    /// more of them: sharing a child never costs more than having two.
    fn assignments(&mut self, modalities: &Set, out: &mut Vec<Children>) -> Result<(), LimitError> {
        let mut fits: IndexMap<usize, Vec<usize>> = IndexMap::default();
        let mut nexts = Vec::new();
        for (position, node) in modalities.iter().enumerate() {
            let Node::Modal(_, label, next) = self.graph.node(*node) else {
                continue;
            };
            let members = &self.members[label.index()];
            let members = &members[..if modalities.len() == 1 {
                members.len().min(1)
            } else {
                members.len()
            }];
            self.budget.spend(members.len())?;
            members
                .iter()
                .for_each(|action| fits.entry(*action).or_default().push(position));
            nexts.push(*next);
        }
        let mut fits: Vec<(usize, Vec<usize>)> = fits.into_iter().collect();
        fits.sort_by_key(|(_, fitting)| Reverse(fitting.len()));
        let mut choices: Vec<Vec<usize>> = vec![Vec::new(); modalities.len()];
        for (number, (_, fitting)) in fits.iter().enumerate() {
            self.budget
                .spend(fitting.len() * choices[fitting[0]].len())?;
            let covers = |other: &usize| {
                fitting
                    .iter()
                    .all(|position| fits[*other].1.binary_search(position).is_ok())
            };
            if !choices[fitting[0]].iter().any(covers) {
                fitting
                    .iter()
                    .for_each(|position| choices[*position].push(number));
            }
        }
        let total = choices
            .iter()
            .fold(1_usize, |total, choice| total.saturating_mul(choice.len()));
        for mut code in 0..total {
            let mut children: IndexMap<usize, Set> = IndexMap::default();
            for (choice, next) in choices.iter().zip(&nexts) {
                children
                    .entry(fits[choice[code % choice.len()]].0)
                    .or_default()
                    .push(*next);
                code /= choice.len();
            }
            self.budget.spend(32 * nexts.len())?;
            out.push(
                children
                    .into_iter()
                    .map(|(action, set)| (action, self.sets.insert_full(normalised(set)).0))
                    .collect(),
            );
        }
        Ok(())
    }

    fn smallest(mut self) -> Result<Option<History>, LimitError> {
        let ways = self.resolutions()?;
        let (mut options, mut owners): (Vec<Children>, Vec<usize>) = (Vec::new(), Vec::new());
        let mut next = 0;
        while let Some(set) = self.sets.get_index(next).cloned() {
            let mut resolved = IndexSet::from_iter([Vec::new()]);
            for node in set {
                resolved = self.budget.product(&resolved, &ways[node.index()])?;
            }
            resolved
                .iter()
                .try_for_each(|modalities| self.assignments(modalities, &mut options))?;
            owners.resize(options.len(), next);
            next += 1;
        }
        let best = cheapest(self.sets.len(), &options, &owners);
        best[0].map(|_| self.example(&options, &best)).transpose()
    }

    fn example(
        &mut self,
        options: &[Children],
        best: &[Option<usize>],
    ) -> Result<History, LimitError> {
        let (mut history, mut trace) = (History::new(), Vec::new());
        let mut pending: Vec<(usize, Option<usize>, usize)> = vec![(0, None, 0)];
        while let Some((depth, action, set)) = pending.pop() {
            trace.truncate(depth);
            trace.extend(action.map(|action| self.actions[action].clone()));
            let children: &[(usize, usize)] = best[set].map_or(&[], |option| &options[option]);
            self.budget
                .spend(if children.is_empty() { trace.len() } else { 0 })?;
            if children.is_empty() {
                history.insert(&trace);
            }
            pending.extend(
                children
                    .iter()
                    .rev()
                    .map(|(action, child)| (trace.len(), Some(*action), *child)),
            );
        }
        Ok(history)
    }
}

/// The cheapest option of each set, by Knuth's generalisation of Dijkstra's algorithm.
fn cheapest(sets: usize, options: &[Children], owners: &[usize]) -> Vec<Option<usize>> {
    let mut users: Vec<Vec<usize>> = vec![Vec::new(); sets];
    let mut progress: Vec<(usize, u64)> =
        options.iter().map(|children| (children.len(), 0)).collect();
    let mut ready: BinaryHeap<Reverse<(u64, usize)>> = BinaryHeap::new();
    for (option, children) in options.iter().enumerate() {
        children
            .iter()
            .for_each(|(_, child)| users[*child].push(option));
        ready.extend(children.is_empty().then_some(Reverse((1, option))));
    }
    let mut best = vec![None; sets];
    while let Some(Reverse((cost, option))) = ready.pop() {
        if best[owners[option]].is_none() {
            best[owners[option]] = Some(option);
            for user in &users[owners[option]] {
                let (missing, sum) = &mut progress[*user];
                (*missing, *sum) = (*missing - 1, sum.saturating_add(cost));
                ready.extend((*missing == 0).then_some(Reverse((*sum, *user))));
            }
        }
    }
    best
}
