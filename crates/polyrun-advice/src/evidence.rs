//! Signs that a declaration on which a proof rests was not meant for this use.

use polyrun_core::engine::{HashSet, Renaming};
use polyrun_core::{Action, ActionSet, Kind, Value};
use polyrun_proof::Assumption;
use polyrun_proof::driver::Knowledge;
use polyrun_report::{Evidence, PropertyReport, Warning};

use crate::cure::changes_its_answer;

/// The first action of a witness of several runs that has one of its run's fresh names where no
/// declaration renames it.
fn unmarked_fresh(evidence: &Evidence) -> Option<&Action> {
    let declarations = evidence.certificate().declarations();
    if !declarations.has_fresh()
        || (evidence.witness().len() < 2 && evidence.certificate().merges().is_empty())
    {
        return None;
    }

    for trace in evidence.witness() {
        let mut renaming = Renaming::default();
        let renamed: Vec<Option<Action>> = trace
            .iter()
            .map(|action| renaming.rename(declarations.fresh_patterns(), action))
            .collect();
        let names = renaming.originals();
        let names: HashSet<&Value> = names.iter().collect();

        for (action, renamed) in trace.iter().zip(&renamed) {
            let mut has_name = false;
            for argument in renamed.as_ref().unwrap_or(action).args() {
                argument.walk(&mut |value| has_name |= names.contains(value));
            }
            if has_name {
                return Some(action);
            }
        }
    }
    None
}

/// The first internal action that the proof takes to be deterministic although no pattern of a
/// `deterministic` declaration matches it: only `any`, or a set such as `!timeout`, has it.
fn internal_by_default(evidence: &Evidence) -> Option<&Action> {
    let declarations = evidence.certificate().declarations();
    let deterministic: ActionSet = declarations.deterministic_actions();
    let patterns = deterministic.atoms();

    evidence
        .assumptions()
        .iter()
        .find_map(|assumption| match assumption {
            Assumption::Deterministic(action)
                if declarations.kind(action) == Kind::Internal
                    && !patterns.iter().any(|atom| atom.may_match(action)) =>
            {
                Some(action)
            }
            _ => None,
        })
}

/// A read of the witness that seems to change the state. Either it is asked twice in a row, and gives two answers; or
/// the runs differ in nothing but their reads, and each has been repeated with the same outcome.
fn doubtful_read<'a>(evidence: &'a Evidence, knowledge: &Knowledge) -> Option<&'a Action> {
    let certificate = evidence.certificate();
    let is_read = |action: &&Action| certificate.declarations().why_readonly(action).is_some();
    let mut merges = certificate.merges().iter();
    let merge = merges.clone().find(|merge| merge.skips_reads())?;

    for trace in evidence.witness() {
        if let [.., first, second] = &trace[..]
            && is_read(&first)
            && changes_its_answer(first, second)
        {
            return Some(first);
        }
    }

    let differ_in_reads_alone =
        merges.all(|merge| merge.checkpoint().is_none() && !merge.is_reordered());
    if !differ_in_reads_alone || !knowledge.are_repeated(evidence.witness()) {
        return None;
    }
    let later = [merge.from(), merge.to()]
        .into_iter()
        .max_by_key(|point| point.events())?;
    evidence.witness()[later.trace()][..later.events()]
        .iter()
        .rfind(is_read)
}

/// The warnings about the proof of the verdict on `property`: signs that a declaration which it rests on is not true.
pub fn doubts_about(property: &PropertyReport, knowledge: &Knowledge) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let Some(evidence) = property.verdict().evidence() else {
        return warnings;
    };

    if let Some(action) = unmarked_fresh(evidence) {
        warnings.push(Warning::unmarked_fresh(property.name(), action.clone()));
    }
    if let Some(action) = internal_by_default(evidence) {
        warnings.push(Warning::internal_by_default(
            property.name(),
            action.clone(),
        ));
    }
    if let Some(action) = doubtful_read(evidence, knowledge) {
        warnings.push(Warning::doubtful_read(property.name(), action.clone()));
    }
    warnings
}
