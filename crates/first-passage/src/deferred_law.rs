//! A [`PassageLaw`] that is built when first asked for: building it costs as much as a third of one mean.

use crate::{PassageLaw, Subordinator, Tolerance};
use std::fmt;
use std::sync::{Arc, OnceLock};

/// Clones share the law, and so what it has computed, but each has its own settings.
#[derive(Clone)]
pub(crate) struct DeferredLaw {
    shared: Arc<Shared>,
    pub(crate) tolerance: Option<Tolerance>,
    pub(crate) bias: Option<f64>,
}

struct Shared {
    model: Arc<dyn Subordinator>,
    law: OnceLock<PassageLaw>,
}

impl DeferredLaw {
    pub(crate) fn new(model: Arc<dyn Subordinator>) -> Self {
        Self { shared: Arc::new(Shared { model, law: OnceLock::new() }), tolerance: None, bias: None }
    }

    pub(crate) fn get(&self) -> PassageLaw {
        let Shared { model, law } = &*self.shared;
        let law = law.get_or_init(|| PassageLaw::new(Arc::clone(model))).clone();
        let law = self.tolerance.into_iter().fold(law, PassageLaw::with_tolerance);
        self.bias.into_iter().fold(law, PassageLaw::with_bias)
    }
}

impl fmt::Debug for DeferredLaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(f)
    }
}
