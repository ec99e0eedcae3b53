//! Where a node can be singular: at the roots of polynomials, and wherever one of its guards fails.
//!
//! Each denominator is looked at alone, so a pole is found however faint its residue is.

use super::graph::Graph;
use super::infinity::SAME_ORDER;
use super::known::Growth;
use super::node::{Id, Node, ONE, S};
use crate::functions::Function;
use crate::wide::Wide;
use num_complex::Complex64 as C;

/// An argument that grows faster than this power of s is treated like a linear one.
const NEARLY_LINEAR: f64 = 0.75;
/// Up to this power of 1/s an exponent turns by half a turn at most around 0, so its exponential has no lobes.
const MILD_ORDER: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// A pole of the whole node, and of none of its functions' arguments.
    Pole,
    /// A cut or a row of poles runs left from it.
    Branch,
    Essential,
    /// No singularity, but the centre of a bump of an entire function.
    Bump,
}

/// A disc that holds a singularity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub at: C,
    pub radius: f64,
    pub order: f64,
    pub kind: Kind,
}

/// A condition on a node that is no polynomial.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Guard {
    IsNotZero(Id),
    IsOffTheNegativeAxis(Id),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Singularities {
    pub(super) points: Vec<Point>,
    /// Those of inner functions come first.
    pub(super) guards: Vec<Guard>,
    pub(super) has_functions: bool,
    /// It may grow too fast on the left for a contour.
    pub(super) is_steep: bool,
    /// It holds a delay, so its inverse has jumps or kinks after 0.
    pub(super) is_delayed: bool,
    /// The zeros of a guard are essential singularities.
    pub(super) has_unplaced_essentials: bool,
}

struct Search<'a> {
    graph: &'a mut Graph,
    found: Singularities,
}

impl Graph {
    /// `None` if some part of the node grows in a way that is not understood.
    pub(super) fn singularities(&mut self, root: Id) -> Option<Singularities> {
        let ids = self.below(root, |_| false);
        let mut search = Search { graph: self, found: Singularities::default() };
        for id in ids {
            search.inspect(id)?;
        }
        search.poles(root, Kind::Pole);
        let is_placed = |point: &Point| point.at.is_finite() && point.radius.is_finite();
        search.found.points.iter().all(is_placed).then_some(search.found)
    }
}

impl Graph {
    /// The points and the guards of every part, whether or not the whole is understood.
    pub(super) fn suspects(&mut self, root: Id) -> Singularities {
        let ids = self.below(root, |_| false);
        let mut search = Search { graph: self, found: Singularities::default() };
        ids.into_iter().for_each(|id| _ = search.inspect(id));
        search.poles(root, Kind::Pole);
        search.found
    }
}

