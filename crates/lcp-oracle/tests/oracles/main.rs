//! Every oracle against comparisons made one symbol at a time.

mod answers;
mod files;

use lcp_oracle::{Alterations, AnyLcp, FullLcp, SampledLcp, ScanLcp, SuffixArray, Symbol, Text};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus as Rng};

/// Random, periodic, nearly periodic and Fibonacci texts at every width.
fn texts() -> Vec<Vec<u32>> {
    let mut rng = Rng::seed_from_u64(1);
    let mut texts = vec![vec![], vec![2], vec![0; 1500], vec![u32::MAX; 200]];
    for top in [1, 3, 255, 65_535, u32::MAX] {
        for period in [2, 7, 300, 1200] {
            let unit: Vec<u32> = (0..period).map(|_| rng.random_range(0..=top)).collect();
            let len = rng.random_range(900..1200);
            let mut text: Vec<u32> = unit.into_iter().cycle().take(len).collect();
            for _ in 0..rng.random_range(0..4) {
                text[rng.random_range(0..len)] = top;
            }
            texts.push(text);
        }
        let (mut shorter, mut longer) = (vec![top], vec![top, 0]);
        while longer.len() < 900 {
            (shorter, longer) = (longer.clone(), [longer, shorter].concat());
        }
        texts.push(longer);
    }
    texts
}

fn oracles(text: &Text) -> Vec<AnyLcp> {
    let full = FullLcp::build(text, &SuffixArray::build(text).unwrap()).unwrap();
    let mut oracles = vec![full.into(), ScanLcp::new(text).into()];
    oracles.push(SampledLcp::build_exact(text, 4).unwrap().into());
    let taus = [1, 2, 3, 10, 33, u64::MAX];
    oracles.extend(taus.map(|tau| SampledLcp::build(text, tau, 5).unwrap().into()));
    oracles
}

/// Alterations that often land on a mismatch or undo each other, and may be sentinels.
fn alterations(rng: &mut Rng, reach: u32, like: impl Fn(u32) -> Symbol) -> Alterations {
    let mut alterations = Alterations::default();
    for _ in 0..rng.random_range(0..=4) {
        let reach = if rng.random() { reach } else { 3 };
        let offset = rng.random_range(0..=reach);
        let symbol = match rng.random_range(0..4) {
            0 => Symbol::letter(rng.random_range(0..3)),
            1 => Symbol::sentinel(rng.random_range(0..1300)),
            _ => like(offset),
        };
        alterations.set(offset, symbol).unwrap();
    }
    alterations
}
