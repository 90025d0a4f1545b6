//! Sets aside the obligations that most events leave as they are.
//!
//! An obligation can be *parked* if an action that matches none of its patterns leads back to it
//! and nowhere else, as in `[(!close(x))*.open(x)]ff`. It is then filed under the values that its
//! patterns refer to, and only an event with those values wakes it.

use std::ops::Range;

use polyrun_core::Action;
use polyrun_core::engine::{Atom, HashMap, IndexMap, Key, Occurrence, Slot, Var};
use polyrun_logic::LogicError;
use polyrun_logic::engine::{Graph, Obligation, Obligations, Shape};
use smallvec::SmallVec;

/// An atom's number, and a digest of values.
type Bucket = (usize, u64);

#[derive(Debug)]
struct Pattern {
    atom: Atom,
    /// The slots that the atom's own label binds, which no environment holds yet.
    local: Vec<Slot>,
    /// Where the values filed under this atom have fresh names.
    name_places: SmallVec<[u64; 1]>,
}

#[derive(Clone, Debug)]
enum Habit {
    Unknown,
    Moves,
    /// It can be parked, under these keys.
    Waits(Range<u32>),
}

/// One of the keys of an obligation.
#[derive(Debug)]
struct Filing {
    obligation: Obligation,
    pattern: usize,
    key: Key,
    /// The run in which it is in its bucket, if it is.
    filed_in: u64,
}

/// Which parked obligations an event concerns.
pub(super) enum Concerned {
    Listed,
    /// A comparison with a fresh name may fail, so all must be asked.
    All,
}

#[derive(Debug)]
pub(super) struct Parking {
    patterns: Vec<Pattern>,
    of_label: Vec<Range<usize>>,
    by_name: HashMap<Box<str>, Vec<usize>>,
    habits: Vec<Habit>,
    /// A bucket may list obligations that are no longer parked; waking those does nothing.
    buckets: HashMap<Bucket, SmallVec<[u32; 2]>>,
    filings: Vec<Filing>,
    run: u64,
}

/// The obligations that one unfolds to without an action, each with whether a disjunction lies on
/// the way, and with the position of the one before it.
type Closure = IndexMap<(Obligation, bool), usize>;

fn closure(obligations: &mut Obligations, start: Obligation) -> Result<Closure, LogicError> {
    let mut closure = Closure::from_iter([((start, false), 0)]);
    let mut next = 0;
    while let Some((&(obligation, under_or), _)) = closure.get_index(next) {
        let (parts, under_or): (&[Obligation], bool) = match obligations.shape(obligation)? {
            Shape::And(left, right) => (&[left, right], under_or),
            Shape::Or(left, right) => (&[left, right], true),
            Shape::Fix(_, body) => (&[body], under_or),
            Shape::Constant(_) | Shape::Modal(..) => (&[], under_or),
        };
        for part in parts {
            closure.entry((*part, under_or)).or_insert(next);
        }
        next += 1;
    }
    Ok(closure)
}

/// The position in `closure` of a prefix that leads back to the start, if the start can be parked.
fn find_loop(obligations: &mut Obligations, closure: &Closure) -> Option<usize> {
    let (graph, start) = (obligations.graph().clone(), closure.first()?.0.0);
    let mut found = None;
    for (position, (obligation, under_or)) in closure.keys().copied().enumerate() {
        match obligations.known_shape(obligation)? {
            Shape::Constant(false) => return None,
            Shape::Modal(_, label)
                if graph
                    .label(label)
                    .matches_others(&obligations.parts(obligation).1)
                    .ok()? =>
            {
                let next = obligations
                    .enter(
                        graph.node(obligations.parts(obligation).0).successors()[0],
                        obligation,
                    )
                    .ok()?;
                if under_or || next != start {
                    return None;
                }
                found = Some(position);
            }
            _ => {}
        }
    }
    found
}

/// The obligations from a parked one to the prefix that leads back to it.
pub(super) fn loop_of(
    obligations: &mut Obligations,
    parked: Obligation,
) -> Result<Vec<Obligation>, LogicError> {
    let closure = closure(obligations, parked)?;
    let positions = std::iter::successors(find_loop(obligations, &closure), |position| {
        (*position > 0).then(|| closure[*position])
    });
    let mut path: Vec<Obligation> = positions
        .filter_map(|position| Some(closure.get_index(position)?.0.0))
        .collect();
    path.reverse();
    Ok(path)
}

