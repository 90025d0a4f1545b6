//! `polyrun check`.

use polyrun::monitor::monitor_to_dot;
use polyrun::{Limits, Options, PropertyCheck};

use crate::args;
use crate::console::{relay, say};
use crate::error::Failure;
use crate::hints;
use crate::output::{Outcome, Output, Properties, paragraphs, print_text};

pub(super) fn check(
    args: &args::Check,
    limits: &Limits,
    output: Output,
) -> Result<Outcome, Failure> {
    let mut options = Options::new().limits(limits);
    if args.approximate {
        options = options.approximate();
    }
    let checks = polyrun::check(&args.inputs.spec_alone(limits)?, &options)?;

    for warning in checks.iter().flat_map(PropertyCheck::warnings) {
        relay(warning);
    }
    // Pictures and JSON have no place for the reason of a refusal.
    if args.dot || output == Output::Json {
        for check in &checks {
            if let Some(refusal) = check.refusal() {
                say(check.property().name(), refusal);
            }
        }
    }

    if args.dot {
        for formula in checks.iter().filter_map(PropertyCheck::watched) {
            print_text(monitor_to_dot(&formula, limits)?)?;
        }
    } else {
        let json = Properties {
            properties: checks.iter().collect(),
        };
        output.print(paragraphs(checks.iter().map(with_hint)), json)?;
    }
    Ok(Outcome::violated_if(
        checks.iter().any(|check| check.refusal().is_some()),
    ))
}

fn with_hint(check: &PropertyCheck) -> String {
    match check.watched() {
        Some(_) => check.to_string(),
        None => format!("{check}  {}\n", hints::APPROXIMATE),
    }
}
