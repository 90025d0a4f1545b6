//! The actions of mCRL2's formulas.
//!
//! mCRL2 evaluates the arguments of an action before it compares them, and we have only their text.
//! So a function that it would evaluate is refused, and a set stands for each order of its members.

use super::cursor::Parsed;
use super::diagnostic::Span;
use super::error::SyntaxErrorKind;
use super::reader::Reader;
use crate::action::{Action, Constructor, Decimal, Value};
use crate::pattern::Atom;

/// The functions that every mCRL2 specification has.
const FUNCTIONS: &str = "if succ pred max min abs exp sqrt floor ceil round head tail rhead rtail \
    count pick Pos2Nat Pos2Int Pos2Real Nat2Pos Nat2Int Nat2Real Int2Pos Int2Nat Int2Real Real2Pos \
    Real2Nat Real2Int Set2Bag Bag2Set";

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
        Value::Compound(Constructor::Term(name), _)
            if FUNCTIONS.split(' ').any(|function| *function == **name) =>
        {
            return Err(SyntaxErrorKind::Evaluated(format!("`{name}`")));
        }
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

impl<K: From<SyntaxErrorKind>> Reader<'_, K> {
    /// Reads `a|b|…`, and gives each label that a model may have for it.
    pub(super) fn multi_action(&mut self) -> Parsed<Vec<Atom>, K> {
        self.refuse_mcrl2_data()?;
        let start = self.cursor.offset();
        let mut parts = vec![self.action()?];
        while !self.cursor.at("||") && self.cursor.eat("|") {
            parts.push(self.action()?);
        }
        self.refuse_mcrl2_data()?;

        let spellings = product(parts.iter().map(spellings_of_action))
            .map_err(|kind| self.cursor.error_from(kind, start))?;
        let atom = |parts: Vec<Action>| Atom::from(&Action::simultaneous(parts));
        Ok(spellings.into_iter().map(atom).collect())
    }

    /// Fails, by name, at a construct of mCRL2 that needs data variables or time.
    pub fn refuse_mcrl2_data(&self) -> Parsed<(), K> {
        let start = self.cursor.offset();
        for word in [
            "forall", "exists", "val", "delay", "yaled", "inf", "sup", "sum", "@",
        ] {
            if self.cursor.at(word) {
                let span = Span::new(start, start + word.len());
                return Err(self.cursor.error(SyntaxErrorKind::Unsupported(word), span));
            }
        }
        Ok(())
    }
}
