//! Reads formulas, by recursive descent. Monitors share the grammar of junctions and fixed points.

mod build;
mod data;
mod definitions;
mod ltl;
mod monitor;
mod negation;
mod regex;

use std::str::FromStr;
use std::sync::Arc;

use polyrun_core::engine::{Cursor, Dialect, Reader};
use polyrun_core::tree::Sort;
use polyrun_core::{Limit, Limits, Span};

use crate::error::{LogicError, LogicErrorKind};
use crate::syntax::{Binder, Fixpoint, Form, Formula, Junction, Modality, Quantifier, Tree};
use data::Parameter;
use definitions::Definitions;
use negation::push_negations;

pub(crate) type Parsed<T> = Result<T, LogicError>;
pub(crate) type Rule<'a> = fn(&mut Parser<'a>) -> Parsed<Tree>;

/// The words that cannot name the variable of a fixed point.
const RESERVED: &[&str] = &[
    "true", "false", "tt", "ff", "max", "min", "nu", "mu", "no", "end", "rec", "ν", "μ", "µ",
];

impl Formula {
    /// Reads a formula. It may have free variables, and may start with definitions.
    ///
    /// # Errors
    /// If the text is not a formula, or passes one of `limits`.
    pub fn parse(source: &str, limits: &Limits) -> Result<Formula, LogicError> {
        let mut parser = Parser::new(source, limits, Dialect::Formula);
        let formula = parser.property_formula()?;
        parser.cursor().expect_end()?;
        Ok(formula)
    }

    /// Reads a monitor, as the formula that reverse synthesis gives it.
    ///
    /// # Errors
    /// If the text is no monitor, or passes one of `limits`.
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
    /// Those of its parameters.
    sorts: Vec<Option<Sort>>,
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
    definitions: Definitions,
    /// The size of all the uses of definitions so far.
    expanded: usize,
    is_reading_patterns: bool,
}

impl<'a> Parser<'a> {
    pub(crate) fn new(source: &'a str, limits: &Limits, dialect: Dialect) -> Self {
        Parser {
            reader: Reader::new(Cursor::new(source, limits), dialect),
            source: source.into(),
            bound: Vec::new(),
            operators: 0,
            definitions: Definitions::default(),
            expanded: 0,
            is_reading_patterns: false,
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
        self.reader.scope.reset();
        let mut tree = rule(self)?;
        push_negations(&mut tree, &self.source)?;
        Ok(Formula {
            tree: Arc::new(tree),
            source: self.source.clone(),
            notes: Some(Arc::new(std::mem::take(&mut self.reader.notes))),
        })
    }

    /// Reads a formula that ends its statement, after any definitions of its own.
    pub(crate) fn property_formula(&mut self) -> Parsed<Formula> {
        let outer = self.cursor().at("define").then(|| self.definitions.clone());
        self.local_definitions()?;

        let start = self.cursor().offset();
        let outcome = self.read(Parser::formula);
        let cursor = &self.reader.cursor;
        if (outcome.is_err() || !(cursor.is_at_end() || cursor.at(";")))
            && let Some(advice) = ltl::advice(&cursor.source()[start..])
        {
            return Err(cursor.error(
                LogicErrorKind::Ltl(advice),
                Span::new(start, cursor.offset()),
            ));
        }

        if let Some(outer) = outer {
            self.definitions = outer;
        }
        outcome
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
        if self.is_mcrl2() {
            self.refuse_quantities()?;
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
        } else if let Some(span) = self.keyword(&["forall", "∀"]) {
            self.quantified(Quantifier::Forall, span, Self::formula)
        } else if let Some(span) = self.keyword(&["exists", "∃"]) {
            self.quantified(Quantifier::Exists, span, Self::formula)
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
            sorts: written
                .iter()
                .map(|parameter| parameter.sort.clone())
                .collect(),
        });
        self.reader.notes.has_loop = true;
        let mut parameters = Vec::new();
        for Parameter {
            name,
            span,
            sort,
            first,
        } in written
        {
            self.reader.notes.add_argument(&first);
            let var = self.reader.bind(name, span);
            if let Some(sort) = &sort {
                self.reader.declare_sort(&var, sort);
            }
            parameters.push((var, first));
        }
        Ok(Binder {
            fixpoint,
            name: name.into(),
            parameters,
        })
    }

    /// Reads the variable of a fixed point; or else `val(…)`, or the use of a definition.
    fn variable(&mut self) -> Parsed<Tree> {
        let start = self.cursor().offset();
        let name = self.cursor().name("a formula")?;
        let span = self.cursor().span_from(start);
        let has_arguments = self.cursor().at("(");

        let Some(bound) = self.bound.iter().rfind(|bound| bound.name == name) else {
            return match self.defined(name) {
                _ if has_arguments && name == "val" => self.val(start),
                Some(definition) if has_arguments || definition.offset.is_some() => {
                    self.application(definition, start)
                }
                _ if has_arguments => Err(self.unknown(name, span)),
                _ => Ok(Tree {
                    form: Form::Variable(name.into(), Vec::new()),
                    span,
                }),
            };
        };

        let sorts = bound.sorts.clone();
        let args = self.call_arguments(&sorts)?;
        if args.len() != sorts.len() {
            let kind = LogicErrorKind::Arity(name.to_owned(), sorts.len(), args.len());
            return Err(self.cursor().error(kind, span));
        }
        Ok(Tree {
            form: Form::Variable(name.into(), args),
            span,
        })
    }
}
