//! What the code assumes of its numerical dependencies, and the faults that it guards against.

use approx::assert_relative_eq;
use first_passage::Complex64 as C;
use first_passage_toolkit::gauss_legendre;
use std::f64::consts::PI;

#[test]
fn what_is_relied_on() {
    for z in [C::new(1e-140, 1e-140), C::new(0.3, 1.9), C::new(2.0, -27.0)] {
        assert!((xsf::bessel_ke(0.5, z) * (2.0 / PI * z).sqrt() - 1.0).norm() < 1e-13, "{z}");
    }
    assert_relative_eq!(xsf::riemann_zeta(2.0), PI * PI / 6.0, max_relative = 3e-15);
    assert_relative_eq!(xsf::riemann_zeta(55.0), 1.0, max_relative = 3e-15);
    assert!(
        xsf::gammainc(3.0, 0.0) == 0.0
            && xsf::gammaincc(3.0, f64::INFINITY) == 0.0
            && xsf::xlogy(0.0, 0.0) == 0.0
    );
    assert_eq!(C::new(-1e300, 1e300).exp(), C::ZERO);
    for points in 1..=32 {
        let rule = gauss_legendre(points);
        let degree = 2 * points as i32 - 2;
        assert_relative_eq!(
            rule.iter().map(|(x, w)| w * x.powi(degree)).sum::<f64>(),
            2.0 / f64::from(degree + 1),
            max_relative = 1e-14
        );
    }
}

/// If one of these fails, the dependency has been mended and its guard can go.
#[test]
fn what_is_guarded_against() {
    assert_ne!((1.0 / C::new(1e200, 0.0)).re, 1e-200);
    assert!(xsf::bessel_ke(0.3, C::from(1e20)).is_nan() && !xsf::bessel_ke(60.0, C::from(1e-8)).is_finite());
    assert!(!xsf::bessel_y::<f64>(300.0, 1e-3).is_finite());
    assert_eq!(quadrature::clenshaw_curtis::integrate(|_| f64::NAN, 0.0, 1.0, 1e-9).integral, 0.0);
}
