//! Looks for signs that a property does not say what it seems to, or does not fit what it is
//! checked on. `check`, the model checker and the verifier all ask here.

use std::sync::Arc;

use polyrun_core::engine::{Atom, HashSet, Mention, Notes};
use polyrun_core::tree::Head;
use polyrun_core::{Action, Excerpt, Limits, Span, Suspicion, Value};
use polyrun_logic::Formula;
use polyrun_report::Warning;

use crate::occurred::{Occurred, usual_spelling};

/// The warnings that are given about one specification. A generated one could have thousands.
pub const MOST_WARNINGS: usize = 20;

/// The warnings about one property.
#[derive(Debug)]
pub struct Advice<'a> {
    name: &'a str,
    source: Arc<str>,
    notes: Arc<Notes>,
    warnings: Vec<Warning>,
    most: usize,
}

impl<'a> Advice<'a> {
    /// Starts with what the text alone shows, and takes no more than `most` warnings.
    pub fn new(name: &'a str, formula: &Formula, limits: &Limits, most: usize) -> Self {
        let (source, notes) = formula.notes(limits).unwrap_or_default();
        let mut advice = Advice {
            name,
            source,
            notes,
            warnings: Vec::new(),
            most,
        };
        for (suspicion, span) in advice.notes.suspicions() {
            advice.suspect(suspicion, span);
        }
        advice
    }

    /// The warnings, in the order in which they were found.
    pub fn into_warnings(self) -> Vec<Warning> {
        self.warnings
    }

    fn is_full(&self) -> bool {
        self.warnings.len() >= self.most
    }

    fn add(&mut self, warning: Warning, span: Span) {
        if !self.is_full() {
            self.warnings
                .push(warning.at(Excerpt::new(&self.source, span)));
        }
    }

    fn suspect(&mut self, suspicion: Suspicion, span: Span) {
        self.add(Warning::suspect(self.name, suspicion), span);
    }

    /// Whether the property itself says that `action` settles a run, as `[(!login)*.read]ff` does of `login`.
    pub(crate) fn provides_for(&self, action: &Action) -> bool {
        let mut mentions = self.notes.mentions.iter();
        mentions
            .any(|mention| (mention.is_negated || self.notes.has_loop) && mention.may_match(action))
    }

    /// Compares what the property names with what `occurred`. `is_visible` says whether formulas see an action.
    pub fn compare(&mut self, occurred: &Occurred<'_>, is_visible: impl Fn(&Action) -> bool) {
        let notes = self.notes.clone();
        let names: HashSet<Option<&str>> = notes
            .mentions
            .iter()
            .map(|mention| mention.spellings[0].name())
            .collect();

        let mut atoms: HashSet<&Atom> = HashSet::default();
        let mut almost_terms: HashSet<&Action> = HashSet::default();
        for mention in &notes.mentions {
            let atom = &mention.spellings[0];
            if self.is_full() || *atom.head() == Head::End || !atoms.insert(atom) {
                continue;
            }

            self.look_for_action(mention, occurred, &is_visible);
            if let Some(label) = occurred.almost_term(atom)
                && almost_terms.insert(label)
            {
                self.suspect(Suspicion::AlmostTerm(label.clone()), mention.span);
            }
            for constant in atom.constants() {
                self.look_for_lookalike(constant, mention.span, occurred, &names);
            }
        }

        let mut constants: HashSet<&Value> = HashSet::default();
        for (constant, span) in &notes.compared {
            if !constants.insert(constant)
                || self.look_for_lookalike(constant, *span, occurred, &names)
            {
                continue;
            }
            let is_seen = occurred.has_value(constant) || notes.given.contains(constant);
            if matches!(constant, Value::Text(_)) && !is_seen {
                self.suspect(Suspicion::UnseenConstant(constant.clone()), *span);
            }
        }

        if notes.has_references {
            self.look_for_mixed_spellings(occurred);
        }
    }

    fn look_for_action(
        &mut self,
        mention: &Mention,
        occurred: &Occurred<'_>,
        is_visible: impl Fn(&Action) -> bool,
    ) {
        let atom = &mention.spellings[0];
        if let Some(action) = atom.to_action()
            && !is_visible(&action)
        {
            self.add(Warning::invisible(self.name, action), mention.span);
        } else if !mention.spellings.iter().any(|atom| occurred.matches(atom)) {
            // An action that the property names elsewhere is not what was misspelt here.
            let is_named = |action: &Action| {
                self.notes
                    .mentions
                    .iter()
                    .any(|other| other.may_match(action))
            };
            let nearest = occurred.nearest(atom, is_named).cloned();
            self.add(
                Warning::never_occurred(self.name, atom.plain(), nearest),
                mention.span,
            );
        }
    }

    /// Says whether an action with one of `names` has another spelling of `constant`.
    fn look_for_lookalike(
        &mut self,
        constant: &Value,
        span: Span,
        occurred: &Occurred<'_>,
        names: &HashSet<Option<&str>>,
    ) -> bool {
        let values = occurred.values();
        let usual = usual_spelling(constant);
        let mut oddities = values
            .oddities
            .get(usual.as_ref().unwrap_or(constant))
            .into_iter()
            .flatten();
        let odd = oddities.find(|odd| odd.value != constant && names.contains(&odd.name));

        let other = match odd {
            Some(odd) => Some(odd.value.clone()),
            None => {
                usual.filter(|usual| occurred.has_value(usual) && !occurred.has_value(constant))
            }
        };
        let Some(other) = other else {
            return false;
        };
        self.suspect(Suspicion::Lookalike(constant.clone(), other), span);
        true
    }

    /// A variable that takes one spelling of a value does not match another.
    fn look_for_mixed_spellings(&mut self, occurred: &Occurred<'_>) {
        let is_lookalike = |warning: &Warning| {
            matches!(
                warning,
                Warning::Suspect {
                    cause: Suspicion::Lookalike(..),
                    ..
                }
            )
        };
        if self.warnings.iter().any(is_lookalike) {
            return;
        }

        let notes = self.notes.clone();
        for mention in &notes.mentions {
            if let Some((odd, usual)) = occurred.values().mixed.get(&mention.spellings[0].name()) {
                return self.suspect(
                    Suspicion::Lookalike((*odd).clone(), usual.clone()),
                    mention.span,
                );
            }
        }
    }
}
