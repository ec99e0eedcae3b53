//! The formula language, from outside.

use laplace_formula::{Formula, parse_parameters};
use num_complex::Complex64 as C;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::f64::consts::PI;

fn at(text: &str, s: C) -> C {
    Formula::parse(text, "s").unwrap().complex(s)
}

#[test]
fn definitions_come_in_any_order_and_a_docstring_is_skipped() {
    let text = "def F(s):\n    \"\"\"A front, as in # 3.\n    \"\"\"\n    return exp(-q)/s";
    let found = Formula::transform_where(text, "q=sqrt(a*s),a=4").unwrap().real(1.0);
    assert!((found - (-2f64).exp()).abs() < 1e-16);
    assert!(Formula::transform_where("q/s", "q=2*a,a=q+1").is_err());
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
fn other_systems_notations_mean_the_same() {
    let parameters = parse_parameters("a=3, R=a/2, C=4").unwrap();
    let s = C::new(1.3, 0.4);
    for (text, plain) in [
        ("1/(2s+6)", "1/(2*s+6)"),
        ("1/(p(p+a))", "1/(s*(s+3))"),
        ("(s+1)(s+3)/(RCs+1)", "(s+1)*(s+3)/(6*s+1)"),
        ("1./(s.^2+9).*2", "2/(s^2+9)"),
        ("E^(-s) Pi BesselK[0, 3 Sqrt[s]]", "exp(-s)*pi*besselk(0,3*sqrt(s))"),
        ("np.exp(-mp.sqrt(s))*scipy.special.kv(1, s)", "exp(-sqrt(s))*besselk(1,s)"),
        ("pow(s−3, -2) + arctan(s²)", "(s-3)^-2+atan(s^2)"),
        ("F(s) = 3!/s^4 + factorial(2);", "6/s^4+2"),
        ("@(s) cbrt(s)*K_0(s)", "s^(1/3)*besselk(0,s)"),
        ("lambda p: erfi(p)", "erf(sqrt(-1)*s)/sqrt(-1)"),
        ("1/(s - 2j) + I", "1/(s-2*sqrt(-1))+sqrt(-1)"),
    ] {
        let found = Formula::transform(text, &parameters).unwrap().complex(s);
        assert!((found / at(plain, s) - 1.0).norm() < 1e-15, "{text}");
    }
}

#[test]
fn a_formula_may_be_written_in_steps() {
    let s = C::new(1.3, 0.4);
    for text in [
        "q = sqrt(s); exp(-2q)/s",
        "q = Sqrt[s]; y = Exp[-2 q]; y/q^2",
        "a = 1\na = 2*a # twice\nF = exp(-a*sqrt(s))\n  / s;",
        "wall = lambda z: np.divide(np.exp(-2*np.sqrt(z)), z)",
        "def F(s, a=2):\n    q = np.sqrt(s)\n    return np.exp(-a*q)/s",
        "f <- function(p) {\n q <- sqrt(p)\n exp(-2*q)/p\n}",
        "function(z) besselK(2*sqrt(z), 0.5)*2*z^-0.75/sqrt(pi)",
        "a: 2$ F(z) := %e^(-a*sqrt(z))/z;",
        r"F[s_] := Exp[-2 Sqrt[s]] \[Pi]/(Pi s)",
        "a = 2; F = @(s) exp(-a.*s.^0.5)./s;",
    ] {
        let found = Formula::transform(text, &[]).unwrap_or_else(|mistake| panic!("{mistake}")).complex(s);
        assert!((found * s * (2.0 * s.sqrt()).exp() - 1.0).norm() < 1e-14, "{text}");
    }
    for (text, words) in [
        ("sqrt(s); 1/s", "needs a name"),
        ("q(s) = sqrt(s); q(s)", "only the last step"),
        ("q = r; r = s; q", "unknown name r"),
        ("s = 2; 1/s", "s is the variable"),
        (&format!("x = s; {} x", "x = 1/(1 + x);".repeat(600)), "nested too deeply"),
    ] {
        let message = Formula::transform(text, &[]).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_part_that_is_used_twice_is_worked_out_once() {
    let text = format!("x = 1/(s+1); {} x", "x = sqrt(x)*cbrt(x)*x^(1/6)/2 + x/2;".repeat(60));
    assert!((at(&text, 3.0.into()) - 0.25).norm() < 1e-12);
    let text = format!("x = 1/(s+1); {} x", "x = (x + x)/2;".repeat(200));
    let inverse = Formula::transform(&text, &[]).unwrap().invert(&[2.0], &Default::default()).unwrap();
    assert!(inverse.real()[0].covers((-2f64).exp()));
}

#[test]
fn a_name_means_what_it_means_where_it_comes_from() {
    let parameters = parse_parameters("gamma=0.5, e=3").unwrap();
    for (text, value) in [
        ("scipy.special.gamma(1+gamma)", 0.5 * PI.sqrt()),
        ("e*np.e", 3.0 * std::f64::consts::E),
        ("gammaln(-0.5)", (2.0 * PI.sqrt()).ln()),
        ("rgamma(0) + rgamma(1-3) + 1", 1.0),
        ("s.^3.^2", 64.0),
        ("2.^-s.^3", 1.0 / 64.0),
        ("@(s) s^3^2", 64.0),
        ("special.gammainc(1, s)", 1.0 - (-2f64).exp()),
        ("mpmath.gammainc(3, s)", 10.0 * (-2f64).exp()),
        ("Gamma[3, s]", 10.0 * (-2f64).exp()),
        ("ive(1, -s)/besseli(1, s)", -(-2f64).exp()),
    ] {
        let found = Formula::transform(text, &parameters).unwrap().complex(2.0.into());
        assert!((found / value - 1.0).norm() < 1e-14, "{text}: {found}");
    }
    for text in ["gammainc(1, s)", "sympy.jn(1, s)", "ive(0, (1+i)*s)"] {
        assert!(Formula::transform(text, &[]).is_err(), "{text}");
    }
}

#[test]
fn a_formula_with_no_value_or_no_variable_is_refused() {
    let parameters = parse_parameters("a=2, b=2, z=0").unwrap();
    for text in ["(1/(s+a)-1/(s+b))/(b-a)", "1/(z*s)", "1/0", "(s-s)^-1"] {
        let message = Formula::transform(text, &parameters).unwrap_err().to_string();
        assert!(message.contains("division by zero"), "{text}: {message}");
    }
    let message = Formula::transform("1/(p+1)", &parse_parameters("p=1").unwrap()).unwrap_err().to_string();
    assert!(message.contains("no variable is left"), "{message}");
}

#[test]
fn a_text_with_two_readings_is_refused_with_both() {
    for (text, readings) in [
        ("1/3s", "(1/3)*s or 1/(3*s)"),
        ("1/s(s+1)", "(1/s)*(s+1) or 1/(s*(s+1))"),
        ("e^-2s", "(e^-2)*s or e^(-2*s)"),
    ] {
        let message = Formula::transform(text, &[]).unwrap_err().to_string();
        assert!(message.contains(readings), "{message}");
    }
}

/// The values are mpmath's, at 30 digits.
#[test]
fn special_functions_take_complex_arguments() {
    for (text, re, im) in [
        ("cot(s)", 0.0030675520066748806, 0.9782388696232215),
        ("asin(s)", 0.5577280987018824, -1.7022012691759905),
        ("acos(s)", 1.0130682280930141, 1.7022012691759905),
        ("acosh(-s)", 1.7022012691759905, 2.1285244254967792),
        ("atanh(s)", 0.18896144369387732, -1.2611401872276726),
        ("acoth(s)", 0.18896144369387732, 0.30965613956722404),
        ("erfcx(s)", 0.1293080294125817, 0.16786555057433844),
        ("e1(s)", -0.06700113712697739, 0.006470032777439815),
        ("e1(-9*s)", -28424.942627202287, 11390.008683630462),
        ("loggamma(s)", -1.7803222974320714, -0.9454686408350308),
        ("digamma(s)", 0.8964928084977548, -1.1472646375428819),
        ("jv(2.5,s)", -0.32928947538974385, -0.724753204560077),
        ("yv(1,s)", -0.544299457394656, -1.9706695389968254),
        ("iv(0,40*s)", 1.2164081356974103e+23, -4.381700688152961e+24),
        ("kv(3,s)", -0.3665834070647025, -0.2736525443674471),
        ("hyp1f1(s,2-s,-8)", -2.749100751425914, -2.1126669250497994),
        ("hyp1f1(0.5,2,30*s)", -2.7083889312330184e+16, 1206373180348713.2),
        ("hyp2f1(0.5,s,2,s)", 0.39078438615261185, -0.17941278360317642),
    ] {
        let found = at(text, C::new(1.5, -2.25));
        assert!((found / C::new(re, im) - 1.0).norm() < 1e-13, "{text}: {found}");
    }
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
    fn no_foreign_text_panics(text in r"(s|p|a|e|E|2|1j|0\.|np\.|Sqrt\[|pow\(|hyp2f1\(|kv\(|pcfd\(|hyperu\(|def |lambda |function\(|return|%|\\|@|[-−+*/^.,;:#\n=(){}\[\] ²√π]){0,16}") {
        let parameters = parse_parameters(&format!("a={text}")).unwrap_or_default();
        if let Err(mistake) = Formula::transform(&text, &parameters) {
            prop_assert!(mistake.to_string().contains('^'));
        }
    }

    #[test]
    fn no_text_panics(text in r#"(s|pi|exp\(|gamma\(|besselk\(|[-+*/^(),="' .e0-9]|é|\PC){0,24}"#) {
        let shown = match Formula::parse(&text, "s") {
            Ok(formula) => format!("{}", formula.complex(C::new(1.0, 2.0))),
            Err(mistake) => mistake.to_string(),
        };
        prop_assert!(!shown.is_empty());
    }
}
