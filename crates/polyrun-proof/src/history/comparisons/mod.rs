//! How much of a history could be compared at all.
//!
//! A fork is *compared* at a state that was left at least twice by actions which its sides could match, for the same
//! values of the variables that are bound outside it. If it is at hardly any, an inconclusive verdict says little. The
//! states at which a fork is open are found by a [subset construction](subsets) over the history.
//!
//! # Cost
//! A few passes over a trie; over a graph, as many as it takes for nothing to change. Both have a budget.

mod forks;
mod subsets;

use polyrun_core::alphabet::{ActionId, Alphabet};
use polyrun_core::engine::{HashMap, HashSet, IndexMap, IndexSet, NodeId, Trie};
use polyrun_core::{Action, Kind};
use polyrun_logic::engine::Graph;

use super::graph::{EdgeIx, ObservedGraph};
use subsets::Subsets;

const MOST_PASSES: usize = 64;
const MOST_PAIRS: usize = 8_000_000;
const MOST_SAMPLES: usize = 200;
const MOST_SAMPLED_EVENTS: usize = 200_000;

/// The states at which a formula could fork.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Comparisons {
    /// How many there are.
    pub states: u64,
    /// How many of them were visited more than once.
    pub revisited: u64,
    /// How many were left by an action that one side of a disjunction waits for.
    pub with_a_side: u64,
    /// How many of those were visited more than once.
    pub with_a_side_revisited: u64,
    /// Whether both sides of one disjunction were seen, anywhere.
    pub has_both_sides: bool,
    /// Whether two orders of independent actions have led to one state.
    pub has_reorderings: bool,
    /// Each fork of the formula.
    pub forks: Vec<ForkComparisons>,
    /// For some of the states with a side: the events that led there, and then the action of the side.
    pub samples: Vec<Vec<Action>>,
    /// For some of the other states: a number for the state, and an action by which it was left.
    pub other_steps: Vec<(usize, Action)>,
}

/// How far one fork was put to the test.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ForkComparisons {
    /// The fork as the specification writes it, if the formula has a text.
    pub text: Option<String>,
    /// Whether it was open at any state.
    pub is_reached: bool,
    /// Whether such a state was left by an action that a side could match.
    pub is_asked: bool,
    /// At how many states it was compared.
    pub compared: u64,
}

/// An edge, of a trie or a graph.
#[derive(Clone, Copy)]
struct Step {
    from: NodeId,
    action: ActionId,
    to: NodeId,
    /// Whether one state has done it more than once.
    is_repeated: bool,
}

/// What is needed of a trie or a graph.
struct Shape<'a, Steps> {
    nodes: usize,
    /// The first edge into a node comes before those out of it.
    steps: Steps,
    /// Whether other runs can come to it.
    is_shared: &'a dyn Fn(NodeId) -> bool,
    is_visited_again: &'a dyn Fn(NodeId) -> bool,
    way_to: &'a dyn Fn(NodeId) -> Vec<ActionId>,
    has_cycles: bool,
}

impl Comparisons {
    /// Those of `formula` on a trie; `None` if they take too long to count.
    pub(super) fn of_trie(
        formula: &Graph,
        history: &Trie,
        alphabet: &Alphabet,
    ) -> Option<Comparisons> {
        let visited_again = history.visited_again();
        let mut has_flag = visited_again.clone();
        has_flag.clear();
        has_flag.insert(NodeId::ROOT.index());
        for (parent, node) in history.edges() {
            has_flag.set(
                node.index(),
                has_flag[parent.index()] && alphabet.is_deterministic(history.label(node)),
            );
        }

        let shape = Shape {
            nodes: history.node_bound(),
            steps: history.edges().map(|(from, to)| Step {
                from,
                action: history.label(to),
                to,
                is_repeated: visited_again[to.index()],
            }),
            is_shared: &|node| has_flag[node.index()],
            is_visited_again: &|node| visited_again[node.index()],
            way_to: &|node| history.trace(node),
            has_cycles: false,
        };
        Count::new(formula, &shape, alphabet)?.finish()
    }

    /// The same on a graph.
    pub(super) fn of_graph(
        formula: &Graph,
        graph: &ObservedGraph,
        alphabet: &Alphabet,
    ) -> Option<Comparisons> {
        let shape = Shape {
            nodes: graph.edges.node_count(),
            steps: graph.edges.iter().enumerate().map(|(number, edge)| Step {
                from: edge.from,
                action: edge.action,
                to: edge.to,
                is_repeated: graph.is_retaken(EdgeIx::new(number)),
            }),
            is_shared: &|node| !graph.is_private(node),
            is_visited_again: &|node| graph.is_visited_again(node),
            way_to: &|node| graph.way_to(node).to_vec(),
            has_cycles: true,
        };
        Some(Comparisons {
            has_reorderings: graph.has_reorderings(),
            ..Count::new(formula, &shape, alphabet)?.finish()?
        })
    }
}

