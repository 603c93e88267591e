//! Checking candidates against the text.

use altered_str::{Pattern, Text, Width};
use flat_store::prefetch;

use crate::Kernel;

/// How many candidates ahead the text is prefetched.
const LOOK_AHEAD: usize = 24;

/// The symbols of 2 bits that an 8-byte load holds, wherever in its first byte they start.
const PACKED_SCREEN: u64 = 29;

/// A query, and the text that its candidates lie in.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Verifier<'a> {
    pub(crate) kernel: Kernel,
    pub(crate) text: &'a Text,
    pub(crate) pattern: &'a Pattern,
    pub(crate) radius: u32,
}

/// Starts to fetch the text of the candidates that [`Verifier::verify`] does not look ahead to.
#[inline]
pub(crate) fn prefetch_first<P: Copy + Into<u64>>(text: &Text, candidates: &[P]) {
    for &start in candidates.iter().take(LOOK_AHEAD) {
        text.prefetch(start.into());
    }
}

impl Verifier<'_> {
    /// Replaces `hits` by what `make` makes of the start and distance of each hit among the first
    /// `count` of `candidates`. The others are only prefetched. Any may lie outside the text.
    #[inline]
    pub(crate) fn verify<P: Copy + Into<u64>, T: Copy>(
        self,
        candidates: &[P],
        count: usize,
        hits: &mut Vec<T>,
        make: impl Fn(u64, u32) -> T,
    ) {
        hits.clear();
        if count == 0 {
            return;
        }
        hits.resize(count, make(0, 0));
        macro_rules! screened {
            ($width:expr, $bytes:literal) => {{
                let screen = Screen::<$bytes>::new(self, $width);
                let (hits, mut kept) = (&mut hits[..], 0);
                for (i, start) in candidates[..count].iter().enumerate() {
                    let upcoming = candidates.get(i + LOOK_AHEAD).unwrap_or(start);
                    screen.prefetch((*upcoming).into(), $width);
                    // No branch depends on the outcome, which in a repeat is hard to predict.
                    let (distance, is_hit) = screen.measure((*start).into(), $width);
                    hits[kept] = make((*start).into(), distance);
                    kept += usize::from(is_hit);
                }
                kept
            }};
        }
        let short = self.pattern.len() << self.text.width().log_bits() <= 128;
        let kept = self.kernel.run(
            #[inline(always)]
            || match (self.text.width(), short) {
                (Width::Two, _) => screened!(Width::Two, 8),
                (Width::Eight, true) => screened!(Width::Eight, 16),
                (Width::Eight, false) => screened!(Width::Eight, 32),
                (Width::Sixteen, true) => screened!(Width::Sixteen, 16),
                (Width::Sixteen, false) => screened!(Width::Sixteen, 32),
                _ => screened!(Width::ThirtyTwo, 32),
            },
        );
        hits.truncate(kept);
    }
}

/// The first `BYTES` bytes of a pattern, which settle most windows with one load.
struct Screen<'a, const BYTES: usize> {
    query: Verifier<'a>,
    text: &'a [u8],
    head: [u8; BYTES],
    /// The lowest bit of each symbol that is compared. Bytes and tokens have a bit for each byte.
    compared: u64,
    /// Mismatches that foreign symbols cost in any window.
    foreign: u32,
    /// The screen gives the whole distance of a window that starts below this.
    conclusive_below: u64,
}

impl<'a, const BYTES: usize> Screen<'a, BYTES> {
    #[inline(always)]
    fn new(query: Verifier<'a>, width: Width) -> Self {
        let Verifier { text, pattern, .. } = query;
        let held = match width {
            _ if pattern.width() != width => 0,
            Width::Two => PACKED_SCREEN,
            _ => (8 * BYTES as u64) >> width.log_bits(),
        };
        let screened = pattern.len().min(held);
        let (mut head, mut any_foreign) = ([0; BYTES], 0);
        for (i, word) in (0..).zip(head.as_chunks_mut().0) {
            *word = pattern.word(i * width.per_word()).to_le_bytes();
            any_foreign |= pattern.foreign_word(i * width.per_word());
        }
        let compared = match width {
            Width::Two => width.prefix_mask(screened) & 0x5555_5555_5555_5555 & !any_foreign,
            _ if any_foreign == 0 => {
                let step = width.bits() / 8;
                (u64::MAX / ((1 << step) - 1)) & ((1 << (screened * u64::from(step))) - 1)
            }
            _ => (pattern.symbols()[..screened as usize].iter().rev()).fold(0, |bits, &symbol| {
                bits << (width.bits() / 8) | u64::from(symbol <= width.max_symbol())
            }),
        };
        let windows = (text.len() + 1).saturating_sub(pattern.len());
        Self {
            query,
            text: bytemuck::cast_slice(text.words()),
            head,
            compared,
            foreign: screened as u32 - compared.count_ones(),
            conclusive_below: if pattern.len() <= held { windows } else { 0 },
        }
    }

    #[inline(always)]
    fn prefetch(&self, start: u64, width: Width) {
        let byte = ((start << width.log_bits()) / 8) as usize;
        prefetch(self.text, byte);
        prefetch(self.text, byte + BYTES - 1);
    }

    /// The distance of the window at `start`, and whether that is a hit.
    #[inline(always)]
    fn measure(&self, start: u64, width: Width) -> (u32, bool) {
        let Verifier {
            kernel,
            text,
            pattern,
            radius,
        } = self.query;
        let bit = start << width.log_bits();
        let byte = (bit / 8) as usize;
        if let Some(window) = self
            .text
            .get(byte..byte + BYTES)
            .and_then(<[u8]>::first_chunk::<BYTES>)
        {
            let word = |bytes: &[u8]| u64::from_le_bytes(bytes.as_chunks().0[0]);
            let mut differing = match width {
                Width::Two => (word(window) >> (bit % 8)) ^ word(&self.head),
                _ => kernel.differing_bytes(window, &self.head).into(),
            };
            if width != Width::Eight {
                differing |= differing >> 1;
            }
            if width == Width::ThirtyTwo {
                differing |= differing >> 2;
            }
            let distance = self.foreign + (differing & self.compared).count_ones();
            if start < self.conclusive_below {
                return (distance, distance <= radius);
            }
            if distance > radius {
                return (distance, false);
            }
        }
        (text.distance(start, pattern, radius)).map_or((0, false), |distance| (distance, true))
    }
}
