//! A compiled formula.

use std::fmt;
use std::sync::Arc;

use polyrun_core::{ActionSet, Declarations, Limits};
use polyrun_logic::engine::{Agreement, Graph, Node};
use polyrun_logic::{Formula, LogicError};

use super::lazy::State;
use super::parametric::Loops;
use super::sliced::Plan;

/// A formula, compiled for monitoring. It never changes, and a clone shares it.
///
/// Each run has a [`RunState`](crate::RunState), which is stepped with the help of a
/// [`Cache`](crate::Cache).
///
/// ```
/// use polyrun_monitor::{Automaton, Cache, Declarations, Limits, RunState, Status};
///
/// let formula = "[any*.lock.lock]ff".parse()?;
/// let automaton = Automaton::new(&formula, &Declarations::default(), &Limits::default())?;
/// let mut cache = Cache::new(&automaton);
///
/// let mut first = RunState::new(&automaton)?;
/// let mut second = RunState::new(&automaton)?;
/// assert_eq!(first.step(&mut cache, &"lock".into())?, Status::Watching);
/// assert_eq!(second.step(&mut cache, &"lock".into())?, Status::Watching);
/// assert_eq!(first.step(&mut cache, &"lock".into())?, Status::No);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Automaton(Arc<Parts>);

struct Parts {
    graph: Arc<Graph>,
    declarations: Declarations,
    limits: Arc<Limits>,
    engine: Engine,
    /// If the formula has data, and can be sliced.
    plan: Option<Arc<Plan>>,
    /// If the formula has data, and only asks for agreement: that shape, and the monitor that does without the data.
    agreement: Option<(Arc<Agreement>, Automaton)>,
}

/// The two ways to run a monitor, with what each has worked out from the formula alone.
pub(super) enum Engine {
    Lazy { start: State },
    Parametric(Arc<Loops>),
}

/// Whether a pattern looks into an action that has fresh names. That may be an error, which only
/// the parametric monitor can report.
fn reads_fresh_names(graph: &Graph, declarations: &Declarations) -> bool {
    graph.labels().flat_map(ActionSet::atoms).any(|atom| {
        let mut fresh = declarations.fresh_patterns();
        atom.reads_arguments() && fresh.any(|pattern| pattern.name() == atom.name())
    })
}

impl Automaton {
    /// Compiles the monitor of a formula.
    ///
    /// # Errors
    /// If the formula is [not monitorable](Formula::check_monitorable), or passes one of `limits`.
    pub fn new(
        formula: &Formula,
        declarations: &Declarations,
        limits: &Limits,
    ) -> Result<Automaton, LogicError> {
        formula.check_monitorable(declarations)?;
        Automaton::of_weakened(&formula.weakened(), declarations, limits)
    }

    /// Compiles a [weakened](Formula::weakened) formula, whether or not the declarations make it monitorable. Its
    /// `no`s are sound all the same, but they may not show every violation.
    ///
    /// # Errors
    /// If the formula is not closed, has a sort that nothing defines, or passes one of `limits`.
    pub fn of_weakened(
        formula: &Formula,
        declarations: &Declarations,
        limits: &Limits,
    ) -> Result<Automaton, LogicError> {
        let graph = Graph::new(formula, limits)?;
        graph.check_sorts_are_known()?;
        Ok(Automaton::of_graph(graph, declarations, limits))
    }

    /// The monitor of the part of the formula that lies under no disjunction, unless that part can never fail.
    /// Each of its `no`s is a violation by one run.
    pub fn without_disjunctions(&self) -> Option<Automaton> {
        let graph = self.graph().without_disjunctions();
        graph
            .may_fail()
            .then(|| Automaton::of_graph(graph, self.declarations(), self.limits()))
    }

    fn of_graph(graph: Graph, declarations: &Declarations, limits: &Limits) -> Automaton {
        let engine = if graph.has_data() || reads_fresh_names(&graph, declarations) {
            Engine::Parametric(Arc::new(Loops::new(&graph, declarations)))
        } else {
            Engine::Lazy {
                start: State::start(&graph),
            }
        };

        let plan = graph
            .has_data()
            .then(|| Plan::new(&graph, declarations))
            .flatten();
        let agreement = graph
            .has_data()
            .then(|| graph.agreement(declarations))
            .flatten();
        Automaton(Arc::new(Parts {
            agreement: agreement.map(|agreement| {
                let monitor = Automaton::of_graph(graph.without_data(), declarations, limits);
                (Arc::new(agreement), monitor)
            }),
            plan: plan.map(Arc::new),
            graph: Arc::new(graph),
            declarations: declarations.clone(),
            limits: Arc::new(*limits),
            engine,
        }))
    }

    /// Whether the formula has a disjunction. If it has none, [`Status::No`](crate::Status::No) is
    /// a violation. If it has, `no` only marks a trace as worth keeping, and the prover of
    /// `polyrun-proof` says what those traces prove together.
    pub fn needs_history(&self) -> bool {
        self.graph()
            .nodes()
            .any(|(_, node)| matches!(node, Node::Or(..)))
    }

    /// Whether runs are watched by a parametric monitor, and not by a lazy DFA.
    pub fn is_parametric(&self) -> bool {
        matches!(self.engine(), Engine::Parametric(_))
    }

    /// Whether runs that need no proof are watched by slices.
    #[doc(hidden)]
    pub fn is_sliced(&self) -> bool {
        self.plan().is_some()
    }

    /// If the formula has data and only asks each state to agree with itself: that shape, and a monitor without data
    /// that reaches `no` wherever this one does.
    #[doc(hidden)]
    pub fn agreement(&self) -> Option<&(Arc<Agreement>, Automaton)> {
        self.0.agreement.as_ref()
    }

    /// The first state of its DFA, if it has no data.
    pub(crate) fn start(&self) -> Option<&State> {
        match self.engine() {
            Engine::Lazy { start } => Some(start),
            Engine::Parametric(_) => None,
        }
    }

    /// The formula that is monitored.
    #[doc(hidden)]
    pub fn graph(&self) -> &Arc<Graph> {
        &self.0.graph
    }

    /// The declarations in force.
    #[inline]
    pub fn declarations(&self) -> &Declarations {
        &self.0.declarations
    }

    /// The limits in force.
    pub fn limits(&self) -> &Limits {
        &self.0.limits
    }

    pub(super) fn shared_limits(&self) -> &Arc<Limits> {
        &self.0.limits
    }

    pub(super) fn engine(&self) -> &Engine {
        &self.0.engine
    }

    pub(super) fn plan(&self) -> Option<&Arc<Plan>> {
        self.0.plan.as_ref()
    }

    /// Whether `other` is this automaton, or a clone of it.
    #[inline]
    pub(super) fn is(&self, other: &Automaton) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Automaton {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Automaton")
            .field("nodes", &self.graph().nodes().len())
            .field("is_parametric", &self.is_parametric())
            .finish_non_exhaustive()
    }
}
