//! Laws of a user's own, held against closed forms and against the families.

use levy_measures::{Complex64 as C, *};

/// A law from its two logarithms.
#[derive(Clone, Copy)]
struct Own(fn(f64) -> f64, fn(f64) -> f64);

impl JumpLaw for Own {
    fn ln_pdf(&self, x: f64) -> f64 {
        self.0(x)
    }

    fn ln_sf(&self, x: f64) -> f64 {
        self.1(x)
    }
}

fn assert_same_exponent(found: &dyn Subordinator, truth: &dyn Fn(C) -> C, name: &str) {
    for s in (-8..8).map(|k| C::from_polar(5f64.powi(k), 0.19 * f64::from(k))) {
        let (error, scale) = (found.exponent_error(s.norm()), truth(s).norm().max(truth(s.norm().into()).re));
        let off = (found.exponent(s) - truth(s)).norm() / scale;
        // The true values have errors of their own.
        assert!(off <= error + 4e-15 && error < 1e-11, "{name} at {s}: {off:e}, and {error:e} is claimed");
    }
}

#[test]
fn a_family_given_as_a_law_keeps_its_exponent() {
    fn check(family: impl JumpLaw + Subordinator + Clone + std::fmt::Debug + 'static) {
        let (name, model) = (std::any::type_name_of_val(&family), Jumps::new(family.clone()).unwrap());
        assert_same_exponent(&model, &|s| family.exponent(s), name);
        assert!((model.mean().unwrap() / family.mean().unwrap() - 1.0).abs() < 1e-13, "{name}");
        assert_eq!((model.delays(), model.ln_tail(1e3)), (family.delays(), family.ln_tail(1e3)), "{name}");
    }
    check(GammaJumps::new(0.3, 2.0).unwrap());
    check(InverseGaussianJumps::new(2.0, 3.0).unwrap());
    check(ParetoJumps::new(2.5).unwrap());
    check(UniformJumps::new(1.0, 3.0).unwrap());
    check(WeibullJumps::new(2.0, 1e9).unwrap());
    check(LogLogisticJumps::new(3.0, 1.0).unwrap());
    // Narrow enough to fall between the samples of a density alone.
    check(LognormalJumps::new(5.0, 1e-3).unwrap());
}

#[test]
fn a_heavy_tail_shows_in_the_growth_of_the_exponent() {
    let lomax = Jumps::new(Own(|x| 0.5f64.ln() - 1.5 * x.ln_1p(), |x| -0.5 * x.ln_1p())).unwrap();
    let truth = |s: C| (std::f64::consts::PI * s).sqrt() * xsf::erfcx(s.sqrt());
    let found = lomax.exponent(C::new(0.3, 0.4));
    assert!((found / truth(C::new(0.3, 0.4)) - 1.0).norm() < 1e-13, "{found}");
    assert_eq!(lomax.mean(), Some(f64::INFINITY));
    assert!((lomax.growth_near_zero().unwrap().index() - 0.5).abs() < 1e-14);
}

#[test]
fn a_life_that_is_cut_short_has_an_atom_at_its_end() {
    struct Replaced;
    impl JumpLaw for Replaced {
        fn ln_pdf(&self, x: f64) -> f64 {
            assert!(0.0 < x && x < 2.0);
            -x
        }
        fn ln_sf(&self, x: f64) -> f64 {
            if x < 2.0 { -x } else { f64::NEG_INFINITY }
        }
        fn support(&self) -> (f64, f64) {
            (0.0, 2.0)
        }
        fn point_masses(&self) -> Vec<Atom> {
            vec![Atom::new(2.0, (-2f64).exp())]
        }
    }
    let model = Jumps::new(Replaced).unwrap();
    assert_same_exponent(&model, &|s| s / (1.0 + s) * (1.0 - (-2.0 * (1.0 + s)).exp()), "replaced");
    assert_eq!((model.atoms().len(), model.levy_density(3.0), model.tail(2.0)), (1, Some(0.0), Some(0.0)));
    assert!(model.quantile(0.9).covers(2.0) && model.quantile(0.5).covers(2f64.ln()));
}

#[test]
fn any_compound_poisson_model_gives_the_law_of_its_jumps() {
    let uniform = |low, high| UniformJumps::new(low, high).unwrap();
    let sum = Sum::new().plus(1.0, uniform(0.0, 1.0)).unwrap().plus(2.0, uniform(2.0, 3.0)).unwrap();
    let law = Shifted::new(sum.plus(1.0, Poisson::new(1.0).unwrap()).unwrap(), 0.5).unwrap();
    assert!(
        law.quantile(0.125).covers(1.0) && law.quantile(0.4).covers(1.5) && law.quantile(0.75).covers(3.0)
    );
    let model = Jumps::new(law.clone()).unwrap();
    assert_same_exponent(&model, &|s| law.exponent(s) / 4.0, "a mixture");
    assert!(law.delays().iter().all(|delay| model.delays().contains(delay)));
}

