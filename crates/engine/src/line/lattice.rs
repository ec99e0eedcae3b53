//! Any transform of a staircase whose jumps are multiples of one span h, at one time.
//!
//! G is then periodic in ω, and the line closes to a circle. With z = e^(−sh), the inverse at the step n is the coefficient
//! of zⁿ in G/(1 − z), which the midpoint rule on N nodes gives exactly but for its aliases. After many jumps only some
//! [arcs](super::arcs) count. Otherwise an FFT of the atoms gives φ at all the nodes. They are taken in interleaved *passes*, so
//! that memory does not grow with N.

use super::arcs::Arcs;
use super::circle::Circle;
use super::placement::Placement;
use crate::atoms::AtomSums;
use crate::precision::LOG_BELOW_ROUNDING;
use crate::{Engine, Envelope, Input, Point, Transform};
use first_passage_numerics::{Estimate, Monitor};
use first_passage_toolkit::routes::{choose, is_known};
use first_passage_toolkit::{Compensated, UNKNOWN, at_most, vector, within};
use levy_measures::Complex64 as C;

/// The nodes of one pass, which fit the cache, and of all, which take some seconds.
const PASS: usize = 1 << 16;
const MAX_NODES: f64 = (1u64 << 27) as f64;
/// The nodes of a circle of which only arcs are summed. Their numbers are exact in doubles.
const MAX_NODES_WITH_ARCS: f64 = (1u64 << 50) as f64;
/// The least depth that is tried for the arcs, above that on the real axis, per unit of the mass.
const SHALLOWEST: f64 = 1e-13;
/// The error of an FFT of that length, per unit of the sum of its inputs.
const FFT_ERROR: f64 = 3.0 * f64::EPSILON;
/// Independent errors add up to less than this many times the root of the sum of their squares.
const SCATTER: f64 = 4.0;

/// The nodes j = `pass`, `pass` + `passes`, … of a circle.
#[derive(Clone, Copy)]
struct Pass {
    circle: Circle,
    pass: usize,
    passes: usize,
}

struct Jumps(Vec<C>);
struct Weights(Vec<C>);

impl Pass {
    /// The transform of the jumps at each node.
    fn jumps(self, lattice: &AtomSums) -> Jumps {
        let mut folded = vec![C::ZERO; self.circle.count / self.passes];
        for &(size, rate) in lattice.jumps() {
            let place = (size % folded.len() as u128) as usize;
            folded[place] +=
                rate * (-C::new(self.circle.damping * size as f64, self.circle.angle(self.pass, size))).exp();
        }
        crate::fft(&mut folded);
        Jumps(folded)
    }

    /// z^−n/(1 − z) at each node, but for the modulus of z^−n.
    fn weights(self, position: u128) -> Weights {
        let weight = |node: usize| C::cis(self.circle.angle(node, position)) * self.circle.kernel(node);
        Weights((self.pass..self.circle.count).step_by(self.passes).map(weight).collect())
    }
}

/// The rule for one transform at one step of the lattice.
struct Rule<'a> {
    engine: &'a Engine,
    transform: &'a dyn Transform,
    lattice: &'a AtomSums,
    placement: &'a Placement,
    circle: Circle,
    position: u128,
}

/// The sum of the terms, and of the squares of their errors over the size of G.
#[derive(Default)]
struct Sums {
    terms: Compensated,
    squares: f64,
}

