//! The transition rules.

use polyrun_core::engine::HashMap;
use polyrun_core::{Action, ActionSet, Constructor, Declarations, Limit, Value};
use polyrun_ilts::Ilts;

use crate::canonical::canonicalise;
use crate::matching::matches;
use crate::term::{Op, Pace, Term};
use crate::{ActorSystem, SilentSteps};

/// A message that the environment may send.
#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub(crate) to: Term,
    pub(crate) message: Term,
    pub(crate) times: u32,
}

/// A state of an actor system. Structurally equivalent systems are equal configurations.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Configuration {
    /// Actors and messages in transit, under one `new` for all the private names.
    pub(crate) parts: Vec<Term>,
    pub(crate) private: u32,
    revealed: u32,
    /// How often each input may still be sent.
    pub(crate) remaining: Vec<u32>,
    /// `None` if the configuration outgrew the limits before it was finished.
    size: Option<usize>,
}

fn mentions(term: &Term, is_wanted: &impl Fn(Op) -> bool) -> bool {
    is_wanted(term.op()) || term.parts().iter().any(|part| mentions(part, is_wanted))
}

impl Configuration {
    /// Takes the silent step of the actor at `position`, if it has one.
    fn step_silently(&mut self, position: usize) -> bool {
        let actor = self.parts[position].clone();
        let (Op::Actor, [address, behaviour, mailbox @ ..]) = (actor.op(), actor.parts()) else {
            return false;
        };
        let mut read = None;
        let next = match (behaviour.op(), behaviour.parts()) {
            // snd1
            (Op::Send, [to, message, then]) => {
                self.parts
                    .push(Term::new(Op::InTransit, [to.clone(), message.clone()]));
                then.clone()
            }
            // rd: the first message that matches some pattern
            (Op::Receive, branches) => {
                let mut offers = mailbox.iter().enumerate().flat_map(|message| {
                    branches.iter().map(move |branch| (message, branch.parts()))
                });
                let accepted = offers.find_map(|((place, message), branch)| {
                    let mut values = Vec::new();
                    matches(&branch[0], message, &mut values)
                        .then(|| (place, branch[1].substitute(&values)))
                });
                let Some((place, then)) = accepted else {
                    return false;
                };
                read = Some(place);
                then
            }
            // spw
            (Op::Spawn, [child, then]) => {
                let name = Term::leaf(Op::Private(self.private));
                self.private += 1;
                self.parts
                    .push(Term::new(Op::Actor, [name.clone(), child.clone()]));
                then.substitute(&[name])
            }
            // slf
            (Op::OwnAddress, [then]) => then.substitute(std::slice::from_ref(address)),
            // rec
            (Op::Rec(_), [body]) => body.substitute(std::slice::from_ref(behaviour)),
            _ => return false,
        };
        let unread = mailbox
            .iter()
            .enumerate()
            .filter(|(place, _)| Some(*place) != read)
            .map(|(_, message)| message.clone());
        self.parts[position] =
            Term::new(Op::Actor, [address.clone(), next].into_iter().chain(unread));
        true
    }

    /// rcv: appends to the mailbox of the actor at `position`.
    fn deliver(&mut self, position: usize, message: &Term) {
        self.parts[position] = Term::new(
            Op::Actor,
            self.parts[position]
                .parts()
                .iter()
                .chain([message])
                .cloned(),
        );
    }

    fn is_spinning(&self, position: usize) -> bool {
        self.parts[position].op() == Op::Actor
            && self.parts[position].parts()[1].op() == Op::Rec(Pace::Spins)
    }
}

