//! Handles that a system gives out, which count only up to renaming.
//!
//! A handle is named after the step that gave it. So if one run's `insert(a)` answers 0 and another's answers 5, the
//! first run's `remove(0)` is the other's `remove(5)`. A step keeps its number when others are dropped or moved, and so
//! the name survives shrinking.
//!
//! # Invariant
//! In one run a key has at most one name. When a key is given out again, its old name is gone, and no input that has
//! that name can be played.

use std::any::Any;
use std::fmt::Debug;

use polyrun_core::index_type;

use crate::datum::Datum;

index_type!(
    /// The number of a step, which it has in both runs of a pair.
    pub(crate) StepId
);

/// The step that gave a handle, and the position of the handle in its answer.
pub(crate) type Name = (StepId, usize);

/// Finds the handles in the values of one type.
pub(crate) trait Lens {
    fn keys(&self, value: &Datum) -> Vec<Datum>;

    /// `value` with these `keys` in the place of its own.
    fn with_keys(&self, value: &Datum, keys: &[Datum]) -> Datum;
}

/// The lens that a user's function is.
pub(crate) fn lens<'a, T, K>(places: impl Fn(&mut T) -> Vec<&mut K> + 'a) -> Box<dyn Lens + 'a>
where
    T: Any + Clone + Debug + PartialEq,
    K: Any + Clone + Debug + PartialEq,
{
    type Places<'a, T, K> = Box<dyn Fn(&mut T) -> Vec<&mut K> + 'a>;

    impl<T, K> Lens for Places<'_, T, K>
    where
        T: Any + Clone + Debug + PartialEq,
        K: Any + Clone + Debug + PartialEq,
    {
        fn keys(&self, value: &Datum) -> Vec<Datum> {
            let mut value = value.get::<T>().clone();
            self(&mut value)
                .into_iter()
                .map(|key| Datum::new(key.clone()))
                .collect()
        }

        fn with_keys(&self, value: &Datum, keys: &[Datum]) -> Datum {
            let mut value = value.get::<T>().clone();
            for (place, key) in self(&mut value).into_iter().zip(keys) {
                place.clone_from(key.get());
            }
            Datum::new(value)
        }
    }

    Box::new(Box::new(places) as Places<'a, T, K>)
}

/// A value as one run has it, with the name of each handle in it; `None` for a key that has no name there.
#[derive(Clone, Debug)]
pub(crate) struct Named {
    pub(crate) value: Datum,
    pub(crate) names: Vec<Option<Name>>,
}

impl Named {
    pub(crate) fn plain(value: Datum) -> Named {
        Named {
            value,
            names: Vec::new(),
        }
    }

    /// Its value with the keys that `other` has, if the two name the same handles.
    pub(crate) fn with_keys_of(&self, other: &Named, lens: Option<&dyn Lens>) -> Option<Datum> {
        if self.names != other.names {
            return None;
        }
        Some(match lens {
            Some(lens) => lens.with_keys(&self.value, &lens.keys(&other.value)),
            None => self.value.clone(),
        })
    }

    /// Whether the two are equal up to renaming.
    pub(crate) fn is_like(&self, other: &Named, lens: Option<&dyn Lens>) -> bool {
        self.with_keys_of(other, lens)
            .is_some_and(|value| value == other.value)
    }
}

/// The handles that one run has been given.
#[derive(Clone, Debug, Default)]
pub(crate) struct Handles(Vec<(Name, Datum)>);

impl Handles {
    /// Takes in the `answer` of the input `step`, whose handles are all new.
    pub(crate) fn receive(
        &mut self,
        step: StepId,
        answer: Datum,
        lens: Option<&dyn Lens>,
    ) -> Named {
        let keys = lens.map(|lens| lens.keys(&answer)).unwrap_or_default();
        for (position, key) in keys.into_iter().enumerate() {
            self.give((step, position), key);
        }
        self.name(answer, lens)
    }

    fn give(&mut self, name: Name, key: Datum) {
        self.0.retain(|(_, known)| *known != key);
        self.0.push((name, key));
    }

    /// Names the handles of `value`, which have been given before.
    pub(crate) fn name(&self, value: Datum, lens: Option<&dyn Lens>) -> Named {
        let name_of = |key: &Datum| {
            self.0
                .iter()
                .find(|(_, known)| known == key)
                .map(|(name, _)| *name)
        };
        let keys = lens.map(|lens| lens.keys(&value)).unwrap_or_default();
        Named {
            names: keys.iter().map(name_of).collect(),
            value,
        }
    }

    /// What `value`, which is from any run, is in this one; `None` if this one lacks a handle of it.
    pub(crate) fn translate(&self, value: &Named, lens: Option<&dyn Lens>) -> Option<Named> {
        let Some(lens) = lens else {
            return Some(value.clone());
        };
        let mut keys = Vec::new();
        for name in &value.names {
            let (_, key) = self.0.iter().find(|(known, _)| Some(*known) == *name)?;
            keys.push(key.clone());
        }
        Some(Named {
            value: lens.with_keys(&value.value, &keys),
            names: value.names.clone(),
        })
    }

    /// Gives each handle of a `rebuilt` system's view the name that stands at its place in the `original` view.
    pub(crate) fn inherit(&mut self, original: &Named, rebuilt: &Datum, lens: &dyn Lens) {
        for (name, key) in original.names.iter().zip(lens.keys(rebuilt)) {
            if let Some(name) = name {
                self.give(*name, key);
            }
        }
    }

    /// Forgets the handles that `other` does not have under the same name and key.
    pub(crate) fn keep_common(&mut self, other: &Handles) {
        self.0.retain(|handle| other.0.contains(handle));
    }
}
