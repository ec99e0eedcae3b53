//! The error from the frequencies beyond the end Ω of a line.
//!
//! A kink or a bump of the inverse shows in every band of frequencies, so the top band measures it. A *ripple* does not: where
//! the jumps are nearly periodic, φ comes close to 0 at the multiples of one frequency, and is far from it below. There are
//! three bounds, and the least counts.
//!
//! **From the description.** Beyond Ω, φ has at least some depth d on the line, and d − Λ(σ) on a line σ further left. Moving
//! that part of the integral there bounds it by a multiple of B(d − Λ(σ))·e^((c − σ)t), where B is the transform's
//! [`Envelope`]. This ends the matter where the ripples have died.
//!
//! **From the top band.** A path that takes the time x adds e^(−xφ) to G. Let φ in the top band come within Δ of the least depth
//! that the description allows from that band on. The jumps are then nearly in phase somewhere in the band, and no later ripple
//! is more than e^(xΔ) times as strong as that one. A band that is merely as deep as what follows proves less: where a few sizes
//! are out of phase, its ripple belongs to other times. Only where the sizes are so many that they never come near their
//! floor is the band taken as typical. φ is then scanned, with strides that its slope makes safe, for as long as it stays
//! that deep. What the scan does not reach keeps the first bound.
//!
//! **From both.** Detail so faint that few paths meet it leaves only bumps, which the top band measures. The first bound is taken
//! without it, and at the depths that a scan finds in place of the least that the description allows.

use super::delays::Scope;
use super::placement::Placement;
use super::spectrum::Spectrum;
use crate::memo::Lazy;
use crate::{Engine, Envelope, Input, Transform};
use first_passage_numerics::Monitor;
use first_passage_toolkit::vector::WIDTH;
use laplace_rules::line::{Grid, Partial};
use laplace_rules::octave_start;
use levy_measures::Complex64 as C;

/// The shifts σ that are tried are the multiples of 1/t, up to this many. A ripple that has decayed so far is dead.
const SHIFTS: usize = 64;
/// A density needs more, to outweigh its harmonics.
const DENSITY_SHIFTS: usize = 88;
/// The most that the top band is trusted to be magnified.
const MAX_AMPLIFICATION: f64 = 30.0;
/// The most that faint detail magnifies a ripple: a path that counts then meets it about once in two.
const FAINT_AMPLIFICATION: f64 = 3.0;
/// Halvings that find a depth, between 1e-300 and 1e300, to 1e-4 of itself.
const HALVINGS: usize = 24;
/// A band is typical if this share of the jumps that could be in phase there never are.
const OUT_OF_PHASE: f64 = 0.5;
/// A passage is quick if it takes less than this share of the typical time.
const QUICK_SHARE: f64 = 0.5;
/// Passage times less likely than e^−35 add nothing.
const UNLIKELY: f64 = 35.0;
/// The harmonics of a sawtooth beyond Ω sum to π/Ω of its mean slope. This allows five times that.
const SAWTOOTH: f64 = 16.0;
/// A law is steeper. Jumps of 2π/Ω or more that sum to t leave steps of at most 1/√(Ωt) in it, and a line that does not see
/// them is off by half a step. This allows five times that too.
const STAIR: f64 = 2.5;
/// In a density the harmonics do not fall, and up to this many are allowed for: peaks a millionth as wide as their spacing.
const HARMONICS: f64 = 1e6;
/// A line's period is about this many times the span over which the inverse changes.
const PERIOD_PER_SPAN: f64 = 8.0;
/// What is left of a ripple is below the rounding of the terms once it is this far below their size.
const LOG_DIED_OUT: f64 = -38.0;
/// The values of φ for one scan: so many of a closed form, and for a costly model this much work.
const MAX_STEPS: usize = 65_536;
const MAX_WORK: usize = 20_000_000;
/// The s·t at which Chernoff's bound on the passage is tried. The first suits many jumps, and the second few.
const CHERNOFF_POINTS: [f64; 2] = [4.0, 64.0];
/// A scan ends where φ comes within this share of its margin, since its strides shrink with that distance.
const LEAST_ROOM: f64 = 0.25;
/// A scan asks for several points at once, this share of its last stride apart.
const GUESSED_SHARE: f64 = 0.8;
/// A longer line is cheaper than a scan of more steps than this for each of its nodes. A scan gives up at once if it would
/// take so many even with strides that are this much longer.
const STEPS_PER_NODE: usize = 4;
const HOPED_GROWTH: f64 = 2.0;

