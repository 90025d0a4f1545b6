//! The ways into `polyrun-advice` that take this crate's options or give its error.

use polyrun_advice::PropertyCheck;
use polyrun_logic::Spec;

use crate::{Error, Options};

/// Examines each property of `spec`. With [`Options::approximate`], one outside the fragment is
/// described by the weaker formula that would be monitored.
///
/// ```
/// use polyrun_runtime::{Options, check};
///
/// let checks = check(&"[request]([commit]ff || [abort]ff)".parse()?, &Options::new())?;
/// assert!(checks[0].refusal().is_some(), "`request` is not declared deterministic");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If a formula is larger than the limits allow. One that cannot be monitored is no error.
pub fn check(spec: &Spec, options: &Options) -> Result<Vec<PropertyCheck>, Error> {
    let checks = polyrun_advice::check(spec, options.precision, &options.limits);
    checks.map_err(|error| Error::of_plan(spec.properties(), error))
}

#[cfg(feature = "logs")]
pub use inspection::Inspection;

#[cfg(feature = "logs")]
mod inspection {
    use std::fmt;

    use polyrun_core::Action;
    use polyrun_logs::{Layout, Log, LogWarning};

    use crate::Error;

    /// What a log holds: how it was read, its actions, its variants, and where its runs fork.
    ///
    /// It prints as plain text, and serialises as what that shows.
    ///
    /// ```
    /// use polyrun_logs::{Log, LogOptions};
    /// use polyrun_runtime::Inspection;
    ///
    /// let text = "order pay ship\n".repeat(5) + &"order cancel\n".repeat(5);
    /// let inspection = Inspection::new(Log::from_reader(text.as_bytes(), "shop.runs", LogOptions::new())?)?;
    /// assert_eq!(inspection.variants().count(), 2);
    /// assert!(inspection.suggest().contains("init(order)"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[derive(Clone, Debug, serde::Serialize)]
    #[serde(transparent)]
    pub struct Inspection(polyrun_advice::Inspection);

    impl Inspection {
        /// Reads all of `log`.
        ///
        /// # Errors
        /// If it cannot be read.
        pub fn new(log: Log<'_>) -> Result<Inspection, Error> {
            Ok(Inspection(polyrun_advice::Inspection::new(log)?))
        }

        /// How each file was read.
        pub fn layouts(&self) -> &[Layout] {
            self.0.layouts()
        }

        /// What was left out or guessed, and other signs of trouble.
        pub fn warnings(&self) -> &[LogWarning] {
            self.0.warnings()
        }

        /// The number of runs.
        pub fn runs(&self) -> u64 {
            self.0.runs()
        }

        /// The number of events.
        pub fn events(&self) -> u64 {
            self.0.events()
        }

        /// Each distinct run, with how often it occurs, the commonest first.
        pub fn variants(&self) -> impl ExactSizeIterator<Item = (Vec<Action>, u64)> + '_ {
            self.0.variants()
        }

        /// A specification of the named patterns that hold in every run, if each is taken to be whole. Each has its
        /// *support*, the number of runs that it asks something of. Those with hardly any are left out, and so are
        /// those that others plainly imply. Patterns that hold in 99% of their runs follow as comments, with their
        /// exceptions.
        pub fn suggest(&self) -> String {
            self.0.suggest()
        }

        /// The inspection as a self-contained HTML page, on which the larger branches of the runs are drawn as a tree.
        pub fn to_html(&self) -> String {
            self.0.to_html()
        }
    }

    impl fmt::Display for Inspection {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            self.0.fmt(f)
        }
    }
}