impl ActorSystem {
    /// Takes the eager steps of the parts at `changed` and from `first_new` on, and puts the result
    /// in canonical form. Those steps end: each loop among them consumes a message.
    fn finish(
        &self,
        mut next: Configuration,
        changed: Option<usize>,
        first_new: usize,
    ) -> Configuration {
        let (largest, deepest) = (
            self.limits.get(Limit::StateSize),
            4 * self.limits.get(Limit::Nesting),
        );
        let fits = |term: &Term| term.size() <= largest && term.depth() <= deepest;
        next.size = None;
        for position in changed.into_iter().chain(first_new..) {
            let mut is_eager = self.silent_steps == SilentSteps::Eager;
            while is_eager
                && next.parts.len() <= largest
                && next.parts.get(position).is_some_and(fits)
            {
                is_eager = !next.is_spinning(position) && next.step_silently(position);
            }
            if position >= next.parts.len() {
                break;
            }
        }
        let size = next
            .parts
            .iter()
            .map(Term::size)
            .fold(0, usize::saturating_add);
        if size <= largest && next.parts.iter().all(fits) {
            next.private = canonicalise(&mut next.parts);
            next.size = Some(size + 32 * next.private as usize);
        }
        next
    }

    pub(crate) fn value(&self, term: &Term) -> Value {
        match term.op() {
            Op::Word(word) => Value::from_cell(&self.words[word.index()]),
            Op::Int(number) => Value::Int(number),
            Op::Revealed(number) => format!("{}{}", self.revealed_prefix, u64::from(number) + 1)
                .as_str()
                .into(),
            _ => Value::compound(
                Constructor::Tuple,
                term.parts().iter().map(|part| self.value(part)),
            ),
        }
    }

    /// A newcomer counts from the start: nothing can be addressed to it before an input brings it.
    fn is_observer(&self, address: &Term) -> bool {
        matches!(address.op(), Op::Word(word) if self.observers.contains(&word) || self.newcomers.contains(&word))
    }

    /// snd2, and opn if the message has private names, which are revealed from left to right.
    fn output(
        &self,
        mut next: Configuration,
        to: &Term,
        message: &Term,
    ) -> (Action, Configuration) {
        let mut names = Vec::new();
        message.private_names(&mut names);
        let mut revealed: HashMap<u32, u32> = HashMap::default();
        for name in names {
            let number = next.revealed + revealed.len() as u32;
            revealed.entry(name).or_insert(number);
        }
        let reveal = |name: u32| {
            revealed
                .get(&name)
                .map_or(Op::Private(name), |number| Op::Revealed(*number))
        };
        next.parts
            .iter_mut()
            .filter(|_| !revealed.is_empty())
            .for_each(|part| *part = part.rename(&reveal));
        next.revealed += revealed.len() as u32;
        let action = if revealed.is_empty() {
            Action::output
        } else {
            Action::extrusion
        };
        let count = next.parts.len();
        (
            action(self.value(to), self.value(&message.rename(&reveal))),
            self.finish(next, None, count),
        )
    }

    /// The addresses that the system and its environment both know in `state`: the paper's K.
    pub fn knowledge(&self, state: &Configuration) -> Vec<Value> {
        let public = self
            .addresses
            .iter()
            .map(|word| Op::Word(*word))
            .chain((0..state.revealed).map(Op::Revealed));
        public
            .chain(self.arrived(state))
            .map(|op| self.value(&Term::leaf(op)))
            .collect()
    }

    /// The addresses outside the system in `state`: the paper's O.
    pub fn observers(&self, state: &Configuration) -> Vec<Value> {
        let declared = self.observers.iter().map(|word| Op::Word(*word));
        declared
            .chain(self.arrived(state))
            .map(|op| self.value(&Term::leaf(op)))
            .collect()
    }

    /// The addresses that inputs have introduced.
    fn arrived<'a>(&'a self, state: &'a Configuration) -> impl Iterator<Item = Op> + 'a {
        let sent = || {
            self.inputs
                .iter()
                .zip(&state.remaining)
                .filter(|(input, remaining)| **remaining < input.times)
        };
        self.newcomers
            .iter()
            .map(|word| Op::Word(*word))
            .filter(move |name| {
                sent().any(|(input, _)| mentions(&input.message, &|op| op == *name))
            })
    }
}

