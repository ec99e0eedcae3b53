//! Likelihood-ratio bounds on one parameter, or on any smooth function of them.
//!
//! The profile ℓₚ(w) is the greatest log-likelihood with the parameter held at w. The bounds are where the *root*
//! √(2(ℓ − ℓₚ(w))) reaches the normal quantile of the confidence. The root is close to linear in w.

use super::likelihood::RegularMaximum;
use super::ridge::Ridge;
use first_passage_numerics::Progress;
use nalgebra::DVector;

/// The climb across the ridge takes one more step once less than this is left, which leaves about its square.
const PROFILE_GAIN: f64 = 0.003;
/// Once the root is this close to its target, one more secant step ends the search.
const ROOT_TOLERANCE: f64 = 0.01;
const MAX_STEPS: usize = 40;
/// A root that rises by more than this over a hundredth of its distance has leapt.
const LEAP: f64 = 0.1;
/// After so many points at which the profile could not be found, the search gives up.
const MAX_FAILURES: usize = 5;
/// The longest first step, in coordinates. It doubles with each step that stays inside the bound.
pub(super) const FIRST_STRIDE: f64 = 1.5;
/// A root that rises by less than this over a whole stride has levelled off.
const PLATEAU: f64 = 1e-3;
/// An arm reaches so many times as far as the ellipsoid. Two that end within this angle are one.
const ARM: f64 = 2.0;
const SAME_ARM: f64 = 0.2;
/// A plateau is cut here, in coordinates. What vanishes on it is down to a few percent, and models further out are slow.
const LONGEST_ARM: f64 = 3.5;

/// The profile likelihood of one quantity, on a scale on which it can take any real value.
struct Profile<'a> {
    peak: &'a RegularMaximum,
    link: &'a (dyn Fn(&DVector<f64>) -> f64 + Sync),
}

#[derive(Clone)]
struct ProfilePoint {
    /// The distance from the estimate, in standard errors.
    distance: f64,
    root: f64,
    at: DVector<f64>,
}

/// The standard error and the bounds of each parameter, on the scale of its link function.
#[derive(Clone)]
pub(crate) struct Profiles {
    pub(crate) parameters: Vec<(f64, [f64; 2])>,
    /// The last point inside the region, or on its rim, on the way to each bound. A profile can follow a lower ridge than
    /// another did, and then goes on from one of these that lies beyond its bound.
    witnesses: Vec<Witness>,
}

/// A point inside the region, and whether it lies on a plateau that runs to infinity.
type Witness = (ProfilePoint, bool);

impl RegularMaximum {
    pub(crate) fn profiles(&self, quantile: f64) -> Profiles {
        let (progress, mut witnesses) = (Progress::new(self.at.len()), Vec::new());
        let link =
            |parameter: usize| move |at: &DVector<f64>| self.likelihood.links(at.as_slice())[parameter];
        let of_parameter = |parameter: usize| {
            let profile = Profile { peak: self, link: &link(parameter) };
            let bounds = [-quantile, quantile].map(|z| {
                let (bound, inside) = profile.bound(z, profile.top());
                witnesses.push((inside, bound.is_infinite()));
                bound
            });
            progress.advance(1);
            (profile.standard_error(), bounds)
        };
        let mut parameters: Vec<_> = (0..self.at.len()).map(of_parameter).collect();
        for (parameter, (_, bounds)) in parameters.iter_mut().enumerate() {
            *bounds = Profile { peak: self, link: &link(parameter) }.widened(*bounds, quantile, &witnesses);
        }
        Profiles { parameters, witnesses }
    }