impl Parking {
    pub(super) fn new(graph: &Graph) -> Parking {
        let (mut patterns, mut of_label) = (Vec::new(), Vec::new());
        let mut by_name: HashMap<Box<str>, Vec<usize>> = HashMap::default();
        for label in graph.labels() {
            let first = patterns.len();
            let local: Vec<Slot> = label
                .variables(Occurrence::Binder)
                .iter()
                .map(Var::slot)
                .collect();
            for atom in label.atoms() {
                by_name
                    .entry(atom.name().unwrap_or("").into())
                    .or_default()
                    .push(patterns.len());
                patterns.push(Pattern {
                    atom: atom.clone(),
                    local: local.clone(),
                    name_places: SmallVec::new(),
                });
            }
            of_label.push(first..patterns.len());
        }
        Parking {
            patterns,
            of_label,
            by_name,
            habits: Vec::new(),
            buckets: HashMap::default(),
            filings: Vec::new(),
            run: 0,
        }
    }

    /// Forgets what is parked. Fresh tables keep a short run from paying for a long one.
    pub(super) fn clear(&mut self) {
        (self.buckets, self.run) = (HashMap::default(), self.run + 1);
        self.patterns
            .iter_mut()
            .for_each(|pattern| pattern.name_places.clear());
    }

    fn learn(
        &mut self,
        obligations: &mut Obligations,
        obligation: Obligation,
    ) -> Result<Habit, LogicError> {
        let closure = closure(obligations, obligation)?;
        if find_loop(obligations, &closure).is_none() {
            return Ok(Habit::Moves);
        }
        let first = self.filings.len() as u32;
        for (part, _) in closure.keys() {
            if let Some(Shape::Modal(_, label)) = obligations.known_shape(*part) {
                let env = &obligations.parts(*part).1;
                for pattern in self.of_label[label.index()].clone() {
                    let key = self.patterns[pattern]
                        .atom
                        .key_in(env, &self.patterns[pattern].local);
                    self.filings.push(Filing {
                        obligation,
                        pattern,
                        key,
                        filed_in: 0,
                    });
                }
            }
        }
        Ok(Habit::Waits(first..self.filings.len() as u32))
    }

    /// Files `obligation` if it can be parked, and says whether it can.
    pub(super) fn park(
        &mut self,
        obligations: &mut Obligations,
        obligation: Obligation,
    ) -> Result<bool, LogicError> {
        self.habits.resize(
            self.habits.len().max(obligation.index() + 1),
            Habit::Unknown,
        );
        if matches!(self.habits[obligation.index()], Habit::Unknown) {
            self.habits[obligation.index()] = self.learn(obligations, obligation)?;
        }
        let Habit::Waits(keys) = &self.habits[obligation.index()] else {
            return Ok(false);
        };
        for number in keys.clone() {
            let Filing {
                pattern,
                key,
                filed_in,
                ..
            } = &mut self.filings[number as usize];
            if std::mem::replace(filed_in, self.run) != self.run {
                self.buckets
                    .entry((*pattern, key.values))
                    .or_default()
                    .push(number);
                let places = &mut self.patterns[*pattern].name_places;
                places.extend((!places.contains(&key.names)).then_some(key.names));
            }
        }
        Ok(true)
    }

    /// Moves the obligations that `action` may affect to `woken`.
    pub(super) fn wake(&mut self, action: &Action, woken: &mut Vec<Obligation>) -> Concerned {
        for number in self
            .by_name
            .get(action.name().unwrap_or(""))
            .into_iter()
            .flatten()
        {
            let pattern = &self.patterns[*number];
            match pattern.atom.key_for(action, &pattern.local) {
                Ok(None) => {}
                Ok(Some(key))
                    if pattern
                        .name_places
                        .iter()
                        .all(|places| *places == key.names) =>
                {
                    for filing in self
                        .buckets
                        .remove(&(*number, key.values))
                        .unwrap_or_default()
                    {
                        self.filings[filing as usize].filed_in = 0;
                        woken.push(self.filings[filing as usize].obligation);
                    }
                }
                _ if pattern.name_places.is_empty() => {}
                _ => return Concerned::All,
            }
        }
        Concerned::Listed
    }
}
