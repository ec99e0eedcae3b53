//! The one place that plans a complex FFT: each crate that did would compile all of its algorithms again.

use levy_measures::Complex64 as C;

/// Replaces the values by Σⱼ valueⱼ·e^(−2πijk/n) for each k.
pub fn fft(values: &mut [C]) {
    fft_of_rows(values, values.len());
}

/// The same for each row of so many values.
pub(crate) fn fft_of_rows(values: &mut [C], length: usize) {
    rustfft::FftPlanner::new().plan_fft_forward(length).process(values);
}
