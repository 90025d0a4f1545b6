//! Spreads changes backward through the gates of one block. Each crosses a transition once.

use fixedbitset::FixedBitSet;
use polyrun_ilts::StateId;
use polyrun_ilts::engine::Adjacency;

/// The gates that read one, by position in the block, each with the labels that it reads it through.
type Readers<'a> = Vec<(usize, Option<&'a FixedBitSet>)>;

/// One gate of a block.
pub(super) struct Wire<'a> {
    /// The states in which it has left its starting value.
    pub(super) changed: FixedBitSet,
    /// For a gate that changes only when all its inputs have: how many have not, in each state.
    pub(super) unchanged_inputs: Vec<u32>,
    pub(super) readers: Readers<'a>,
}

impl Wire<'_> {
    /// Notes that an input changed in `state`, and says whether the gate may now change there.
    #[inline]
    fn is_due(&mut self, state: usize, has_changed: bool) -> bool {
        self.unchanged_inputs
            .get_mut(state)
            .map_or(has_changed, |unchanged| {
                *unchanged -= u32::from(has_changed);
                *unchanged == 0
            })
    }
}

/// Changes are taken in waves. A large wave is a set of bits, which is read in order and without
/// branches; a small one is a list, so that a long chain of them costs no more than its length.
pub(super) fn spread(wires: &mut [Wire<'_>], incoming: &Adjacency) {
    let readers: Vec<Readers<'_>> = wires
        .iter_mut()
        .map(|wire| std::mem::take(&mut wire.readers))
        .collect();
    let states = wires[0].changed.len();
    let large = 1 + readers.iter().map(Vec::len).sum::<usize>() * (states / 64 + 8);
    let mut wave: Vec<FixedBitSet> = wires.iter().map(|wire| wire.changed.clone()).collect();
    loop {
        while wave
            .iter()
            .map(|states| states.count_ones(..))
            .sum::<usize>()
            >= large
        {
            wave = large_wave(&wave, wires, &readers, incoming);
        }
        let listed = wave
            .iter()
            .enumerate()
            .flat_map(|(gate, states)| states.ones().map(move |state| (gate, state)));
        let mut pending: Vec<(usize, usize)> = listed.collect();
        while pending.len() < large {
            let Some((gate, state)) = pending.pop() else {
                return;
            };
            for (reader, labels) in &readers[gate] {
                let wire = &mut wires[*reader];
                let mut notify = |state: usize| {
                    if wire.is_due(state, true) && !wire.changed.put(state) {
                        pending.push((*reader, state));
                    }
                };
                match labels {
                    None => notify(state),
                    Some(labels) => incoming
                        .of(StateId::new(state))
                        .iter()
                        .filter(|edge| labels.contains(edge.0.index()))
                        .for_each(|edge| notify(edge.1.index())),
                }
            }
        }
        wave.iter_mut().for_each(FixedBitSet::clear);
        pending
            .into_iter()
            .for_each(|(gate, state)| wave[gate].insert(state));
    }
}

fn large_wave(
    wave: &[FixedBitSet],
    wires: &mut [Wire<'_>],
    readers: &[Readers<'_>],
    incoming: &Adjacency,
) -> Vec<FixedBitSet> {
    const WORD: usize = usize::BITS as usize;
    let mut next = vec![FixedBitSet::with_capacity(wave[0].len()); wave.len()];
    for (states, readers) in wave.iter().zip(readers) {
        for (reader, labels) in readers {
            let (wire, words) = (&mut wires[*reader], next[*reader].as_mut_slice());
            let mut notify = |state: usize, has_changed: bool| {
                words[state / WORD] |=
                    usize::from(wire.is_due(state, has_changed)) << (state % WORD)
            };
            match labels {
                None => states.ones().for_each(|state| notify(state, true)),
                Some(labels) => {
                    let edges = states
                        .ones()
                        .flat_map(|state| incoming.of(StateId::new(state)));
                    edges.for_each(|(label, from)| {
                        notify(from.index(), labels.contains(label.index()))
                    });
                }
            }
        }
    }
    for (states, wire) in next.iter_mut().zip(wires) {
        states.difference_with(&wire.changed);
        wire.changed.union_with(states);
    }
    next
}