impl Rule<'_> {
    /// Adds the nodes at which the model is `points`, with `limit` taken off G. `errors` gives those of φ and of the jumps.
    fn add(
        &self,
        sums: &mut Sums,
        points: &[Point],
        weights: &[C],
        limit: f64,
        errors: impl Fn(usize) -> [f64; 2],
    ) {
        let (transform, log_scale) = (self.transform, self.placement.log_scale);
        let unit = (log_scale - self.placement.log_size).exp();
        let values = transform.scaled_values(points, log_scale);
        for (k, ((point, value), weight)) in points.iter().zip(values).zip(weights).enumerate() {
            let [of_exponent, of_jumps] = errors(k);
            let of_input =
                if transform.input() == Input::Jumps { of_jumps / point.input.l1_norm() } else { 0.0 };
            let of_model = (of_exponent / point.exponent.l1_norm()).max(of_input).min(1e100);
            let error = transform.accuracy(point, of_model) + 4.0 * f64::EPSILON;
            sums.terms.add(((value - limit) * weight).re);
            let noise = (value * weight).l1_norm() * error + f64::EPSILON * limit.abs() * weight.l1_norm();
            sums.squares += (noise * unit).powi(2);
        }
    }

    fn estimate(&self, sums: Sums) -> Estimate {
        let (placement, log_scale) = (self.placement, self.placement.log_scale);
        let t = self.position as f64 * self.lattice.unit();
        let log_growth = placement.grid.damping * t;
        // The other half of the circle holds the conjugates.
        let growth = (log_growth + log_scale).exp() * 2.0 / self.circle.count as f64;
        let shared = placement.tilt_error(t) + f64::EPSILON * (4.0 + log_growth.abs() + log_scale.abs());
        let noise = growth * SCATTER * sums.squares.sqrt() / (log_scale - placement.log_size).exp();
        within(growth * sums.terms.value(), shared) + Estimate::new(0.0, noise + placement.aliasing(t))
    }

    fn on_whole_circle(&self) -> Estimate {
        let Self { engine, transform, circle, position, .. } = *self;
        let (mass, passes, mut sums) = (engine.mass(), (circle.count / PASS).max(2), Sums::default());
        let on_axis = engine.real_point(transform.input(), self.placement.grid.damping);
        let jumps_error = FFT_ERROR
            * if transform.input() == Input::Jumps { on_axis.input } else { mass - on_axis.exponent }.re;
        for pass in (0..passes / 2).map(|pass| Pass { circle, pass, passes }) {
            Monitor::checkpoint();
            let key = [circle.damping, circle.count as f64, pass.pass as f64, position as f64];
            let bytes = circle.count / passes * size_of::<C>();
            let jumps = engine.keep_nodes(&key[..3], bytes, || pass.jumps(self.lattice));
            let weights = engine.keep_nodes(&key, bytes, || pass.weights(position));
            for (jumps, weights) in jumps.0.chunks(1024).zip(weights.0.chunks(1024)) {
                let points: Vec<Point> =
                    jumps.iter().map(|&input| Point { s: C::ONE, exponent: mass - input, input }).collect();
                self.add(&mut sums, &points, weights, 0.0, |_| {
                    [jumps_error + f64::EPSILON * mass, jumps_error]
                });
            }
        }
        self.estimate(sums)
    }

    /// The limit of G at s = ∞ is summed in closed form, and the rest over the arcs.
    fn on_arcs(&self) -> Option<Estimate> {
        let Self { engine, transform, placement, circle, position, .. } = *self;
        let (envelope, mass) = (transform.envelope(), engine.mass());
        let at_infinity = Point { s: C::ONE, exponent: mass.into(), input: C::ZERO };
        let [floor, ceiling] = [engine.real_point(envelope.input(), placement.grid.damping), at_infinity]
            .map(|point| envelope.depth(&point));
        // Depths double, so that transforms share their arcs.
        let depth = std::iter::successors(
            Some(SHALLOWEST * floor.abs().max(ceiling).max(f64::MIN_POSITIVE)),
            |gap| Some(2.0 * gap),
        )
        .map(|gap| floor + gap)
        .take_while(|&depth| depth < ceiling && !matches!(envelope, Envelope::Pole { .. }))
        .find(|&depth| envelope.log_bound(depth) < placement.log_size + LOG_BELOW_ROUNDING)?;
        let arcs = Arcs::of(engine, self.lattice, circle, envelope, depth);
        let (arcs, mut sums, log_scale) = (arcs.as_ref().as_ref()?, Sums::default(), placement.log_scale);
        let limit =
            Some(transform.scaled_values(&[at_infinity], log_scale)[0].re).filter(|g| g.is_finite())?;
        let mut weights: Vec<C> =
            arcs.nodes.iter().map(|&j| C::new(0.0, circle.angle(j, position))).collect();
        vector::exp(&mut weights);
        weights.iter_mut().zip(&arcs.kernels).for_each(|(weight, kernel)| *weight *= kernel);
        self.add(&mut sums, &arcs.points, &weights, limit, |k| arcs.errors[k]);

        // The rule gives (z^−N)^⌊n/N⌋/(1 − z^N) for 1/(1 − z), and the mean of 1/|1 − z| is below e^(c/2)(1 + ln N).
        let (laps, lap) = (position / circle.count as u128, circle.damping * circle.count as f64);
        let log_factor = log_scale + laps as f64 * lap + lap.min(0.0);
        let sign = if laps % 2 == 0 { 1.0 } else { -1.0 };
        let of_limit =
            if limit == 0.0 { 0.0 } else { sign * limit * log_factor.exp() / (1.0 + (-lap.abs()).exp()) };
        let log_omitted = envelope.log_bound(depth) + circle.damping * (position as f64 + 0.5);
        let omitted = 2.0 * log_omitted.exp() * (1.0 + (circle.count as f64).ln());
        let rounding = f64::EPSILON * (2.0 + log_factor.abs());
        Some(self.estimate(sums) + within(of_limit, rounding) + Estimate::new(0.0, omitted))
    }
}

/// The inverse at `t`, of a transform in which s appears only through φ. Off a lattice nothing is known.
pub(crate) fn invert_on_lattice(engine: &Engine, transform: &dyn Transform, t: f64) -> Estimate {
    let lattice = &*AtomSums::of(engine, 0.0);
    let Some(span) = lattice.span() else { return UNKNOWN };
    let position = lattice.position_of(t);
    if position < lattice.jumps()[0].0 {
        return transform.at_zero(engine);
    }
    let t = position as f64 * span;
    let placement = &Placement::new(engine, transform, t, t);
    if placement.underflows(t) {
        return at_most(placement.log_bound(t).exp());
    }
    let nodes = placement.grid.period / span;
    if !(nodes.max(position as f64) <= MAX_NODES_WITH_ARCS) {
        return UNKNOWN;
    }
    let count = (nodes.ceil() as usize).next_power_of_two().max(2);
    let circle = Circle { damping: placement.grid.damping * span, count };
    let rule = Rule { engine, transform, lattice, placement, circle, position };
    choose(
        "circle",
        &is_known,
        &[
            ("arcs", &|_| rule.on_arcs()),
            ("all nodes", &|_| (nodes <= MAX_NODES).then(|| rule.on_whole_circle())),
        ],
    )
}
