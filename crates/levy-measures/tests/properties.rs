//! What the description of every family, sum and shift promises, on seeded random parameters.
//!
//! The variable `ROUNDS` sets how often each family is drawn.

use levy_measures::{Complex64 as C, *};
use std::sync::Arc;

type Model = Arc<dyn Subordinator>;

/// The families that [`Draw::family`] knows. Those from the first compound Poisson one on can be shifted.
const FAMILIES: usize = 23;
const FIRST_COMPOUND: usize = 9;

/// Knuth's linear congruential generator, with a record of what it drew for the message of a failure.
struct Draw {
    state: u64,
    record: String,
}

impl Draw {
    fn unit(&mut self) -> f64 {
        self.state =
            self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.state >> 11) as f64 / (1u64 << 53) as f64
    }

    fn scale(&mut self, low: f64, high: f64) -> f64 {
        let value = low * (high / low).powf(self.unit());
        self.record += &format!(" {value:.4e}");
        value
    }

    fn family(&mut self, index: usize) -> Result<Model, Error> {
        self.record += &format!(" family {index}:");
        let size = self.scale(0.1, 10.0);
        Ok(match index {
            0 => Arc::new(Stable::new(self.scale(0.05, 0.99))?),
            1 => Arc::new(TemperedStable::new(self.scale(0.05, 0.99), size)?),
            2 => Arc::new(Gamma::new(self.scale(0.1, 10.0), size)?),
            3 => Arc::new(InverseGaussian::new(self.scale(0.1, 10.0), size)?),
            4 => Arc::new(Gig::new(size, self.scale(0.1, 10.0), self.scale(0.1, 12.0) - 4.0)?),
            5 => Arc::new(UniformMixture::new()),
            6 => Arc::new(StableMixture::new(|b| 1.0 + size * b)?),
            7 => Arc::new(Drift::new(size)?),
            8 => {
                let power = self.scale(1.0, 1.9);
                Arc::new(LevyDensity::new(|x| x.powf(-power) * (-size * x).exp())?)
            }
            9 => Arc::new(Poisson::new(size)?),
            10 => {
                let sizes: Vec<f64> = (0..self.scale(2.0, 90.0) as usize)
                    .map(|k| (k % 9) as f64 * size * self.unit())
                    .collect();
                Arc::new(DiscreteJumps::observed(&sizes)?)
            }
            11 => Arc::new(ParetoJumps::new(self.scale(0.2, 100.0))?),
            12 => Arc::new(UniformJumps::new(size, size + self.scale(0.01, 10.0))?),
            13 => Arc::new(UniformJumps::new(0.0, size)?),
            14 => Arc::new(GammaJumps::new(self.scale(0.1, 3000.0), 0.1 * size)?),
            15 => Arc::new(InverseGaussianJumps::new(size, self.scale(0.01, 1e4))?),
            16 => Arc::new(WeibullJumps::new(self.scale(0.3, 100.0), size)?),
            17 => Arc::new(LognormalJumps::new(size.ln(), self.scale(0.005, 2.0))?),
            18 => Arc::new(LogLogisticJumps::new(self.scale(0.5, 100.0), size)?),
            19 => Arc::new(GompertzJumps::new(self.scale(1e-6, 10.0), size)?),
            20 => Arc::new(NormalJumps::new(self.scale(0.1, 100.0) - 2.0, size)?),
            21 => {
                let (depth, frequency) = (self.scale(1e-4, 1.0), self.scale(1.0, 20.0) / size);
                Arc::new(LevyDensity::new(|x| (-x / size).exp() * (1.0 + depth * (frequency * x).cos()))?)
            }
            _ => {
                let power = self.scale(0.5, 4.0) - 1.0;
                Arc::new(LevyDensity::with_support(
                    |x| (x - size).powf(power),
                    size,
                    size + self.scale(0.1, 10.0),
                )?)
            }
        })
    }
}

