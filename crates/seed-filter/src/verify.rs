//! Checking candidates against the text.

use altered_str::{Pattern, Text, Width};

use crate::Kernel;

/// How many candidates ahead the text is prefetched.
pub(crate) const LOOK_AHEAD: usize = 24;

/// The symbols of 2 bits that an 8-byte load holds, wherever in its first byte they start.
const PACKED_SCREEN: u64 = 29;

/// The first `WORDS` words of a pattern, which reject most windows without a branch.
struct Screen<'a, const WORDS: usize> {
    text: &'a Text,
    pattern: &'a Pattern,
    radius: u32,
    bytes: &'a [u8],
    words: [u64; WORDS],
    /// The bits of the symbols that are compared.
    masks: [u64; WORDS],
    /// Mismatches that foreign symbols cost in any window.
    foreign: u32,
    /// A window that starts below this and passes the screen is a hit.
    conclusive_below: u64,
}

impl<'a, const WORDS: usize> Screen<'a, WORDS> {
    #[inline(always)]
    fn new(text: &'a Text, pattern: &'a Pattern, radius: u32, width: Width) -> Self {
        let held = match width {
            _ if pattern.width() != width => 0,
            Width::Two => PACKED_SCREEN,
            _ => WORDS as u64 * width.per_word(),
        };
        let (mut words, mut masks, mut foreign) = ([0; WORDS], [0; WORDS], 0);
        for i in 0..WORDS {
            let offset = i as u64 * width.per_word();
            let screened = width.prefix_mask(pattern.len().min(held).saturating_sub(offset));
            let foreign_bits = pattern.foreign_word(offset) & screened;
            words[i] = pattern.word(offset);
            masks[i] = screened & !(foreign_bits * u64::from(width.max_symbol()));
            foreign += foreign_bits.count_ones();
        }
        let windows = (text.len() + 1).saturating_sub(pattern.len());
        Self {
            text,
            pattern,
            radius,
            bytes: bytemuck::cast_slice(text.words()),
            words,
            masks,
            foreign,
            conclusive_below: if pattern.len() <= held { windows } else { 0 },
        }
    }

    #[inline(always)]
    fn is_hit(&self, position: u64, width: Width) -> bool {
        let bit = position << width.log_bits();
        let byte = (bit / 8) as usize;
        if let Some(window) = self.bytes.get(byte..byte + 8 * WORDS) {
            let mut distance = self.foreign;
            for (i, word) in window.as_chunks().0.iter().enumerate() {
                let differing = (u64::from_le_bytes(*word) >> (bit % 8)) ^ self.words[i];
                distance += width
                    .nonzero_symbols(differing & self.masks[i])
                    .count_ones();
            }
            if distance > self.radius {
                return false;
            }
            if position < self.conclusive_below {
                return true;
            }
        }
        self.text
            .distance(position, self.pattern, self.radius)
            .is_some()
    }
}

/// Reports each of `windows` that is within `radius` of `pattern`. A window is a position and
/// another one to prefetch; both may lie outside the text.
#[inline]
pub(crate) fn verify(
    kernel: Kernel,
    text: &Text,
    pattern: &Pattern,
    radius: u32,
    windows: impl Iterator<Item = (u64, u64)>,
    mut hit: impl FnMut(u64),
) {
    macro_rules! screen {
        ($width:expr, $words:literal) => {{
            let screen = Screen::<$words>::new(text, pattern, radius, $width);
            for (position, upcoming) in windows {
                flat_store::prefetch(screen.bytes, ((upcoming << $width.log_bits()) / 8) as usize);
                if screen.is_hit(position, $width) {
                    hit(position);
                }
            }
        }};
    }
    let short = pattern.len() << text.width().log_bits() <= 128;
    kernel.run(
        #[inline(always)]
        || match (text.width(), short) {
            (Width::Two, _) => screen!(Width::Two, 1),
            (Width::Eight, true) => screen!(Width::Eight, 2),
            (Width::Sixteen, true) => screen!(Width::Sixteen, 2),
            (width, _) => screen!(width, 4),
        },
    );
}
