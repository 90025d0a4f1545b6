//! The labels that a model may have for one of mCRL2's actions: a set stands for each order of its members.

use crate::action::{Action, Constructor, Decimal, Value};
use crate::pattern::Atom;
use crate::syntax::SyntaxErrorKind;

/// The orders of the sets in one action; enough for a set of six.
const MOST_SPELLINGS: usize = 720;

type Spelled<T> = Result<Vec<T>, SyntaxErrorKind>;

fn check_count(count: usize) -> Result<(), SyntaxErrorKind> {
    if count > MOST_SPELLINGS {
        return Err(SyntaxErrorKind::Evaluated("so large a set".to_owned()));
    }
    Ok(())
}

/// Each way to take one item from each of `choices`.
fn product<T: Clone>(choices: impl Iterator<Item = Spelled<T>>) -> Spelled<Vec<T>> {
    let mut lists = vec![Vec::new()];
    for choice in choices {
        let choice = choice?;
        check_count(lists.len() * choice.len())?;

        let mut longer = Vec::new();
        for list in lists {
            for (mut list, item) in std::iter::repeat_n(list, choice.len()).zip(&choice) {
                list.push(item.clone());
                longer.push(list);
            }
        }
        lists = longer;
    }
    Ok(lists)
}

/// Each order of the distinct `members`; the written one is first.
fn orders(members: &[Value]) -> Spelled<Vec<Value>> {
    let mut orders: Vec<Vec<Value>> = vec![Vec::new()];
    for member in members {
        if orders[0].contains(member) {
            continue;
        }
        check_count(orders.len() * (orders[0].len() + 1))?;

        let mut longer = Vec::new();
        for order in &orders {
            for position in (0..=order.len()).rev() {
                let mut order = order.clone();
                order.insert(position, member.clone());
                longer.push(order);
            }
        }
        orders = longer;
    }
    Ok(orders)
}

fn spellings_of_value(value: &Value) -> Spelled<Value> {
    let (constructor, parts) = match value {
        Value::Text(text)
            if Decimal::parse(text).is_some_and(|number| is_other_integer(text, number)) =>
        {
            return Err(SyntaxErrorKind::Expected(
                "a number as mCRL2 writes it",
                format!("`{text:.40}`"),
            ));
        }
        Value::Compound(constructor, parts) => (constructor, parts),
        _ => return Ok(vec![value.clone()]),
    };

    let mut spellings = Vec::new();
    for parts in product(parts.iter().map(spellings_of_value))? {
        let lists = match constructor {
            Constructor::Tuple => orders(&parts)?,
            _ => vec![parts],
        };
        check_count(spellings.len() + lists.len())?;
        for list in lists {
            spellings.push(Value::compound(constructor.clone(), list));
        }
    }
    Ok(spellings)
}

/// Whether `text` is an integer with a padding or a sign that no label has, as `007` and `-0` are.
fn is_other_integer(text: &str, number: Decimal<'_>) -> bool {
    text.trim_start_matches('-').starts_with('0') && !number.is_pointed()
}

fn spellings_of_action(action: &Action) -> Spelled<Action> {
    let lists = product(action.args().iter().map(spellings_of_value))?;
    let with_args = |args: Vec<Value>| Action::from_parts(action.head().clone(), args);
    Ok(lists.into_iter().map(with_args).collect())
}

/// Each label that a model may have for the multi-action of `parts`.
pub(super) fn spellings(parts: &[Action]) -> Spelled<Atom> {
    let spellings = product(parts.iter().map(spellings_of_action))?;
    let atom = |parts: Vec<Action>| Atom::from(&Action::simultaneous(parts));
    Ok(spellings.into_iter().map(atom).collect())
}
