//! The scan of 2-bit text: mismatches are looked up a nibble, two symbols, at a time.

use altered_str::Text;

use crate::{Kernel, kernel::NibbleCosts};

/// Counts are bytes, so no more symbols than this are screened.
const MAX_SCREENED: usize = 252;

/// The screen grows until about this share of random windows passes it.
const PASS_RATE: f64 = 1.0 / 1500.0;

/// Reports, in order, a superset of the hits among the first starts, and returns their number.
pub(super) fn screen(
    kernel: Kernel,
    costs: &mut Vec<NibbleCosts>,
    text: &Text,
    classes: impl Iterator<Item = u8>,
    radius: u32,
    mut survivor: impl FnMut(u64),
) -> u64 {
    if radius as usize >= MAX_SCREENED {
        return 0;
    }
    fill_costs(costs, classes, radius as usize);
    let bytes: &[u8] = bytemuck::cast_slice(text.words());
    let done = kernel.screen_packed(bytes, costs, radius as u8, &mut survivor);
    let windows = bytes[done..].windows(costs.len().max(1));
    let end = done + windows.len();
    for (byte, window) in (done as u64..).zip(windows) {
        let mut sums = [0u8; 4];
        for (&packed, costs) in window.iter().zip(costs.iter()) {
            for (sum, [low, high]) in sums.iter_mut().zip(costs) {
                *sum += low[usize::from(packed & 15)] + high[usize::from(packed >> 4)];
            }
        }
        let near = (0..4)
            .zip(sums)
            .filter(|&(_, sum)| u32::from(sum) <= radius);
        near.for_each(|(phase, _)| survivor(byte * 4 + phase));
    }
    end as u64 * 4
}

/// Tabulates as many leading classes as it takes to reject nearly every window.
fn fill_costs(costs: &mut Vec<NibbleCosts>, classes: impl Iterator<Item = u8>, radius: usize) {
    costs.clear();
    // The chance of each number of mismatches so far, in a random window.
    let mut chances = [0.0; MAX_SCREENED];
    chances[0] = 1.0;
    let chances = &mut chances[..=radius];
    let mut byte_limit = usize::MAX;
    for (offset, class) in classes.take(MAX_SCREENED).enumerate() {
        for phase in 0..4 {
            let at = offset + phase;
            if at / 4 >= byte_limit {
                break;
            }
            if at / 4 == costs.len() {
                costs.push(NibbleCosts::default());
            }
            for (nibble, cost) in costs[at / 4][phase][at % 4 / 2].iter_mut().enumerate() {
                *cost += !class >> (nibble >> (at % 2 * 2) & 3) & 1;
            }
        }
        if offset / 4 >= byte_limit {
            break;
        }
        let matching = f64::from((class & 15).count_ones()) / 4.0;
        for j in (0..=radius).rev() {
            let one_fewer = if j == 0 { 0.0 } else { chances[j - 1] };
            chances[j] = chances[j] * matching + one_fewer * (1.0 - matching);
        }
        if byte_limit == usize::MAX && chances.iter().sum::<f64>() < PASS_RATE {
            byte_limit = costs.len();
        }
    }
}
