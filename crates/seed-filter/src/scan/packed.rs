//! The scan of 2-bit text: mismatches are looked up a nibble, two symbols, at a time.

use std::ops::Range;

use altered_str::Text;

use crate::{Kernel, kernel::NibbleCosts};

/// Counts are bytes, so no more symbols than this are screened.
const MAX_SCREENED: usize = 252;

/// The screen grows until about this share of random windows passes it.
const PASS_RATE: f64 = 1.0 / 1500.0;

/// Appends, in order, a superset of the hits among the first `windows`, and returns their end.
/// The windows start at a whole byte.
pub(super) fn screen(
    kernel: Kernel,
    costs: &[NibbleCosts],
    text: &Text,
    windows: Range<u64>,
    radius: u32,
    passed: &mut Vec<u64>,
) -> u64 {
    let bytes = &bytemuck::cast_slice::<_, u8>(text.words())[windows.start as usize / 4..];
    let wanted = (windows.end - windows.start) as usize / 4 + costs.len();
    let bytes = &bytes[..wanted.min(bytes.len())];
    let mut survivor = |offset: u64| passed.push(windows.start + offset);
    let done = kernel.screen_packed(bytes, costs, radius as u8, &mut survivor);
    let end = bytes.len().saturating_sub(costs.len());
    for (byte, window) in (done as u64..end as u64).zip(bytes[done..].windows(costs.len().max(1))) {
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
    windows.start + end as u64 * 4
}

/// Tabulates as many leading classes as it takes to reject nearly every window. Returns whether
/// the radius is small enough for that.
pub(super) fn prepare(
    costs: &mut Vec<NibbleCosts>,
    classes: impl Iterator<Item = u8>,
    radius: u32,
) -> bool {
    let radius = radius as usize;
    if radius >= MAX_SCREENED {
        return false;
    }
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
    true
}