#[test]
fn a_far_tail_keeps_its_digits_beyond_an_edge_and_in_a_sum() {
    struct Edged;
    impl JumpLaw for Edged {
        fn ln_pdf(&self, x: f64) -> f64 {
            self.ln_sf(x) + if x < 1.0 { 0.0 } else { 2f64.ln() }
        }
        fn ln_sf(&self, x: f64) -> f64 {
            -x.max(2.0 * x - 1.0)
        }
        fn edges(&self) -> Vec<f64> {
            vec![1e3, 1.0]
        }
    }
    let model = Sum::new().plus(1.0, Jumps::new(Edged).unwrap()).unwrap();
    for x in [0.5, 1.0, 3.0, 500.0, 2e3] {
        assert!((model.ln_tail(x).unwrap() / Edged.ln_sf(x) - 1.0).abs() < 1e-14, "at {x}");
        assert!((model.ln_levy_density(x).unwrap() / Edged.ln_pdf(x) - 1.0).abs() < 1e-14, "at {x}");
    }
}

#[test]
fn quantiles_cover_their_closed_forms_at_any_scale() {
    for (shape, scale) in [(0.05, 1.0), (2.0, 1e-200), (2.0, 1e200), (1e3, 3.0)] {
        for p in [1e-6f64, 0.1, 0.5, 1.0 - 1e-9] {
            let truth = scale * (-(-p).ln_1p()).powf(1.0 / shape);
            let found = WeibullJumps::new(shape, scale).unwrap().quantile(p);
            assert!(found.covers(truth) && found.error < 3e-11 / p * truth, "{shape}, {p}: {found}");
        }
    }
    let beyond_doubles = ParetoJumps::new(1e-4).unwrap();
    let unknown = [0.5, 0.0, 1.0, f64::NAN].map(|p| beyond_doubles.quantile(p));
    assert!(
        unknown
            .into_iter()
            .chain([Own(|_| 0.0, |_| f64::NAN).quantile(0.5)])
            .all(|x| x.error == f64::INFINITY)
    );
}

#[test]
fn both_tails_of_the_inverse_gaussian_law_keep_their_digits() {
    let law = InverseGaussianJumps::new(1.0, 4.0).unwrap();
    // From mpmath.
    assert!((law.ln_sf(0.05) / -1.854_044_775_983_128_4e-17 - 1.0).abs() < 1e-13);
    assert!((law.ln_cdf(0.05) / 1.854_044_775_983_128_4e-17f64.ln() - 1.0).abs() < 1e-14);
    assert_eq!((law.ln_sf(0.0), law.ln_cdf(0.0), law.ln_cdf(f64::INFINITY)), (0.0, f64::NEG_INFINITY, 0.0));
}

#[test]
fn a_law_that_contradicts_itself_is_refused() {
    let refusal = |law: Own| Jumps::new(law).unwrap_err().to_string();
    assert!(
        refusal(Own(|x| -x - 1e-10, |x| -x))
            .contains("above 0.0 the density of the distribution has the mass 0.9")
    );
    assert!(refusal(Own(|x| -x, |x| -2.0 * x)).contains("but its cdf says"));
    assert!(refusal(Own(|x| -x, |_| f64::NAN)).contains("but its cdf says NaN"));
    assert!(refusal(Own(|_| f64::NAN, |x| -x)).contains("must be finite"));
    assert!(refusal(Own(|_| f64::NEG_INFINITY, |x| -x)).contains("has the mass 0.0"));
    let with_zeros = Shifted::new(DiscreteJumps::observed(&[0.0, 1.0]).unwrap(), 0.0).unwrap();
    assert!(Jumps::new(with_zeros).unwrap_err().to_string().contains("has the mass 0.5"));
}

#[test]
fn each_family_refuses_by_name_what_lies_outside_its_ranges() {
    for entry in CATALOGUE {
        for (place, (name, range, _)) in entry.parameters.iter().enumerate() {
            for outside in [range.least.next_down(), range.greatest.next_up(), f64::NAN] {
                let mut values: Vec<f64> = entry.parameters.iter().map(|parameter| parameter.2).collect();
                values[place] = outside;
                let refusal = (entry.build)(&values).err().unwrap().to_string();
                assert!(refusal.starts_with(&format!("{name} = ")), "{}: {refusal}", entry.name);
            }
        }
    }
}
