//! mCRL2's expressions over Booleans, integers and enumerations.

use crate::action::{Constructor, Value};
use crate::limits::Limit;
use crate::pattern::{Expr, Op, Sort};
use crate::syntax::{Dialect, Parsed, Reader, SyntaxErrorKind};

/// The functions of every mCRL2 specification that we do not evaluate.
const OTHER_FUNCTIONS: &str = "exp sqrt floor ceil round head tail rhead rtail count pick Pos2Real \
    Nat2Real Int2Real Real2Pos Real2Nat Real2Int Set2Bag Bag2Set";

fn choice(condition: Expr, then: &Expr, otherwise: &Expr) -> Expr {
    Expr::If(Box::new([condition, then.clone(), otherwise.clone()]))
}

/// The meaning of one of mCRL2's own functions on Booleans and integers.
fn builtin(name: &str, args: &[Expr]) -> Option<Expr> {
    let with = |left: &Expr, op: Op, right: &Expr| Expr::binary(left.clone(), op, right.clone());
    let number = |number: i64| Expr::Constant(number.into());
    Some(match (name, args) {
        ("Pos2Nat" | "Pos2Int" | "Nat2Pos" | "Nat2Int" | "Int2Pos" | "Int2Nat", [n]) => n.clone(),
        ("succ", [n]) => with(n, Op::Add, &number(1)),
        ("pred", [n]) => with(n, Op::Sub, &number(1)),
        ("abs", [n]) => choice(
            with(n, Op::Lt, &number(0)),
            &Expr::Minus(Box::new(n.clone())),
            n,
        ),
        ("min", [m, n]) => choice(with(m, Op::Le, n), m, n),
        ("max", [m, n]) => choice(with(m, Op::Ge, n), m, n),
        ("if", [condition, then, otherwise]) => choice(condition.clone(), then, otherwise),
        _ => return None,
    })
}

impl<K: From<SyntaxErrorKind>> Reader<'_, K> {
    /// Reads `=> conclusion` after `premise`, if it is next.
    pub(in crate::syntax) fn mcrl2_implication(&mut self, premise: Expr) -> Parsed<Expr, K> {
        if !self.cursor.eat("=>") {
            return Ok(premise);
        }
        self.cursor.descend()?;
        let conclusion = self.expression()?;
        self.cursor.ascend();
        Ok(Expr::binary(premise.negated(), Op::Or, conclusion))
    }

    /// The term that has been read since `start`. It is data, unless mCRL2 itself defines its name.
    pub(in crate::syntax) fn term(
        &self,
        constructor: Constructor,
        args: Vec<Expr>,
        start: usize,
    ) -> Parsed<Expr, K> {
        if let (Dialect::Mcrl2, Constructor::Term(name)) = (self.dialect, &constructor) {
            if let Some(meaning) = builtin(name, &args) {
                // `min`, `max` and `abs` copy their arguments.
                self.cursor.check(Limit::ActionLength, meaning.size())?;
                return Ok(meaning);
            }
            if OTHER_FUNCTIONS
                .split(' ')
                .any(|function| *function == **name)
            {
                let kind = SyntaxErrorKind::Evaluated(format!("`{name}`"));
                return Err(self.cursor.error_from(kind, start));
            }
        }
        Ok(Expr::Compound(constructor, args))
    }

    /// Where mCRL2 computes, a term may be a call of the model's, and brackets are a container. The
    /// expression has been read since `start`.
    pub(in crate::syntax) fn refuse_terms(&self, expr: &Expr, start: usize) -> Parsed<(), K> {
        if self.dialect != Dialect::Mcrl2 {
            return Ok(());
        }
        let kind = match expr {
            Expr::Compound(Constructor::Term(name), _) => {
                SyntaxErrorKind::OfTheModel(name.to_string())
            }
            Expr::Compound(Constructor::List, _) => SyntaxErrorKind::Unsupported("[…]"),
            Expr::Compound(..) => SyntaxErrorKind::Unsupported("{…}"),
            _ => {
                let mut operands = expr.operands().into_iter();
                return operands.try_for_each(|operand| self.refuse_terms(operand, start));
            }
        };
        Err(self.cursor.error_from(kind, start))
    }

    /// Reads the value of a fixed point's parameter, whose sort may be known.
    pub fn parameter_value(&mut self, sort: Option<&Sort>) -> Parsed<Expr, K> {
        let start = self.cursor.offset();
        let value = self.expression()?;
        self.refuse_terms(&value, start)?;
        if sort.is_some_and(|sort| sort.is_integer() || *sort == Sort::Bool) {
            self.refuse_word(&value, start)?;
        }
        Ok(value)
    }

    /// Whether this is mCRL2, and `expr` is known to be an integer or a Boolean. A word that is
    /// compared with it is then no member of an enumeration, but a constant of the model.
    pub(in crate::syntax) fn is_mcrl2_builtin(&self, expr: &Expr) -> bool {
        self.dialect == Dialect::Mcrl2
            && match expr {
                Expr::Var(var) => {
                    !matches!(self.sorts.get(&var.slot()), None | Some(Sort::Named(_)))
                }
                Expr::Constant(value) => matches!(value, Value::Int(_) | Value::Bool(_)),
                Expr::Compound(..) | Expr::If(_) => false,
                _ => true,
            }
    }
}
