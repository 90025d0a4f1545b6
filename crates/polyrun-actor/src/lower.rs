//! Checks a written system, and resolves its names.

use polyrun_core::engine::{HashMap, IndexMap, IndexSet};
use polyrun_core::{Diagnostic, Limit, Limits, Span, SyntaxErrorKind};

use crate::builder::{ActorsForm, BehaviourForm, MessageForm, Name};
use crate::matching::overlap;
use crate::parser::is_variable;
use crate::semantics::Input;
use crate::term::{Op, Pace, Term, Word};
use crate::{
    ActorError, ActorErrorKind, ActorSystem, Actors, Behaviour, Message, SilentSteps, SystemBuilder,
};

type Lowered<T> = Result<T, ActorError>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sort {
    Value,
    Behaviour,
}

/// Where a message stands.
enum Use<'a, 'b> {
    Value,
    /// With the variables of the pattern so far.
    Pattern(&'b mut IndexSet<&'a str>),
    /// With the start of the names of revealed addresses.
    Input(&'b str),
}

struct Lowering<'a> {
    source: &'a str,
    limits: &'a Limits,
    words: IndexSet<String>,
    private: Vec<(&'a str, u32)>,
    private_count: u32,
    variables: Vec<(&'a str, Sort)>,
    actors: HashMap<Op, Span>,
    newcomers: Vec<Word>,
    /// Words that messages are addressed to.
    receivers: Vec<(Word, Span)>,
    parts: Vec<Term>,
}

pub(crate) fn lower(system: &SystemBuilder, source: &str, limits: &Limits) -> Lowered<ActorSystem> {
    let mut lowering = Lowering {
        source,
        limits,
        words: IndexSet::default(),
        private: Vec::new(),
        private_count: 0,
        variables: Vec::new(),
        actors: HashMap::default(),
        newcomers: Vec::new(),
        receivers: Vec::new(),
        parts: Vec::new(),
    };
    lowering.actors(&system.actors, 1)?;
    let observers: IndexSet<Word> = system
        .observers
        .iter()
        .map(|observer| lowering.word(&observer.0))
        .collect();
    for (name, span) in &system.observers {
        if let Some(actor) = lowering
            .words
            .get_index_of(name)
            .and_then(|word| lowering.actors.get(&Op::Word(Word::new(word))))
        {
            return Err(lowering
                .error(ActorErrorKind::ObserverIsActor(name.clone()), *actor)
                .against(source, *span));
        }
    }
    let is_address =
        |word: &Word| observers.contains(word) || lowering.actors.contains_key(&Op::Word(*word));
    if let Some((word, span)) = lowering
        .receivers
        .iter()
        .find(|(word, _)| !is_address(word))
    {
        return Err(lowering.error(
            ActorErrorKind::NotAnAddress(lowering.words[word.index()].clone()),
            *span,
        ));
    }
    let addresses = (0..lowering.words.len())
        .map(Word::new)
        .filter(is_address)
        .collect();
    let mut revealed_prefix = "n".to_owned();
    while lowering
        .words
        .iter()
        .any(|word| revealed_number(word, &revealed_prefix).is_some())
    {
        revealed_prefix.push('_');
    }
    let inputs = lowering.inputs(&system.inputs, &revealed_prefix)?;
    let Lowering {
        words,
        newcomers,
        parts,
        ..
    } = lowering;
    let (observers, silent_steps) = (observers.into_iter().collect(), SilentSteps::Eager);
    Ok(ActorSystem {
        words,
        addresses,
        observers,
        newcomers,
        inputs,
        parts,
        revealed_prefix,
        silent_steps,
        limits: *limits,
    })
}

fn revealed_number(word: &str, prefix: &str) -> Option<u32> {
    word.strip_prefix(prefix)
        .filter(|digits| !digits.starts_with(['0', '+']))?
        .parse::<u32>()
        .ok()?
        .checked_sub(1)
}

/// Whether `term` can reach the variable at `distance` without reading a message.
fn reaches(term: &Term, distance: u32) -> bool {
    match term.op() {
        Op::Variable(found) => found == distance,
        Op::Receive => false,
        op => term
            .parts()
            .iter()
            .enumerate()
            .any(|(position, part)| reaches(part, distance + op.bindings(position))),
    }
}

impl<'a> Lowering<'a> {
    fn error(&self, kind: ActorErrorKind, span: Span) -> ActorError {
        Diagnostic::new(kind).at(self.source, span)
    }

    fn check_depth(&self, depth: usize) -> Lowered<()> {
        self.limits
            .check(Limit::Nesting, depth)
            .map_err(|error| Diagnostic::new(SyntaxErrorKind::Limit(error).into()))
    }

    fn word(&mut self, text: &str) -> Word {
        Word::new(self.words.insert_full(text.to_owned()).0)
    }

    fn constant(&mut self, text: &str) -> Op {
        let private = self
            .private
            .iter()
            .rfind(|(name, _)| *name == text)
            .map(|(_, number)| Op::Private(*number));
        private.unwrap_or_else(|| Op::Word(self.word(text)))
    }

    fn variable(&self, name: &str, span: Span, sort: Sort) -> Lowered<Term> {
        match self
            .variables
            .iter()
            .rev()
            .enumerate()
            .find(|(_, bound)| bound.0 == name)
        {
            Some((distance, bound)) if bound.1 == sort => {
                Ok(Term::leaf(Op::Variable(distance as u32)))
            }
            Some(_) => Err(self.error(ActorErrorKind::WrongSort(name.to_owned()), span)),
            None => Err(self.error(ActorErrorKind::Unbound(name.to_owned()), span)),
        }
    }

    fn message(
        &mut self,
        Message(form, span): &'a Message,
        place: &mut Use<'a, '_>,
        depth: usize,
    ) -> Lowered<Term> {
        self.check_depth(depth)?;
        Ok(Term::leaf(match (form, &mut *place) {
            (MessageForm::Tuple(parts), _) => {
                let parts = parts
                    .iter()
                    .map(|part| self.message(part, place, depth + 1))
                    .collect::<Lowered<Vec<_>>>()?;
                return Ok(Term::new(Op::Tuple, parts));
            }
            (MessageForm::Int(number), _) => Op::Int(*number),
            (MessageForm::Wildcard, Use::Pattern(_)) => Op::Wildcard,
            (MessageForm::Wildcard, _) => {
                return Err(self.error(ActorErrorKind::MisplacedWildcard, *span));
            }
            (MessageForm::Word(word), Use::Pattern(binders)) if is_variable(word) => {
                Op::Binder(binders.insert_full(word).0 as u32)
            }
            (MessageForm::Word(word), _) if is_variable(word) => {
                return self.variable(word, *span, Sort::Value);
            }
            (MessageForm::Word(word), Use::Input(prefix)) => {
                revealed_number(word, prefix).map_or_else(|| self.constant(word), Op::Revealed)
            }
            (MessageForm::Word(word), _) => self.constant(word),
            (MessageForm::Newcomer(name), place) => {
                let is_new = self
                    .words
                    .get_index_of(name)
                    .is_none_or(|word| self.newcomers.contains(&Word::new(word)));
                if !is_new
                    || !matches!(place, Use::Input(prefix) if revealed_number(name, prefix).is_none())
                {
                    return Err(self.error(ActorErrorKind::NotNew(name.clone()), *span));
                }
                let word = self.word(name);
                self.newcomers
                    .extend((!self.newcomers.contains(&word)).then_some(word));
                Op::Word(word)
            }
        }))
    }

    /// An address and a message for it.
    fn addressed(&mut self, to: &'a Message, message: &'a Message) -> Lowered<[Term; 2]> {
        let address = self.message(to, &mut Use::Value, 1)?;
        if let Op::Word(word) = address.op() {
            self.receivers.push((word, to.1));
        }
        Ok([address, self.message(message, &mut Use::Value, 1)?])
    }

    fn under(
        &mut self,
        names: impl IntoIterator<Item = &'a str>,
        sort: Sort,
        body: &'a Behaviour,
        depth: usize,
    ) -> Lowered<Term> {
        let outer = self.variables.len();
        self.variables
            .extend(names.into_iter().map(|name| (name, sort)));
        let term = self.behaviour(body, depth + 1);
        self.variables.truncate(outer);
        term
    }

    fn behaviour(&mut self, Behaviour(form): &'a Behaviour, depth: usize) -> Lowered<Term> {
        self.check_depth(depth)?;
        Ok(match form {
            BehaviourForm::Stop => Term::leaf(Op::Stop),
            BehaviourForm::Again((name, span)) => self.variable(name, *span, Sort::Behaviour)?,
            BehaviourForm::Send(to, message, then) => Term::new(
                Op::Send,
                self.addressed(to, message)?
                    .into_iter()
                    .chain([self.behaviour(then, depth + 1)?]),
            ),
            BehaviourForm::Receive(branches) => self.receive(branches, depth)?,
            BehaviourForm::Spawn(child, (name, _), then) => Term::new(
                Op::Spawn,
                [
                    self.behaviour(child, depth + 1)?,
                    self.under([&**name], Sort::Value, then, depth)?,
                ],
            ),
            BehaviourForm::OwnAddress((name, _), then) => Term::new(
                Op::OwnAddress,
                [self.under([&**name], Sort::Value, then, depth)?],
            ),
            BehaviourForm::Rec((name, _), body) => {
                let body = self.under([&**name], Sort::Behaviour, body, depth)?;
                Term::new(
                    Op::Rec(if reaches(&body, 0) {
                        Pace::Spins
                    } else {
                        Pace::Waits
                    }),
                    [body],
                )
            }
        })
    }

    fn receive(&mut self, branches: &'a [(Message, Behaviour)], depth: usize) -> Lowered<Term> {
        let mut lowered: Vec<Term> = Vec::new();
        for (written, then) in branches {
            let mut binders = IndexSet::default();
            let pattern = self.message(written, &mut Use::Pattern(&mut binders), 1)?;
            if let Some(earlier) = lowered
                .iter()
                .position(|branch| overlap(&branch.parts()[0], &pattern))
            {
                return Err(self
                    .error(ActorErrorKind::OverlappingPatterns, written.1)
                    .against(self.source, branches[earlier].0.1));
            }
            lowered.push(Term::new(
                Op::Branch(binders.len() as u32),
                [pattern, self.under(binders, Sort::Value, then, depth)?],
            ));
        }
        Ok(Term::new(Op::Receive, lowered))
    }

    fn actors(&mut self, Actors(form): &'a Actors, depth: usize) -> Lowered<()> {
        self.check_depth(depth / 2)?;
        match form {
            ActorsForm::Parallel(parts) => parts
                .iter()
                .try_for_each(|part| self.actors(part, depth + 1))?,
            ActorsForm::Scoped(names, inner) => {
                let outer = self.private.len();
                self.private
                    .extend(names.iter().map(|name| &*name.0).zip(self.private_count..));
                self.private_count += names.len() as u32;
                self.actors(inner, depth + 1)?;
                self.private.truncate(outer);
            }
            ActorsForm::InTransit(to, message) => {
                let parts = self.addressed(to, message)?;
                self.parts.push(Term::new(Op::InTransit, parts));
            }
            ActorsForm::Actor((name, span), behaviour) => {
                let address = self.constant(name);
                if let Some(first) = self.actors.insert(address, *span) {
                    return Err(self
                        .error(ActorErrorKind::DuplicateActor(name.clone()), *span)
                        .against(self.source, first));
                }
                let behaviour = self.behaviour(behaviour, 1)?;
                self.parts
                    .push(Term::new(Op::Actor, [Term::leaf(address), behaviour]));
            }
        }
        Ok(())
    }

    /// Equal inputs are merged, so that taking one leads to one state.
    fn inputs(
        &mut self,
        inputs: &'a [(Name, Message, u32)],
        revealed_prefix: &str,
    ) -> Lowered<Vec<Input>> {
        let mut merged: IndexMap<(Op, Term), u32> = IndexMap::default();
        for ((name, span), message, times) in inputs {
            let to = revealed_number(name, revealed_prefix)
                .map_or_else(|| self.constant(name), Op::Revealed);
            if !matches!(to, Op::Revealed(_)) && !self.actors.contains_key(&to) {
                return Err(self.error(ActorErrorKind::NotAnActor(name.clone()), *span));
            }
            let total = merged
                .entry((
                    to,
                    self.message(message, &mut Use::Input(revealed_prefix), 1)?,
                ))
                .or_default();
            *total = total.saturating_add(*times);
        }
        Ok(merged
            .into_iter()
            .map(|((to, message), times)| Input {
                to: Term::leaf(to),
                message,
                times,
            })
            .collect())
    }
}
