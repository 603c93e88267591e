//! Packed arrays, texts and longest common prefixes.

use altered_str::{AlteredSuffix, Text};
use flat_store::PackedInts;
use lcp_oracle::{FullLcp, LcpOracle, SampledLcp, ScanLcp, SuffixArray};

use crate::Kernels;
use crate::inputs::{Inputs, LEN};

pub fn flat_store(kernels: &mut Kernels<'_>, inputs: &Inputs) {
    let pack = || PackedInts::new(0..LEN as u64);
    kernels.time("pack", LEN, pack);
    let packed = pack();
    kernels.each("get", &inputs.starts, |&index| packed.get(index));
}

pub fn altered_str(kernels: &mut Kernels<'_>, inputs: &Inputs) {
    let (text, placed) = (&inputs.text, inputs.placed());
    kernels.time("pack", LEN, || Text::new(&inputs.codes));
    kernels.each("distance", &placed, |&(start, query)| {
        text.distance(start, query, 3)
    });
    let pivot = AlteredSuffix::new(LEN as u64 / 2);
    kernels.each("pivot-alter", &inputs.starts, |&start| {
        let lcp = text.common_prefix(start, pivot.start(), 1000) as u32;
        AlteredSuffix::new(start).pivot_altered(text, &pivot, lcp)
    });
}

pub fn lcp_oracle(kernels: &mut Kernels<'_>, inputs: &Inputs) {
    kernels.time("suffix-array", LEN, || {
        SuffixArray::build(&inputs.text).unwrap()
    });
    // Two copies that differ every 5,000 bases, since short matches never reach a structure.
    let half = LEN / 2;
    let mut codes = inputs.codes[..half].repeat(2);
    (codes[half..].iter_mut().step_by(5000)).for_each(|code| *code ^= 1);
    let text = Text::new(&codes);
    let suffixes = SuffixArray::build(&text).unwrap();
    let full = || FullLcp::build(&text, &suffixes).unwrap();
    let sampled = || SampledLcp::build(&text, 16, 1).unwrap();
    kernels.time("build/full", LEN, full);
    kernels.time("build/sampled", LEN, sampled);
    jumps(
        kernels,
        "three-mismatches/scan",
        &ScanLcp::new(&text),
        inputs,
    );
    jumps(kernels, "three-mismatches/full", &full(), inputs);
    jumps(kernels, "three-mismatches/sampled", &sampled(), inputs);
}

fn jumps(kernels: &mut Kernels<'_>, name: &str, oracle: &impl LcpOracle, inputs: &Inputs) {
    kernels.each(name, &inputs.starts, |&start| {
        let [a, b] = [start / 2, start / 2 + LEN as u64 / 2].map(AlteredSuffix::new);
        oracle.mismatches(&a, &b).nth(2)
    });
}
