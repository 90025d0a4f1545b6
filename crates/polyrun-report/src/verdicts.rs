//! The first verdict on each property, with its counts and its list, all kept as the findings come.

use std::cmp::Reverse;

use polyrun_core::Declarations;
use polyrun_core::engine::{HashMap, IndexMap};
use polyrun_logic::Property;
use polyrun_proof::driver::{ActiveRun, Finding, Knowledge, Plan, Precision, Proof, Side, SideId};

use crate::report::{Tally, Totals};
use crate::{Evidence, ListedViolation, PropertyReport, Report, Verdict, Violation, Window};

/// The violations of one property.
#[derive(Debug, Default)]
struct List {
    alone: Vec<ListedViolation>,
    /// The sides of all the forks, each under the state at which its runs fork. Most forks have only two.
    sides: IndexMap<(usize, SideId), Side>,
}

impl List {
    /// The sides of each fork, in the order in which they were found.
    fn forks(&self) -> impl Iterator<Item = Vec<&Side>> {
        let mut forks: IndexMap<usize, Vec<&Side>> = IndexMap::default();
        for ((state, _), side) in &self.sides {
            forks.entry(*state).or_default().push(side);
        }
        forks.into_values()
    }
}

/// Turns the findings of a [driver](polyrun_proof::driver) into verdicts and reports, for a tool of your own.
///
/// ```
/// use polyrun_proof::driver::*;
/// use polyrun_report::Verdicts;
///
/// let spec: polyrun_logic::Spec = "property calm = [alarm]ff;".parse()?;
/// let plan = Plan::new(spec.properties(), spec.declarations(), Precision::Exact, &Default::default())?;
/// let (mut knowledge, mut cache, mut findings) = (Knowledge::new(&plan), DriverCache::default(), Vec::new());
///
/// let mut driver = Driver::new(&plan, &mut cache, &mut knowledge, &mut findings);
/// let mut run = ActiveRun::default();
/// driver.open(&mut run, Default::default(), Retention::counted(), Reporting::Count);
/// driver.push(&mut run, &"alarm".into())?;
/// driver.close(&mut run);
///
/// let mut verdicts = Verdicts::new(spec.properties(), &plan);
/// for finding in findings {
///     verdicts.take(finding, Some(&run), 1);
/// }
/// assert!(verdicts.report(1, run.events(), &knowledge).to_string().contains("calm: VIOLATED"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Verdicts {
    properties: Vec<PropertyReport>,
    declarations: Declarations,
    /// For each property, how many runs prove its verdict alone; `None` once some run could not be counted.
    counts: Vec<Option<u64>>,
    /// `None` unless violations are listed.
    lists: Option<HashMap<usize, List>>,
    assumes_confluence: bool,
    decided: usize,
    first_violated: Option<usize>,
}

impl Verdicts {
    /// No verdict yet on any of `properties`, which are those of `plan`.
    pub fn new(properties: &[Property], plan: &Plan) -> Verdicts {
        let mut reports = Vec::new();
        for (position, property) in properties.iter().enumerate() {
            let mut report = PropertyReport::inconclusive(property);
            report.is_approximate = plan.precision(position) == Precision::Approximate;
            reports.push(report);
        }
        Verdicts {
            counts: vec![Some(0); reports.len()],
            properties: reports,
            declarations: plan.declarations().clone(),
            lists: None,
            assumes_confluence: false,
            decided: 0,
            first_violated: None,
        }
    }

    /// Sets whether reports [list](PropertyReport::violations) the violations from now on.
    pub fn set_listing(&mut self, is_listing: bool) {
        self.lists = is_listing.then(HashMap::default);
    }

    /// Whether they do.
    pub fn is_listing(&self) -> bool {
        self.lists.is_some()
    }

    /// Says that the runs lack the silent steps of a model, which promises that those are confluent. Each verdict
    /// from now on that rests on this lists it.
    pub fn assume_confluence(&mut self) {
        self.assumes_confluence = true;
    }

    /// The first verdict on each property.
    pub fn properties(&self) -> &[PropertyReport] {
        &self.properties
    }

    /// How many properties have their verdict. While it stays the same, so does the [whole](Self::whole) verdict.
    pub fn decided(&self) -> usize {
        self.decided
    }

    /// Whether more runs can change nothing.
    pub fn are_final(&self) -> bool {
        self.decided == self.properties.len() && self.lists.is_none()
    }

