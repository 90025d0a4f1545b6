//! Turns the obligations of a formula into equations.
//!
//! A weak modality becomes two equations that follow single steps, so the weak transition relation
//! is never built: `[a]f` is `Y = [hidden]Y && [a]Z` with `Z = f && [hidden]Z`.
//!
//! # Invariant
//! Obligation `n` is variable `n`. The constant true and the variables `Z` come after those.

use fixedbitset::FixedBitSet;
use polyrun_core::Kind;
use polyrun_ilts::Lts;
use smallvec::SmallVec;

use super::equations::{Equation, EquationSystem, LabelSetIx, Move, Sign, Variable};
use super::product::{Product, Target};
use crate::graph::{Obligation, Obligations, Shape};
use crate::syntax::{Junction, Modality};

fn variable_of(obligation: Obligation) -> Variable {
    Variable::new(obligation.index())
}

struct Translation<'a> {
    obligations: &'a Obligations,
    /// The silent and internal labels, if there are any.
    hidden: Option<LabelSetIx>,
    system: EquationSystem,
}

pub(super) fn translate(product: Product, lts: &Lts) -> EquationSystem {
    let Product {
        obligations,
        targets,
        cut_by,
    } = product;
    let mut translation = Translation::new(&obligations, lts);
    translation.system.cut_by = cut_by;

    for obligation in (0..obligations.count()).map(Obligation::new) {
        let variable = translation.system.add(translation.equation(obligation));
        debug_assert_eq!(variable, variable_of(obligation));
    }
    let reading_boxes = translation.reading(Modality::Necessarily);
    let reading_diamonds = translation.reading(Modality::Possibly);
    let truth = translation.system.add(Equation::new(Junction::And, []));

    for (from, targets) in targets {
        let Some(Shape::Modal(modality, _)) = obligations.known_shape(from) else {
            continue;
        };
        // What boxes alone say of a state also holds after its hidden steps, and what diamonds
        // alone say also holds before them. Only the other modality needs `Z`.
        let needing_closure = match modality {
            Modality::Necessarily => &reading_diamonds,
            Modality::Possibly => &reading_boxes,
        };

        for (target, labels) in targets {
            let mut target = match target {
                Target::Obligation(obligation) => variable_of(obligation),
                Target::Unexplored => truth,
            };
            if needing_closure.contains(target.index()) {
                target = translation.after_hidden_steps(modality, target);
            }
            let labels = translation.system.add_labels(labels);
            translation.system.equations[from.index()]
                .moves
                .push(Move { labels, target });
        }
    }

    translation.inline_bodies();
    translation.system
}

impl<'a> Translation<'a> {
    fn new(obligations: &'a Obligations, lts: &Lts) -> Self {
        let is_hidden = |label: &usize| lts.labels()[*label].kind() != Kind::External;
        let labels: FixedBitSet = (0..lts.labels().len()).filter(is_hidden).collect();

        let mut system = EquationSystem::default();
        let hidden = if labels.is_clear() {
            None
        } else {
            Some(system.add_labels(labels))
        };
        Translation {
            obligations,
            hidden,
            system,
        }
    }

    /// The equation of `obligation`. That of a modality still lacks its visible steps.
    fn equation(&self, obligation: Obligation) -> Equation {
        match self.obligations.known_shape(obligation) {
            None | Some(Shape::Constant(true)) => Equation::new(Junction::And, []),
            Some(Shape::Constant(false)) => Equation::new(Junction::Or, []),
            Some(Shape::And(left, right)) => {
                Equation::new(Junction::And, [left, right].map(variable_of))
            }
            Some(Shape::Or(left, right)) => {
                Equation::new(Junction::Or, [left, right].map(variable_of))
            }
            Some(Shape::Fix(fixpoint, body)) => {
                let (node, _) = self.obligations.parts(obligation);
                let sign = Sign {
                    fixpoint,
                    rank: self.obligations.graph().rank(*node),
                };
                Equation {
                    sign: Some(sign),
                    ..Equation::new(Junction::And, [variable_of(body)])
                }
            }
            Some(Shape::Modal(modality, _)) => self.hidden_loop(modality, variable_of(obligation)),
        }
    }

    /// `this = [hidden]this`, or the same with `<hidden>`.
    fn hidden_loop(&self, modality: Modality, this: Variable) -> Equation {
        let mut equation = Equation::new(modality.junction(), []);
        if let Some(labels) = self.hidden {
            equation.moves.push(Move {
                labels,
                target: this,
            });
            equation.sign = Some(Sign {
                fixpoint: modality.fixpoint(),
                rank: Sign::INNERMOST,
            });
        }
        equation
    }

    /// The variable `Z` for the continuation `target`.
    fn after_hidden_steps(&mut self, modality: Modality, target: Variable) -> Variable {
        if self.hidden.is_none() {
            return target;
        }
        let mut equation = self.hidden_loop(modality, Variable::new(self.system.equations.len()));
        equation.here.push(target);
        self.system.add(equation)
    }

    /// The variables that read a modality of this kind in the same state, directly or not.
    fn reading(&self, modality: Modality) -> FixedBitSet {
        let count = self.obligations.count();
        let mut readers: Vec<SmallVec<[usize; 2]>> = vec![SmallVec::new(); count];
        let mut pending = Vec::new();
        for (number, equation) in self.system.equations.iter().enumerate() {
            for operand in &equation.here {
                readers[operand.index()].push(number);
            }
            if let Some(Shape::Modal(found, _)) =
                self.obligations.known_shape(Obligation::new(number))
                && found == modality
            {
                pending.push(number);
            }
        }

        let mut reading = FixedBitSet::with_capacity(count);
        while let Some(number) = pending.pop() {
            if !reading.put(number) {
                pending.extend(&readers[number]);
            }
        }
        reading
    }

    /// Lets a fixed point do the work of its body, which saves an equation on every turn.
    fn inline_bodies(&mut self) {
        let equations = &mut self.system.equations;
        for fix in 0..self.obligations.count() {
            if let sign @ Some(_) = equations[fix].sign
                && let [body] = equations[fix].here[..]
                && equations[body.index()].sign.is_none()
            {
                equations[fix] = Equation {
                    sign,
                    ..equations[body.index()].clone()
                };
            }
        }
    }
}
