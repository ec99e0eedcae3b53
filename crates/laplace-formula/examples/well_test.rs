//! The drawdown of a well with storage and skin in a fissured reservoir, and its derivative in log time.
//!
//! `cargo run --example well_test`

use laplace_formula::{Formula, InvertOptions, parse_parameters};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Warren and Root's reservoir puts s·f(s) in the place of s.
    let root = "sqrt(s (omega (1 - omega) s + lambda)/((1 - omega) s + lambda))";
    let sandface = format!("(K0({root})/({root} K1({root})) + skin)");
    let slope = format!("1/(storage s + 1/{sandface})");
    let parameters = parse_parameters("storage=100, skin=2, omega=0.01, lambda=1e-7")?;

    let times: Vec<f64> = (0..10).map(|decade| 10f64.powi(decade)).collect();
    let options = InvertOptions::new();
    let drawdown = Formula::transform(&format!("({slope})/s"), &parameters)?.invert(&times, &options)?;
    let rate = Formula::transform(&slope, &parameters)?.invert(&times, &options)?;

    println!("{:<6} {:<32} t·dp/dt", "t", "drawdown p");
    for ((&t, p), &rate) in times.iter().zip(drawdown.real()).zip(rate.real()) {
        println!("{t:<6.0e} {:<32} {}", p.to_string(), rate * t);
    }
    Ok(())
}
