//! Search without an index.

mod packed;
mod wide;

use altered_str::{Pattern, Text, Width};

use crate::{Kernel, kernel::NibbleCosts, verify::verify};

/// Finds hits by one pass over a text. It keeps its buffers between queries.
#[derive(Clone, Debug, Default)]
pub struct Scanner {
    kernel: Kernel,
    costs: Vec<NibbleCosts>,
    probes: Vec<wide::Probe>,
}

impl Scanner {
    /// A scanner with the fastest kernel.
    pub fn new() -> Self {
        Self::default()
    }

    /// A scanner with the given kernel.
    pub fn with_kernel(kernel: Kernel) -> Self {
        Self {
            kernel,
            ..Self::default()
        }
    }

    /// Reports, in order, the start of every window within `radius` of `pattern`. In a text of
    /// entries, the windows are the entries, and a pattern of another length has no hits.
    pub fn scan(&mut self, text: &Text, pattern: &Pattern, radius: u32, mut hit: impl FnMut(u64)) {
        let windows = window_count(text, pattern.len());
        let screened = if text.entry_len().is_some() || u64::from(radius) >= pattern.len() {
            0
        } else if text.width() == Width::Two {
            let symbols = pattern.symbols().iter();
            let classes = symbols.map(|&symbol| if symbol < 4 { 1 << symbol } else { 0 });
            packed::screen(
                self.kernel,
                &mut self.costs,
                text,
                classes,
                radius,
                |position| {
                    if text.distance(position, pattern, radius).is_some() {
                        hit(position);
                    }
                },
            )
        } else {
            wide::scan(
                self.kernel,
                &mut self.probes,
                text,
                pattern,
                radius,
                &mut hit,
            )
        };
        let stride = text.stride();
        let rest = (screened..windows).map(|i| (i * stride, (i + 64) * stride));
        verify(self.kernel, text, pattern, radius, rest, hit);
    }

    /// As [`Scanner::scan`], for a query whose every position is a set of letters: bit `c` of a
    /// class admits the letter `c`, for `c` below 4. A letter outside its class is one mismatch.
    pub fn scan_classes(
        &mut self,
        text: &Text,
        classes: &[u8],
        radius: u32,
        mut hit: impl FnMut(u64),
    ) {
        let windows = window_count(text, classes.len() as u64);
        let mut check = |start: u64| {
            let mut misses = (start..).zip(classes).filter(|&(position, &class)| {
                let letter = text.get(position);
                letter >= 4 || class >> letter & 1 == 0
            });
            if start < windows * text.stride() && misses.nth(radius as usize).is_none() {
                hit(start);
            }
        };
        let mut screened = 0;
        if text.entry_len().is_none() && text.width() == Width::Two {
            let classes = classes.iter().copied();
            screened = packed::screen(
                self.kernel,
                &mut self.costs,
                text,
                classes,
                radius,
                &mut check,
            );
        }
        (screened..windows).for_each(|i| check(i * text.stride()));
    }

    /// A rough cost of one scan, in nanoseconds, for choosing between routes.
    #[inline]
    pub fn expected_nanos(&self, text: &Text, pattern_len: u64, radius: u32) -> f64 {
        let probes = (f64::from(radius) + 4.0).min(pattern_len as f64);
        let slowdown = if self.kernel.is_vector() { 1.0 } else { 4.0 };
        let per_window = match text.width() {
            _ if text.entry_len().is_some() => 1.0,
            Width::Two => 0.007 * slowdown * probes,
            width => f64::from(width.bits() / 8) * (0.015 + 0.005 * slowdown * probes),
        };
        500.0 + per_window * window_count(text, pattern_len) as f64
    }
}

/// The number of places where a pattern of `len` symbols can match.
#[inline]
pub(crate) fn window_count(text: &Text, len: u64) -> u64 {
    match text.entry_len() {
        Some(entry_len) if entry_len == len => text.string_count(),
        Some(_) => 0,
        None => (text.len() + 1).saturating_sub(len),
    }
}