    /// The ends of the *arms* of the region: the parts that a profile has followed far beyond the ellipsoid, where rays from
    /// the maximum do not reach. Each is a maximum across its arm, with the root that is left to its rim.
    pub(crate) fn arms(&self, quantile: f64, known: &Profiles) -> Vec<(Self, f64)> {
        let (mut arms, mut directions) = (Vec::new(), Vec::<DVector<f64>>::new());
        let (height, axes) = (self.likelihood.at(self.at.as_slice()).value, self.axes.clone().lu());
        for (index, (point, is_on_plateau)) in known.witnesses.iter().enumerate() {
            let Some(way) = axes.solve(&(&point.at - &self.at)) else { continue };
            if way.norm() < ARM * quantile || directions.iter().any(|other| other.angle(&way) < SAME_ARM) {
                continue;
            }
            let link = |at: &DVector<f64>| self.likelihood.links(at.as_slice())[index / 2];
            let share = if *is_on_plateau { LONGEST_ARM / (&point.at - &self.at).norm() } else { 1.0 };
            let end = self.at.lerp(&point.at, share.min(1.0));
            let section =
                Profile { peak: self, link: &link }.with_ridge(|ridge| ridge.section(&end, link(&end)));
            if let Some((at, top, axes)) = section {
                let left = (quantile * quantile - 2.0 * (height - top.value)).max(0.0).sqrt();
                arms.push((Self { likelihood: self.likelihood.clone(), at, axes }, left));
                directions.push(way);
            }
        }
        arms
    }

    /// The bounds of a function of all coordinates. They are NaN unless it is smooth at the maximum.
    pub(crate) fn profile(
        &self,
        quantile: f64,
        known: &Profiles,
        quantity: &(dyn Fn(&[f64]) -> f64 + Sync),
    ) -> [f64; 2] {
        let link = |at: &DVector<f64>| quantity(&self.likelihood.all_coordinates(at.as_slice()));
        let profile = Profile { peak: self, link: &link };
        let bounds = match profile.standard_error() {
            0.0 => return [link(&self.at); 2],
            error if error.is_finite() => [-quantile, quantile].map(|z| profile.bound(z, profile.top()).0),
            _ => return [f64::NAN; 2],
        };
        profile.widened(bounds, quantile, &known.witnesses)
    }
}

