/// A number outside the range that its parameter allows.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{name} = {value:?} is out of range: it must be {allowed}")]
pub struct OutOfRange {
    name: &'static str,
    value: f64,
    allowed: &'static str,
}

impl OutOfRange {
    /// The complaint that the parameter `name` is `value`, though it must be `allowed`.
    pub const fn new(name: &'static str, value: f64, allowed: &'static str) -> Self {
        Self { name, value, allowed }
    }

    /// The parameter's name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The value given.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The allowed range, in words.
    pub fn allowed(&self) -> &'static str {
        self.allowed
    }
}
