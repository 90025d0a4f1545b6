//! States, and the steps that one actor takes by itself. Comments name the paper's rules.

use crate::matching::matches;
use crate::program::Program;
use crate::term::{Op, Pace, Term};

/// A state of an actor system. Structurally equivalent systems are equal configurations.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Configuration {
    /// Actors and messages in transit, under one `new` for all the private names.
    /// In canonical form they are sorted: the actors come first, by address.
    pub(crate) parts: Vec<Term>,
    /// How many names are private, and how many have been revealed.
    pub(crate) private: u32,
    pub(crate) revealed: u32,
    /// How often each input may still be sent.
    pub(crate) remaining: Vec<u32>,
    /// `None` if the configuration outgrew the limits before it was finished.
    pub(crate) size: Option<usize>,
}

impl Configuration {
    /// The start of `program`, not yet in canonical form.
    pub(crate) fn start(program: &Program) -> Self {
        let mut names = Vec::new();
        for part in &program.parts {
            part.private_names(&mut names);
        }

        Configuration {
            parts: program.parts.clone(),
            private: names.into_iter().max().map_or(0, |name| name + 1),
            revealed: 0,
            remaining: program.inputs.iter().map(|input| input.times).collect(),
            size: None,
        }
    }

    pub(crate) fn actors(&self) -> &[Term] {
        &self.parts[..self.parts.partition_point(|part| part.op() == Op::Actor)]
    }

    /// The position of the actor with this address.
    pub(crate) fn actor_at(&self, address: &Term) -> Option<usize> {
        self.actors()
            .binary_search_by_key(&address.op(), |actor| actor.parts()[0].op())
            .ok()
    }

    pub(crate) fn without(&self, position: usize) -> Self {
        Configuration {
            parts: [&self.parts[..position], &self.parts[position + 1..]].concat(),
            remaining: self.remaining.clone(),
            ..*self
        }
    }

    /// Takes the silent step of the actor at `position`, and says whether it has one.
    pub(crate) fn step_silently(&mut self, position: usize) -> bool {
        let actor = self.parts[position].clone();
        let (Op::Actor, [address, behaviour, mailbox @ ..]) = (actor.op(), actor.parts()) else {
            return false;
        };

        let mut mailbox = mailbox.to_vec();
        let next = match (behaviour.op(), behaviour.parts()) {
            // snd1
            (Op::Send, [to, message, then]) => {
                self.parts
                    .push(Term::new(Op::InTransit, [to.clone(), message.clone()]));
                then.clone()
            }
            // rd
            (Op::Receive, branches) => match read(&mut mailbox, branches) {
                Some(then) => then,
                None => return false,
            },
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

        self.parts[position] = Term::new(
            Op::Actor,
            [address.clone(), next].into_iter().chain(mailbox),
        );
        true
    }

    /// rcv: appends to the mailbox of the actor at `position`.
    pub(crate) fn deliver(&mut self, position: usize, message: &Term) {
        let parts = self.parts[position].parts().iter().chain([message]);
        self.parts[position] = Term::new(Op::Actor, parts.cloned());
    }

    /// Whether the part at `position` is an actor at a loop that needs no message.
    pub(crate) fn is_spinning(&self, position: usize) -> bool {
        let part = &self.parts[position];
        part.op() == Op::Actor && part.parts()[1].op() == Op::Rec(Pace::Spins)
    }
}

/// Takes the first message that some branch accepts out of `mailbox`, and gives what follows.
fn read(mailbox: &mut Vec<Term>, branches: &[Term]) -> Option<Term> {
    for position in 0..mailbox.len() {
        for branch in branches {
            let [pattern, then] = branch.parts() else {
                continue;
            };
            let mut values = Vec::new();
            if matches(pattern, &mailbox[position], &mut values) {
                mailbox.remove(position);
                return Some(then.substitute(&values));
            }
        }
    }
    None
}
