//! The heads of quantifiers.

use polyrun_core::tree::{Sort, Var};

use super::{Junction, Modality};

/// Which quantifier over values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Quantifier {
    /// `forall`
    Forall,
    /// `exists`
    Exists,
}

impl Quantifier {
    pub(crate) fn dual(self) -> Quantifier {
        match self {
            Quantifier::Forall => Quantifier::Exists,
            Quantifier::Exists => Quantifier::Forall,
        }
    }

    /// The modality that it commutes with.
    pub(crate) fn modality(self) -> Modality {
        match self {
            Quantifier::Forall => Modality::Necessarily,
            Quantifier::Exists => Modality::Possibly,
        }
    }

    /// How it combines its instances.
    pub(crate) fn junction(self) -> Junction {
        self.modality().junction()
    }
}

/// The head of a quantified formula: `forall x.` or `exists n: Nat.`
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Quantification {
    pub(crate) quantifier: Quantifier,
    pub(crate) variable: Var,
    pub(crate) sort: Option<Sort>,
}

impl Quantification {
    /// A quantifier over the values of `sort`, or else over all values.
    pub fn new(quantifier: Quantifier, variable: Var, sort: Option<Sort>) -> Self {
        Quantification {
            quantifier,
            variable,
            sort,
        }
    }

    /// Which quantifier.
    pub fn quantifier(&self) -> Quantifier {
        self.quantifier
    }

    /// The variable.
    pub fn variable(&self) -> &Var {
        &self.variable
    }

    /// The values that it ranges over, unless those are all values.
    pub fn sort(&self) -> Option<&Sort> {
        self.sort.as_ref()
    }
}