/// A history with what is open at each of its nodes.
struct Count<'a, Steps> {
    formula: &'a Graph,
    shape: &'a Shape<'a, Steps>,
    alphabet: &'a Alphabet,
    subsets: Subsets<'a>,
    class_of: Vec<u32>,
    open: Vec<u16>,
}

impl<'a, Steps: Iterator<Item = Step> + Clone> Count<'a, Steps> {
    fn new(
        formula: &'a Graph,
        shape: &'a Shape<'a, Steps>,
        alphabet: &'a Alphabet,
    ) -> Option<Self> {
        let mut subsets = Subsets::new(formula);
        let mut class_of = Vec::with_capacity(alphabet.actions().len());
        for id in (0..alphabet.actions().len()).map(ActionId::new) {
            let labels = (alphabet.kind(id) == Kind::External)
                .then(|| formula.labels_that_may_hold(alphabet.action(id)));
            class_of.push(subsets.classes.insert_full(labels).0 as u32);
        }

        let (empty, start) = subsets.start()?;
        let mut open = vec![empty; shape.nodes];
        open[NodeId::ROOT.index()] = start;
        for _ in 0..MOST_PASSES {
            let mut has_changed = false;
            for Step {
                from, action, to, ..
            } in shape.steps.clone()
            {
                let arriving =
                    subsets.step(open[from.index()], class_of[action.index()] as usize)?;
                let joined = subsets.union(open[to.index()], arriving.to)?;
                has_changed |= std::mem::replace(&mut open[to.index()], joined) != joined;
            }
            if !has_changed || !shape.has_cycles {
                return Some(Count {
                    formula,
                    shape,
                    alphabet,
                    subsets,
                    class_of,
                    open,
                });
            }
        }
        None
    }

    fn transition(&mut self, step: Step) -> Option<subsets::Transition> {
        let class = self.class_of[step.action.index()] as usize;
        self.subsets.step(self.open[step.from.index()], class)
    }

    fn finish(mut self) -> Option<Comparisons> {
        let mut comparisons = Comparisons::default();
        let mut forks = self.count_forks()?;

        let open_forks = self.subsets.open_forks();
        let mut is_present = vec![false; open_forks.len()];
        for node in (0..self.shape.nodes).map(NodeId::new) {
            let subset = usize::from(self.open[node.index()]);
            is_present[subset] = true;
            if !open_forks[subset].is_empty() && (self.shape.is_shared)(node) {
                comparisons.states += 1;
                comparisons.revisited += u64::from((self.shape.is_visited_again)(node));
            }
        }
        for (open, _) in open_forks
            .iter()
            .zip(is_present)
            .filter(|(_, is_present)| *is_present)
        {
            open.iter().for_each(|fork| forks[*fork].is_reached = true);
        }

        // One definition may have several forks, and the user knows them as one.
        let mut by_text: IndexMap<Result<String, usize>, ForkComparisons> = IndexMap::default();
        for (number, (fork, node)) in forks.into_iter().zip(self.subsets.outer.keys()).enumerate() {
            let text = self.formula.text_of(*node);
            let known = by_text.entry(text.clone().ok_or(number)).or_default();
            known.text = text;
            known.is_reached |= fork.is_reached;
            known.is_asked |= fork.is_asked;
            known.compared += fork.compared;
        }
        comparisons.forks = by_text.into_values().collect();

        self.take_samples(&mut comparisons, &open_forks)?;
        comparisons.has_both_sides = self.subsets.has_both_sides();
        Some(comparisons)
    }

    /// Calls `visit` on each step that a side could match, with the number of the list of those forks. An internal
    /// step stands for one that follows it.
    fn each_reply(
        &mut self,
        following: &HashMap<NodeId, (u32, ActionId)>,
        mut visit: impl FnMut(&Self, Step, u32),
    ) -> Option<()> {
        for step in self.shape.steps.clone() {
            if self.alphabet.kind(step.action) != Kind::External {
                if let Some((forks, action)) = following.get(&step.to) {
                    visit(
                        self,
                        Step {
                            action: *action,
                            ..step
                        },
                        *forks,
                    );
                }
            } else if let forks @ 1.. = self.transition(step)?.forks {
                visit(self, step, forks);
            }
        }
        Some(())
    }

