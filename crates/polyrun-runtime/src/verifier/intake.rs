//! Turns an event, in any of its forms, into an action or its number, and gives that to the driver.

use polyrun_advice::Sampler;
use polyrun_core::alphabet::ActionId;
use polyrun_core::engine::view::{Parts, Term, Variant};
use polyrun_core::engine::{HashMap, IndexSet};
use polyrun_core::{Action, Limit};
use polyrun_proof::driver::{ActiveRun, Driver};

use super::event::Form;
use super::symbols::Symbols;
use crate::Error;

/// With ever new ids every action is new, so only so many bytes of those without a number are remembered.
const MOST_BYTES: usize = 256 << 10;
const BYTES_AN_ENTRY: usize = 64;

/// One action has endlessly many labels, as blanks do not count.
const MOST_NUMBERED_LABELS: usize = 1 << 20;

/// What one thread remembers of the events that it has taken in, so that one which comes again allocates nothing.
#[derive(Debug, Default)]
pub(super) struct Intake {
    numbered_labels: HashMap<Box<str>, ActionId>,
    /// The recent labels and derived events whose actions have no number.
    labels: HashMap<Box<str>, Action>,
    terms: IndexSet<Action>,
    bytes: usize,
    /// It is set where the history may lack actions that have occurred, which the warnings about properties need.
    sampler: Option<Box<Sampler>>,
    /// What that has picked, until it is taken.
    pub(super) samples: Vec<Action>,
}

impl Intake {
    pub(super) fn new(sampler: Option<Sampler>) -> Intake {
        Intake {
            sampler: sampler.map(Box::new),
            ..Intake::default()
        }
    }

    /// The number of the action of `form`, if one look-up finds it. The caller's type of event fixes the form, so
    /// one arm of this is all that is left in its loop.
    #[inline(always)]
    pub(super) fn quick_number(&self, symbols: &Symbols, form: &Form<'_>) -> Option<ActionId> {
        match *form {
            Form::Label(label) => self.numbered_labels.get(label).copied(),
            _ => symbols.number_in(form),
        }
    }

    /// Adds the event `form` to `run`. If that fails, the run takes no more.
    #[inline]
    pub(super) fn push(
        &mut self,
        driver: &mut Driver<'_>,
        symbols: &Symbols,
        run: &mut ActiveRun,
        form: Form<'_>,
    ) -> Result<(), Error> {
        // An action that has been noted was sampled then, and one that was interned is taken to occur. Its number
        // may date from before the verifier was shared, and so be unknown to this thread.
        if let Some(id) = symbols.number_in(&form)
            && id.index() < driver.alphabet().actions().len()
            && run.try_push(id)
        {
            return Ok(());
        }
        match form {
            Form::Action(action) => self.push_action(driver, run, action).map(drop),
            #[cfg(feature = "logs")]
            Form::Remembered(action, number) => {
                number.set(self.push_action(driver, run, action)?.or(number.get()));
                Ok(())
            }
            Form::Label(label) => self.push_label(driver, run, label),
            Form::Symbol(symbol) => match symbols.action_of(symbol) {
                Some(action) => self.push_action(driver, run, action).map(drop),
                None => Err(refuse(run, Error::ForeignSymbol)),
            },
            Form::Derived(variant, arguments) => match variant.only_action() {
                Some(action) => {
                    if let Some(id) = self.push_action(driver, run, action)? {
                        symbols.note_variant(variant, id);
                    }
                    Ok(())
                }
                None => self.push_term(driver, run, variant, arguments),
            },
        }
    }

    /// Gives the number that stands for `action` from now on, if it has got one.
    #[inline]
    pub(super) fn push_action(
        &mut self,
        driver: &mut Driver<'_>,
        run: &mut ActiveRun,
        action: &Action,
    ) -> Result<Option<ActionId>, Error> {
        let length = run.length();
        let id = driver.push(run, action).map_err(Error::of_refusal)?;

        // A silent action is in no history either.
        if run.length() > length {
            self.sample(action);
        }
        Ok(id)
    }

    #[inline]
    pub(super) fn sample(&mut self, action: &Action) {
        if self
            .sampler
            .as_mut()
            .is_some_and(|sampler| sampler.takes(action))
        {
            self.samples.push(action.clone());
        }
    }

    fn push_label(
        &mut self,
        driver: &mut Driver<'_>,
        run: &mut ActiveRun,
        label: &str,
    ) -> Result<(), Error> {
        if let Some(id) = self.numbered_labels.get(label) {
            return driver.push_number(run, *id).map_err(Error::of_refusal);
        }

        let known = self.labels.get(label).cloned();
        if known.is_none()
            && let Err(cause) = driver
                .plan()
                .limits()
                .check(Limit::ActionLength, label.len())
        {
            return Err(refuse(run, cause.into()));
        }
        let action = known.clone().unwrap_or_else(|| Action::from(label));

        match self.push_action(driver, run, &action)? {
            Some(id) if self.numbered_labels.len() < MOST_NUMBERED_LABELS => {
                self.numbered_labels.insert(label.into(), id);
            }
            _ if known.is_none() => {
                self.make_room(label.len());
                self.labels.insert(label.into(), action);
            }
            _ => {}
        }
        Ok(())
    }

    fn push_term(
        &mut self,
        driver: &mut Driver<'_>,
        run: &mut ActiveRun,
        variant: &Variant,
        arguments: &dyn Parts,
    ) -> Result<(), Error> {
        // An action that is renamed or dropped is not in the alphabet as it comes. One that is there may only have been
        // interned, so a sampler must still see it.
        let term = Term::new(variant, arguments);
        if let Some(id) = driver.alphabet().find(&term) {
            driver.push_number(run, id).map_err(Error::of_refusal)?;
            self.sample(driver.alphabet().action(id));
            return Ok(());
        }

        let action = match self.terms.get(&term) {
            Some(action) => action.clone(),
            None => {
                let action = variant.build(arguments);
                self.make_room(action.length());
                self.terms.insert(action.clone());
                action
            }
        };
        self.push_action(driver, run, &action).map(drop)
    }

    /// Makes room to remember an action of this `length`.
    fn make_room(&mut self, length: usize) {
        if self.bytes > MOST_BYTES {
            self.labels.clear();
            self.terms.clear();
            self.bytes = 0;
        }
        self.bytes += BYTES_AN_ENTRY + length;
    }
}

/// Makes `run` take no more events, and gives `error`, unless it had stopped taking them before.
#[cold]
fn refuse(run: &mut ActiveRun, error: Error) -> Error {
    run.refuse().map_or_else(Error::of_refusal, |()| error)
}
