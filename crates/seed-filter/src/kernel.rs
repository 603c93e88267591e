//! The choice of instruction set, and the code that needs one. All of the crate's `unsafe` is here.
#![allow(unsafe_code)]

use altered_str::Width;

/// The instruction set that the inner loops use. Every kernel gives the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kernel {
    /// True only if the processor has every feature that `x86` enables.
    avx2: bool,
}

impl Default for Kernel {
    fn default() -> Self {
        Self::detect()
    }
}

/// For one byte of a window of 2-bit symbols: by start within the first byte, by low or high
/// nibble, and by that nibble's value, the mismatches in its two symbols.
pub(crate) type NibbleCosts = [[[u8; 16]; 2]; 4];

impl Kernel {
    /// The fastest kernel that this processor runs.
    pub fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        let avx2 = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("popcnt");
        #[cfg(not(target_arch = "x86_64"))]
        let avx2 = false;
        Self { avx2 }
    }

    /// The kernel that runs everywhere.
    pub fn portable() -> Self {
        Self { avx2: false }
    }

    pub(crate) fn is_vector(self) -> bool {
        self.avx2
    }

    /// Runs `body`, which must be `#[inline(always)]`, compiled for this instruction set.
    #[inline(always)]
    pub(crate) fn run<R>(self, body: impl FnOnce() -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            // SAFETY: `avx2` is set only after detecting the features.
            return unsafe { x86::run(body) };
        }
        body()
    }

    /// Reports, in order, each start whose summed `costs` are at most `radius`, for as many whole
    /// blocks of `bytes` as this kernel can. Returns the number of bytes whose starts are done.
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
    pub(crate) fn screen_packed(
        self,
        bytes: &[u8],
        costs: &[NibbleCosts],
        radius: u8,
        survivor: &mut impl FnMut(u64),
    ) -> usize {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            // SAFETY: `avx2` is set only after detecting the features.
            return unsafe { x86::screen_packed(bytes, costs, radius, survivor) };
        }
        0
    }

    /// A bit for each byte in which `a` and `b` differ. There are 8, 16 or 32.
    #[inline(always)]
    pub(crate) fn differing_bytes<const BYTES: usize>(
        self,
        a: &[u8; BYTES],
        b: &[u8; BYTES],
    ) -> u32 {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 && BYTES > 8 {
            // SAFETY: `avx2` is set only after detecting the features.
            return unsafe { x86::differing_bytes(a, b) };
        }
        let words = a.as_chunks().0.iter().zip(b.as_chunks().0).rev();
        words.fold(0, |bits, (&a, &b)| {
            let tops = Width::Eight.nonzero_symbols(u64::from_le_bytes(a) ^ u64::from_le_bytes(b));
            // The product gathers the top bits in its last byte.
            bits << 8 | (tops.wrapping_mul(0x0002_0408_1020_4081) >> 56) as u32
        })
    }

    /// A bit for each of 32 `signatures` that differs from `wanted` in at most `slack` of its
    /// eight 2-bit symbols.
    #[inline(always)]
    pub(crate) fn near_signatures(self, signatures: &[u16; 32], wanted: u16, slack: u16) -> u32 {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            // SAFETY: `avx2` is set only after detecting the features.
            return unsafe { x86::near_signatures(signatures, wanted, slack) };
        }
        signatures.iter().rev().fold(0, |near, signature| {
            let differing = signature ^ wanted;
            let distance = ((differing | differing >> 1) & 0x5555).count_ones();
            near << 1 | u32::from(distance <= slack.into())
        })
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use bytemuck::{cast, pod_read_unaligned};

    use super::NibbleCosts;

    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    pub(super) fn run<R>(body: impl FnOnce() -> R) -> R {
        body()
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    pub(super) fn screen_packed(
        bytes: &[u8],
        costs: &[NibbleCosts],
        radius: u8,
        survivor: &mut impl FnMut(u64),
    ) -> usize {
        let (nibble, radius) = (_mm256_set1_epi8(15), _mm256_set1_epi8(radius as i8));
        let mut done = 0;
        while let Some(block) = bytes.get(done..done + 64 + costs.len()) {
            flat_store::prefetch(bytes, done + 1024);
            let mut sums = [[_mm256_setzero_si256(); 4]; 2];
            for (window, costs) in block.windows(64).zip(costs) {
                let halves: [__m256i; 2] = pod_read_unaligned(window);
                for (sums, packed) in sums.iter_mut().zip(halves) {
                    let low = _mm256_and_si256(packed, nibble);
                    let high = _mm256_and_si256(_mm256_srli_epi16(packed, 4), nibble);
                    for (sum, &[of_low, of_high]) in sums.iter_mut().zip(costs) {
                        let of_low = _mm256_broadcastsi128_si256(cast(of_low));
                        let of_high = _mm256_broadcastsi128_si256(cast(of_high));
                        *sum = _mm256_adds_epu8(*sum, _mm256_shuffle_epi8(of_low, low));
                        *sum = _mm256_adds_epu8(*sum, _mm256_shuffle_epi8(of_high, high));
                    }
                }
            }
            for sums in sums {
                let within = |sum| {
                    _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_min_epu8(sum, radius), sum))
                        as u32
                };
                let [a, b, c, d] = sums;
                let mut any = within(_mm256_min_epu8(
                    _mm256_min_epu8(a, b),
                    _mm256_min_epu8(c, d),
                ));
                if any != 0 {
                    let by_phase = [within(a), within(b), within(c), within(d)];
                    while any != 0 {
                        let byte = any.trailing_zeros();
                        any &= any - 1;
                        let mut phases = (by_phase.iter().rev())
                            .fold(0, |all, near| all << 1 | near >> byte & 1);
                        while phases != 0 {
                            survivor(
                                (done as u64 + u64::from(byte)) * 4
                                    + u64::from(phases.trailing_zeros()),
                            );
                            phases &= phases - 1;
                        }
                    }
                }
                done += 32;
            }
        }
        done
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub(super) fn differing_bytes<const BYTES: usize>(a: &[u8; BYTES], b: &[u8; BYTES]) -> u32 {
        if BYTES == 16 {
            let equal = _mm_cmpeq_epi8(pod_read_unaligned(a), pod_read_unaligned(b));
            return _mm_movemask_epi8(equal) as u32 ^ 0xFFFF;
        }
        !_mm256_movemask_epi8(_mm256_cmpeq_epi8(
            pod_read_unaligned(a),
            pod_read_unaligned(b),
        )) as u32
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub(super) fn near_signatures(signatures: &[u16; 32], wanted: u16, slack: u16) -> u32 {
        // The number of non-zero 2-bit symbols in a nibble.
        let counts = cast([0u8, 1, 1, 1, 1, 2, 2, 2, 1, 2, 2, 2, 1, 2, 2, 2]);
        let (counts, nibble) = (_mm256_broadcastsi128_si256(counts), _mm256_set1_epi8(15));
        let far = |signatures: __m256i| {
            let differing = _mm256_xor_si256(signatures, _mm256_set1_epi16(wanted as i16));
            let count = |bits| _mm256_shuffle_epi8(counts, _mm256_and_si256(bits, nibble));
            let by_byte = _mm256_add_epi8(count(differing), count(_mm256_srli_epi16(differing, 4)));
            let distances = _mm256_maddubs_epi16(by_byte, _mm256_set1_epi8(1));
            _mm256_cmpgt_epi16(distances, _mm256_set1_epi16(slack.min(8) as i16))
        };
        let [first, second]: [__m256i; 2] = cast(*signatures);
        let in_order = _mm256_permute4x64_epi64(_mm256_packs_epi16(far(first), far(second)), 0xD8);
        !(_mm256_movemask_epi8(in_order) as u32)
    }
}