impl Search<'_> {
    fn inspect(&mut self, id: Id) -> Option<()> {
        let node = self.graph[id].clone();
        self.found.has_functions |=
            !matches!(node, Node::One | Node::Variable | Node::Sum(_) | Node::Product(_));
        if let Some(exponent) = self.graph.exponent_of(id) {
            self.poles(exponent, Kind::Essential);
            match self.graph.growth(exponent) {
                Growth::Sublinear => {}
                Growth::Linear(_) => self.found.is_delayed = true,
                Growth::Wild => return None,
            }
            return Some(());
        }
        let (branch, order) = match node {
            Node::Power(branch, power) => (branch, power),
            Node::Log(branch, _) => (branch, 1.0),
            Node::Call(function, arguments) => return self.function(function, &arguments),
            _ => return Some(()),
        };
        self.ends_of_cuts(branch.base, order);
        if branch.guide.is_none() {
            self.cut(branch.base);
        }
        Some(())
    }

    fn function(&mut self, function: Function, arguments: &[Id]) -> Option<()> {
        use Function::*;
        let (&z, parameters) = arguments.split_last()?;
        let order_of = |graph: &Graph, id| match graph.as_constant(id) {
            Some(_) => Some(0.0),
            None if graph.vanishes_at_infinity(id) => Some(f64::NEG_INFINITY),
            None => graph.asymptote(id).map(|far| far.order),
        };
        let order = order_of(self.graph, z)?;
        let of_parameters =
            parameters.iter().try_fold(0.0, |most, &id| Some(order_of(self.graph, id)?.max(most)))?;
        let is_whole =
            |graph: &Graph| graph.as_constant(parameters[0]).is_some_and(|nu| nu.value().re.fract() == 0.0);
        let is_entire =
            matches!(function, BesselI | BesselJ | BesselY | ScaledI | Erf | Erfcx | ScaledD | Hyp1f1);
        let kind = if is_entire { Kind::Essential } else { Kind::Branch };
        arguments.iter().for_each(|&id| self.poles(id, kind));
        match function {
            BesselI | BesselJ | ScaledI if is_whole(self.graph) => {}
            Erf | Erfcx | ScaledD => {}
            ScaledU => [parameters[0], z].into_iter().for_each(|id| self.cut(id)),
            LambertW => {
                let beyond = self.graph.add(z, Wide::from(-1.0).exp(), ONE);
                self.cut(beyond);
            }
            Hyp1f1 => self.cut(parameters[1]),
            Hyp2f1 => {
                let complement = self.graph.add(ONE, -1.0, z);
                [complement, parameters[2]].into_iter().for_each(|id| self.cut(id));
            }
            GammaRemainder => {
                let whole = self.graph.add(z, 1.0, parameters[0]);
                [z, whole].into_iter().for_each(|id| self.cut(id));
            }
            _ => self.cut(z),
        }
        if is_entire && order > 0.0 {
            self.roots(z, 1, 1.0, Kind::Bump);
        }
        let is_at_most = |order: f64, limit: f64| order <= limit + SAME_ORDER;
        let is_understood = match function {
            ScaledD | HyperU if !is_at_most(of_parameters, 0.0) => false,
            ScaledU => {
                let of_b = order_of(self.graph, parameters[1])?;
                is_at_most(of_b, 0.0) && is_at_most(of_parameters + order.max(0.0), 1.0)
            }
            Erfcx | ScaledD => {
                self.found.is_steep |= !is_at_most(order, 0.5);
                is_at_most(order, 1.0) && (is_at_most(order, 0.25) || self.graph.tends_right(z))
            }
            // These hide a second exponential, which is a delay if the argument is linear.
            ScaledI | Hyp1f1 if order > NEARLY_LINEAR => {
                self.found.is_delayed = true;
                is_at_most(order, 1.0)
                    && is_at_most(of_parameters, 0.0)
                    && self.graph.heading(z).abs() > 0.999
            }
            Hyp1f1 => {
                let varies = [parameters[1], z].iter().any(|&id| self.graph.as_constant(id).is_none());
                self.found.is_steep |= of_parameters > NEARLY_LINEAR && varies;
                is_at_most(of_parameters + order.max(0.0), 1.0)
            }
            Hyp2f1 => of_parameters < NEARLY_LINEAR,
            BesselI | BesselJ | BesselY => order < NEARLY_LINEAR,
            Erf => is_at_most(order, 0.25),
            _ => true,
        };
        is_understood.then_some(())
    }

    /// Notes the roots of the polynomials on one `side` of the fraction bar, and returns the other factors there.
    fn roots(&mut self, id: Id, side: i32, order: f64, kind: Kind) -> Vec<Id> {
        let mut others = Vec::new();
        for (&atom, &power) in self.graph.factors(id).atoms.iter().filter(|factor| factor.1.signum() == side)
        {
            let Some(roots) = self.graph.roots(atom) else {
                others.push(atom);
                continue;
            };
            let order = order * f64::from(power).abs();
            let points: Vec<_> =
                roots.iter().map(|root| Point { at: root.at, radius: root.radius, order, kind }).collect();
            if kind == Kind::Pole || !points.iter().all(|point| self.found.points.contains(point)) {
                self.found.points.extend(points);
            }
        }
        others
    }

    fn guard(&mut self, guard: Guard) {
        if !self.found.guards.contains(&guard) {
            self.found.guards.push(guard);
        }
    }

    fn poles(&mut self, id: Id, kind: Kind) {
        for atom in self.roots(id, -1, 1.0, kind) {
            // A power vanishes only at its own branch points.
            if let Node::Power(branch, power) = self.graph[atom] {
                let order = -power * f64::from(self.graph.factors(id).atoms[&atom]);
                if kind == Kind::Essential && order > MILD_ORDER {
                    self.found.has_unplaced_essentials |= !self.roots(branch.base, 1, order, kind).is_empty();
                }
            } else {
                self.guard(Guard::IsNotZero(atom));
                self.found.has_unplaced_essentials |= kind == Kind::Essential;
            }
        }
    }

    fn ends_of_cuts(&mut self, base: Id, order: f64) {
        self.roots(base, 1, order, Kind::Branch);
        self.roots(base, -1, order, Kind::Branch);
    }

    /// A function of `z` is singular where z is real and not positive.
    fn cut(&mut self, z: Id) {
        if self.graph.as_constant(z).is_some() {
            return;
        }
        self.ends_of_cuts(z, 1.0);
        self.poles(z, Kind::Branch);
        let graph = &*self.graph;
        let keeps_its_half_plane = |&(weight, id): &(Wide, Id)| {
            let is_root = matches!(graph[id], Node::Power(branch, power) if power < 1.0 && graph.is_rising_line(branch.base));
            weight.is_positive() && (id == S || is_root)
        };
        let is_plain =
            graph.is_rising_line(z) || matches!(graph.terms(z)[..], [term] if keeps_its_half_plane(&term));
        if !is_plain {
            self.guard(Guard::IsOffTheNegativeAxis(z));
        }
    }
}
