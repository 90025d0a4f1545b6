//! Lists the goals that a formula leads to, and the plans for each.

use std::cmp::Reverse;

use polyrun_core::engine::{IndexMap, IndexSet, samples};
use polyrun_core::{Action, ActionSet, Declarations, History, Kind, Limit, LimitError, Limits};

use super::cheapest::{Child, GoalIx, Plan, SampleIx, cheapest};
use crate::graph::{Graph, Node, NodeIx};

/// Nodes, sorted and distinct.
type Nodes = Vec<NodeIx>;
/// The sets of modalities whose violation violates something.
type Resolutions = IndexSet<Nodes>;

const ROOT: GoalIx = GoalIx::new(0);

fn normalised(mut nodes: Nodes) -> Nodes {
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

struct Budget<'a> {
    limits: &'a Limits,
    spent: usize,
}

impl Budget<'_> {
    /// Each call also pays for an allocation and a hash.
    fn spend(&mut self, amount: usize) -> Result<(), LimitError> {
        self.spent = self.spent.saturating_add(amount + 32);
        self.limits.check(Limit::Work, self.spent)
    }

    /// The ways to violate two things at once.
    fn product(
        &mut self,
        left: &Resolutions,
        right: &Resolutions,
    ) -> Result<Resolutions, LimitError> {
        let mut product = Resolutions::default();
        for one in left {
            for other in right {
                self.spend(one.len() + other.len())?;
                product.insert(normalised([&one[..], other].concat()));
            }
        }
        Ok(product)
    }
}

