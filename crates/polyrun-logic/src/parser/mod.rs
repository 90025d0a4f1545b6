//! Reads formulas, by recursive descent. Monitors share the grammar of junctions and fixed points.

mod build;
mod monitor;
mod negation;
mod regex;

use std::str::FromStr;
use std::sync::Arc;

use polyrun_core::engine::{Cursor, Dialect, Expr, Reader};
use polyrun_core::{Limit, Limits, Span, SyntaxErrorKind};

use crate::error::{LogicError, LogicErrorKind};
use crate::syntax::{Binder, Fixpoint, Form, Formula, Junction, Modality, Tree};
use negation::push_negations;

pub(crate) type Parsed<T> = Result<T, LogicError>;
pub(crate) type Rule<'a> = fn(&mut Parser<'a>) -> Parsed<Tree>;

/// The words that cannot name the variable of a fixed point.
const RESERVED: &[&str] = &[
    "true", "false", "tt", "ff", "max", "min", "nu", "mu", "no", "end", "rec", "ν", "μ", "µ",
];

impl Formula {
    /// Reads a formula. It may have free variables.
    ///
    /// # Errors
    /// If the text is not a formula, or passes one of `limits`.
    pub fn parse(source: &str, limits: &Limits) -> Result<Formula, LogicError> {
        Parser::new(source, limits, Dialect::Formula).whole(Parser::formula)
    }

    /// Reads a monitor, as the formula that reverse synthesis gives it.
    #[doc(hidden)]
    pub fn parse_monitor(source: &str, limits: &Limits) -> Result<Formula, LogicError> {
        Parser::new(source, limits, Dialect::Formula).whole(Parser::monitor)
    }
}

impl FromStr for Formula {
    type Err = LogicError;

    fn from_str(source: &str) -> Result<Formula, LogicError> {
        Formula::parse(source, &Limits::default())
    }
}

polyrun_core::serde_as_text!(Formula);

/// The variable of a fixed point that is in scope.
struct Bound<'a> {
    name: &'a str,
    arity: usize,
}

/// A parameter of a fixed point, before it is in scope.
struct Parameter<'a> {
    name: &'a str,
    span: Span,
    first: Expr,
}

/// The operands of a junction that is being read, and the place of its first operator.
#[derive(Default)]
struct Operands {
    trees: Vec<Tree>,
    span: Option<Span>,
}

impl Operands {
    /// The junction that `last` ends. It leaves no operands.
    fn close(&mut self, junction: Junction, last: Tree) -> Tree {
        let Operands { mut trees, span } = std::mem::take(self);
        trees.push(last);
        Tree::junction(junction, trees, span.unwrap_or_default())
    }

    fn push(&mut self, tree: Tree, operator: Span) {
        self.trees.push(tree);
        self.span.get_or_insert(operator);
    }
}

pub(crate) struct Parser<'a> {
    pub(crate) reader: Reader<'a, LogicErrorKind>,
    source: Arc<str>,
    bound: Vec<Bound<'a>>,
    operators: usize,
}

impl<'a> Parser<'a> {
    pub(crate) fn new(source: &'a str, limits: &Limits, dialect: Dialect) -> Self {
        Parser {
            reader: Reader::new(Cursor::new(source, limits), dialect),
            source: source.into(),
            bound: Vec::new(),
            operators: 0,
        }
    }

