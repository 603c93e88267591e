//! Wall-clock measurements, in seconds.

use std::time::Instant;

use anyhow::Result;

/// The result of `work`, and the seconds that it took.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    let result = std::hint::black_box(work());
    (result, start.elapsed().as_secs_f64())
}

/// Runs the contenders one after another, `runs` times over, so that a drift in the machine's
/// speed meets them all. Returns the median seconds of each.
pub fn in_turn(runs: usize, contenders: &mut [&mut dyn FnMut() -> Result<()>]) -> Result<Vec<f64>> {
    let mut samples = vec![Vec::new(); contenders.len()];
    for _ in 0..runs {
        for (contender, samples) in contenders.iter_mut().zip(&mut samples) {
            let (result, seconds) = timed(contender);
            result?;
            samples.push(seconds);
        }
    }
    Ok(samples.iter().map(|all| percentile(all, 50.0)).collect())
}

/// The value that `percent` of `values` lie below, interpolated; NaN if there are none.
pub fn percentile(values: &[f64], percent: f64) -> f64 {
    let Some(last) = values.len().checked_sub(1) else {
        return f64::NAN;
    };
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let rank = last as f64 * percent / 100.0;
    let (low, high) = (sorted[rank.floor() as usize], sorted[rank.ceil() as usize]);
    low + (high - low) * rank.fract()
}

/// The geometric mean; NaN if there are no values.
pub fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

/// Runs `work` in a rayon pool of `threads` threads.
pub fn with_threads<T: Send>(threads: usize, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
    pool.build()?.install(work)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statistics() {
        assert_eq!(percentile(&[9.0, 1.0, 2.0], 50.0), 2.0);
        assert_eq!(percentile(&[4.0, 1.0], 50.0), 2.5);
        assert_eq!(percentile(&[4.0, 1.0], 100.0), 4.0);
        assert!((geometric_mean(&[2.0, 8.0]) - 4.0).abs() < 1e-9);
    }
}
