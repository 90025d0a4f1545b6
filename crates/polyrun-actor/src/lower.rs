//! Checks a written system, and resolves its names.

use polyrun_core::engine::{HashMap, IndexMap, IndexSet};
use polyrun_core::{Diagnostic, Limit, Limits, Span, SyntaxErrorKind};

use crate::error::{ActorError, ActorErrorKind};
use crate::matching::overlap;
use crate::program::{Input, Program};
use crate::syntax::{
    self, Actors, ActorsForm, Behaviour, BehaviourForm, Message, MessageForm, Name, Source,
    is_variable,
};
use crate::term::{Op, Pace, Term, Word};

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
    /// The private names in scope, with their numbers.
    private: Vec<(&'a str, u32)>,
    private_count: u32,
    variables: Vec<(&'a str, Sort)>,
    actors: HashMap<Op, Span>,
    newcomers: Vec<Word>,
    /// Words that messages are addressed to.
    receivers: Vec<(Word, Span)>,
    parts: Vec<Term>,
}

/// Errors point into `source`, which is empty for a system that was built in Rust.
pub(crate) fn lower(system: &Source, source: &str, limits: &Limits) -> Lowered<Program> {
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
    let observers = lowering.observers(&system.observers)?;
    let addresses = lowering.addresses(&observers)?;

    // Revealed names must differ from every word of the system.
    let mut revealed_prefix = "n".to_owned();
    while lowering
        .words
        .iter()
        .any(|word| revealed_number(word, &revealed_prefix).is_some())
    {
        revealed_prefix.push('_');
    }
    let inputs = lowering.inputs(&system.inputs, &revealed_prefix)?;

    Ok(Program {
        words: lowering.words,
        addresses,
        observers: observers.into_iter().collect(),
        newcomers: lowering.newcomers,
        inputs,
        parts: lowering.parts,
        revealed_prefix,
    })
}

/// 0 for `n1`, if `prefix` is `n`.
fn revealed_number(word: &str, prefix: &str) -> Option<u32> {
    let digits = word.strip_prefix(prefix)?;
    if digits.starts_with(['0', '+']) {
        return None;
    }
    digits.parse::<u32>().ok()?.checked_sub(1)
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

    fn conflict(&self, kind: ActorErrorKind, span: Span, other: Span) -> ActorError {
        self.error(kind, span).against(self.source, other)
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
        match self.private.iter().rfind(|(name, _)| *name == text) {
            Some((_, number)) => Op::Private(*number),
            None => Op::Word(self.word(text)),
        }
    }

    /// A word in an input, where it may also be a revealed name.
    fn input_word(&mut self, text: &str, revealed_prefix: &str) -> Op {
        match revealed_number(text, revealed_prefix) {
            Some(number) => Op::Revealed(number),
            None => self.constant(text),
        }
    }

    fn variable(&self, name: &str, span: Span, wanted: Sort) -> Lowered<Term> {
        for (distance, (bound, sort)) in self.variables.iter().rev().enumerate() {
            if *bound != name {
                continue;
            }
            if *sort != wanted {
                return Err(self.error(ActorErrorKind::WrongSort(name.to_owned()), span));
            }
            return Ok(Term::leaf(Op::Variable(distance as u32)));
        }
        Err(self.error(ActorErrorKind::Unbound(name.to_owned()), span))
    }

    fn message(
        &mut self,
        message: &'a Message,
        usage: &mut Use<'a, '_>,
        depth: usize,
    ) -> Lowered<Term> {
        self.check_depth(depth)?;
        let span = message.span;

        let op = match (&message.form, &mut *usage) {
            (MessageForm::Tuple(parts), _) => {
                let mut terms = Vec::new();
                for part in parts {
                    terms.push(self.message(part, usage, depth + 1)?);
                }
                return Ok(Term::new(Op::Tuple, terms));
            }
            (MessageForm::Int(number), _) => Op::Int(*number),
            (MessageForm::Wildcard, Use::Pattern(_)) => Op::Wildcard,
            (MessageForm::Wildcard, _) => {
                return Err(self.error(ActorErrorKind::MisplacedWildcard, span));
            }
            (MessageForm::Word(word), Use::Pattern(binders)) if is_variable(word) => {
                Op::Binder(binders.insert_full(word).0 as u32)
            }
            (MessageForm::Word(word), _) if is_variable(word) => {
                return self.variable(word, span, Sort::Value);
            }
            (MessageForm::Word(word), Use::Input(prefix)) => self.input_word(word, prefix),
            (MessageForm::Word(word), _) => self.constant(word),
            (MessageForm::Newcomer(name), Use::Input(prefix)) if self.is_new(name, prefix) => {
                self.newcomer(name)
            }
            (MessageForm::Newcomer(name), _) => {
                return Err(self.error(ActorErrorKind::NotNew(name.clone()), span));
            }
        };
        Ok(Term::leaf(op))
    }

    /// Whether the system can know `name` only from an input.
    fn is_new(&self, name: &str, revealed_prefix: &str) -> bool {
        let word = self.words.get_index_of(name).map(Word::new);
        word.is_none_or(|word| self.newcomers.contains(&word))
            && revealed_number(name, revealed_prefix).is_none()
    }

    fn newcomer(&mut self, name: &str) -> Op {
        let word = self.word(name);
        if !self.newcomers.contains(&word) {
            self.newcomers.push(word);
        }
        Op::Word(word)
    }

    /// An address and a message for it.
    fn addressed(&mut self, to: &'a Message, message: &'a Message) -> Lowered<[Term; 2]> {
        let address = self.message(to, &mut Use::Value, 1)?;
        if let Op::Word(word) = address.op() {
            self.receivers.push((word, to.span));
        }
        Ok([address, self.message(message, &mut Use::Value, 1)?])
    }

    /// Lowers `body` with the variables `names` in scope.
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
        match form {
            BehaviourForm::Stop => Ok(Term::leaf(Op::Stop)),
            BehaviourForm::Again(name) => self.variable(&name.text, name.span, Sort::Behaviour),
            BehaviourForm::Send(to, message, then) => {
                let [to, message] = self.addressed(to, message)?;
                let then = self.behaviour(then, depth + 1)?;
                Ok(Term::new(Op::Send, [to, message, then]))
            }
            BehaviourForm::Receive(branches) => self.receive(branches, depth),
            BehaviourForm::Spawn(child, name, then) => {
                let child = self.behaviour(child, depth + 1)?;
                let then = self.under([name.text.as_str()], Sort::Value, then, depth)?;
                Ok(Term::new(Op::Spawn, [child, then]))
            }
            BehaviourForm::OwnAddress(name, then) => {
                let then = self.under([name.text.as_str()], Sort::Value, then, depth)?;
                Ok(Term::new(Op::OwnAddress, [then]))
            }
            BehaviourForm::Rec(name, body) => {
                let body = self.under([name.text.as_str()], Sort::Behaviour, body, depth)?;
                let pace = if reaches(&body, 0) {
                    Pace::Spins
                } else {
                    Pace::Waits
                };
                Ok(Term::new(Op::Rec(pace), [body]))
            }
        }
    }

    fn receive(&mut self, branches: &'a [(Message, Behaviour)], depth: usize) -> Lowered<Term> {
        let mut lowered: Vec<Term> = Vec::new();
        for (written, then) in branches {
            let mut binders = IndexSet::default();
            let pattern = self.message(written, &mut Use::Pattern(&mut binders), 1)?;
            for (branch, (earlier, _)) in lowered.iter().zip(branches) {
                if overlap(&branch.parts()[0], &pattern) {
                    return Err(self.conflict(
                        ActorErrorKind::OverlappingPatterns,
                        written.span,
                        earlier.span,
                    ));
                }
            }

            let op = Op::Branch(binders.len() as u32);
            let then = self.under(binders, Sort::Value, then, depth)?;
            lowered.push(Term::new(op, [pattern, then]));
        }
        Ok(Term::new(Op::Receive, lowered))
    }

    fn actors(&mut self, Actors(form): &'a Actors, depth: usize) -> Lowered<()> {
        self.check_depth(depth / 2)?;
        match form {
            ActorsForm::Parallel(parts) => {
                for part in parts {
                    self.actors(part, depth + 1)?;
                }
            }
            ActorsForm::Scoped(names, inner) => {
                let outer = self.private.len();
                for name in names {
                    self.private.push((&name.text, self.private_count));
                    self.private_count += 1;
                }
                self.actors(inner, depth + 1)?;
                self.private.truncate(outer);
            }
            ActorsForm::InTransit(to, message) => {
                let parts = self.addressed(to, message)?;
                self.parts.push(Term::new(Op::InTransit, parts));
            }
            ActorsForm::Actor(name, behaviour) => {
                let address = self.constant(&name.text);
                if let Some(first) = self.actors.insert(address, name.span) {
                    let kind = ActorErrorKind::DuplicateActor(name.text.clone());
                    return Err(self.conflict(kind, name.span, first));
                }
                let behaviour = self.behaviour(behaviour, 1)?;
                self.parts
                    .push(Term::new(Op::Actor, [Term::leaf(address), behaviour]));
            }
        }
        Ok(())
    }

    fn observers(&mut self, names: &[Name]) -> Lowered<IndexSet<Word>> {
        let mut observers = IndexSet::default();
        for name in names {
            let word = self.word(&name.text);
            if let Some(actor) = self.actors.get(&Op::Word(word)) {
                let kind = ActorErrorKind::ObserverIsActor(name.text.clone());
                return Err(self.conflict(kind, *actor, name.span));
            }
            observers.insert(word);
        }
        Ok(observers)
    }

    /// The words that are addresses. It fails if a message is sent to another word.
    fn addresses(&self, observers: &IndexSet<Word>) -> Lowered<Vec<Word>> {
        let is_address =
            |word: &Word| observers.contains(word) || self.actors.contains_key(&Op::Word(*word));
        for (word, span) in &self.receivers {
            if !is_address(word) {
                let kind = ActorErrorKind::NotAnAddress(self.words[word.index()].clone());
                return Err(self.error(kind, *span));
            }
        }
        Ok((0..self.words.len())
            .map(Word::new)
            .filter(is_address)
            .collect())
    }

    /// Equal inputs are merged, so that taking one leads to one state.
    fn inputs(
        &mut self,
        inputs: &'a [syntax::Input],
        revealed_prefix: &str,
    ) -> Lowered<Vec<Input>> {
        let mut merged: IndexMap<(Op, Term), u32> = IndexMap::default();
        for syntax::Input {
            to: name,
            message,
            times,
        } in inputs
        {
            let to = self.input_word(&name.text, revealed_prefix);
            if !matches!(to, Op::Revealed(_)) && !self.actors.contains_key(&to) {
                return Err(self.error(ActorErrorKind::NotAnActor(name.text.clone()), name.span));
            }

            let message = self.message(message, &mut Use::Input(revealed_prefix), 1)?;
            let total = merged.entry((to, message)).or_default();
            *total = total.saturating_add(*times);
        }

        let merged = merged.into_iter();
        Ok(merged
            .map(|((to, message), times)| Input {
                to: Term::leaf(to),
                message,
                times,
            })
            .collect())
    }
}