/// One transform on one line, for the times from `first` to `last`.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub(super) engine: &'a Engine,
    pub(super) transform: &'a dyn Transform,
    pub(super) placement: &'a Placement,
    pub(super) first: f64,
    pub(super) last: f64,
}

/// A bound e^(level + rate·t).
#[derive(Clone, Copy)]
struct Decay {
    level: f64,
    rate: f64,
}

impl Decay {
    const NOTHING: Self = Self { level: f64::NEG_INFINITY, rate: 0.0 };

    fn log_at(self, t: f64) -> f64 {
        Some(self.level + self.rate * t).filter(|log| !log.is_nan()).unwrap_or(f64::INFINITY)
    }
}

/// The first bound as a function of the depth.
pub(super) struct Strength {
    envelope: Envelope,
    depth_lost: Vec<f64>,
    step: f64,
    damping: f64,
    first: f64,
    /// The logarithm of what all the frequencies beyond Ω add, per unit of the envelope.
    log_factor: f64,
    /// The logarithm of the size of the terms at the first time.
    log_size: f64,
}

impl Strength {
    fn decay(&self, depth: f64) -> Decay {
        let shifted = |(k, loss): (usize, &f64)| Decay {
            level: self.log_factor + self.envelope.log_bound(depth - loss),
            rate: self.damping - k as f64 * self.step,
        };
        // The logarithm of the bound is convex in the shift.
        let mut best = shifted((0, &0.0));
        for next in self.depth_lost.iter().enumerate().skip(1).map(shifted) {
            if !(next.log_at(self.first) < best.log_at(self.first)) {
                break;
            }
            best = next;
        }
        best
    }

    /// The logarithm of the bound at this depth, over the size of the terms.
    pub(super) fn log_share(&self, depth: f64) -> f64 {
        self.decay(depth).log_at(self.first) - self.log_size
    }

    /// The depth above `floor` from which the bound is below this share.
    pub(super) fn depth_for(&self, floor: f64, log_share: f64) -> f64 {
        let (mut low, mut high) = (-690.0f64, 690.0);
        for _ in 0..HALVINGS {
            let middle = 0.5 * (low + high);
            *(if self.log_share(floor + middle.exp()) < log_share { &mut high } else { &mut low }) = middle;
        }
        floor + high.exp()
    }
}

impl Setting<'_> {
    pub(super) fn spectrum(self, frequency: f64) -> std::sync::Arc<Spectrum> {
        Spectrum::of(self.engine, Scope::Whole, self.placement.grid.damping, frequency)
    }

    pub(super) fn strength(self, spectrum: &Spectrum) -> Strength {
        let span = self.last.min(self.placement.grid.period / PERIOD_PER_SPAN);
        let (harmonics, shifts) = if self.transform.is_density() {
            (HARMONICS, DENSITY_SHIFTS)
        } else {
            (1.0 / spectrum.frequency, SHIFTS)
        };
        let envelope = self.transform.envelope();
        let stair = match envelope {
            Envelope::Pole { .. } => 0.0,
            _ => STAIR / (spectrum.frequency * self.first).sqrt(),
        };
        Strength {
            envelope,
            depth_lost: spectrum.depth_lost(1.0 / self.first, shifts, self.last),
            step: 1.0 / self.first,
            damping: self.placement.grid.damping,
            first: self.first,
            log_factor: (SAWTOOTH * harmonics / span).max(stair).ln(),
            log_size: self.placement.log_bound(self.first),
        }
    }

    /// The depth of φ on the line.
    pub(super) fn depth_at(self, frequency: f64) -> f64 {
        Monitor::checkpoint();
        let envelope = self.transform.envelope();
        envelope.depth(&self.engine.point(envelope.input(), C::new(self.placement.grid.damping, frequency)))
    }

    fn depths_at(self, frequencies: &[f64]) -> impl Iterator<Item = f64> + use<> {
        let envelope = self.transform.envelope();
        let nodes = Vec::from_iter(
            frequencies.iter().map(|&frequency| C::new(self.placement.grid.damping, frequency)),
        );
        self.engine.points(envelope.input(), &nodes).into_iter().map(move |point| envelope.depth(&point))
    }

    pub(super) fn max_steps(self) -> usize {
        MAX_STEPS.min(MAX_WORK / self.engine.cost())
    }

    /// Whether the paths that count are so quick that rare large jumps, which no description shows, may carry them.
    pub(super) fn may_hide_large_jumps(self) -> bool {
        let x = match self.transform.envelope() {
            Envelope::Pole { .. } => return false,
            envelope => passage_time(envelope, 0.0, f64::INFINITY),
        };
        let rate = 1.0 / octave_start(self.last);
        x > 0.0
            && x * self.engine.real_point(Input::Exponent, rate).exponent.re < QUICK_SHARE * rate * self.last
            && !self.spectrum(self.placement.grid.reach(0)).is_described()
    }

    /// The gap in depth that magnifies a ripple by at most `factor`, for paths that take the time `x`.
    fn gap_within(self, spectrum: &Spectrum, factor: f64, x: f64) -> f64 {
        let allowed = factor.ln() / x;
        let mut gap = allowed;
        if !matches!(self.transform.envelope(), Envelope::Pole { .. }) {
            let under_tilt = spectrum.gap_under_tilt(x, self.last, -LOG_DIED_OUT);
            while gap > 0.0 && under_tilt(gap) > allowed {
                gap *= 0.5;
            }
        }
        gap
    }

    /// By Chernoff's bound P(E(t) > x) ≤ e^(st − xφ(s)), the longest passage that counts at any depth.
    fn longest_passage(self) -> f64 {
        let Envelope::Pole { shift, order, .. } = self.transform.envelope() else { return f64::INFINITY };
        let through = |share: f64| {
            let s = share / octave_start(self.last);
            (UNLIKELY + 2.0 * order + s * self.last)
                / (self.engine.real_point(Input::Exponent, s).exponent.re + shift)
        };
        CHERNOFF_POINTS.map(through).into_iter().fold(f64::INFINITY, f64::min)
    }
}

