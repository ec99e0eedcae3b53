//! Stresses that stretch time.

use crate::Error;
use first_passage_toolkit::check;

/// A stress x that stretches time by the factor exp(β(x − x₀)). Its coefficient β is fitted, under the covariate's name.
///
/// The family's parameters and the answers hold at x₀, which is 0 unless [`at`](Self::at) gives it.
///
/// ```
/// use passage_fit::{Covariate, Family, Lifetimes};
///
/// // Made-up data: at a load of 2 the mean life is a quarter of that at a load of 1.
/// let load = Covariate::new("load", [1.0, 1.0, 2.0, 2.0]).at(0.5);
/// let fit = Lifetimes::new([30.0, 50.0, 5.0, 15.0]).with_covariate(load).fit(&Family::EXPONENTIAL_JUMPS)?;
/// assert!((fit.parameter("mean").unwrap().value() - 80.0).abs() < 1e-4);
/// # Ok::<(), passage_fit::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Covariate {
    name: String,
    values: Vec<f64>,
    at: Option<f64>,
}

impl Covariate {
    /// The value of x in each row of the data.
    pub fn new(name: &str, values: impl Into<Vec<f64>>) -> Self {
        Self { name: name.to_owned(), values: values.into(), at: None }
    }

    /// The value x₀ at which the answers hold.
    pub fn at(self, value: f64) -> Self {
        Self { at: Some(value), ..self }
    }

    /// The x of a temperature that makes β an activation energy in eV. It is NaN from absolute zero down.
    pub fn arrhenius(celsius: f64) -> f64 {
        const KELVINS_PER_ELECTRONVOLT: f64 = 11604.518;
        let kelvins = celsius + 273.15;
        if kelvins > 0.0 { KELVINS_PER_ELECTRONVOLT / kelvins } else { f64::NAN }
    }
}

/// The covariates in *standard units*: less their mean, over their standard deviation. The coordinate of each is its
/// *slope*, the coefficient in those units.
#[derive(Clone)]
pub(crate) struct Stresses {
    standard: Vec<Covariate>,
    deviations: Vec<f64>,
    /// x₀.
    pub(crate) reference: Vec<f64>,
}

impl Stresses {
    pub(crate) fn new(covariates: &[Covariate], rows: usize) -> Result<Self, Error> {
        let mut stresses = Self { standard: Vec::new(), deviations: Vec::new(), reference: Vec::new() };
        for Covariate { name, values, at } in covariates {
            Error::unless_as_long(rows, "values of a covariate", values.len())?;
            if let Some(row) = values.iter().position(|value| !value.is_finite()) {
                return Err(Error::row(row, format!("{name} is {}: it must be finite", values[row])));
            }
            at.map(|at| check::finite("the value of a covariate at which answers hold", at)).transpose()?;
            // A running mean is exact where the values agree.
            let mean = values.iter().zip(1..).fold(0.0, |mean, (x, n)| mean + (x - mean) / f64::from(n));
            let deviation =
                values.iter().fold(0.0, |norm: f64, x| norm.hypot(x - mean)) / (rows as f64).sqrt();
            let deviation = if deviation > 0.0 { deviation } else { 1.0 };
            let standard = |x: f64| (x - mean) / deviation;
            let values = values.iter().map(|&x| standard(x)).collect();
            stresses.standard.push(Covariate { name: name.clone(), values, at: at.map(standard) });
            stresses.deviations.push(deviation);
            stresses.reference.push(standard(at.unwrap_or(0.0)));
        }
        Ok(stresses)
    }

    pub(crate) fn len(&self) -> usize {
        self.standard.len()
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.standard.iter().map(|covariate| covariate.name.as_str())
    }

    pub(crate) fn of_row(&self, row: usize) -> Vec<f64> {
        self.standard.iter().map(|covariate| covariate.values[row]).collect()
    }

    /// The stress under which a unit goes on: x₀ where that was given, and else its `own`.
    pub(crate) fn ahead(&self, own: &[f64]) -> Vec<f64> {
        self.standard.iter().zip(own).map(|(covariate, &own)| covariate.at.unwrap_or(own)).collect()
    }

    /// A covariate whose x₀ was not given.
    pub(crate) fn without_reference(&self) -> Option<&str> {
        self.standard.iter().find(|covariate| covariate.at.is_none()).map(|covariate| covariate.name.as_str())
    }

    /// β for each slope.
    pub(crate) fn coefficients(&self, slopes: &[f64]) -> impl Iterator<Item = f64> {
        slopes.iter().zip(&self.deviations).map(|(slope, deviation)| slope / deviation)
    }
}

/// The logarithm of the factor by which a stress stretches time, beside the mean stress.
pub(crate) fn ln_stretch(slopes: &[f64], stress: &[f64]) -> f64 {
    slopes.iter().zip(stress).map(|(slope, x)| slope * x).sum()
}
