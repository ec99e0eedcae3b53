//! Logarithms and powers, continued from large real s.
//!
//! The principal √(s⁴ + 10s² + 9) jumps on every vertical line. The angle of a product is the sum of the angles of
//! its factors, and that of s − r is continuous but for a cut that runs left from r. That sum chooses the sheet.

use super::graph::Graph;
use super::node::{Branch, Id, Node, ONE, S, Scaled};
use crate::functions::Function;
use crate::wide::Wide;
use num_complex::Complex64 as C;

/// A sum that grows no faster than this power of s keeps within one turn by itself.
const ONE_TURN: f64 = 1.05;

/// Shared parts would make a walk through deeper roots exponentially long.
const NESTED_ROOTS: usize = 4;

/// lead·Π (polynomial/its leading coefficient)^power, with a positive lead.
struct Monomial {
    lead: Wide,
    order: f64,
    factors: Vec<(Id, f64)>,
}

impl Graph {
    pub fn log(&mut self, base: Id) -> Id {
        if let Some(value) = self.as_constant(base) {
            return self.constant(value.ln());
        }
        let (branch, excess) = (self.branch(base), self.excess(base));
        self.insert(Node::Log(branch, excess))
    }

    pub fn power(&mut self, base: Id, power: f64) -> Id {
        let (scale, inner) = self.unscaled(base);
        if power.fract() == 0.0 && power.abs() < 1e6 {
            self.product([(base, power as i32)])
        } else if inner == ONE {
            self.constant(scale.powf(power))
        } else if inner != base && scale.is_positive() {
            let unscaled = self.power(inner, power);
            self.scaled(scale.powf(power), unscaled)
        } else if let Node::Exp(exponent) = self[base]
            && self.far_value(exponent).is_some_and(|far| far.1.is_real())
        {
            let exponent = self.scaled(Wide::written(power), exponent);
            self.exp(exponent)
        } else {
            let branch = self.branch(base);
            let positive = self.insert(Node::Power(branch, power.abs()));
            self.product([(positive, power.signum() as i32)])
        }
    }

    /// Whether it is linear with a positive slope, so that its principal cut runs left from its root.
    pub(super) fn is_rising_line(&self, id: Id) -> bool {
        self.as_linear(id).is_some_and(|(slope, _)| slope.is_positive())
    }

    fn branch(&mut self, base: Id) -> Branch {
        let principal = Branch { base, guide: None };
        if self.is_rising_line(base) {
            return principal;
        }
        let factors = self.factors(base);
        let (mut roots, mut angles) = (Vec::new(), vec![(Wide::ONE, factors.exponent)]);
        for (&atom, &power) in &factors.atoms {
            let power = f64::from(power);
            if let Some(own) = self.roots(atom) {
                roots.extend(own.iter().map(|root| (root.at, power)));
            } else if let Node::Power(inner, exponent) = self[atom] {
                angles.push(((power * exponent).into(), self.insert(Node::Log(inner, None))));
            } else {
                let Some(far) = self.asymptote(atom) else { return principal };
                let order = if far.order.abs() <= ONE_TURN { 0.0 } else { far.order.round() };
                let level = self.product([(atom, 1), (S, -order as i32)]);
                let upright = self.scaled(far.lead.direction().conj(), level);
                if upright == base {
                    return principal;
                }
                roots.extend((order != 0.0).then_some((C::ZERO, power * order)));
                angles.push((
                    power.into(),
                    self.insert(Node::Log(Branch { base: upright, guide: None }, None)),
                ));
            }
        }
        angles.push((Wide::ONE, self.insert(Node::Angle(roots))));
        let guide = self.sum(angles);
        let rest = self.product(factors.atoms.clone());
        let Some((s, value)) = self
            .far_value(base)
            .or_else(|| self.far_value(rest).map(|(s, value)| (s, value * factors.scale)))
        else {
            return principal;
        };
        // The guide need only be within half a turn, and that of a real function stays real.
        let offset = (4.0 * (value.arg() - self.program(guide).at(s).value().im)).round() / 4.0;
        Branch { base, guide: Some(self.add(guide, C::new(0.0, offset), ONE)) }
    }

    /// base − 1, for a base that is written as 1 + z or is a ratio of polynomials.
    fn excess(&mut self, base: Id) -> Option<Id> {
        if self.terms(base).first().is_some_and(|&(weight, id)| id == ONE && weight.value() == C::ONE) {
            let rest = self.terms(base).split_off(1);
            return Some(self.sum(rest));
        }
        let factors = self.factors(base);
        let [above, below] = [1, -1].map(|side| {
            self.product(factors.atoms.iter().map(|(&atom, &power)| (atom, (side * power).max(0))))
        });
        let degrees = [self.polynomial(above)?.len(), self.polynomial(below)?.len()];
        if degrees[0] != degrees[1] || self.as_constant(factors.exponent).is_none() {
            return None;
        }
        let difference = self.sum([(factors.scale, above), (-Wide::ONE, below)]);
        let difference = self.in_powers(difference)?;
        Some(self.over(difference, below))
    }