    /// For each node that an internal step leads to, a reply that follows it after any more of those, with its forks.
    fn replies_after_internal_steps(&mut self) -> Option<HashMap<NodeId, (u32, ActionId)>> {
        let is_internal = |step: &Step| self.alphabet.kind(step.action) != Kind::External;
        let internal: Vec<Step> = self.shape.steps.clone().filter(is_internal).collect();
        let mut following: HashMap<NodeId, (u32, ActionId)> = HashMap::default();
        if internal.is_empty() {
            return Some(following);
        }

        // One reply for each node is enough to tell whether its internal step was taken for nothing.
        let targets: HashSet<NodeId> = internal.iter().map(|step| step.to).collect();
        self.each_reply(&HashMap::default(), |_, step, forks| {
            if targets.contains(&step.from) {
                following.entry(step.from).or_insert((forks, step.action));
            }
        })?;
        for step in internal
            .iter()
            .rev()
            .filter(|step| targets.contains(&step.from))
        {
            if let Some(reply) = following.get(&step.to).copied() {
                following.entry(step.from).or_insert(reply);
            }
        }
        Some(following)
    }

    fn count_forks(&mut self) -> Option<Vec<ForkComparisons>> {
        let following = self.replies_after_internal_steps()?;
        let mut forks = vec![ForkComparisons::default(); self.subsets.outer.len()];

        // Most states are left only once, and need no more than this count. A trie compares nothing past the flag.
        let mut exits = vec![0_u8; self.shape.nodes];
        let (mut pairs, mut asked) = (0, IndexSet::default());
        self.each_reply(&following, |count, step, list| {
            if asked.last() != Some(&list) {
                asked.insert(list);
            }
            if count.shape.has_cycles || (count.shape.is_shared)(step.from) {
                let exits = &mut exits[step.from.index()];
                *exits = exits.saturating_add(1 + u8::from(step.is_repeated));
                pairs += count.subsets.lists[list as usize].len() - 1;
            }
        })?;
        if pairs > MOST_PAIRS {
            return None;
        }
        for list in asked {
            self.subsets.lists[list as usize]
                .iter()
                .for_each(|fork| forks[*fork].is_asked = true);
        }

        let mut keys: HashSet<(usize, NodeId, u64)> = HashSet::default();
        let mut compared: HashSet<(usize, NodeId)> = HashSet::default();
        self.each_reply(&following, |count, step, list| {
            let exits = exits[step.from.index()];
            for fork in count.subsets.lists[list as usize]
                .iter()
                .filter(|_| exits > 1)
            {
                let key = || {
                    count.subsets.outer[*fork]
                        .key(count.formula, count.alphabet.action(step.action))
                };
                let is_news = if exits == 2 && step.is_repeated {
                    true
                } else {
                    !compared.contains(&(*fork, step.from))
                        && (step.is_repeated || !keys.insert((*fork, step.from, key())))
                        && compared.insert((*fork, step.from))
                };
                forks[*fork].compared += u64::from(is_news);
            }
        })?;
        Some(forks)
    }

    fn take_samples(
        &mut self,
        comparisons: &mut Comparisons,
        open_forks: &[Vec<usize>],
    ) -> Option<()> {
        let mut sampled = 0;
        for step in self.shape.steps.clone() {
            let (from, action) = (step.from, self.alphabet.action(step.action));
            if open_forks[usize::from(self.open[from.index()])].is_empty()
                || !(self.shape.is_shared)(from)
            {
                continue;
            }
            if !self.transition(step)?.is_side {
                if comparisons.other_steps.len() < MOST_SAMPLES {
                    comparisons.other_steps.push((from.index(), action.clone()));
                }
                continue;
            }

            // A state counts once, so it has nothing open from here on.
            self.open[from.index()] = 0;
            comparisons.with_a_side += 1;
            comparisons.with_a_side_revisited += u64::from((self.shape.is_visited_again)(from));
            if comparisons.samples.len() < MOST_SAMPLES && sampled < MOST_SAMPLED_EVENTS {
                let way = (self.shape.way_to)(from).into_iter();
                let sample: Vec<Action> = way
                    .map(|id| self.alphabet.action(id))
                    .chain([action])
                    .cloned()
                    .collect();
                sampled += sample.len();
                comparisons.samples.push(sample);
            }
        }
        Some(())
    }
}