/// Calls `check` with each family of the table, and with each drawn one alone, in a sum and, if it can be, shifted.
fn for_models(check: impl Fn(&dyn Subordinator, &mut Draw)) {
    let rounds = std::env::var("ROUNDS").map_or(2, |rounds| rounds.parse().unwrap());
    for entry in CATALOGUE {
        let values: Vec<f64> = entry.parameters.iter().map(|parameter| parameter.2).collect();
        check(&(entry.build)(&values).unwrap(), &mut Draw { state: 1, record: entry.name.to_owned() });
    }
    for seed in 0..rounds * FAMILIES {
        let mut draw =
            Draw { state: (seed as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15), record: format!("seed {seed}") };
        let model = draw.family(seed % FAMILIES).unwrap();
        check(&model, &mut draw);
        if seed % FAMILIES >= FIRST_COMPOUND {
            draw.record += " shifted";
            check(&Shifted::new(model.clone(), draw.scale(0.01, 30.0)).unwrap(), &mut draw);
        }
        let index = (draw.unit() * FAMILIES as f64) as usize;
        let other = draw.family(index).unwrap();
        let sum = Sum::new().plus(1.0, model).unwrap().plus(draw.scale(1e-3, 10.0), other).unwrap();
        check(&sum, &mut draw);
    }
}

/// Frequencies from the given one up: close together at first, and then a hundred times as far.
fn frequencies_from(frequency: f64) -> impl Iterator<Item = f64> {
    (0..120).map(move |k| frequency * 100f64.powf((f64::from(k) / 119.0).powi(3)))
}

#[test]
fn a_batch_gives_the_values_of_single_points() {
    for_models(|model, draw| {
        let (step, left) = (draw.scale(1e-3, 1e2), -0.9 * model.tail_decay().min(3.0));
        let line = (0..61).map(|k| C::new(0.3, step * f64::from(k)));
        let scattered = (0..30).map(|k| C::from_polar(10f64.powi(k - 15), 0.05 * f64::from(k)));
        let points: Vec<C> =
            line.chain([C::new(left, 1.0), C::new(1e-3, 1e9), C::ZERO]).chain(scattered).collect();
        for start in [0, 3, 90] {
            let mut values = vec![C::ZERO; points.len() - start];
            let mut transforms = values.clone();
            model.exponents(&points[start..], &mut values);
            model.jump_transforms(&points[start..], &mut transforms);
            let exponents =
                points[start..].iter().zip(values).map(|(&s, value)| (s, value, model.exponent(s)));
            let transform = |(&s, value)| (s, value, model.jump_transform(s).unwrap_or(f64::NAN.into()));
            for (s, value, alone) in exponents.chain(points[start..].iter().zip(transforms).map(transform)) {
                assert!(value == alone || value.is_nan() && alone.is_nan(), "{} at {s}", draw.record);
            }
        }
        let (line, each) = (&points[..61], model.delays().len());
        let (mut undelayed, mut delayed) = (vec![C::ZERO; line.len()], vec![C::ZERO; each * line.len()]);
        model.split_exponents(line, &mut undelayed, &mut delayed);
        for (index, &s) in line.iter().enumerate() {
            let mut alone = vec![C::ZERO; each];
            assert_eq!(model.split_exponent(s, &mut alone), undelayed[index], "{} at {s}", draw.record);
            assert_eq!(alone, delayed[index * each..][..each], "{} at {s}", draw.record);
        }
    });
}

#[test]
fn the_damping_is_below_the_real_part() {
    for_models(|model, draw| {
        for frequency in (0..8).map(|k| 0.01 * 5f64.powf(f64::from(k) + draw.unit())).collect::<Vec<_>>() {
            let damping = model.damping(frequency);
            for omega in frequencies_from(frequency) {
                let phi = model.exponent(C::new(0.0, omega));
                let slack = (1e-13 + model.exponent_error(omega)) * phi.norm();
                assert!(
                    damping <= phi.re + slack,
                    "{}: {damping} from {frequency}, {phi} at {omega}",
                    draw.record
                );
            }
        }
    });
}

