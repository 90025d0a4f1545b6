//! The conjuncts that have the same variables, as one table: how events become its letters, and whom they concern.

use polyrun_core::engine::{Atom, Env, IndexMap, IndexSet, Slot, Var};
use polyrun_core::tree::{Head, Pattern, Set};
use polyrun_core::{Action, ActionSet, Value};
use polyrun_logic::engine::{Graph, LabelIx, NodeIx};

use super::table::{Letter, StateIx, Table};

/// The letters are exponential in this.
const MOST_PATTERNS_OF_A_NAME: usize = 5;
const MOST_VARIABLES: usize = 8;

/// Some of the variables of a slice: a bit for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Variables(u8);

impl Variables {
    pub(super) const ALL: Variables = Variables(u8::MAX);

    #[inline]
    pub(super) fn has(self, variable: usize) -> bool {
        self.0 >> variable & 1 == 1
    }
}

/// Which instances an event concerns if it matches a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reach {
    /// The pattern has every variable.
    One,
    /// It has those of the index at this position.
    Some(usize),
    /// It has none.
    All,
}

#[derive(Debug)]
pub(super) struct SlicePattern {
    /// It only refers to variables, and the slot of each is its position in the slice.
    pub(super) atom: Atom,
    pub(super) reach: Reach,
}

/// The patterns of one name. Each set of them is a letter.
#[derive(Debug)]
pub(super) struct Group {
    head: Head,
    pub(super) patterns: Vec<SlicePattern>,
    first_letter: usize,
}

#[derive(Debug)]
pub(super) struct Slice {
    /// Their slots in the formula, sorted.
    pub(super) variables: Vec<Slot>,
    /// That of ends is the last.
    groups: Vec<Group>,
    pub(super) indexes: Vec<Variables>,
    pub(super) table: Table,
    /// Whether an instance can reach `no`, so that the event which it began with may have to be shown.
    pub(super) shows_beginnings: bool,
    /// The pattern of that event, if it is always the same one and has no wildcard.
    pub(super) only_beginning: Option<Atom>,
}

/// `atom` as a [`SlicePattern`] has it.
fn normalised(atom: &Atom, variables: &[Slot]) -> Atom {
    let mut atom = atom.clone();
    atom.change_variables(|pattern| {
        if let Pattern::Bind(var) | Pattern::Ref(var) = pattern {
            let position = variables.partition_point(|slot| *slot < var.slot());
            *pattern = Pattern::Ref(Var::in_slot(Slot::new(position), "x".into()));
        }
    });
    atom
}

impl Group {
    /// The letter of an event that matches the patterns with these bits.
    #[inline]
    pub(super) fn letter(&self, matched: usize) -> Letter {
        Letter(self.first_letter + matched)
    }

    /// The bits of the patterns whose reach `is_wanted`.
    fn bits(&self, is_wanted: impl Fn(Reach) -> bool) -> usize {
        let patterns = self.patterns.iter().enumerate();
        patterns
            .filter(|(_, pattern)| is_wanted(pattern.reach))
            .map(|(position, _)| 1 << position)
            .sum()
    }

    /// Each set of the patterns with these `bits`.
    fn subsets(&self, bits: usize) -> impl Iterator<Item = usize> + use<> {
        (0..1 << self.patterns.len()).filter(move |matched| matched & !bits == 0)
    }
}

impl Slice {
    /// That of the conjuncts `roots`, which have these `variables` and `labels`; `None` if they cannot be sliced.
    pub(super) fn new(
        graph: &Graph,
        variables: Vec<Slot>,
        labels: &[LabelIx],
        roots: Vec<NodeIx>,
    ) -> Option<Slice> {
        if variables.len() > MOST_VARIABLES {
            return None;
        }

        let mut by_head: IndexMap<Head, IndexSet<Atom>> =
            IndexMap::from_iter([(Head::End, IndexSet::default())]);
        for atom in labels.iter().flat_map(|label| graph.label(*label).atoms()) {
            by_head
                .entry(atom.head().clone())
                .or_default()
                .insert(normalised(atom, &variables));
        }

        // The first letter is that of an event whose name no pattern has.
        let holding = |is_end: bool, matches: &dyn Fn(&Atom) -> bool| {
            let holds = |label: &&LabelIx| {
                graph
                    .label(**label)
                    .holds_if(is_end, &|atom| matches(&normalised(atom, &variables)))
            };
            labels.iter().filter(holds).copied().collect()
        };
        let mut letters: Vec<Vec<LabelIx>> = vec![holding(false, &|_| false)];
        let mut indexes = IndexSet::default();
        let mut groups = Vec::new();
        for (head, atoms) in by_head.into_iter().rev() {
            if atoms.len() > MOST_PATTERNS_OF_A_NAME {
                return None;
            }
            let first_letter = letters.len();
            for matched in 0..1_usize << atoms.len() {
                letters.push(holding(head == Head::End, &|atom| {
                    atoms
                        .get_index_of(atom)
                        .is_some_and(|position| matched >> position & 1 == 1)
                }));
            }

            let patterns = atoms.into_iter().map(|atom| SlicePattern {
                reach: reach_of(&atom, variables.len(), &mut indexes),
                atom,
            });
            groups.push(Group {
                head,
                patterns: patterns.collect(),
                first_letter,
            });
        }

        let table = Table::new(graph, roots, &letters)?;
        let mut slice = Slice {
            variables,
            groups,
            indexes: indexes.into_iter().collect(),
            table,
            shows_beginnings: true,
            only_beginning: None,
        };
        slice.study()?;
        Some(slice)
    }