    /// The verdict of the first violated property; else satisfied if every property is; else inconclusive.
    #[inline]
    pub fn whole(&self) -> Verdict {
        let are_all_decided = self.decided == self.properties.len();
        let deciding = self.first_violated.or(are_all_decided.then_some(0));
        match deciding.and_then(|position| self.properties.get(position)) {
            Some(property) => property.verdict.clone(),
            None => Verdict::Inconclusive,
        }
    }

    /// Takes in a `finding` of `run`, when there have been so many `runs`, and gives the violation that it proves, if
    /// any. Without a `run` it is listed but not counted. Failures and shortfalls are for the caller to tell of.
    pub fn take(
        &mut self,
        finding: Finding,
        run: Option<&ActiveRun>,
        runs: u64,
    ) -> Option<Violation> {
        match finding {
            Finding::Proved {
                property,
                claim,
                event,
                proof,
                ..
            } => {
                let verdict = match proof {
                    Proof::Certified(certificate, origins) if self.assumes_confluence => {
                        Verdict::of(Evidence::new(certificate.with_confluence(), origins))
                    }
                    Proof::Certified(certificate, origins) => {
                        Verdict::of(Evidence::new(*certificate, origins))
                    }
                    Proof::Excerpt(excerpt) => Verdict::Uncertified(Window::new(
                        claim,
                        *excerpt,
                        event,
                        &self.declarations,
                    )),
                    _ => unreachable!("the crates of one release know the same proofs"),
                };
                self.decide(property, &verdict, runs);

                let mut violation = self.properties[property]
                    .violation()
                    .filter(|_| verdict.is_violated())?;
                (violation.property.verdict, violation.property.tally) = (verdict, None);
                violation.completed_by = run.map(|run| (run.origin().clone().with_gaps([]), event));
                return Some(violation);
            }
            Finding::Alone {
                property, trace, ..
            } => {
                self.count(property, Some(run.is_some().into()), runs);
                if let (Some(lists), Some(listed)) = (&mut self.lists, trace) {
                    let (trace, origin) = *listed;
                    let list = lists.entry(property).or_default();
                    list.alone.push(ListedViolation::new([(trace, origin, 1)]));
                }
            }
            Finding::Uncounted(property) => self.count(property, None, runs),
            Finding::Fork {
                property,
                state,
                sides,
                ..
            } => {
                let list = self.lists.as_mut()?.entry(property).or_default();
                for side in sides {
                    list.sides.entry((state, side.id)).or_insert(side);
                }
            }
            _ => {}
        }
        None
    }

    /// Gives the property at `position` this `verdict`, unless it has one.
    fn decide(&mut self, position: usize, verdict: &Verdict, runs: u64) {
        if !self.properties[position].verdict.is_inconclusive() {
            return;
        }
        if verdict.is_violated() && self.first_violated.is_none_or(|first| position < first) {
            self.first_violated = Some(position);
        }
        self.decided += 1;
        self.properties[position].verdict = verdict.clone();
        self.count(position, Some(0), runs);
    }

    /// Counts so many `more` runs that prove the verdict at `position` alone; `None` if that is not known of some run.
    fn count(&mut self, position: usize, more: Option<u64>, runs: u64) {
        let count = &mut self.counts[position];
        *count = count.zip(more).map(|(count, more)| count + more);
        self.properties[position].tally = count.map(|deciding| Tally { deciding, runs });
    }

    /// The report, without warnings, now that there have been so many `runs` and `events`.
    pub fn report(&self, runs: u64, events: u64, knowledge: &Knowledge) -> Report {
        let mut properties = self.properties.clone();
        for tally in properties
            .iter_mut()
            .flat_map(|property| &mut property.tally)
        {
            tally.runs = runs;
        }

        if let Some(lists) = &self.lists {
            let has_forks = lists.values().any(|list| !list.sides.is_empty());
            let visitors = has_forks.then(|| knowledge.visitors());
            let counted = |side: &Side| {
                let runs = visitors.as_ref().map_or(1, |visitors| visitors(side.id));
                (side.trace.clone(), side.origin.clone(), runs)
            };

            for (position, property) in properties.iter_mut().enumerate() {
                let violations = property.violations.insert(Vec::new());
                let Some(list) = lists.get(&position) else {
                    continue;
                };
                for sides in list.forks() {
                    violations.push(ListedViolation::new(sides.into_iter().map(counted)));
                }
                violations.sort_by_cached_key(|fork| Reverse(fork.runs().iter().sum::<u64>()));
                violations.splice(..0, list.alone.iter().cloned());
            }
        }

        let totals = Totals {
            runs,
            events,
            traces: knowledge.trace_count(),
            has_store: false,
        };
        Report::counted(totals, properties)
    }
}
