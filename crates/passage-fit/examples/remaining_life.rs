//! From simulated inspections of wear to the life of a new unit, and the life left in a used one.

use passage_fit::{Family, Inspections};
use rand::{RngExt, SeedableRng};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Twelve units wear as a gamma process, by 0.02 mm a day on average, and are read about once a month.
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let (mut days, mut wear, mut units) = (Vec::new(), Vec::new(), Vec::new());
    for unit in 0..12 {
        let (mut day, mut level) = (0.0, 0.0);
        for _ in 0..10 {
            days.push(day);
            wear.push(level);
            units.push(unit);
            let wait = rng.random_range(20.0..40.0);
            day += wait;
            level += rng.sample(rand_distr::Gamma::new(0.1 * wait, 0.2)?);
        }
    }
    let readings = Inspections::new(days, wear).with_units(units);

    let fit = readings.fit(&Family::GAMMA)?;
    println!("{}: {}", fit.model_text(), fit.status());
    for warning in fit.warnings() {
        println!("warning: {warning}");
    }
    for parameter in fit.parameters() {
        println!("{} = {:.3}, within {:.3?}", parameter.name(), parameter.value(), parameter.bounds());
    }

    // A unit is worn out at 10 mm.
    let life = fit.life(10.0, &[0.1])?[0];
    println!(
        "a tenth of new units are worn out by day {:.0}, within {:.0?}",
        life.estimate().value,
        life.bounds()
    );
    let left = fit.remaining_lives(10.0, &[0.5])?[0];
    println!("unit 0 has a median of {:.0} days left, within {:.0?}", left.estimate().value, left.bounds());
    Ok(())
}