    /// The letters that are no ends, and have only patterns whose reach `is_wanted`.
    fn letters(&self, is_wanted: impl Fn(Reach) -> bool + Copy) -> Vec<Letter> {
        let groups = self.groups.iter().filter(|group| group.head != Head::End);
        groups
            .flat_map(|group| {
                group
                    .subsets(group.bits(is_wanted))
                    .map(|matched| group.letter(matched))
            })
            .collect()
    }

    /// Finds what instances have to remember; `None` if the table does not allow slicing.
    fn study(&mut self) -> Option<()> {
        let table = &self.table;
        let states = table.reachable(&self.letters(|_| true));
        let defaults = table.reachable(&self.letters(|reach| reach == Reach::All));
        let of_instances: Vec<StateIx> = states
            .iter()
            .copied()
            .filter(|state| defaults.len() > 1 || *state != table.start.to)
            .collect();

        let is_still = |state: &StateIx| {
            !table.step(*state, Letter(0)).is_no && table.step(*state, Letter(0)).to == *state
        };
        let is_allowed = |group: &Group| {
            self.keeps_default_whole(group, &defaults)
                && self.wakes_no_more_than_needed(group, &of_instances)
        };
        if !states.iter().all(is_still) || !self.groups.iter().all(is_allowed) {
            return None;
        }

        let mut every_letter = self.groups.iter().flat_map(|group| {
            group
                .subsets(usize::MAX)
                .map(|matched| group.letter(matched))
        });
        self.shows_beginnings = every_letter.any(|letter| {
            of_instances
                .iter()
                .any(|state| table.step(*state, letter).is_no)
        });
        self.only_beginning = self.find_only_beginning(&defaults);
        Some(())
    }

    /// Whether the patterns with only some variables make no difference to the default.
    fn keeps_default_whole(&self, group: &Group, defaults: &IndexSet<StateIx>) -> bool {
        let without_variables = group.bits(|reach| reach == Reach::All);
        group
            .subsets(group.bits(|reach| reach != Reach::One))
            .all(|matched| {
                let letters = [matched, matched & without_variables].map(|bits| group.letter(bits));
                defaults.iter().all(|state| {
                    self.table.step(*state, letters[0]) == self.table.step(*state, letters[1])
                })
            })
    }

    /// Whether each pattern that concerns many instances matters in every state that one can have. If not, the parametric
    /// monitor, which files obligations by what they wait for, may touch far fewer.
    fn wakes_no_more_than_needed(&self, group: &Group, states: &[StateIx]) -> bool {
        let matters = |position: usize, state: StateIx| {
            group.subsets(usize::MAX).any(|matched| {
                self.table.step(state, group.letter(matched))
                    != self
                        .table
                        .step(state, group.letter(matched ^ 1 << position))
            })
        };
        let mut wide = (0..group.patterns.len())
            .filter(|position| group.patterns[*position].reach != Reach::One);
        self.variables.is_empty()
            || group.head == Head::End
            || wide.all(|position| states.iter().all(|state| matters(position, *state)))
    }

    fn find_only_beginning(&self, defaults: &IndexSet<StateIx>) -> Option<Atom> {
        let mut found: Option<&Atom> = None;
        for group in &self.groups {
            let whole = group.bits(|reach| reach == Reach::One);
            for matched in group.subsets(usize::MAX) {
                let to =
                    |state: StateIx, bits: usize| self.table.step(state, group.letter(bits)).to;
                if defaults
                    .iter()
                    .all(|state| to(*state, matched) == to(*state, matched & !whole))
                {
                    continue;
                }

                let atom = &group.patterns[(matched & whole).trailing_zeros() as usize].atom;
                if *found.get_or_insert(atom) != atom {
                    return None;
                }
            }
        }
        found
            .filter(|atom| self.instance_of(atom, |_| Value::Int(0)).is_some())
            .cloned()
    }

    fn instance_of(&self, atom: &Atom, value_of: impl Fn(usize) -> Value) -> Option<Action> {
        let mut env = Env::default();
        for variable in 0..self.variables.len() {
            env.set(Slot::new(variable), value_of(variable));
        }
        ActionSet::resolved(Set::from(atom.clone()).closed(&env)).as_action()
    }

    /// The action that an instance with these values began with, if that [can be told](Self::only_beginning).
    pub(super) fn beginning(&self, value_of: impl Fn(usize) -> Value) -> Option<Action> {
        self.instance_of(self.only_beginning.as_ref()?, value_of)
    }

    #[inline]
    pub(super) fn group_of(&self, action: &Action) -> Option<&Group> {
        self.groups
            .iter()
            .find(|group| group.head == *action.head())
    }
}

fn reach_of(atom: &Atom, width: usize, indexes: &mut IndexSet<Variables>) -> Reach {
    let bits = atom
        .references()
        .iter()
        .fold(0, |bits: u8, var| bits | 1 << var.slot().index());
    match bits.count_ones() as usize {
        0 => Reach::All,
        count if count == width => Reach::One,
        _ => Reach::Some(indexes.insert_full(Variables(bits)).0),
    }
}