/// The longest passage time x that counts where φ has this depth.
fn passage_time(envelope: Envelope, depth: f64, longest: f64) -> f64 {
    match envelope {
        Envelope::Pole { order, .. } => longest.min((UNLIKELY + 2.0 * order) / depth.max(0.0)),
        Envelope::Exponential { x, .. } => x,
        Envelope::Convolution { rate, most, .. } => most / rate,
    }
}

/// How many times as strong a ripple beyond the line may be as one in a top band of this depth, if that is trusted. The
/// `spectrum` begins with that band.
pub(super) fn amplification(
    envelope: Envelope,
    spectrum: &Spectrum,
    band_depth: f64,
    longest: f64,
    t: f64,
) -> Option<f64> {
    let floor = spectrum.floor(envelope);
    let (gap, x) = (band_depth - floor, passage_time(envelope, floor, longest));
    let can_dip = spectrum.can_dip || matches!(envelope, Envelope::Pole { frequency, .. } if frequency > 0.0);
    let factor = match envelope {
        _ if !can_dip || gap <= 0.0 || x == 0.0 => 1.0,
        Envelope::Pole { .. } => (gap * x).exp(),
        _ if gap * x > MAX_AMPLIFICATION.ln() => return None,
        _ => (spectrum.gap_under_tilt(x, t, -LOG_DIED_OUT)(gap) * x).exp(),
    };
    (factor <= MAX_AMPLIFICATION && spectrum.modulation <= spectrum.frequency).then_some(factor)
}

/// What is known of the frequencies beyond one level.
pub(super) struct Beyond {
    frequency: f64,
    nodes: usize,
    band_depth: f64,
    amplification: Option<f64>,
    is_typical: bool,
    described: Lazy<Decay>,
    /// The bound on what lies beyond the end of the scan.
    unscanned: Lazy<Decay>,
}

impl Beyond {
    /// `band_depth` is the least depth of φ in the top band of the level.
    pub(super) fn new(setting: Setting, level: usize, band_depth: f64) -> Self {
        let (grid, envelope) = (setting.placement.grid, setting.transform.envelope());
        let spectrum = setting.spectrum(grid.node(Grid::band(level).start).im);
        Self {
            frequency: grid.reach(level),
            nodes: Grid::count(level),
            band_depth,
            amplification: amplification(
                envelope,
                &spectrum,
                band_depth,
                setting.longest_passage(),
                setting.last,
            ),
            is_typical: !spectrum.is_described()
                || band_depth - spectrum.floor(envelope) >= OUT_OF_PHASE * spectrum.rate_in_phase(),
            described: Lazy::default(),
            unscanned: Lazy::default(),
        }
    }