/// The detail leaves out completely monotone parts, and so do these models.
#[test]
fn the_detail_bounds_the_slope_and_the_move_to_the_left() {
    for_models(|model, draw| {
        let is_smooth = |model: &dyn Subordinator| model.analyticity() == Analyticity::OffNegativeAxis;
        if is_smooth(model) || model.summands().iter().any(|(_, term)| is_smooth(term)) {
            return;
        }
        for frequency in (0..8).map(|k| 0.01 * 5f64.powf(f64::from(k) + draw.unit())).collect::<Vec<_>>() {
            let atoms = model.detail(frequency).unwrap();
            let slope: f64 = atoms.iter().map(|atom| atom.rate() * atom.size()).sum();
            let sigma = (0.5 * model.tail_decay()).min(0.25 * frequency).min(1.0) * draw.unit();
            let reach: f64 = atoms.iter().map(|atom| atom.rate() * (sigma * atom.size()).exp_m1()).sum();
            for omega in frequencies_from(frequency) {
                let next = omega * (1.0 + 1e-6);
                let [here, further, left] = [(0.0, omega), (0.0, next), (-sigma, omega)]
                    .map(|(re, im)| model.exponent(C::new(re, im)));
                let slack = (1e-13 + model.exponent_error(omega)) * (1.0 + omega) * here.norm();
                let (change, moved) = ((further - here).norm(), (left - here).norm());
                assert!(
                    change <= (next - omega) * slope + slack,
                    "{}: slope {:e} > {slope:e} from {frequency} at {omega}",
                    draw.record,
                    change / (next - omega)
                );
                assert!(
                    !(moved > reach + slack * (1.0 + model.exponent((-sigma).into()).norm()) + 1e-13 * reach),
                    "{}: move {moved:e} > {reach:e} by {sigma} from {frequency} at {omega}",
                    draw.record
                );
            }
        }
    });
}

#[test]
fn the_modulation_reaches_the_frequency_of_a_cosine_in_a_sum_or_behind_a_shift() {
    let mut draw = Draw { state: 1, record: String::new() };
    for _ in 0..std::env::var("ROUNDS").map_or(12, |rounds| 10 * rounds.parse::<usize>().unwrap()) {
        draw.record.clear();
        let (size, depth, cycles) = (draw.scale(1e-3, 1e3), draw.scale(1e-7, 1.0), draw.scale(3.0, 60.0));
        let (frequency, phase) = (cycles / size, 6.0 * draw.unit());
        let model =
            LevyDensity::new(|x| (-x / size).exp() * (1.0 + depth * (frequency * x + phase).cos())).unwrap();
        let found = model.modulation();
        assert!((frequency..3.0 * frequency).contains(&found), "{}: {found} for {frequency}", draw.record);
        let sum = Sum::new().plus(1.0, Poisson::new(1.0).unwrap()).unwrap().plus(0.1, model).unwrap();
        assert_eq!(Shifted::new(sum, 2.0).unwrap().modulation(), found);
    }
}

#[test]
fn the_compensated_exponent_is_the_tangent_less_the_exponent() {
    for_models(|model, draw| {
        let mean = model.mean().unwrap();
        if mean.is_infinite() {
            return assert_eq!(model.compensated_exponent(C::ONE), None, "{}", draw.record);
        }
        for s in (-6..6).map(|k| C::from_polar(4f64.powi(k), 1.5 * draw.unit())).collect::<Vec<_>>() {
            let off = (model.compensated_exponent(s).unwrap() + model.exponent(s) - mean * s).norm();
            assert!(
                off <= 8.0 * model.exponent_error(s.norm()) * mean * s.norm(),
                "{} at {s}: {off:e}",
                draw.record
            );
        }
    });
}

#[test]
fn the_compensated_exponent_starts_with_half_the_second_moment() {
    let known: [(Model, f64); 7] = [
        (Arc::new(WeibullJumps::new(0.5, 2.0).unwrap()), 96.0),
        (Arc::new(LognormalJumps::new(0.0, 1.0).unwrap()), 2f64.exp()),
        (Arc::new(LogLogisticJumps::new(4.0, 1.0).unwrap()), std::f64::consts::FRAC_PI_2),
        (Arc::new(LevyDensity::with_support(|_| 1.0, 1.0, 4.0).unwrap()), 21.0),
        (Arc::new(Gig::new(3.0, 2.0, -0.5).unwrap()), 3.0 / 8.0),
        // The variances of reciprocal gamma laws.
        (Arc::new(Gig::new(2.0, 0.0, -4.0).unwrap()), 4.0 / 18.0),
        (Arc::new(Gig::new(2.0, 0.0, -61.0).unwrap()), 4.0 / (3600.0 * 59.0)),
    ];
    for (index, (model, moment)) in known.into_iter().enumerate() {
        let s = C::new(3e-20, 4e-20);
        let found = 2.0 * model.compensated_exponent(s).unwrap() / (s * s);
        assert!((found / moment - 1.0).norm() < 1e-14, "{index}: {found}");
    }
}

