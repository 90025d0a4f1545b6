//! What a derivation says in the terms of its property: the patterns that fail, for which values, and at
//! which events.

use std::sync::Arc;

use polyrun_core::engine::{Env, HashMap, HashSet, Occurrence, Renaming};
use polyrun_core::{Action, ActionSet, Kind, Limit, Limits, Value};
use polyrun_logic::engine::{Graph, Node, NodeIx};
use polyrun_logic::tree::Application;

use crate::{Certificate, Position, Rule, Step};

/// The way of a derivation through its witness, up to its first fork.
#[derive(Debug, Default)]
pub struct Story {
    /// The named patterns and the definitions that it enters, outermost first.
    pub uses: Vec<Use>,
    /// The latest value of each quantified variable of the text; `None` if no action has it.
    pub values: Vec<(String, Option<Value>)>,
    /// The points just before the events that pass a modality outside any `*`. Silent events are counted.
    pub landmarks: Vec<Position>,
}

/// One use of a named pattern or a definition.
#[derive(Debug)]
pub struct Use {
    /// Its name.
    pub name: String,
    /// Whether it is a named pattern.
    pub is_named_pattern: bool,
    /// Its arguments, with values in place of variables.
    pub arguments: Vec<ActionSet>,
    /// How many landmarks come before it.
    pub landmarks_before: usize,
}

struct Reader<'a> {
    certificate: &'a Certificate,
    graph: Graph,
    /// What the fresh names stand for where the story ends.
    originals: Box<[Value]>,
    /// For each trace, the actions that the derivation sees, with their places in it.
    events: &'a [Vec<(usize, Action)>],
    entered: HashSet<NodeIx>,
    /// The names of the variables that are not part of a definition.
    shown: HashSet<String>,
    story: Story,
}

impl Certificate {
    /// What the derivation says in the terms of the property.
    #[doc(hidden)]
    pub fn story(&self) -> &Story {
        self.story.get_or_init(|| Arc::new(self.read_story()))
    }

    fn read_story(&self) -> Story {
        let limits = Limits::default().with(Limit::FormulaSize, u64::MAX);
        let Ok(graph) = Graph::new(&self.claim().monitored(self.formula()), &limits) else {
            return Story::default();
        };

        let derivation = self.derivation();
        let way = std::iter::successors(derivation.step(0), |step| {
            derivation.step(
                step.premises()
                    .next()
                    .filter(|_| step.rule() != Rule::ParO)?,
            )
        });
        let end = way.filter_map(|step| step.position()).last();

        let mut events = Vec::new();
        let mut originals = Box::default();
        let read = if derivation.has_positions() {
            self.witness().len()
        } else {
            1
        };
        for (number, trace) in self.witness().iter().enumerate().take(read) {
            let (renamed, _) = self.renamed(trace, usize::MAX);
            if number == end.map_or(0, Position::trace) && self.declarations().has_fresh() {
                (_, originals) =
                    self.renamed(trace, end.map_or(usize::MAX, |end| end.events() + 1));
            }
            events.push(renamed);
        }

        let mut reader = Reader {
            certificate: self,
            graph,
            originals,
            events: &events,
            entered: HashSet::default(),
            shown: self.formula().variable_names().collect(),
            story: Story::default(),
        };
        reader.read();
        reader.story
    }

    /// The `most` first events of `trace` as the derivation sees them, and what their latest fresh names stand for.
    fn renamed(&self, trace: &[Action], most: usize) -> (Vec<(usize, Action)>, Box<[Value]>) {
        let declarations = self.declarations();
        let mut renaming = Renaming::default();
        let mut events = Vec::new();
        let traced = trace
            .iter()
            .enumerate()
            .filter(|(_, action)| declarations.kind(action) != Kind::Silent);
        for (position, action) in traced.take(most) {
            let renamed = if self.derivation().has_positions() {
                renaming.rename_since_checkpoint(declarations, action)
            } else {
                renaming.rename(declarations.fresh_patterns(), action)
            };
            events.push((position, renamed.unwrap_or_else(|| action.clone())));
        }
        (events, renaming.originals())
    }
}

impl Reader<'_> {
    /// The checker has accepted each step, so this only stops at `no` or at a fork.
    fn read(&mut self) -> Option<()> {
        let mut point = Position::START;
        let derivation = self.certificate.derivation();
        let (mut node, mut env) = self.enter(self.graph.root(), Env::default())?;
        let mut step = derivation.step(0)?;
        let mut binds = HashMap::default();
        loop {
            point = step.position().unwrap_or(point);
            let successors = self.graph.node(node).successors();
            match step.rule() {
                Rule::No | Rule::ParO => return Some(()),
                Rule::ActI => point = point.next(),
                Rule::Act => {
                    let (position, action) = self.events.get(point.trace())?.get(point.events())?;
                    if !self.graph.is_repeated(node) {
                        self.story
                            .landmarks
                            .push(Position::new(point.trace(), *position));
                    }
                    point = point.next();
                    let Node::Modal(_, label, next) = *self.graph.node(node) else {
                        return None;
                    };

                    // The action is known to match, which says nothing more unless it binds a variable.
                    let set = self.graph.label(label);
                    if *binds
                        .entry(label)
                        .or_insert_with(|| !set.variables(Occurrence::Binder).is_empty())
                    {
                        let matches = set.bind(action, &env).ok()?;
                        env = matches.into_iter().nth(step.choice().into())?;
                    }
                    (node, env) = self.enter(next, env)?;
                }
                Rule::ParAR => (node, env) = self.enter(successors[1], env)?,
                _ => {
                    self.choose(node, step, &mut env);
                    (node, env) = self.enter(successors[0], env)?;
                }
            }
            step = derivation.step(step.premises().next()?)?;
        }
    }

    /// Gives the variable of a quantifier the value that `step` names.
    fn choose(&mut self, node: NodeIx, step: Step<'_>, env: &mut Env) {
        let (Node::Quantified(quantified, _), Some(value)) = (self.graph.node(node), step.value())
        else {
            return;
        };
        let variable = quantified.variable();
        env.set(variable.slot(), value.clone());

        if self.shown.contains(variable.name()) {
            let shown = value
                .as_unseen()
                .is_none()
                .then(|| Renaming::restore_value(value, &self.originals));
            self.story
                .values
                .retain(|(name, _)| name != variable.name());
            self.story.values.push((variable.name().to_owned(), shown));
        }
    }

    fn enter(&mut self, node: NodeIx, env: Env) -> Option<(NodeIx, Env)> {
        let applications = self.graph.applications(node);
        if !applications.is_empty() && self.entered.insert(node) {
            let uses = applications
                .iter()
                .rev()
                .filter(|application| !application.is_negated());
            let uses: Vec<Use> = uses
                .map(|application| self.use_of(application, &env))
                .collect();
            self.story.uses.extend(uses);
        }
        self.graph.enter(node, env).ok()
    }

    fn use_of(&self, application: &Application, env: &Env) -> Use {
        let mut seen = Env::default();
        for (slot, value) in env
            .entries()
            .iter()
            .filter(|(_, value)| value.as_unseen().is_none())
        {
            seen.set(*slot, Renaming::restore_value(value, &self.originals));
        }

        let arguments = application
            .arguments()
            .iter()
            .map(|set| ActionSet::resolved(set.closed(&seen)));
        Use {
            name: application.name().to_owned(),
            is_named_pattern: application.is_named_pattern(),
            arguments: arguments.collect(),
            landmarks_before: self.story.landmarks.len(),
        }
    }
}
