//! A formula as it was written: a list of steps, each made of earlier ones. A part that is used twice is there once.

use crate::functions::Function;
use crate::syntax::Operator;
use crate::wide::Wide;

/// The number of a step.
pub type Place = usize;

#[derive(Clone, Debug)]
pub enum Step {
    Constant(Wide),
    Variable,
    Negate(Place),
    Binary(Operator, [Place; 2]),
    Call(Function, Vec<Place>),
}

impl Step {
    /// The steps that it is made of.
    pub fn parts(&self) -> &[Place] {
        match self {
            Self::Constant(_) | Self::Variable => &[],
            Self::Negate(inner) => std::slice::from_ref(inner),
            Self::Binary(_, sides) => sides,
            Self::Call(_, arguments) => arguments,
        }
    }

    pub fn is_sum(&self) -> bool {
        matches!(self, Self::Binary(Operator::Add | Operator::Subtract, _))
    }

    /// Its value at `z`, from the `values` of the steps before it.
    #[inline]
    pub fn at(&self, z: Wide, values: &[Wide]) -> Wide {
        match *self {
            Self::Constant(value) => value,
            Self::Variable => z,
            Self::Negate(inner) => -values[inner],
            Self::Binary(operator, [left, right]) => match operator {
                Operator::Add => values[left] + values[right],
                Operator::Subtract => values[left] - values[right],
                Operator::Multiply => values[left] * values[right],
                Operator::Divide => values[left] / values[right],
                Operator::Power => values[left].pow(values[right]),
            },
            Self::Call(function, ref arguments) => function.of_some(values, arguments),
        }
    }
}

/// Its value is that of its last step.
#[derive(Clone, Debug, Default)]
pub struct Expression {
    pub steps: Vec<Step>,
}

impl Expression {
    pub fn last(&self) -> Place {
        self.steps.len() - 1
    }

    pub fn push(&mut self, step: Step) -> Place {
        self.steps.push(step);
        self.last()
    }

    /// What `step` gives for each step in turn, from what it gave before. The last of those.
    #[inline]
    pub fn fold<T: Copy>(&self, mut step: impl FnMut(&Step, &[T]) -> T) -> T {
        let mut found = Vec::with_capacity(self.steps.len());
        for own in &self.steps {
            found.push(step(own, &found));
        }
        found[self.last()]
    }

    pub fn at(&self, z: Wide) -> Wide {
        self.fold(|step, values| step.at(z, values))
    }

    /// One step, with just those that it needs.
    pub fn part(&self, root: Place) -> Self {
        let mut is_needed = vec![false; root + 1];
        is_needed[root] = true;
        for place in (0..=root).rev() {
            if is_needed[place] {
                self.steps[place].parts().iter().for_each(|&part| is_needed[part] = true);
            }
        }
        let kept: Vec<Place> = (0..=root).filter(|&place| is_needed[place]).collect();
        let new = |old: &Place| kept.partition_point(|place| place < old);
        let renumbered = |&place: &Place| match &self.steps[place] {
            Step::Negate(inner) => Step::Negate(new(inner)),
            Step::Binary(operator, sides) => Step::Binary(*operator, sides.each_ref().map(new)),
            Step::Call(function, arguments) => Step::Call(*function, arguments.iter().map(new).collect()),
            leaf => leaf.clone(),
        };
        Self { steps: kept.iter().map(renumbered).collect() }
    }

    /// Itself, as the left side of an operator with a number.
    pub fn then(mut self, operator: Operator, number: f64) -> Self {
        let sides = [self.last(), self.push(Step::Constant(Wide::written(number)))];
        self.push(Step::Binary(operator, sides));
        self
    }

    /// Itself, as the argument of a function.
    pub fn through(mut self, function: Function) -> Self {
        self.push(Step::Call(function, vec![self.last()]));
        self
    }
}
