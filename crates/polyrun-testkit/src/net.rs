//! Petri nets, as a user would write an instance of `Ilts`.

use polyrun_core::{Action, Declarations};
use polyrun_ilts::Ilts;

/// A net that starts with one token at the place `i`.
#[derive(Clone, Debug, Default)]
pub struct Net {
    places: Vec<String>,
    /// The action of each, the places that it takes a token from, and those that it gives one to.
    transitions: Vec<(Action, Vec<usize>, Vec<usize>)>,
    declarations: Declarations,
    is_confluent: bool,
}

impl Net {
    /// The net of transitions such as `r: i -> x y; work: -> pile`.
    pub fn new(text: &str) -> Net {
        let mut net = Net::default();
        net.numbers("i");
        for transition in text.split(';') {
            let (action, arcs) = transition.split_once(':').expect("an action");
            let (from, to) = arcs.split_once("->").expect("an arrow");
            let (from, to) = (net.numbers(from), net.numbers(to));
            net.transitions.push((action.trim().into(), from, to));
        }
        net
    }

    fn numbers(&mut self, places: &str) -> Vec<usize> {
        let mut numbers = Vec::new();
        for place in places.split_whitespace() {
            if !self.places.iter().any(|known| known == place) {
                self.places.push(place.to_owned());
            }
            numbers.extend(self.places.iter().position(|known| known == place));
        }
        numbers
    }

    /// The net with these declarations.
    #[must_use]
    pub fn declaring(self, declarations: Declarations) -> Net {
        Net {
            declarations,
            ..self
        }
    }

    /// The net with the promise that its silent steps are confluent.
    #[must_use]
    pub fn confluent(self) -> Net {
        Net {
            is_confluent: true,
            ..self
        }
    }
}

impl Ilts for Net {
    type State = Vec<u32>;
    type Step = usize;

    fn initial(&self) -> Vec<u32> {
        let mut marking = vec![0; self.places.len()];
        marking[0] = 1;
        marking
    }

    fn successors(&self, marking: &Vec<u32>, out: &mut Vec<(usize, Vec<u32>)>) {
        for (number, (_, from, to)) in self.transitions.iter().enumerate() {
            let mut next = marking.clone();
            let mut take =
                |place: &usize| next[*place].checked_sub(1).map(|left| next[*place] = left);
            if from.iter().all(|place| take(place).is_some()) {
                for place in to {
                    next[*place] += 1;
                }
                out.push((number, next));
            }
        }
    }

    fn action(&self, step: &usize) -> Action {
        self.transitions[*step].0.clone()
    }

    fn declarations(&self) -> Declarations {
        self.declarations.clone()
    }

    fn promises_confluence(&self) -> bool {
        self.is_confluent
    }
}

/// A system whose steps are given by a function, which may break any law.
#[derive(Debug)]
pub struct Machine<State, Steps>(pub State, pub Steps);

impl<State, Steps> Ilts for Machine<State, Steps>
where
    State: Clone + Eq + std::hash::Hash + std::fmt::Debug,
    Steps: Fn(&State) -> Vec<(&'static str, State)>,
{
    type State = State;
    type Step = &'static str;

    fn initial(&self) -> State {
        self.0.clone()
    }

    fn successors(&self, state: &State, out: &mut Vec<(&'static str, State)>) {
        out.extend(self.1(state));
    }

    fn action(&self, step: &&'static str) -> Action {
        Action::from(*step)
    }
}

/// A state whose `Eq` and `Hash` forget its second field.
#[derive(Clone, Debug)]
pub struct Forgetful(pub u32, pub u32);

impl PartialEq for Forgetful {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for Forgetful {}

impl std::hash::Hash for Forgetful {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        self.0.hash(hasher);
    }
}
