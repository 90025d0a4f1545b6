//! Tutorial: add your own kind of system.
//!
//! Anything that implements [`Ilts`](crate::model::Ilts) can be model checked and simulated. Here
//! is two-phase commit as a plain Rust state machine, with a planted bug: the coordinator's timer
//! is not cancelled when the last vote arrives. Committing is fine, and so is aborting, so every
//! single run looks right. It takes two to see that the same votes can end either way.
//!
//! ```
//! use polyrun::model::{Budget, Ilts, RandomScheduler, Simulation, Truth, verify};
//! use polyrun::{Action, Limits, Options, Spec, Value};
//!
//! #[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
//! struct State {
//!     votes: [Option<bool>; 2],
//!     is_decided: bool,
//! }
//!
//! #[derive(Clone, PartialEq, Eq, Hash)]
//! enum Step {
//!     Vote(usize, bool),
//!     Commit,
//!     Abort,
//! }
//!
//! struct TwoPhaseCommit {
//!     cancels_timer: bool,
//! }
//!
//! impl Ilts for TwoPhaseCommit {
//!     type State = State;
//!     type Step = Step;
//!
//!     fn initial(&self) -> State {
//!         State::default()
//!     }
//!
//!     fn successors(&self, state: &State, out: &mut Vec<(Step, State)>) {
//!         if state.is_decided {
//!             return;
//!         }
//!         for manager in (0..2).filter(|manager| state.votes[*manager].is_none()) {
//!             for vote in [true, false] {
//!                 let mut next = state.clone();
//!                 next.votes[manager] = Some(vote);
//!                 out.push((Step::Vote(manager, vote), next));
//!             }
//!         }
//!         let decided = State { is_decided: true, ..state.clone() };
//!         let all_agree = state.votes == [Some(true); 2];
//!         if all_agree {
//!             out.push((Step::Commit, decided.clone()));
//!         }
//!         if !(all_agree && self.cancels_timer) {
//!             out.push((Step::Abort, decided));
//!         }
//!     }
//!
//!     fn action(&self, step: &Step) -> Action {
//!         match step {
//!             Step::Vote(manager, vote) => Action::new("vote", [Value::Int(*manager as i64), Value::Bool(*vote)]),
//!             Step::Commit => Action::from("commit"),
//!             Step::Abort => Action::from("abort"),
//!         }
//!     }
//! }
//!
//! let buggy = TwoPhaseCommit { cancels_timer: false };
//! let limits = Limits::default();
//! buggy.check_axioms(&limits)?;
//!
//! let spec: Spec = "property decided = [any*](<commit>tt => [abort]ff);".parse()?;
//! let mut simulation = Simulation::new(&buggy, &spec, &Options::new())?;
//! let report = simulation.run(&mut RandomScheduler::new(1), &Budget::new())?;
//! let evidence = report.properties()[0].verdict().evidence().expect("the bug is found");
//! assert_eq!(evidence.witness().len(), 2);
//!
//! let fixed = TwoPhaseCommit { cancels_timer: true };
//! assert_eq!(verify(&fixed, &spec, &limits)?[0].truth(), Truth::Satisfied);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Nothing was declared deterministic: on a finite system that is inferred. A system that has
//! internal or silent actions, or infinitely many states, overrides the provided methods of the trait.
