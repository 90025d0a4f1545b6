//! A number for each node of the trie, in one byte for as long as all of them fit.

use polyrun_core::engine::reserve_gently;

#[derive(Clone, Debug)]
pub(super) enum Column {
    Narrow(Vec<u8>),
    Wide(Vec<u32>),
}

fn grow<T: Copy + Default>(numbers: &mut Vec<T>, length: usize) {
    reserve_gently(numbers, length - numbers.len());
    numbers.resize(length, T::default());
}

impl Column {
    /// Adds zeros up to `length`.
    pub(super) fn grow(&mut self, length: usize) {
        match self {
            Column::Narrow(numbers) => grow(numbers, length),
            Column::Wide(numbers) => grow(numbers, length),
        }
    }

    /// The number at `position`; zero beyond the end.
    #[inline]
    pub(super) fn get(&self, position: usize) -> usize {
        match self {
            Column::Narrow(numbers) => numbers
                .get(position)
                .map_or(0, |number| usize::from(*number)),
            Column::Wide(numbers) => numbers.get(position).map_or(0, |number| *number as usize),
        }
    }

    #[inline]
    pub(super) fn set(&mut self, position: usize, number: usize) {
        match (&mut *self, u8::try_from(number)) {
            (Column::Narrow(numbers), Ok(number)) => numbers[position] = number,
            (Column::Wide(numbers), _) => numbers[position] = number as u32,
            (Column::Narrow(numbers), Err(_)) => {
                let mut wide: Vec<u32> = numbers.iter().copied().map(u32::from).collect();
                wide[position] = number as u32;
                *self = Column::Wide(wide);
            }
        }
    }
}
