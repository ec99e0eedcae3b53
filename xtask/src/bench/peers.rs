use super::{Contender, Task, service, values};
use crate::{Outcome, linear, root, succeed};
use first_passage::{Complex64 as C, InverseSubordinator, WeibullJumps};
use std::io::Write;
use std::process::{Command, Stdio};

/// The peer to beat.
#[cfg(feature = "peers")]
pub fn talbot(transform: impl Fn(C) -> C, t: f64) -> f64 {
    use rust_physics_engine::{fractals::Complex, transforms::laplace::inverse_laplace_talbot};
    let adapted = |s: Complex| {
        let value = transform(C::new(s.re, s.im));
        Complex::new(value.re, value.im)
    };
    inverse_laplace_talbot(&adapted, t, 20)
}

/// A plain 20-node Talbot rule, which stands in for that peer.
#[cfg(not(feature = "peers"))]
pub fn talbot(transform: impl Fn(C) -> C, t: f64) -> f64 {
    let term = |k: i32| {
        let theta = std::f64::consts::PI * f64::from(k) / 20.0;
        let cot = 1.0 / theta.tan();
        let z = 8.0 * theta * C::new(cot, 1.0);
        (z.exp() * transform(z / t) * C::new(1.0, theta + (theta * cot - 1.0) * cot)).re
    };
    0.4 / t * (0.5 * 8f64.exp() * transform(C::from(8.0 / t)).re + (1..20).map(term).sum::<f64>())
}

/// The first is the one to beat.
pub fn in_rust(task: &Task) -> Vec<Contender> {
    vec![
        task.pointwise("rust_physics_engine, Talbot, m = 20", |t| talbot(super::transform, t)),
        #[cfg(feature = "peers")]
        task.pointwise("iltcme, n = 50", |t| iltcme::laplace_inversion(super::transform, t, 50)),
    ]
}

const ENVIRONMENT: &str = "target/peers";

/// The interpreter for which [`in_python`] installs the peers.
pub fn python() -> std::path::PathBuf {
    root().join(ENVIRONMENT).join(if cfg!(windows) { "Scripts/python" } else { "bin/python" })
}

/// Adds the inverters, and returns the results of the peers that do one job each. They are installed into an environment under `target`.
pub fn in_python(task: &Task, contenders: &mut Vec<Contender>) -> Outcome<[Contender; 5]> {
    let (environment, python) = (root().join(ENVIRONMENT), python());
    succeed(Command::new("python3").args(["-m", "venv"]).arg(&environment))?;
    succeed(Command::new(&python).args([
        "-m",
        "pip",
        "install",
        "--quiet",
        "nilt-python==4.0.*",
        "mpmath==1.4.*",
        "relife==3.0.*",
        "pymittagleffler==0.3.*",
    ]))?;

    let lines = |times: &[f64], truth: &[f64]| {
        times.iter().zip(truth).map(|(t, value)| format!("{t:e} {value:e}\n")).collect::<String>()
    };
    let grid = linear(0.0, 10.0, 1000);
    let renewals = |shape: f64| -> Outcome<Vec<f64>> {
        Ok(values(InverseSubordinator::new(WeibullJumps::new(shape, 1.0)?).renewals_many(&grid)?).collect())
    };
    let mut child = Command::new(&python)
        .arg(root().join("xtask/peers.py"))
        .env("OMP_NUM_THREADS", "1")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    write!(
        child.stdin.take().ok_or("no pipe to Python")?,
        "{}\n{}\n{}\n{}\n{}\n{}",
        lines(&task.times, &task.truth),
        lines(&grid, &renewals(2.0)?),
        lines(&grid, &renewals(0.5)?),
        lines(&task.times, &task.relaxation()),
        lines(
            &task.times,
            &Vec::from_iter(
                values(service::stable()?.complex_relaxation_many(&task.times, -C::I)?).step_by(2)
            )
        ),
        lines(&[0.0], &[service::best_interval()?[0].value])
    )?;
    let output = child.wait_with_output()?;
    if !output.status.success() {
        return Err("the Python peers failed".into());
    }
    for line in String::from_utf8(output.stdout)?.lines() {
        let [name, seconds, error] = line.split('\t').collect::<Vec<_>>()[..] else { continue };
        contenders.push((name.to_owned(), seconds.parse()?, error.parse()?));
    }
    let others = contenders.split_off(contenders.len().saturating_sub(5));
    Ok(others.try_into().map_err(|_| "the Python peers printed nothing")?)
}