pub(super) struct Search<'a> {
    graph: &'a Graph,
    budget: Budget<'a>,
    /// Actions that stand for all the external ones.
    samples: Vec<Action>,
    /// For each label, the samples that it holds.
    members: Vec<Vec<SampleIx>>,
    goals: IndexSet<Nodes>,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        graph: &'a Graph,
        declarations: &Declarations,
        limits: &'a Limits,
    ) -> Result<Self, LimitError> {
        let atoms = graph
            .labels()
            .chain(declarations.sets())
            .flat_map(ActionSet::atoms);
        let mut samples = samples(atoms).ok_or(limits.exceeded(Limit::Work))?;
        // The action that nothing names goes last, so that examples prefer the user's own.
        samples.rotate_left(1);
        samples.retain(|action| declarations.kind(action) == Kind::External);

        let mut budget = Budget { limits, spent: 0 };
        let mut members = vec![Vec::new(); graph.labels().len()];
        for (number, action) in samples.iter().enumerate() {
            let labels = graph.labels_holding(action);
            budget.spend(labels.len())?;
            for label in labels {
                members[label.index()].push(SampleIx::new(number));
            }
        }

        let goals = IndexSet::from_iter([vec![graph.root()]]);
        Ok(Search {
            graph,
            budget,
            samples,
            members,
            goals,
        })
    }

    /// A smallest rejected history, if there is any.
    pub(super) fn smallest(mut self) -> Result<Option<History>, LimitError> {
        let of_node = self.resolutions()?;

        let mut plans = Vec::new();
        let mut next = 0;
        while let Some(nodes) = self.goals.get_index(next).cloned() {
            let mut resolutions = Resolutions::from_iter([Vec::new()]);
            for node in nodes {
                resolutions = self.budget.product(&resolutions, &of_node[node.index()])?;
            }
            for modalities in &resolutions {
                self.add_plans(GoalIx::new(next), modalities, &mut plans)?;
            }
            next += 1;
        }

        let best = cheapest(self.goals.len(), &plans);
        if best[ROOT.index()].is_none() {
            return Ok(None);
        }
        self.example(&best).map(Some)
    }

    /// The resolutions of each node. Under unguarded recursion they are a least fixed point.
    fn resolutions(&mut self) -> Result<Vec<Resolutions>, LimitError> {
        let mut of_node = vec![Resolutions::default(); self.graph.nodes().len()];
        for component in self.graph.unguarded_components() {
            loop {
                let mut has_grown = false;
                for &node in &component {
                    let found = self.resolve(NodeIx::new(node), &of_node)?;
                    has_grown |= found.len() > of_node[node].len();
                    of_node[node] = found;
                }
                if !has_grown || component.len() == 1 {
                    break;
                }
            }
        }
        Ok(of_node)
    }

    /// The resolutions of `node`, from those that its operands have so far.
    fn resolve(
        &mut self,
        node: NodeIx,
        of_node: &[Resolutions],
    ) -> Result<Resolutions, LimitError> {
        match self.graph.node(node) {
            Node::Constant(true) => Ok(Resolutions::default()),
            Node::Constant(false) => Ok(Resolutions::from_iter([Vec::new()])),
            Node::Modal(..) => Ok(Resolutions::from_iter([vec![node]])),
            Node::Or(left, right) => self
                .budget
                .product(&of_node[left.index()], &of_node[right.index()]),
            other => {
                let mut union = Resolutions::default();
                for operand in other.successors() {
                    for modalities in &of_node[operand.index()] {
                        self.budget.spend(modalities.len())?;
                        union.insert(modalities.clone());
                    }
                }
                Ok(union)
            }
        }
    }

    /// Adds a plan for each way to give every one of `modalities` an action.
    fn add_plans(
        &mut self,
        goal: GoalIx,
        modalities: &Nodes,
        plans: &mut Vec<Plan>,
    ) -> Result<(), LimitError> {
        let choices = self.choices(modalities)?;
        let ways = choices
            .iter()
            .fold(1_usize, |ways, choice| ways.saturating_mul(choice.len()));

        // Each way is a number with one digit for each modality.
        for mut way in 0..ways {
            let mut by_action: IndexMap<SampleIx, Nodes> = IndexMap::default();
            for (choice, modality) in choices.iter().zip(modalities) {
                let continuations = by_action.entry(choice[way % choice.len()]).or_default();
                continuations.extend(self.graph.node(*modality).successors());
                way /= choice.len();
            }
            self.budget.spend(32 * modalities.len())?;

            let mut children = Vec::new();
            for (action, nodes) in by_action {
                let (position, _) = self.goals.insert_full(normalised(nodes));
                children.push(Child {
                    action,
                    goal: GoalIx::new(position),
                });
            }
            plans.push(Plan { goal, children });
        }
        Ok(())
    }

    /// The actions that are worth trying for each of `modalities`. One is left out if another fits
    /// all that it fits: sharing a child never costs more than having two.
    fn choices(&mut self, modalities: &Nodes) -> Result<Vec<Vec<SampleIx>>, LimitError> {
        // For each action, the positions of the modalities that it fits. Alone, any one will do.
        let most = if modalities.len() == 1 { 1 } else { usize::MAX };
        let mut fitted: IndexMap<SampleIx, Vec<usize>> = IndexMap::default();
        for (position, node) in modalities.iter().enumerate() {
            let Node::Modal(_, label, _) = self.graph.node(*node) else {
                unreachable!("a resolution has only modalities")
            };
            let members = self.members[label.index()].iter().take(most);
            self.budget.spend(members.len())?;
            for action in members {
                fitted.entry(*action).or_default().push(position);
            }
        }
        fitted.sort_by_key(|_, positions| Reverse(positions.len()));

        let mut choices: Vec<Vec<SampleIx>> = vec![Vec::new(); modalities.len()];
        for (action, positions) in &fitted {
            let rivals = &choices[positions[0]];
            self.budget.spend(positions.len() * rivals.len())?;
            let covers = |rival: &SampleIx| {
                positions
                    .iter()
                    .all(|position| fitted[rival].binary_search(position).is_ok())
            };
            if !rivals.iter().any(covers) {
                for position in positions {
                    choices[*position].push(*action);
                }
            }
        }
        Ok(choices)
    }

    /// The traces of the tree that the `best` plans make.
    fn example(&mut self, best: &[Option<&Plan>]) -> Result<History, LimitError> {
        let mut history = History::new();
        let mut trace = Vec::new();

        // Children that are still to visit, each with the length of the trace before it.
        let mut pending: Vec<(usize, &Child)> = Vec::new();
        let mut goal = ROOT;
        loop {
            let children: &[Child] = best[goal.index()].map_or(&[], |plan| &plan.children);
            if children.is_empty() {
                self.budget.spend(trace.len())?;
                history.insert(&trace);
            } else {
                self.budget.spend(0)?;
                pending.extend(children.iter().rev().map(|child| (trace.len(), child)));
            }

            let Some((length, child)) = pending.pop() else {
                return Ok(history);
            };
            trace.truncate(length);
            trace.push(self.samples[child.action.index()].clone());
            goal = child.goal;
        }
    }
}