    /// The error at `t` that the top band does not show. There is no need to prove it less than `enough`.
    pub(super) fn error(&self, setting: Setting, t: f64, partial: Partial, enough: f64) -> f64 {
        let magnified = |factor: f64| (factor - 1.0) * partial.truncation;
        let by_band = self.amplification.map_or(f64::INFINITY, magnified);
        if by_band <= partial.rounding {
            return by_band;
        }
        let described = self.described.get(|| {
            let spectrum = setting.spectrum(self.frequency);
            setting.strength(&spectrum).decay(spectrum.floor(setting.transform.envelope()))
        });
        let least = by_band.min(described.log_at(t).exp());
        let magnified = magnified(if self.is_typical { MAX_AMPLIFICATION } else { FAINT_AMPLIFICATION });
        if least <= enough.max(magnified) {
            return least;
        }
        least.min(magnified + self.unscanned.get(|| self.scan(setting)).log_at(t).exp())
    }

    /// Follows φ up the line for as long as it stays about as deep as in a typical top band, or else so deep that only faint
    /// detail can add anything.
    fn scan(&self, setting: Setting) -> Decay {
        let (envelope, longest) = (setting.transform.envelope(), setting.longest_passage());
        let gap = |spectrum: &Spectrum, factor: f64, depth: f64| {
            setting.gap_within(spectrum, factor, passage_time(envelope, depth, longest))
        };
        let margin = self.is_typical.then(|| {
            let margin = |depth: f64| gap(&setting.spectrum(self.frequency), MAX_AMPLIFICATION, depth);
            margin(self.band_depth - margin(self.band_depth))
        });
        let (mut frequency, mut steps, budget) =
            (self.frequency, 0, setting.max_steps().min(STEPS_PER_NODE * self.nodes));
        loop {
            let spectrum = setting.spectrum(frequency);
            let (floor, slope) = (spectrum.floor(envelope), spectrum.slope());
            let is_modulated = spectrum.modulation > self.frequency;
            let strength = if self.is_typical || is_modulated {
                setting.strength(&spectrum)
            } else {
                setting.strength(&spectrum.without_largest(0.5 * gap(&spectrum, FAINT_AMPLIFICATION, floor)))
            };
            let is_in_range = frequency > 0.0 && frequency < 1e305;
            if !is_in_range || is_modulated || strength.log_share(floor) < LOG_DIED_OUT {
                return strength.decay(floor);
            }
            let (least, least_room) = match margin {
                Some(margin) => (self.band_depth - margin, LEAST_ROOM * margin),
                None => (strength.depth_for(floor, LOG_DIED_OUT), slope / setting.last),
            };
            if floor >= least {
                return Decay::NOTHING;
            }
            let (end, mut stride) = (2.0 * frequency, 0.0);
            while frequency < end {
                // The points after the first are a guess, and serve for as long as the strides from them join up.
                let guesses =
                    (0..if stride > 0.0 { WIDTH } else { 1 }).map(|k| frequency + k as f64 * stride);
                let guesses = Vec::from_iter(guesses.take_while(|&guess| guess < end));
                for (&guess, depth) in guesses.iter().zip(setting.depths_at(&guesses)) {
                    if guess > frequency {
                        break;
                    }
                    steps += 1;
                    stride = GUESSED_SHARE * (depth - least) / slope;
                    let ahead = (end - frequency) / (HOPED_GROWTH * stride);
                    if !(depth - least > least_room) || steps as f64 + ahead > budget as f64 {
                        return strength.decay(floor);
                    }
                    frequency = end.min(frequency.max(guess + (depth - least) / slope));
                }
            }
        }
    }
}

/// The first harmonic of U that may be alive at `t`, if there is one below `most`; otherwise 0.
pub(crate) fn bandwidth(engine: &Engine, t: f64, most: f64) -> f64 {
    let transform = &crate::power::Power::MEAN;
    let placement = &Placement::new(engine, transform, t, t);
    let setting = Setting { engine, transform, placement, first: t, last: t };
    let mut frequency = placement.grid.reach(0);
    let spectrum = setting.spectrum(frequency);
    let (strength, slope, mut has_left_zero) = (setting.strength(&spectrum), spectrum.slope(), false);
    for _ in 0..setting.max_steps() {
        let depth = setting.depth_at(frequency);
        let is_alive = strength.log_share(depth) > LOG_DIED_OUT;
        if !(frequency < most) || (is_alive && has_left_zero) {
            break;
        }
        has_left_zero |= !is_alive;
        frequency += (0.5 * depth / slope).max(1.0 / t);
    }
    (if frequency < most { frequency } else { 0.0 }).max(spectrum.modulation.min(most))
}
