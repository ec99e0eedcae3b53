//! The formula language, from outside.

use first_passage_formula::{Formula, parse_model};
use num_complex::Complex64 as C;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::f64::consts::PI;

fn at(text: &str, s: C) -> C {
    Formula::parse(text, "s").unwrap().complex(s)
}

#[test]
fn operators_bind_as_in_mathematics() {
    for (text, value) in [
        ("-s^2", -16.0),
        ("s^-0.5", 0.5),
        ("2^3^2", 512.0),
        ("s**2/8*2", 4.0),
        ("1e-3*s", 0.004),
        ("1-s-s", -7.0),
        ("2*-s", -8.0),
        ("(-s)^2", 16.0),
    ] {
        assert_eq!(at(text, 4.0.into()), value.into(), "{text}");
    }
}

#[test]
fn functions_obey_their_identities_where_the_parts_overflow() {
    let identities = [
        "sin(s)^2/(1 - cos(s)^2)",
        "tanh(s)*cosh(s)/sinh(s)",
        "tan(s)*cos(s)/sin(s)",
        "gamma(s + 1)/(s*gamma(s))",
        "exp(ln(s))/sqrt(s)^2",
        "besselk(0.5, s)*exp(s)*sqrt(2*s/pi)",
        "besseli(0.5, s)*sqrt(pi*s/2)/sinh(s)",
        "erf(s) + erfc(s)",
        "log(1 + exp(s))/(s + log(1 + exp(-s)))",
    ];
    for text in identities {
        for s in [C::new(0.7, 0.4), C::new(900.0, 2.0)] {
            assert!((at(text, s) - 1.0).norm() < 1e-11, "{text} at {s}: {}", at(text, s));
        }
    }
    assert!((at("besselk(0.5, s)*exp(s)*sqrt(2*s/pi)", 1e20.into()) - 1.0).norm() < 1e-14);
    assert!((at("4*atan(s)", C::ONE) - PI).norm() < 1e-15 && at("sqrt(-1)", C::ONE) == C::I);
    assert!((at("log(1+s)*(1-exp(-s))/s^2", 1e-200.into()) - 1.0).norm() < 1e-15);
}

#[test]
fn the_limits_on_length_and_depth_come_before_the_stack_ends() {
    for text in [
        "(".repeat(9000),
        "-".repeat(9000),
        "s^".repeat(4000) + "s",
        "s+".repeat(4000) + "s",
        "1".repeat(10_001),
    ] {
        assert!(Formula::parse(&text, "s").unwrap_err().to_string().contains("the limit is"));
    }
}

/// A formula with every bracket written, and its value at s = 1.25.
fn arithmetic() -> impl Strategy<Value = (String, f64)> {
    let leaf = prop_oneof![Just(("s".to_owned(), 1.25)), (0.5..4.0f64).prop_map(|x| (format!("{x:e}"), x))];
    leaf.prop_recursive(5, 24, 2, |inner| {
        (inner.clone(), inner, 0..4).prop_map(|((a, x), (b, y), operator)| match operator {
            0 => (format!("({a} + {b})"), x + y),
            1 => (format!("({a}*{b})"), x * y),
            2 => (format!("({a}/{b})"), x / y),
            _ => (format!("sqrt({a} - -{b})"), (x + y).sqrt()),
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_printed_formula_reads_back_to_its_value((text, value) in arithmetic()) {
        prop_assert!((at(&text, 1.25.into()).re / value - 1.0).abs() < 1e-14);
    }

    #[test]
    fn no_text_panics(text in r#"(s|pi|exp\(|gamma\(|besselk\(|[-+*/^(),="' .e0-9]|é|\PC){0,24}"#) {
        let shown = match Formula::parse(&text, "s") {
            Ok(formula) => format!("{}", formula.complex(C::new(1.0, 2.0))),
            Err(mistake) => mistake.to_string(),
        };
        prop_assert!(!shown.is_empty());
        prop_assert!(parse_model(&text, &|name| name == "gamma").map_or_else(|mistake| mistake.to_string().contains('^'), |terms| !terms.is_empty()));
    }
}
