//! The one place that plans a complex FFT: each crate that did would compile all of its algorithms again.

use levy_measures::Complex64 as C;

/// Replaces the values by Σⱼ valueⱼ·e^(−2πijk/n) for each k.
pub fn fft(values: &mut [C]) {
    rustfft::FftPlanner::new().plan_fft_forward(values.len()).process(values);
}
