//! The model language, from outside.

use first_passage_formula::{build_model, parse_model};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_model_text_panics(text in r#"(gamma\(|stable\(|drift\(|poisson\(|rate=|0\.5|2|1e999|2j|"s"|[-+*/^(),\[\] ²√]){0,12}"#) {
        if let Err(problem) = build_model(&text) {
            prop_assert!(!problem.to_string().is_empty());
        }
    }

    #[test]
    fn no_text_panics(text in r#"(s|pi|exp\(|gamma\(|besselk\(|[-+*/^(),="' .e0-9]|é|\PC){0,24}"#) {
        prop_assert!(parse_model(&text, &|name| name == "gamma").map_or_else(|mistake| mistake.to_string().contains('^'), |terms| !terms.is_empty()));
    }
}