    /// A product of powers of polynomials, with roots nested up to this `depth`.
    fn monomial(&mut self, id: Id, depth: usize) -> Option<Monomial> {
        let factors = self.factors(id);
        self.as_constant(factors.exponent)?;
        let mut found = Monomial { lead: factors.scale, order: 0.0, factors: Vec::new() };
        for (&atom, &whole) in &factors.atoms {
            let (inner, power) = match (self.polynomial(atom), &self[atom]) {
                (Some(polynomial), _) => {
                    let order = polynomial.len().checked_sub(1)? as f64;
                    (
                        Monomial { lead: *polynomial.last()?, order, factors: vec![(atom, 1.0)] },
                        f64::from(whole),
                    )
                }
                (None, &Node::Power(branch, power)) => (
                    self.monomial(branch.base, depth.checked_sub(1)?)
                        .filter(|inner| inner.lead.is_positive())?,
                    power * f64::from(whole),
                ),
                _ => return None,
            };
            found.lead = found.lead.times(inner.lead.powf(power));
            found.order += inner.order * power;
            found.factors.extend(inner.factors.into_iter().map(|(atom, own)| (atom, own * power)));
        }
        Some(found)
    }

    /// The mean of the branch points of some monomials, about which their next terms cancel too. It is a new branch
    /// point, so it goes no further right than the old ones.
    fn pivot(&mut self, monomials: &[Monomial]) -> Option<f64> {
        let (mut total, mut count, mut rightmost) = (0.0, 0.0, f64::NEG_INFINITY);
        for &(atom, power) in
            monomials.iter().flat_map(|monomial| &monomial.factors).filter(|factor| factor.1.fract() != 0.0)
        {
            let (polynomial, roots) = (self.polynomial(atom)?, self.roots(atom)?);
            let [.., next, lead] = polynomial[..] else { continue };
            total -= power.abs() * (next / lead).value().re;
            count += power.abs() * roots.len() as f64;
            rightmost = roots.iter().fold(rightmost, |most, root| most.max(root.at.re + root.radius));
        }
        Some(rightmost.min(total / count)).filter(|pivot| pivot.is_finite())
    }

    /// A sum such as √(s² + 1) − s, whose leading terms cancel, in a form that keeps its digits at large s.
    ///
    /// Each such term is lead·x^order·e^L with x = s − pivot and L → 0, and e^L − 1 takes the place of e^L.
    pub fn without_cancellation(&mut self, sum: Id) -> Id {
        let terms = self.terms(sum);
        let is_root = |id: &Id| matches!(self[*id], Node::Power(..));
        if terms.len() < 2 || !terms.iter().any(|(_, id)| is_root(id) || self.parts(*id).iter().any(is_root))
        {
            return sum;
        }
        let monomials: Vec<_> = terms.iter().map(|term| self.monomial(term.1, NESTED_ROOTS)).collect();
        let order =
            monomials.iter().flatten().fold(f64::NEG_INFINITY, |most, monomial| monomial.order.max(most));
        let (mut leading, mut rest): (Vec<Monomial>, Vec<Scaled>) = Default::default();
        for (term, monomial) in terms.into_iter().zip(monomials) {
            match monomial.filter(|monomial| (monomial.order - order).abs() < 1e-14) {
                Some(monomial) => leading.push(Monomial { lead: monomial.lead.times(term.0), ..monomial }),
                None => rest.push(term),
            }
        }
        if leading.len() < 2
            || !leading.iter().fold(Wide::ZERO, |sum, monomial| sum + monomial.lead).is_negligible()
        {
            return sum;
        }
        let Some(pivot) = self.pivot(&leading) else { return sum };
        let x = self.add(S, -pivot, ONE);
        let growth = self.power(x, order);
        for monomial in leading {
            if let [(S, 1.0)] = monomial.factors[..] {
                rest.push((monomial.lead.times(pivot.into()), ONE));
                continue;
            }
            let mut logarithms = Vec::new();
            for (atom, power) in monomial.factors {
                let Some(polynomial) = self.polynomial(atom) else { return sum };
                let degree = polynomial.len() - 1;
                let ratio = self.product([(atom, 1), (x, -(degree as i32))]);
                let ratio = self.scaled(polynomial[degree].to_the(-1), ratio);
                logarithms.push((Wide::written(power), self.log(ratio)));
            }
            let logarithm = self.sum(logarithms);
            let change = self.call(Function::ExpM1, &[logarithm]);
            rest.push((monomial.lead, self.times(growth, change)));
        }
        self.sum(rest)
    }
}
