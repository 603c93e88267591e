//! Query-against-text LCPs from sampled Karp-Rabin fingerprints (Appendix B).

use altered_str::{Pattern, Text};
use flat_store::{Array, Error, Sink, Source};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

const PRIME: u64 = (1 << 61) - 1;

/// `a * b + c` modulo the prime. It cannot overflow, whatever the arguments.
fn multiply_add(a: u64, b: u64, c: u64) -> u64 {
    let sum = u128::from(a & PRIME) * u128::from(b & PRIME) + u128::from(c & PRIME);
    let folded = (sum as u64 & PRIME) + (sum >> 61) as u64;
    folded.checked_sub(PRIME).unwrap_or(folded)
}

/// The fingerprint of each prefix of one query, and the base to the power of its length.
#[derive(Clone, Debug, Default)]
pub(crate) struct QueryPrints {
    prefixes: Vec<(u64, u64)>,
}

impl QueryPrints {
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.prefixes.clear();
    }

    fn prepared(&mut self, pattern: &Pattern, base: u64) -> &[(u64, u64)] {
        if self.prefixes.is_empty() {
            let (mut print, mut power) = (0, 1);
            self.prefixes.push((print, power));
            self.prefixes
                .extend(pattern.symbols().iter().map(|&symbol| {
                    print = multiply_add(print, base, symbol.into());
                    power = multiply_add(power, base, 0);
                    (print, power)
                }));
        }
        &self.prefixes
    }
}

/// The fingerprints of the text's prefixes whose length is a multiple of `step`.
#[derive(Clone, Debug)]
pub(crate) struct TextPrints {
    step: u64,
    base: u64,
    prefixes: Array<u64>,
}

impl TextPrints {
    pub(crate) fn build(text: &Text, step: u32, seed: u64) -> Self {
        let step = u64::from(step);
        let base = Xoshiro256PlusPlus::seed_from_u64(seed).random_range(2..PRIME);
        let mut prefixes = Vec::with_capacity((text.len() / step) as usize + 1);
        let mut print = 0;
        prefixes.push(print);
        for block in 0..text.len() / step {
            for position in block * step..(block + 1) * step {
                print = multiply_add(print, base, text.get(position).into());
            }
            prefixes.push(print);
        }
        Self {
            step,
            base,
            prefixes: prefixes.into(),
        }
    }

    /// Scans up to the next sample, searches for the last whole block that matches, and scans the
    /// block after it. A collision can only make the answer too long.
    pub(crate) fn lcp(
        &self,
        text: &Text,
        (pattern, prints): (&Pattern, &mut QueryPrints),
        offset: u64,
        position: u64,
        limit: u64,
    ) -> u64 {
        let first = position.div_ceil(self.step);
        let lead = first * self.step - position;
        let run = text.common_prefix_with(position, pattern, offset, lead.min(limit));
        if run < lead {
            return run;
        }
        let query = prints.prepared(pattern, self.base);
        let (from, first) = ((offset + lead) as usize, first as usize);
        let equal = |blocks: u64| {
            let len = (blocks * self.step) as usize;
            let power = query[len].1;
            multiply_add(query[from].0, power, self.prefixes[first + blocks as usize])
                == multiply_add(self.prefixes[first], power, query[from + len].0)
        };
        let (mut matching, mut at_most) = (0, (limit - lead) / self.step);
        while matching < at_most {
            let middle = (matching + at_most).div_ceil(2);
            match equal(middle) {
                true => matching = middle,
                false => at_most = middle - 1,
            }
        }
        let run = lead + matching * self.step;
        run + text.common_prefix_with(position + run, pattern, offset + run, limit - run)
    }

    pub(crate) fn size_in_bytes(&self) -> u64 {
        self.prefixes.size_in_bytes()
    }

    pub(crate) fn save(&self, mut sink: Sink<'_>) -> Result<(), Error> {
        sink.values("base", [self.base])?;
        sink.array("prefixes", &self.prefixes)
    }

    pub(crate) fn load(source: Source<'_>, len: u64, step: u32) -> Result<Self, Error> {
        let (step, [base]) = (u64::from(step), source.values("base")?);
        let prefixes = source.array::<u64>("prefixes")?;
        let fits = prefixes.len() as u64 == len / step + 1;
        source.ensure(fits, "the fingerprints do not match the text's length")?;
        Ok(Self {
            step,
            base,
            prefixes,
        })
    }
}