    pub(crate) fn cursor(&mut self) -> &mut Cursor<'a, LogicErrorKind> {
        &mut self.reader.cursor
    }

    /// Reads the whole input by `rule`.
    pub(crate) fn whole(mut self, rule: Rule<'a>) -> Parsed<Formula> {
        let formula = self.read(rule)?;
        self.cursor().expect_end()?;
        Ok(formula)
    }

    /// Reads one formula by `rule`, and pushes its negations inward.
    pub(crate) fn read(&mut self, rule: Rule<'a>) -> Parsed<Formula> {
        self.operators = 0;
        let mut tree = rule(self)?;
        push_negations(&mut tree, &self.source)?;
        Ok(Formula {
            tree: Arc::new(tree),
            source: self.source.clone(),
            notes: Some(Arc::new(std::mem::take(&mut self.reader.notes))),
        })
    }

    fn is_mcrl2(&self) -> bool {
        self.reader.dialect == Dialect::Mcrl2
    }

    fn count_operator(&mut self) -> Parsed<()> {
        self.operators += 1;
        self.reader.cursor.check(Limit::FormulaSize, self.operators)
    }

    /// Reads one of `tokens`, and gives its place.
    fn operator(&mut self, tokens: &[&str]) -> Option<Span> {
        let cursor = self.cursor();
        let start = cursor.offset();
        cursor.eat_any(tokens).then(|| cursor.span_from(start))
    }

    /// The same for a word. mCRL2 has its first spelling; the others are ordinary names there.
    fn keyword(&mut self, spellings: &[&str]) -> Option<Span> {
        self.operator(if self.is_mcrl2() {
            &spellings[..1]
        } else {
            spellings
        })
    }

    /// Reads by `rule`, and then a closing parenthesis.
    fn parenthesised(&mut self, rule: Rule<'a>) -> Parsed<Tree> {
        let tree = rule(self)?;
        self.cursor().expect(")")?;
        Ok(tree)
    }

    pub(crate) fn formula(&mut self) -> Parsed<Tree> {
        self.junctions(Self::unary, &["=>", "⇒"])
    }

    /// Reads operands joined by `&&`, `||` and `implies`. One loop reads all three, so that a
    /// level of parentheses costs little stack: `a => b => c` is `!a || !b || c`.
    fn junctions(&mut self, operand: Rule<'a>, implies: &[&str]) -> Parsed<Tree> {
        let mut conjuncts = Operands::default();
        let mut alternatives = Operands::default();
        let mut premises = Operands::default();
        loop {
            let tree = operand(self)?;
            if let Some(span) = self.operator(&["&&", "∧", "⊗"]) {
                conjuncts.push(tree, span);
                continue;
            }

            let tree = conjuncts.close(Junction::And, tree);
            if let Some(span) = self.operator(&["||", "∨", "⊕"]) {
                alternatives.push(tree, span);
                continue;
            }

            let tree = alternatives.close(Junction::Or, tree);
            match self.operator(implies) {
                Some(span) => premises.push(!tree, span),
                None => return Ok(premises.close(Junction::Or, tree)),
            }
        }
    }

    fn unary(&mut self) -> Parsed<Tree> {
        self.count_operator()?;
        self.cursor().descend()?;

        let tree = if self.cursor().eat("(") {
            self.parenthesised(Self::formula)
        } else if self.cursor().eat_any(&["!", "¬"]) {
            self.unary().map(|body| !body)
        } else if self.cursor().rest().starts_with(['[', '<', '⟨']) {
            self.modal()
        } else {
            self.word()
        };

        self.cursor().ascend();
        tree
    }

    fn modal(&mut self) -> Parsed<Tree> {
        let start = self.cursor().offset();
        let mark = self.reader.scope.mark();
        let (modality, close) = if self.cursor().eat("<") {
            (Modality::Possibly, ">")
        } else if self.cursor().eat("⟨") {
            (Modality::Possibly, "⟩")
        } else {
            self.cursor().expect("[")?;
            (Modality::Necessarily, "]")
        };

        self.reader.in_diamond = close == ">";
        let regex = self.regex()?;
        self.reader.in_diamond = false;
        self.cursor().expect(close)?;
        let span = self.cursor().span_from(start);

        let body = self.unary()?;
        self.reader.scope.take(mark);
        Ok(Tree {
            form: Form::Modal(modality, regex, Box::new(body)),
            span,
        })
    }

    fn word(&mut self) -> Parsed<Tree> {
        if self.is_mcrl2() || self.cursor().at("forall") || self.cursor().at("exists") {
            self.reader.refuse_mcrl2_data()?;
        }

        if let Some(span) = self.keyword(&["true", "tt"]) {
            Ok(Tree {
                form: Form::Constant(true),
                span,
            })
        } else if let Some(span) = self.keyword(&["false", "ff"]) {
            Ok(Tree {
                form: Form::Constant(false),
                span,
            })
        } else if let Some(span) = self.keyword(&["nu", "max", "ν"]) {
            self.fixpoint(Fixpoint::Greatest, span, Self::formula)
        } else if let Some(span) = self.keyword(&["mu", "min", "μ", "µ"]) {
            self.fixpoint(Fixpoint::Least, span, Self::formula)
        } else {
            self.variable()
        }
    }

    fn fixpoint(&mut self, fixpoint: Fixpoint, span: Span, body: Rule<'a>) -> Parsed<Tree> {
        let mark = self.reader.scope.mark();
        let binder = self.binder(fixpoint)?;
        let body = body(self)?;

        self.bound.pop();
        self.reader.scope.take(mark);
        Ok(Tree {
            form: Form::Fix(binder, Box::new(body)),
            span,
        })
    }

    /// Reads `X.` or `X(n = 0).`, and brings the names into scope.
    fn binder(&mut self, fixpoint: Fixpoint) -> Parsed<Binder> {
        const WHAT: &str = "the name of a variable";
        if RESERVED.iter().any(|word| self.reader.cursor.at(word)) {
            return Err(self.cursor().expected(WHAT));
        }
        let name = self.cursor().name(WHAT)?;
        let written = self.parameters()?;
        self.cursor().expect(".")?;

        // The first values were read outside the scope of all the parameters.
        self.bound.push(Bound {
            name,
            arity: written.len(),
        });
        self.reader.notes.has_loop = true;
        let mut parameters = Vec::new();
        for Parameter { name, span, first } in written {
            self.reader.notes.add_argument(&first);
            parameters.push((self.reader.bind(name, span), first));
        }
        Ok(Binder {
            fixpoint,
            name: name.into(),
            parameters,
        })
    }

    /// Reads `(n = 0, …)` if it is next.
    fn parameters(&mut self) -> Parsed<Vec<Parameter<'a>>> {
        let Some(span) = self.operator(&["("]) else {
            return Ok(Vec::new());
        };
        if self.is_mcrl2() {
            let kind = SyntaxErrorKind::Unsupported("a fixed point with parameters");
            return Err(self.cursor().error(kind, span));
        }

        let mut parameters: Vec<Parameter<'a>> = Vec::new();
        loop {
            let start = self.cursor().offset();
            let name = self.reader.variable_name()?;
            let span = self.cursor().span_from(start);
            if parameters.iter().any(|earlier| earlier.name == name) {
                let kind = LogicErrorKind::Redefined(name.to_owned());
                return Err(self.cursor().error(kind, span));
            }
            self.cursor().check(Limit::Nesting, parameters.len())?;

            self.cursor().expect("=")?;
            let first = self.reader.expression()?;
            parameters.push(Parameter { name, span, first });
            if !self.cursor().eat(",") {
                break;
            }
        }

        self.cursor().expect(")")?;
        Ok(parameters)
    }

    fn variable(&mut self) -> Parsed<Tree> {
        let start = self.cursor().offset();
        let name = self.cursor().name("a formula")?;
        let span = self.cursor().span_from(start);
        let args = if self.cursor().eat("(") {
            self.reader.expressions(")")?
        } else {
            Vec::new()
        };
        for argument in &args {
            self.reader.notes.add_argument(argument);
        }
        let kind = match self.bound.iter().rfind(|bound| bound.name == name) {
            Some(bound) if bound.arity != args.len() => {
                LogicErrorKind::Arity(name.to_owned(), bound.arity, args.len())
            }
            None if !args.is_empty() => LogicErrorKind::FreeVariable(name.to_owned()),
            _ => {
                return Ok(Tree {
                    form: Form::Variable(name.into(), args),
                    span,
                });
            }
        };
        Err(self.cursor().error(kind, span))
    }
}
