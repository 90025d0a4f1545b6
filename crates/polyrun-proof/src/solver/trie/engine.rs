//! What is known about one trie, in the form that suits the monitor.

use polyrun_core::alphabet::Alphabet;
use polyrun_core::engine::Trie;
use polyrun_logic::LogicError;
use polyrun_monitor::Automaton;
use polyrun_monitor::engine::Classes;

use crate::solver::answers::Answers;
use crate::solver::sets::Sets;
use crate::solver::stored::Explanation;

#[derive(Clone, Debug)]
pub(super) enum Engine {
    Sets(Box<Sets>),
    Answers(Box<Answers>),
}

impl Engine {
    pub(super) fn new(automaton: &Automaton) -> Engine {
        let graph = automaton.graph();
        if automaton.is_parametric() {
            Engine::Answers(Box::new(Answers::new(graph, automaton.limits())))
        } else {
            Engine::Sets(Box::new(Sets::new(graph, automaton.limits())))
        }
    }

    /// The root rejects.
    pub(super) fn derive(
        &mut self,
        automaton: &Automaton,
        classes: &Classes,
        alphabet: &Alphabet,
        history: &Trie,
    ) -> Result<Explanation, LogicError> {
        match self {
            Engine::Sets(sets) => Ok(sets.explain(classes, alphabet, history)),
            Engine::Answers(answers) => answers.explain(automaton, alphabet, history),
        }
    }
}