impl Profile<'_> {
    fn link(&self, at: &DVector<f64>) -> f64 {
        (self.link)(at)
    }

    fn with_ridge<T>(&self, work: impl FnOnce(&Ridge) -> T) -> T {
        let (likelihood, axes) = (&*self.peak.likelihood, &self.peak.axes);
        work(&Ridge {
            likelihood,
            constraint: &|at| self.link(at),
            axes,
            limits: &likelihood.limits(),
            last_gain: PROFILE_GAIN,
        })
    }

    /// The standard error by the observed information.
    fn standard_error(&self) -> f64 {
        self.with_ridge(|ridge| ridge.slopes(&self.peak.at).norm())
    }

    fn top(&self) -> ProfilePoint {
        ProfilePoint { distance: 0.0, root: 0.0, at: self.peak.at.clone() }
    }

    /// Bounds that hold the witnesses too.
    fn widened(&self, mut bounds: [f64; 2], quantile: f64, witnesses: &[Witness]) -> [f64; 2] {
        let (centre, error) = (self.link(&self.peak.at), self.standard_error());
        for (bound, sign) in bounds.iter_mut().zip([-1.0, 1.0]) {
            for (point, is_on_plateau) in witnesses {
                let link = self.link(&point.at);
                if sign * (link - *bound) > ROOT_TOLERANCE * error {
                    let from = ProfilePoint { distance: (link - centre).abs() / error, ..point.clone() };
                    *bound = if *is_on_plateau {
                        sign * f64::INFINITY
                    } else {
                        self.bound(sign * quantile, from).0
                    };
                }
            }
        }
        bounds
    }

    /// The bound at which the root is |`quantile`|, on the side of its sign and beyond a point `inside`. A search that fails
    /// errs outward: the bound is then the nearest point known to be beyond it, which may be infinite. With it comes the last
    /// point inside.
    fn bound(&self, quantile: f64, inside: ProfilePoint) -> (f64, ProfilePoint) {
        let (distance, inside) = self.with_ridge(|ridge| self.distance_to(ridge, quantile, inside));
        (self.link(&self.peak.at) + quantile.signum() * distance * self.standard_error(), inside)
    }

    fn distance_to(&self, ridge: &Ridge, quantile: f64, mut inside: ProfilePoint) -> (f64, ProfilePoint) {
        let (top, goal) = (&self.peak.at, quantile.abs());
        let (centre, height) = (self.link(top), self.peak.likelihood.at(top.as_slice()).value);
        let slopes = ridge.slopes(top);
        let unit = quantile.signum() * slopes.norm();
        let mut stride = FIRST_STRIDE / (ridge.axes * slopes.normalize()).norm();

        let (mut outside, mut last): (Option<ProfilePoint>, _) = (None, inside.clone());
        let (mut distance, mut failures) = (inside.distance + goal.min(stride), 0);
        let mut doubted = f64::NAN;
        for _ in 0..MAX_STEPS {
            let share =
                |outer: &ProfilePoint| (distance - inside.distance) / (outer.distance - inside.distance);
            // A point outside that is far from the one inside may lie on another ridge, so the climb then starts from both.
            let between = outside.as_ref().map(|outer| inside.at.lerp(&outer.at, share(outer)));
            let is_near =
                outside.as_ref().is_some_and(|outer| (&outer.at - &inside.at).norm() < FIRST_STRIDE);
            let anchors = between.iter().chain((!is_near).then_some(&inside.at));
            let maxima = anchors.filter_map(|anchor| ridge.maximum(anchor, centre + distance * unit));
            let Some((at, maximum)) = maxima.max_by(|a, b| a.1.value.total_cmp(&b.1.value)) else {
                failures += 1;
                if failures == MAX_FAILURES {
                    break;
                }
                distance = inside.distance + (distance - inside.distance) / 3.0;
                stride = distance - inside.distance;
                continue;
            };
            let here = ProfilePoint { distance, root: (2.0 * (height - maximum.value)).max(0.0).sqrt(), at };
            let slope = (here.root - last.root) / (here.distance - last.distance);
            let secant = if slope > 0.0 { distance + (goal - here.root) / slope } else { f64::INFINITY };
            if (here.root - goal).abs() < ROOT_TOLERANCE
                && (secant - distance).abs() <= ROOT_TOLERANCE * distance.max(1.0)
            {
                inside = here.clone();
                outside = Some(ProfilePoint { distance: secant.max(0.0), ..here });
                break;
            }
            if here.root > goal {
                outside = Some(here.clone());
            } else {
                let has_levelled_off = (here.root - inside.root).abs() < PLATEAU;
                if outside.is_none() && has_levelled_off && (&here.at - &inside.at).norm() > FIRST_STRIDE {
                    break;
                }
                (inside, stride) = (here.clone(), 2.0 * stride);
            }
            // The climb to a point outside may have begun too far off. If the profile seems to leap there, it is climbed again.
            let is_leap = |outer: &mut ProfilePoint| {
                outer.distance != doubted
                    && outer.distance - inside.distance < ROOT_TOLERANCE * distance
                    && outer.root - inside.root > LEAP
            };
            if let Some(outer) = outside.take_if(is_leap) {
                (distance, doubted, last) = (outer.distance, outer.distance, inside.clone());
                continue;
            }
            distance = match &outside {
                None => secant.min(distance + stride),
                Some(outer) if inside.distance < secant && secant < outer.distance => secant,
                Some(outer) => 0.5 * (inside.distance + outer.distance),
            };
            last = here;
        }
        let is_bound =
            |outer: &ProfilePoint| !ridge.is_held_back(&outer.at, height - 0.5 * outer.root.powi(2));
        (outside.filter(is_bound).map_or(f64::INFINITY, |outer| outer.distance), inside)
    }
}
