//! The semantics of monitors and of instrumentation, rule by rule as the paper gives them.
//!
//! This is slow and takes no data. It is what the compiled monitor is tested against.
//!
//! ```
//! use polyrun_core::{Action, Declarations, History, Limits};
//! use polyrun_monitor::reference::{Rule, Term, record};
//!
//! let term = Term::new(&"a.no".parse()?)?;
//! let run = ["a", "b"].map(Action::from);
//! let outcome = record(&term, &run, &History::new(), &Declarations::new(), &Limits::default())?;
//! assert_eq!(outcome.trace(), Some(&run[..1]));
//! assert_eq!(outcome.rules(), [Rule::IMon, Rule::MAct, Rule::INo]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod instrumentation;
mod rules;
mod term;

pub use instrumentation::{Monitored, Recording, record};
pub use rules::{Rule, Step};
pub use term::{Form, Parallel, Term};
