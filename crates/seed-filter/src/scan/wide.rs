//! The scan of bytes and tokens: a block of windows is compared at the query's rarest symbols.

use altered_str::{Pattern, Text, Width};
use bytemuck::Pod;

use crate::{Kernel, scan::window_count};

/// Counts may be bytes, so no more symbols than this are compared by vector.
const MAX_PROBES: usize = 255;

/// A symbol of the query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Probe {
    /// Its occurrences in a sample of the text.
    frequency: u32,
    offset: u32,
    symbol: u32,
}

trait Lane: Pod + Ord + From<bool> + std::ops::Add<Output = Self> {
    fn truncate(value: u32) -> Self;
}

macro_rules! lanes {
    ($($lane:ty),*) => {$(
        impl Lane for $lane {
            #[inline(always)]
            fn truncate(value: u32) -> Self {
                value as Self
            }
        }
    )*};
}
lanes!(u8, u16, u32);

/// Reports, in order, the hits among the first starts, and returns their number.
pub(super) fn scan(
    kernel: Kernel,
    probes: &mut Vec<Probe>,
    text: &Text,
    pattern: &Pattern,
    radius: u32,
    hit: &mut impl FnMut(u64),
) -> u64 {
    probes.clear();
    let symbols = (0..).zip(pattern.symbols()).take(MAX_PROBES);
    probes.extend(symbols.map(|(offset, &symbol)| Probe {
        frequency: 0,
        offset,
        symbol,
    }));
    if probes.len() <= radius as usize {
        return 0;
    }
    kernel.run(
        #[inline(always)]
        || match text.width() {
            Width::Eight => scan_lanes::<u8, 128>(probes, text, pattern, radius, hit),
            Width::Sixteen => scan_lanes::<u16, 64>(probes, text, pattern, radius, hit),
            Width::ThirtyTwo => scan_lanes::<u32, 32>(probes, text, pattern, radius, hit),
            _ => 0,
        },
    )
}

#[inline(always)]
fn scan_lanes<T: Lane, const LANES: usize>(
    probes: &mut [Probe],
    text: &Text,
    pattern: &Pattern,
    radius: u32,
    hit: &mut impl FnMut(u64),
) -> u64 {
    let symbols: &[T] = bytemuck::cast_slice(text.words());
    let blocks = window_count(text, pattern.len()) as usize / LANES;
    rarest_first::<T, LANES>(probes, symbols, blocks);
    // A foreign symbol is cut to the lane, which can only let more windows through.
    let exact = probes.len() as u64 == pattern.len()
        && probes
            .iter()
            .all(|probe| probe.symbol <= text.width().max_symbol());

    // Probes are added while blocks without a hit pass too often.
    let mut used = probes.len().min(radius as usize + 2);
    let (mut false_alarms, mut since) = (0, 0);
    for block in 0..blocks {
        let base = block * LANES;
        flat_store::prefetch(symbols, base + 16 * LANES);
        flat_store::prefetch(symbols, base + 16 * LANES + LANES / 2);
        let mut matches = [T::from(false); LANES];
        count_matches(&mut matches, &symbols[base..], &probes[..used]);
        if most(&matches) < T::truncate(used as u32 - radius) {
            continue;
        }
        count_matches(&mut matches, &symbols[base..], &probes[used..]);
        let needed = T::truncate(probes.len() as u32 - radius);
        if most(&matches) < needed {
            false_alarms += 1;
            if false_alarms == 32 {
                used += usize::from(block - since < 32 * 24);
                (false_alarms, since) = (0, block);
            }
            continue;
        }
        for (start, lanes) in (base..).step_by(32).zip(matches.as_chunks::<32>().0) {
            let mut near = 0u32;
            for (lane, &count) in lanes.iter().enumerate() {
                near |= u32::from(count >= needed) << lane;
            }
            while near != 0 {
                let position = start as u64 + u64::from(near.trailing_zeros());
                near &= near - 1;
                if exact || text.distance(position, pattern, radius).is_some() {
                    hit(position);
                }
            }
        }
    }
    (blocks * LANES) as u64
}

#[inline(always)]
fn count_matches<T: Lane, const LANES: usize>(
    matches: &mut [T; LANES],
    symbols: &[T],
    probes: &[Probe],
) {
    for probe in probes {
        let wanted = T::truncate(probe.symbol);
        let window = &symbols[probe.offset as usize..][..LANES];
        for (count, &symbol) in matches.iter_mut().zip(window) {
            *count = *count + T::from(symbol == wanted);
        }
    }
}

#[inline(always)]
fn most<T: Lane, const LANES: usize>(matches: &[T; LANES]) -> T {
    matches
        .iter()
        .fold(T::from(false), |most, &count| most.max(count))
}

/// Orders the probes by their frequency in a few blocks spread over the text.
#[inline(always)]
fn rarest_first<T: Lane, const LANES: usize>(probes: &mut [Probe], symbols: &[T], blocks: usize) {
    let samples = (blocks / 256).min(32);
    for sample in 0..samples {
        let block = &symbols[sample * (blocks / samples) * LANES..][..LANES];
        for probe in probes.iter_mut() {
            let wanted = T::truncate(probe.symbol);
            probe.frequency += block
                .iter()
                .map(|&symbol| u32::from(symbol == wanted))
                .sum::<u32>();
        }
    }
    probes.sort_unstable();
}
