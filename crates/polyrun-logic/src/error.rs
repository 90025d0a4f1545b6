//! What can be wrong with a formula or a specification.

use polyrun_core::{DataError, Diagnostic, LimitError, SyntaxErrorKind};

/// An error in a formula or a specification.
pub type LogicError = Diagnostic<LogicErrorKind>;

/// What can be wrong with a formula or a specification.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LogicErrorKind {
    /// The text is not a formula.
    #[error(transparent)]
    Syntax(#[from] SyntaxErrorKind),
    /// No `max`, `min` or `rec` binds this variable.
    #[error(
        "the variable `{0}` is not bound by a `max` or a `min` (an action stands in brackets, as in `[{0}]ff`)"
    )]
    FreeVariable(String),
    /// This variable stands under an odd number of negations.
    #[error(
        "`{0}` stands under an odd number of negations (the left of `=>` is one), so its fixed point has no meaning"
    )]
    NegatedVariable(String),
    /// This variable takes the first number of arguments and was given the second.
    #[error("`{0}` takes {1} argument(s), but is given {2}")]
    Arity(String, usize, usize),
    /// A recursion changes its parameters without an action in between.
    #[error(
        "this recursion changes its parameters without an action in between, so it would never settle"
    )]
    UnguardedParameters,
    /// Two properties, or two parameters, have this name.
    #[error("`{0}` is defined twice")]
    Redefined(String),
    /// A specification holds declarations alone.
    #[error("the specification has no property; write `property name = formula;`")]
    NoProperty,
    /// An existential modality is outside the monitorable fragment.
    #[error(
        "not monitorable: this asks that an action be possible, and no set of runs can show that it is not"
    )]
    Existential,
    /// A least fixed point is outside the monitorable fragment.
    #[error(
        "not monitorable: this asks that something happen eventually, and no finite runs can show that it never does"
    )]
    LeastFixpoint,
    /// A disjunction can be reached through these actions, which are not known to be deterministic.
    #[error("not monitorable: this disjunction compares runs, so the actions that lead to it must be deterministic, and these are not known to be: {}", .0.join(", "))]
    Disjunction(Vec<String>),
    /// A checkpoint may have an argument that this pattern declares fresh.
    #[error(
        "a checkpoint cannot have a fresh argument, but `fresh {0}` marks one; leave that argument out of the action"
    )]
    FreshCheckpoint(String),
    /// A property with a disjunction may keep a fresh name in this variable across a checkpoint.
    #[error(
        "not monitorable: `{0}` may carry a fresh name across a checkpoint here, and names are numbered anew there; keep the checkpoints out of this set, or move what has no `||` to a property of its own"
    )]
    CarriedName(String),
    /// An existential quantifier is outside the monitorable fragment.
    #[error(
        "not monitorable: this asks that some value exist, and no set of runs can rule out all of them"
    )]
    Exists,
    /// This quantified variable is ordered or computed with, and there are too many values to try.
    #[error(
        "`{0}` is ordered or computed with, so an action must fix its value on every way to a verdict, as `a({0})` does; or give it a sort and bounds, as in `forall {0}: Nat. val({0} < 10) => …`"
    )]
    Unfixed(String),
    /// The variable, named first, ranges over a sort of a model, and its values are needed.
    #[error(
        "no action fixes `{0}` on some way to a verdict, so the values of its sort `{1}` must be given"
    )]
    SortWithoutValues(String, String),
    /// No quantifier ranges over a sort of this name, or it was given no value.
    #[error(
        "values are given for `{0}`, but no property has a sort of that name, or the list is empty"
    )]
    UnknownSort(String),
    /// Nothing has this name. If there is a second, it is that of a pattern that is spelled alike.
    #[error("`{}` is no named pattern, no definition and no variable of a `max` or a `min`{}", .0, .1.as_ref().map(|alike| format!("; did you mean `{alike}`?")).unwrap_or_default())]
    UnknownPattern(String, Option<String>),
    /// One argument of a pattern uses this variable, which another binds.
    #[error(
        "`?{0}` binds only within its own argument; write `forall {0}.` before the pattern, and `{0}` in each argument"
    )]
    BoundInArgument(String),
    /// The text is a formula of linear temporal logic. This is how to say such things.
    #[error("this looks like LTL, which polyrun does not read; write {0}")]
    Ltl(String),
    /// A guard or a parameter could not be evaluated.
    #[error(transparent)]
    Data(#[from] DataError),
    /// A reference implementation was given a formula with guards, references, parameters or quantifiers.
    #[error("the reference implementations take formulas without data")]
    HasData,
    /// A limit was passed.
    #[error(transparent)]
    Limit(#[from] LimitError),
}
