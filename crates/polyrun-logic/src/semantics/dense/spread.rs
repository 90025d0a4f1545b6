//! Spreads changes backward through the variables of one block.
//!
//! Changes are taken in waves. A large wave is a set of bits, which is read in order and without
//! branches; a small one is a list, so that a long chain of them costs no more than its length.
//!
//! # Invariant
//! A variable changes at most once in a state, and is in exactly one wave for it. So a change
//! crosses each transition once for each reader.

use fixedbitset::FixedBitSet;
use polyrun_ilts::StateId;
use polyrun_ilts::engine::Adjacency;

/// A variable that has another among its operands.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    /// Its position in the block.
    pub(super) position: usize,
    /// The labels that it reads the other through; `None` if it reads it in the same state.
    pub(super) labels: Option<&'a FixedBitSet>,
}

/// What has happened to one variable of a block.
pub(super) struct Changes {
    /// The states in which it has left its starting value.
    pub(super) changed: FixedBitSet,
    /// If it changes only when all its operands have: how many have not, in each state. Else empty.
    pub(super) unchanged_operands: Vec<u32>,
}

impl Changes {
    /// Notes whether an operand changed in `state`, and says whether the variable may now change there.
    #[inline]
    fn is_due(&mut self, state: usize, has_changed: bool) -> bool {
        let Some(unchanged) = self.unchanged_operands.get_mut(state) else {
            return has_changed;
        };
        *unchanged -= u32::from(has_changed);
        *unchanged == 0
    }
}

/// For each variable of the block, the states in which its readers have yet to hear of a change.
type Wave = Vec<FixedBitSet>;

struct Spreading<'a> {
    changes: &'a mut [Changes],
    readers: &'a [Vec<Reader<'a>>],
    incoming: &'a Adjacency,
    /// The size from which a wave is cheaper as bits.
    large: usize,
}

pub(super) fn spread(changes: &mut [Changes], readers: &[Vec<Reader<'_>>], incoming: &Adjacency) {
    let states = changes[0].changed.len();
    let large = 1 + readers.iter().map(Vec::len).sum::<usize>() * (states / 64 + 8);
    let mut wave: Wave = changes.iter().map(|own| own.changed.clone()).collect();

    let mut spreading = Spreading {
        changes,
        readers,
        incoming,
        large,
    };
    loop {
        match wave.iter().map(|states| states.count_ones(..)).sum() {
            0 => return,
            size if size >= large => wave = spreading.large_wave(&wave),
            _ => spreading.small_waves(&mut wave),
        }
    }
}

impl Spreading<'_> {
    /// Takes changes one by one, until there are none or many. Those are left in `wave`.
    fn small_waves(&mut self, wave: &mut Wave) {
        let mut pending: Vec<(usize, usize)> = Vec::new();
        for (variable, states) in wave.iter_mut().enumerate() {
            pending.extend(states.ones().map(|state| (variable, state)));
            states.clear();
        }

        while pending.len() < self.large
            && let Some((variable, state)) = pending.pop()
        {
            for reader in &self.readers[variable] {
                let own = &mut self.changes[reader.position];
                let mut notify = |state: usize| {
                    if own.is_due(state, true) && !own.changed.put(state) {
                        pending.push((reader.position, state));
                    }
                };

                let Some(labels) = reader.labels else {
                    notify(state);
                    continue;
                };
                for (label, from) in self.incoming.of(StateId::new(state)) {
                    if labels.contains(label.index()) {
                        notify(from.index());
                    }
                }
            }
        }

        for (variable, state) in pending {
            wave[variable].insert(state);
        }
    }

    /// Takes all the changes of `wave`, and gives those that they cause.
    fn large_wave(&mut self, wave: &Wave) -> Wave {
        const WORD: usize = usize::BITS as usize;
        let mut next = vec![FixedBitSet::with_capacity(wave[0].len()); wave.len()];

        for (states, readers) in wave.iter().zip(self.readers) {
            for reader in readers {
                let own = &mut self.changes[reader.position];
                let words = next[reader.position].as_mut_slice();
                let mut notify = |state: usize, has_changed: bool| {
                    words[state / WORD] |=
                        usize::from(own.is_due(state, has_changed)) << (state % WORD);
                };

                for state in states.ones() {
                    let Some(labels) = reader.labels else {
                        notify(state, true);
                        continue;
                    };
                    for (label, from) in self.incoming.of(StateId::new(state)) {
                        notify(from.index(), labels.contains(label.index()));
                    }
                }
            }
        }

        for (states, own) in next.iter_mut().zip(self.changes.iter_mut()) {
            states.difference_with(&own.changed);
            own.changed.union_with(states);
        }
        next
    }
}