#[test]
fn logarithms_agree_with_the_tail_and_the_density_and_limits_are_known() {
    for_models(|model, draw| {
        assert!(model.exponent_error(f64::INFINITY) < 1e-3, "{}", draw.record);
        for x in (-3..4).map(|k| 8f64.powf(f64::from(k) + draw.unit())).collect::<Vec<_>>() {
            let pairs =
                [(model.tail(x), model.ln_tail(x)), (model.levy_density(x), model.ln_levy_density(x))];
            for (value, logarithm) in pairs.map(|(value, logarithm)| (value.unwrap(), logarithm.unwrap())) {
                let agrees = if value > 1e-290 {
                    (value.ln() - logarithm).abs() < 2e-13 * (1.0 + logarithm.abs())
                } else {
                    logarithm < -660.0
                };
                assert!(agrees, "{} at {x}: {value:e} and {logarithm}", draw.record);
            }
        }
    });
}

/// Where both underflow, the hazard is still the slope of the logarithm of the tail.
#[test]
fn logarithms_hold_beyond_underflow() {
    let gamma_jumps = GammaJumps::new(40.0, 1.0).unwrap();
    let far: [(Model, f64); 13] = [
        (Arc::new(Gamma::new(2.0, 3.0).unwrap()), 1e3),
        (Arc::new(TemperedStable::new(0.7, 1.0).unwrap()), 2e3),
        (Arc::new(InverseGaussian::new(1.0, 2.0).unwrap()), 1e3),
        (Arc::new(Gig::new(1.0, 2.0, -1.3).unwrap()), 1e3),
        (Arc::new(ParetoJumps::new(90.0).unwrap()), 1e6),
        (Arc::new(InverseGaussianJumps::new(1.0, 2.0).unwrap()), 2e3),
        (Arc::new(WeibullJumps::new(2.0, 3.0).unwrap()), 150.0),
        (Arc::new(LognormalJumps::new(1.0, 0.1).unwrap()), 300.0),
        (Arc::new(LogLogisticJumps::new(90.0, 2.0).unwrap()), 1e6),
        (Arc::new(GompertzJumps::new(0.5, 2.0).unwrap()), 17.0),
        (Arc::new(NormalJumps::new(-1.0, 2.0).unwrap()), 100.0),
        (Arc::new(Shifted::new(gamma_jumps, 5.0).unwrap()), 2e3),
        (
            Arc::new(
                Sum::new().plus(2.0, gamma_jumps).unwrap().plus(1.0, Poisson::new(1.0).unwrap()).unwrap(),
            ),
            2e3,
        ),
    ];
    for (index, (model, x)) in far.into_iter().enumerate() {
        let [before, here, after] = [-1e-5, 0.0, 1e-5].map(|step| model.ln_tail(x * (1.0 + step)).unwrap());
        let hazard = (model.ln_levy_density(x).unwrap() - here).exp();
        assert!(
            here < -750.0 && ((before - after) / (2e-5 * x * hazard) - 1.0).abs() < 1e-8,
            "{index}: {here}"
        );
    }
}

#[test]
fn many_atoms_on_a_lattice_sum_to_a_geometric_series() {
    // The sizes 1 + k/1024 for k < 4096 are a unit jump, plus a binary digit of each weight from 1/1024 to 2.
    let model =
        DiscreteJumps::new((0..4096).map(|k| Atom::new(1.0 + f64::from(k) / 1024.0, 1.0 / 4096.0))).unwrap();
    for s in (-20..24).map(|k| C::from_polar(1.5f64.powi(k), 1.56)) {
        let truth =
            (-10..2).fold((-s).exp(), |product, digit| product * 0.5 * (1.0 + (-s * 2f64.powi(digit)).exp()));
        assert!((model.jump_transform(s).unwrap() - truth).norm() < 4e-15 * (-s.re).exp(), "{s}");
        assert!((model.exponent(s) - (1.0 - truth)).norm() < 4e-15, "{s}");
    }
    let (s, mean) = (C::new(3e-20, 4e-20), 3.0 - 0.5 / 1024.0);
    let square = mean * mean + (16.0 - 2f64.powi(-20)) / 12.0;
    assert!((model.exponent(s) / (mean * s) - 1.0).norm() < 1e-15);
    assert!((model.compensated_exponent(s).unwrap() / (0.5 * square * s * s) - 1.0).norm() < 1e-15);
}
