//! What is fitted: a family, its parameters, and the data.

use crate::family::{Kind, MULTIPLE};
use crate::inspections::WearLikelihood;
use crate::lifetimes::LifetimeLikelihood;
use crate::model::FittedModel;
use crate::search::{Likelihood, Maximum, maximise};
use crate::{Error, Family, Range};
use levy_measures::FirstOf;
use levy_measures::entry::shared;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) enum Data {
    Lifetimes(Arc<LifetimeLikelihood>),
    Inspections(Arc<WearLikelihood>),
}

#[derive(Clone)]
pub(crate) struct Subject {
    pub(crate) family: Family,
    pub(crate) data: Data,
    pub(crate) parameters: Vec<(String, Range)>,
    /// The value of each parameter that is known.
    pub(crate) fixed: Vec<Option<f64>>,
}

impl Subject {
    pub(crate) fn new(family: &Family, data: Data, known: &[(String, f64)]) -> Result<Self, Error> {
        let (causes, names) = match &data {
            Data::Lifetimes(likelihood) => (&likelihood.records.causes[..], likelihood.parameters()),
            Data::Inspections(likelihood) => (&[][..], likelihood.parameters()),
        };
        if let Some(k) = (1..names.len()).find(|&k| names[..k].iter().any(|other| other.0 == names[k].0)) {
            return Err(Error::option(format!("two parameters would have the name {}", names[k].0)));
        }
        let of_cause = |cause| names.iter().map(move |(name, range)| (format!("{cause}.{name}"), *range));
        let parameters: Vec<_> =
            if causes.is_empty() { names.clone() } else { causes.iter().flat_map(of_cause).collect() };
        let mut fixed = vec![None; parameters.len()];
        for (name, value) in known {
            let is_meant = |&j: &usize| parameters[j].0 == *name || names[j % names.len()].0 == *name;
            let meant: Vec<usize> = (0..parameters.len()).filter(is_meant).collect();
            if meant.is_empty() {
                let names: Vec<&str> = parameters.iter().map(|parameter| parameter.0.as_str()).collect();
                let (family, names) = (family.name(), names.join(", "));
                return Err(Error::option(format!(
                    "{name} cannot be fixed: the parameters of {family} are {names}"
                )));
            }
            for j in meant {
                if !parameters[j].1.link(*value).is_finite() {
                    let allowed = parameters[j].1.words();
                    return Err(Error::option(format!("{name} is fixed at {value}: it must be {allowed}")));
                }
                if fixed[j].replace(*value).is_some_and(|earlier| earlier != *value) {
                    return Err(Error::option(format!("{} is fixed at two values", parameters[j].0)));
                }
            }
        }
        Ok(Self { family: family.clone(), data, parameters, fixed })
    }

    fn likelihood(&self) -> Arc<dyn Likelihood> {
        match &self.data {
            Data::Lifetimes(likelihood) => likelihood.clone(),
            Data::Inspections(likelihood) => likelihood.clone(),
        }
    }

    pub(crate) fn maximise(&self) -> Result<Maximum, Error> {
        maximise(self.likelihood(), &self.parameters, &self.fixed)
    }

    pub(crate) fn lifetimes(&self) -> Result<&LifetimeLikelihood, Error> {
        match &self.data {
            Data::Lifetimes(likelihood) => Ok(likelihood),
            Data::Inspections(_) => Err(Error::OtherData { needed: "lifetimes" }),
        }
    }

    pub(crate) fn inspections(&self) -> Result<&WearLikelihood, Error> {
        match &self.data {
            Data::Inspections(likelihood) => Ok(likelihood),
            Data::Lifetimes(_) => Err(Error::OtherData { needed: "inspections" }),
        }
    }

    /// The number of parameters in this range that are fitted.
    pub(crate) fn free_among(&self, places: std::ops::Range<usize>) -> usize {
        self.fixed[places].iter().filter(|fixed| fixed.is_none()).count()
    }

    pub(crate) fn values(&self, coordinates: &[f64]) -> Vec<f64> {
        let links = self.likelihood().links(coordinates);
        let value = |j: usize| self.fixed[j].unwrap_or_else(|| self.parameters[j].1.value(links[j]));
        (0..links.len()).map(value).collect()
    }

    pub(crate) fn model(&self, coordinates: &[f64]) -> Result<FittedModel, Error> {
        let values = self.values(coordinates);
        let (subordinator, power) = match &self.data {
            Data::Lifetimes(likelihood) => {
                let lives = likelihood.by_cause(&values).map(|(own, _)| self.family.build(own));
                let mut lives = lives.collect::<Result<Vec<_>, _>>()?;
                (if lives.len() == 1 { lives.remove(0) } else { shared(FirstOf::new(lives))? }, 1.0)
            }
            Data::Inspections(likelihood) => {
                let (own, rest) = values.split_at(self.family.process_parameters().len());
                (self.family.build_process(own)?, if likelihood.readings.has_power { rest[0] } else { 1.0 })
            }
        };
        Ok(FittedModel { subordinator, power, values, coordinates: coordinates.to_vec() })
    }

    /// The subordinator in the language of the command line.
    pub(crate) fn text(&self, coordinates: &[f64]) -> String {
        let values = self.values(coordinates);
        match &self.data {
            Data::Lifetimes(likelihood) => {
                let life = |(own, _)| self.call(&self.family.parameters(), own);
                match &likelihood.by_cause(&values).map(life).collect::<Vec<_>>()[..] {
                    [only] => only.clone(),
                    lives => format!("first_of({})", lives.join(", ")),
                }
            }
            Data::Inspections(_) => self.call(&self.family.process_parameters(), &values),
        }
    }

    fn call(&self, parameters: &[(String, Range)], values: &[f64]) -> String {
        let mut named = parameters.iter().zip(values).peekable();
        let factor = named.next_if(|((name, _), _)| name == MULTIPLE);
        let factor = factor.map_or(String::new(), |(_, value)| format!("{value:?}*"));
        let arguments: Vec<String> = named.map(|((name, _), value)| format!("{name}={value:?}")).collect();
        match self.family.kind() {
            // The name of a family with no parameters may be a whole model.
            Kind::Custom(_) if arguments.is_empty() => format!("{factor}({})", self.family.name()),
            _ => format!("{factor}{}({})", self.family.name(), arguments.join(", ")),
        }
    }
}