impl Ilts for ActorSystem {
    type State = Configuration;
    type Step = Action;

    fn initial(&self) -> Configuration {
        let mut names = Vec::new();
        self.parts
            .iter()
            .for_each(|part| part.private_names(&mut names));
        let (private, remaining) = (
            names.into_iter().max().map_or(0, |name| name + 1),
            self.inputs.iter().map(|input| input.times).collect(),
        );
        self.finish(
            Configuration {
                parts: self.parts.clone(),
                private,
                revealed: 0,
                remaining,
                size: None,
            },
            None,
            0,
        )
    }

    fn successors(&self, state: &Configuration, out: &mut Vec<(Action, Configuration)>) {
        if state.size.is_none() {
            // Too large to look into. A search sees the size of this successor, and stops.
            return out.push((Action::tau(), state.clone()));
        }
        let count = state.parts.len();
        let actors = &state.parts[..state.parts.partition_point(|part| part.op() == Op::Actor)];
        let actor_at = |address: &Term| {
            actors
                .binary_search_by_key(&address.op(), |actor| actor.parts()[0].op())
                .ok()
        };
        for (number, Input { to, message, .. }) in self
            .inputs
            .iter()
            .enumerate()
            .filter(|(number, _)| state.remaining[*number] > 0)
        {
            let is_unknown = |op: Op| matches!(op, Op::Revealed(name) if name >= state.revealed);
            if let Some(position) = actor_at(to).filter(|_| !mentions(message, &is_unknown)) {
                let mut next = state.clone();
                next.remaining[number] -= 1;
                next.deliver(position, message);
                out.push((
                    Action::input(self.value(to), self.value(message)),
                    self.finish(next, Some(position), count),
                ));
            }
        }
        for position in (0..actors.len()).filter(|position| {
            self.silent_steps == SilentSteps::Interleaved || state.is_spinning(*position)
        }) {
            let mut next = state.clone();
            if next.step_silently(position) {
                out.push((Action::tau(), self.finish(next, Some(position), count)));
            }
        }
        for (position, part) in state.parts.iter().enumerate().skip(actors.len()) {
            let ([to, message], false) = (
                part.parts(),
                position > 0 && state.parts[position - 1] == *part,
            ) else {
                continue;
            };
            let without = || Configuration {
                parts: [&state.parts[..position], &state.parts[position + 1..]].concat(),
                remaining: state.remaining.clone(),
                ..*state
            };
            if self.is_observer(to) {
                out.push(self.output(without(), to, message));
            } else if let Some(receiver) = actor_at(to) {
                // commL on public names; ncommL or scp2 where a private one is involved
                let action = if part.has_private() {
                    Action::from("ncom")
                } else {
                    Action::new("com", [self.value(to), self.value(message)])
                };
                let mut next = without();
                next.deliver(receiver, message);
                out.push((action, self.finish(next, Some(receiver), count - 1)));
            }
        }
    }

    fn action(&self, step: &Action) -> Action {
        step.clone()
    }

    fn declarations(&self) -> Declarations {
        let set = |text: &str| text.parse().unwrap_or_else(|_| ActionSet::union([]));
        let has_private = self
            .parts
            .iter()
            .any(|part| mentions(part, &|op| matches!(op, Op::Private(_) | Op::Spawn)));
        let deterministic = if has_private {
            set("!ncom && !_!^_")
        } else {
            ActionSet::any()
        };
        Declarations::new()
            .internal(&set("com(_, _), ncom"))
            .deterministic(&deterministic)
    }

    fn promises_confluence(&self) -> bool {
        true
    }

    fn size(&self, state: &Configuration) -> usize {
        state.size.unwrap_or(usize::MAX)
    }

    fn describe(&self, state: &Configuration) -> String {
        if state.size.is_some() {
            self.print(state)
        } else {
            "(too large to show)".to_owned()
        }
    }
}
