//! The methods that say more of the latest step.

use std::any::Any;
use std::fmt::Debug;
use std::hash::{BuildHasher, Hash};

use foldhash::quality::FixedState;

use super::steps::answering;
use super::{Answers, Explorer, View};
use crate::datum::Datum;
use crate::handles::lens;
use crate::system::{Arguments, Role};

impl<S, L, M> Explorer<'_, S, L, M> {
    /// Gives the latest step this `name` in reports. One that was given as a function, and not as a closure, has that
    /// function's name already.
    pub fn named(mut self, name: &str) -> Self {
        name.clone_into(&mut self.latest().name);
        self
    }

    /// Says that the latest step may be played with any of its arguments in any state, whether or not its strategy
    /// would make it there. Runs then meet more often. A batch or a stream may also lose any item while it is shrunk.
    pub fn anywhere(mut self) -> Self {
        self.latest().is_anywhere = true;
        self
    }
}

impl<'a, S, I: Any, A: Any, M> Explorer<'a, S, Answers<I, A>, M> {
    /// Adds the law that two inputs may come in either order if `lane` gives them different lanes, such as their keys.
    /// An input whose lane is `None` keeps its place among all the others, as do those of a step without lanes.
    pub fn lanes<K: Any + Debug + PartialEq>(
        mut self,
        lane: impl Fn(&I) -> Option<K> + 'a,
    ) -> Self {
        self.latest().lanes = Some(Box::new(move |input| lane(input.get()).map(Datum::new)));
        self
    }

    /// Lets two answers of the latest step differ if `is_allowed` says so: two items of one priority, or two floats that
    /// are close. After such answers to an input, the two runs may be in different states, and are compared no further.
    pub fn allow(mut self, is_allowed: impl Fn(&A, &A) -> bool + 'a) -> Self {
        self.latest().allowance = Some(Box::new(move |one, other| {
            is_allowed(one.get(), other.get())
        }));
        self
    }

    /// Says where the argument and the answer of the latest step have handles: ids, slots or keys that the system gives
    /// out. Those count only up to renaming, so the second run gets its own handle for the same thing.
    ///
    /// Each handle that an input answers is a new one, and one that a query answers has been given out before. An input
    /// is not played with a handle that was never given out, or that has been given out again.
    pub fn handles<K>(
        mut self,
        in_argument: impl Fn(&mut I) -> Vec<&mut K> + 'a,
        in_answer: impl Fn(&mut A) -> Vec<&mut K> + 'a,
    ) -> Self
    where
        I: Clone + Debug + PartialEq,
        A: Clone + Debug + PartialEq,
        K: Any + Clone + Debug + PartialEq,
    {
        let operation = self.latest();
        operation.argument_handles = Some(lens(in_argument));
        operation.answer_handles = Some(lens(in_answer));
        self
    }
}

impl<'a, S, V: Any, M> Explorer<'a, S, View<V>, M> {
    /// Says where the view has handles. Their order in it must not depend on their values.
    pub fn handles<K>(mut self, in_view: impl Fn(&mut V) -> Vec<&mut K> + 'a) -> Self
    where
        V: Clone + Debug + PartialEq,
        K: Any + Clone + Debug + PartialEq,
    {
        let view = self.system.view.expect("a view has just been added");
        self.operation(view).answer_handles = Some(lens(in_view));
        self
    }

    /// Adds the law that two systems are `==` if their views are equal, and only then.
    pub fn check_eq(mut self) -> Self
    where
        S: PartialEq,
    {
        self.system.equality = Some(S::eq);
        self
    }

    /// Adds the query `hash`, so that systems in one state must hash alike. Others may collide, as any hashes may.
    pub fn check_hash(self) -> Self
    where
        S: Hash,
    {
        let hash = async |system: &mut S, ()| FixedState::default().hash_one(&*system);
        self.add(answering(("hash", Role::Query), Arguments::None, hash))
    }
}
