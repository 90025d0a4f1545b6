//! Reads formulas. Monitors share the grammar of junctions and fixed points.

mod monitor;
mod regex;

use std::sync::Arc;

use polyrun_core::engine::{Cursor, Dialect, Reader};
use polyrun_core::{Limit, Limits, Span, SyntaxErrorKind};

use crate::syntax::{Binder, Fixpoint, Form, Junction, Modality, Tree};
use crate::{Formula, LogicError, LogicErrorKind};

pub(crate) type Parsed<T> = Result<T, LogicError>;
pub(crate) type Rule<'a> = fn(&mut Parser<'a>) -> Parsed<Tree>;

pub(crate) struct Parser<'a> {
    pub(crate) reader: Reader<'a, LogicErrorKind>,
    source: Arc<str>,
    /// The fixed-point variables in scope, each with its number of parameters.
    bound: Vec<(&'a str, usize)>,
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

    /// Reads the whole input by `rule`.
    pub(crate) fn whole(mut self, rule: Rule<'a>) -> Parsed<Formula> {
        let formula = self.read(rule)?;
        self.reader.cursor.expect_end().map(|()| formula)
    }

    /// Reads one formula by `rule`, and pushes its negations inward.
    pub(crate) fn read(&mut self, rule: Rule<'a>) -> Parsed<Formula> {
        self.operators = 0;
        let mut tree = rule(self)?;
        self.push_negation(&mut tree, false, &mut Vec::new())?;
        Ok(Formula {
            tree: Arc::new(tree),
            source: self.source.clone(),
        })
    }

    fn push_negation(
        &self,
        tree: &mut Tree,
        mut negated: bool,
        bound: &mut Vec<(Arc<str>, bool)>,
    ) -> Parsed<()> {
        while let Form::Not(inner) = &mut tree.form {
            negated = !negated;
            *tree = std::mem::replace(
                inner,
                Tree {
                    form: Form::Constant(true),
                    span: tree.span,
                },
            );
        }
        if negated {
            tree.dualise();
        }
        let depth = bound.len();
        match &tree.form {
            Form::Fix(binder, _) => bound.push((binder.name.clone(), negated)),
            Form::Variable(name, _)
                if bound
                    .iter()
                    .rfind(|entry| entry.0 == *name)
                    .is_some_and(|entry| entry.1)
                    != negated =>
            {
                let is_bound = bound.iter().any(|entry| entry.0 == *name);
                let kind = if is_bound {
                    LogicErrorKind::NegatedVariable
                } else {
                    LogicErrorKind::FreeVariable
                };
                return Err(self.reader.cursor.error(kind(name.to_string()), tree.span));
            }
            _ => {}
        }
        for child in tree.children_mut() {
            self.push_negation(child, negated, bound)?;
        }
        bound.truncate(depth);
        tree.flatten();
        Ok(())
    }

    fn count_operator(&mut self) -> Parsed<()> {
        self.operators += 1;
        self.reader.cursor.check(Limit::FormulaSize, self.operators)
    }

    /// Reads one of `tokens`, and gives its place.
    fn operator(&mut self, tokens: &[&str]) -> Option<Span> {
        let start = self.reader.cursor.offset();
        self.reader
            .cursor
            .eat_any(tokens)
            .then(|| self.reader.cursor.span_from(start))
    }

    pub(crate) fn formula(&mut self) -> Parsed<Tree> {
        self.junctions(Self::unary, &["=>", "⇒"])
    }

    /// Reads operands joined by `&&`, `||` and `implies`. One loop reads all three, so that a
    /// level of parentheses costs little stack: `a => b => c` is `!a || !b || c`.
    fn junctions(&mut self, operand: Rule<'a>, implies: &[&str]) -> Parsed<Tree> {
        let (mut conjuncts, mut alternatives, mut premises) = (Vec::new(), Vec::new(), Vec::new());
        let (mut and, mut or, mut arrow) = (None, None, None);
        let join = |junction: Junction, operands: &mut Vec<Tree>, span: &mut Option<Span>| {
            Tree::junction(
                junction,
                std::mem::take(operands),
                span.take().unwrap_or_default(),
            )
        };
        loop {
            conjuncts.push(operand(self)?);
            if let Some(span) = self.operator(&["&&", "∧", "⊗"]) {
                and.get_or_insert(span);
                continue;
            }
            alternatives.push(join(Junction::And, &mut conjuncts, &mut and));
            if let Some(span) = self.operator(&["||", "∨", "⊕"]) {
                or.get_or_insert(span);
                continue;
            }
            let side = join(Junction::Or, &mut alternatives, &mut or);
            let Some(span) = self.operator(implies) else {
                premises.push(side);
                return Ok(join(Junction::Or, &mut premises, &mut arrow));
            };
            premises.push(Tree {
                form: Form::Not(Box::new(side)),
                span: *arrow.get_or_insert(span),
            });
        }
    }

    fn unary(&mut self) -> Parsed<Tree> {
        self.count_operator()?;
        self.reader.cursor.descend()?;
        let tree = if self.reader.cursor.eat("(") {
            self.formula()
                .and_then(|tree| self.reader.cursor.expect(")").map(|()| tree))
        } else if let Some(span) = self.operator(&["!", "¬"]) {
            self.unary().map(|body| Tree {
                form: Form::Not(Box::new(body)),
                span,
            })
        } else if self.reader.cursor.rest().starts_with(['[', '<', '⟨']) {
            self.modal()
        } else {
            self.word()
        };
        self.reader.cursor.ascend();
        tree
    }

    fn modal(&mut self) -> Parsed<Tree> {
        let (start, mark) = (self.reader.cursor.offset(), self.reader.scope.mark());
        let pairs = [
            ("[", "]", Modality::Necessarily),
            ("<", ">", Modality::Possibly),
            ("⟨", "⟩", Modality::Possibly),
        ];
        let (_, close, modality) = pairs
            .into_iter()
            .find(|pair| self.reader.cursor.eat(pair.0))
            .unwrap_or(pairs[0]);
        self.reader.in_diamond = close == ">";
        let regex = self.regex()?;
        self.reader.in_diamond = false;
        self.reader.cursor.expect(close)?;
        let span = self.reader.cursor.span_from(start);
        let body = self.unary()?;
        self.reader.scope.take(mark);
        Ok(Tree {
            form: Form::Modal(modality, regex, Box::new(body)),
            span,
        })
    }

    fn word(&mut self) -> Parsed<Tree> {
        // mCRL2 has the first spelling of each; the others are ordinary names there.
        let is_mcrl2 = self.reader.dialect == Dialect::Mcrl2;
        let spellings = |words: &'static [&'static str]| if is_mcrl2 { &words[..1] } else { words };
        if is_mcrl2 {
            self.reader.refuse_mcrl2_data()?;
        }
        if let Some(span) = self.operator(spellings(&["true", "tt"])) {
            Ok(Tree {
                form: Form::Constant(true),
                span,
            })
        } else if let Some(span) = self.operator(spellings(&["false", "ff"])) {
            Ok(Tree {
                form: Form::Constant(false),
                span,
            })
        } else if let Some(span) = self.operator(spellings(&["nu", "max", "ν"])) {
            self.fixpoint(Fixpoint::Greatest, span, Self::formula)
        } else if let Some(span) = self.operator(spellings(&["mu", "min", "μ", "µ"])) {
            self.fixpoint(Fixpoint::Least, span, Self::formula)
        } else if ["forall", "exists"]
            .iter()
            .any(|word| self.reader.cursor.at(word))
        {
            self.reader
                .refuse_mcrl2_data()
                .and_then(|()| self.variable())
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
        let reserved = [
            "true", "false", "tt", "ff", "max", "min", "nu", "mu", "no", "end", "rec", "ν", "μ",
            "µ",
        ];
        if reserved.iter().any(|word| self.reader.cursor.at(word)) {
            return Err(self.reader.cursor.expected(WHAT));
        }
        let name = self.reader.cursor.name(WHAT)?;
        let mut declared: Vec<(&str, _)> = Vec::new();
        while let Some(span) = self.operator(if declared.is_empty() { &["("] } else { &[","] }) {
            if self.reader.dialect == Dialect::Mcrl2 {
                return Err(self.reader.cursor.error(
                    SyntaxErrorKind::Unsupported("a fixed point with parameters"),
                    span,
                ));
            }
            let start = self.reader.cursor.offset();
            let parameter = self.reader.variable_name()?;
            if declared.iter().any(|earlier| earlier.0 == parameter) {
                let span = self.reader.cursor.span_from(start);
                return Err(self
                    .reader
                    .cursor
                    .error(LogicErrorKind::Redefined(parameter.to_owned()), span));
            }
            self.reader.cursor.check(Limit::Nesting, declared.len())?;
            self.reader.cursor.expect("=")?;
            declared.push((parameter, self.reader.expression()?));
        }
        if !declared.is_empty() {
            self.reader.cursor.expect(")")?;
        }
        self.reader.cursor.expect(".")?;
        self.bound.push((name, declared.len()));
        let source = self.reader.cursor.source();
        let parameters = declared
            .into_iter()
            .map(|(name, first)| (self.reader.scope.bind(name, source), first))
            .collect();
        Ok(Binder {
            fixpoint,
            name: name.into(),
            parameters,
        })
    }

    fn variable(&mut self) -> Parsed<Tree> {
        let start = self.reader.cursor.offset();
        let name = self.reader.cursor.name("a formula")?;
        let span = self.reader.cursor.span_from(start);
        let args = if self.reader.cursor.eat("(") {
            self.reader.expressions(")")?
        } else {
            Vec::new()
        };
        let kind = match self.bound.iter().rfind(|entry| entry.0 == name) {
            Some((_, arity)) if *arity != args.len() => {
                LogicErrorKind::Arity(name.to_owned(), *arity, args.len())
            }
            None if !args.is_empty() => LogicErrorKind::FreeVariable(name.to_owned()),
            _ => {
                return Ok(Tree {
                    form: Form::Variable(name.into(), args),
                    span,
                });
            }
        };
        Err(self.reader.cursor.error(kind, span))
    }
}
