//! The nodes of a graph.

use crate::functions::Function;
use crate::wide::Wide;
use num_complex::Complex64 as C;

/// The place of a node. A node comes after all those that it is made of.
pub type Id = usize;

/// The constant 1.
pub const ONE: Id = 0;
/// The variable.
pub const S: Id = 1;

/// weight·node.
pub type Scaled = (Wide, Id);

#[derive(Clone, Debug)]
pub enum Node {
    One,
    Variable,
    /// No term is itself a sum. A constant is a multiple of [`ONE`], and 0 has no terms.
    Sum(Vec<Scaled>),
    /// Whole powers of factors, of which at most one is an exponential.
    Product(Vec<(Id, i32)>),
    Exp(Id),
    Power(Branch, f64),
    /// A logarithm, with its argument less 1 where that can be had without cancellation.
    Log(Branch, Option<Id>),
    /// i·Σ multiplicity·Arg(s − root).
    Angle(Vec<(C, f64)>),
    /// The parameters come first among the arguments.
    Call(Function, Vec<Id>),
}

/// The argument of a logarithm or a power, and the sheet on which to take it.
#[derive(Clone, Copy, Debug)]
pub struct Branch {
    pub base: Id,
    /// A node whose imaginary part is near the angle of the base. Without one, the sheet is the principal one.
    pub guide: Option<Id>,
}

impl Node {
    /// Visits the nodes that it is made of, and may renumber them.
    pub fn for_each_part(&mut self, mut visit: impl FnMut(&mut Id)) {
        match self {
            Self::One | Self::Variable | Self::Angle(_) => {}
            Self::Sum(terms) => terms.iter_mut().for_each(|term| visit(&mut term.1)),
            Self::Product(factors) => factors.iter_mut().for_each(|factor| visit(&mut factor.0)),
            Self::Exp(exponent) => visit(exponent),
            Self::Power(Branch { base, guide }, _) => [base].into_iter().chain(guide).for_each(visit),
            Self::Log(Branch { base, guide }, excess) => {
                [base].into_iter().chain(guide).chain(excess).for_each(visit)
            }
            Self::Call(_, arguments) => arguments.iter_mut().for_each(visit),
        }
    }

    pub(super) fn parts(&self) -> Vec<Id> {
        let mut parts = Vec::new();
        self.clone().for_each_part(|part| parts.push(*part));
        parts
    }

    /// With its parts, this tells it from any other node.
    pub(super) fn numbers(&self) -> Vec<u64> {
        match self {
            Self::One => vec![0],
            Self::Variable => vec![1],
            Self::Sum(terms) => [2].into_iter().chain(terms.iter().flat_map(|term| term.0.key())).collect(),
            Self::Product(factors) => {
                [3].into_iter().chain(factors.iter().map(|factor| factor.1 as u64)).collect()
            }
            Self::Exp(_) => vec![4],
            Self::Power(_, power) => vec![5, power.to_bits()],
            Self::Log(branch, _) => vec![6, branch.guide.is_some().into()],
            Self::Angle(roots) => [7]
                .into_iter()
                .chain(roots.iter().flat_map(|(z, m)| [z.re, z.im, *m].map(f64::to_bits)))
                .collect(),
            Self::Call(function, _) => vec![8, *function as u64],
        }
    }
}
