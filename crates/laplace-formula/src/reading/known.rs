//! What has been worked out of the nodes of a graph.

use super::node::Id;
use crate::wide::Wide;
use num_complex::Complex64 as C;
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

#[derive(Default)]
pub(super) struct Known {
    pub(super) polynomials: HashMap<Id, Option<Polynomial>>,
    pub(super) roots: HashMap<Id, Option<Rc<[Root]>>>,
    pub(super) factors: HashMap<Id, Rc<Factors>>,
    pub(super) growths: HashMap<Id, Growth>,
    pub(super) delayed: HashMap<Id, bool>,
}

/// Coefficients from the constant up. The last is not negligible.
pub(super) type Polynomial = Rc<[Wide]>;

/// A disc. A group of k discs that overlap holds k roots.
#[derive(Clone, Copy, Debug)]
pub(super) struct Root {
    pub(super) at: C,
    pub(super) radius: f64,
}

/// scale·e^exponent·Π atom^power.
#[derive(Clone, Debug)]
pub(super) struct Factors {
    pub(super) scale: Wide,
    pub(super) exponent: Id,
    pub(super) atoms: BTreeMap<Id, i32>,
}

/// How an exponent h grows.
#[derive(Clone, Copy, Debug)]
pub(super) enum Growth {
    /// h/s → 0.
    Sublinear,
    /// h/s has this real limit: e^h holds a delay.
    Linear(Wide),
    /// Anything else. No one-sided transform has such a factor.
    Wild,
}
