//! The transitions of a whole system. Comments name the paper's rules.

use polyrun_core::engine::HashMap;
use polyrun_core::{Action, ActionSet, Declarations, Limit, Value};
use polyrun_ilts::Ilts;

use crate::canonical::canonicalise;
use crate::configuration::Configuration;
use crate::print::describe;
use crate::system::{ActorSystem, SilentSteps};
use crate::term::{Op, Term};

type Steps = Vec<(Action, Configuration)>;

impl ActorSystem {
    /// The addresses that the system and its environment both know in `state`: the paper's K.
    pub fn knowledge(&self, state: &Configuration) -> Vec<Value> {
        let public = self.program.addresses.iter().copied().map(Op::Word);
        let revealed = (0..state.revealed).map(Op::Revealed);
        self.values(public.chain(revealed).chain(self.arrived(state)))
    }

    /// The addresses outside the system in `state`: the paper's O.
    pub fn observers(&self, state: &Configuration) -> Vec<Value> {
        let declared = self.program.observers.iter().copied().map(Op::Word);
        self.values(declared.chain(self.arrived(state)))
    }

    fn values(&self, addresses: impl Iterator<Item = Op>) -> Vec<Value> {
        addresses
            .map(|op| self.program.value(&Term::leaf(op)))
            .collect()
    }

    /// The addresses that inputs have introduced.
    fn arrived(&self, state: &Configuration) -> Vec<Op> {
        let mut sent = Vec::new();
        for (input, remaining) in self.program.inputs.iter().zip(&state.remaining) {
            if *remaining < input.times {
                sent.push(&input.message);
            }
        }

        let newcomers = self.program.newcomers.iter().copied().map(Op::Word);
        newcomers
            .filter(|name| {
                sent.iter()
                    .any(|message| message.mentions(&|op| op == *name))
            })
            .collect()
    }

    fn fits(&self, part: &Term) -> bool {
        part.size() <= self.limits.get(Limit::StateSize)
            && part.depth() <= 4 * self.limits.get(Limit::Nesting)
    }

    /// Takes the eager steps of the part at `position`. They end: each loop among them consumes a
    /// message.
    fn settle(&self, state: &mut Configuration, position: usize) {
        while state.parts.len() <= self.limits.get(Limit::StateSize)
            && self.fits(&state.parts[position])
            && !state.is_spinning(position)
        {
            if !state.step_silently(position) {
                break;
            }
        }
    }

    /// Settles the part at `changed` and those from `first_new` on, and puts the result in
    /// canonical form.
    fn finish(
        &self,
        mut next: Configuration,
        changed: Option<usize>,
        first_new: usize,
    ) -> Configuration {
        if self.silent_steps == SilentSteps::Eager {
            if let Some(position) = changed {
                self.settle(&mut next, position);
            }
            // Settling one part can add more.
            let mut position = first_new;
            while position < next.parts.len() {
                self.settle(&mut next, position);
                position += 1;
            }
        }

        next.size = None;
        let size = next
            .parts
            .iter()
            .map(Term::size)
            .fold(0, usize::saturating_add);
        if size <= self.limits.get(Limit::StateSize)
            && next.parts.iter().all(|part| self.fits(part))
        {
            next.private = canonicalise(&mut next.parts);
            next.size = Some(size + 32 * next.private as usize);
        }
        next
    }

    /// rcv: the environment sends one of its inputs. It can name only what has been revealed.
    fn input_steps(&self, state: &Configuration, out: &mut Steps) {
        let is_unknown = |op: Op| matches!(op, Op::Revealed(name) if name >= state.revealed);
        for (number, input) in self.program.inputs.iter().enumerate() {
            if state.remaining[number] == 0 || input.message.mentions(&is_unknown) {
                continue;
            }
            let Some(receiver) = state.actor_at(&input.to) else {
                continue;
            };

            let mut next = state.clone();
            next.remaining[number] -= 1;
            next.deliver(receiver, &input.message);
            let action = Action::input(
                self.program.value(&input.to),
                self.program.value(&input.message),
            );
            out.push((action, self.finish(next, Some(receiver), state.parts.len())));
        }
    }

    /// The silent steps that were not taken eagerly.
    fn own_steps(&self, state: &Configuration, out: &mut Steps) {
        for position in 0..state.actors().len() {
            if self.silent_steps == SilentSteps::Eager && !state.is_spinning(position) {
                continue;
            }
            let mut next = state.clone();
            if next.step_silently(position) {
                out.push((
                    Action::tau(),
                    self.finish(next, Some(position), state.parts.len()),
                ));
            }
        }
    }

    /// A message in transit arrives.
    fn arrival_steps(&self, state: &Configuration, out: &mut Steps) {
        for (position, part) in state.parts.iter().enumerate().skip(state.actors().len()) {
            // Equal messages are neighbours, and lead to the same state.
            if position > 0 && state.parts[position - 1] == *part {
                continue;
            }
            let [to, message] = part.parts() else {
                continue;
            };

            if self.program.is_observer(to) {
                out.push(self.output(state.without(position), to, message));
            } else if let Some(receiver) = state.actor_at(to) {
                // commL on public names; ncommL or scp2 where a private one is involved
                let action = if part.has_private() {
                    Action::from("ncom")
                } else {
                    Action::new("com", [self.program.value(to), self.program.value(message)])
                };
                let mut next = state.without(position);
                next.deliver(receiver, message);
                out.push((
                    action,
                    self.finish(next, Some(receiver), state.parts.len() - 1),
                ));
            }
        }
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
        let reveal = |name: u32| match revealed.get(&name) {
            Some(number) => Op::Revealed(*number),
            None => Op::Private(name),
        };

        let to = self.program.value(to);
        let payload = self.program.value(&message.rename(&reveal));
        let action = if revealed.is_empty() {
            Action::output(to, payload)
        } else {
            for part in &mut next.parts {
                *part = part.rename(&reveal);
            }
            next.revealed += revealed.len() as u32;
            Action::extrusion(to, payload)
        };

        let first_new = next.parts.len();
        (action, self.finish(next, None, first_new))
    }
}

impl Ilts for ActorSystem {
    type State = Configuration;
    type Step = Action;

    fn initial(&self) -> Configuration {
        self.finish(Configuration::start(&self.program), None, 0)
    }

    fn successors(&self, state: &Configuration, out: &mut Steps) {
        if state.size.is_none() {
            // Too large to look into. A search sees the size of this successor, and stops.
            out.push((Action::tau(), state.clone()));
            return;
        }

        self.input_steps(state, out);
        self.own_steps(state, out);
        self.arrival_steps(state, out);
    }

    fn action(&self, step: &Action) -> Action {
        step.clone()
    }

    fn declarations(&self) -> Declarations {
        let set = |text: &str| -> ActionSet { text.parse().expect("a valid set") };
        let is_private = |op: Op| matches!(op, Op::Private(_) | Op::Spawn);
        let has_private = self
            .program
            .parts
            .iter()
            .any(|part| part.mentions(&is_private));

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
        describe(&self.program, state)
    }
}
