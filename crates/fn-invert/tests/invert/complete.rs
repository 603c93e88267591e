//! Every query returns what a full table holds.

use fn_invert::{Batch, Construction, Inverter};
use proptest::{collection::vec, option, prelude::*, test_runner::RngSeed};

use crate::functions::{Function, Kind};

fn check(kind: Kind, n: u64, construction: Construction, sigmas: [u64; 4]) {
    for seed in 0..20 {
        let sigma = sigmas[seed as usize % 4];
        let context = format!("{kind:?}, {construction:?}, sigma {sigma}, seed {seed}");
        let function = Function::new(kind, n + seed, seed);
        let builder = Inverter::builder(n + seed).sigma(sigma).seed(seed);
        let inverter = builder.construction(construction).build(function.f());
        let inverter = inverter.unwrap();
        let most = function.check_every_image(&inverter, &context);
        assert!(most <= n + n / 4, "{most} evaluations for {context}");
        let table_fits = sigma <= if kind == Kind::HalfConstant { 4 } else { 2 };
        if !table_fits && !matches!(kind, Kind::Constant | Kind::Bottom) {
            assert!(inverter.chains() > 0, "no chains for {context}");
        }
    }
}

macro_rules! in_both_constructions {
    ($($name:ident: $kind:expr, $n:expr;)*) => {$(
        #[test]
        fn $name() {
            check($kind, $n, Construction::Tuned, [1, 4, 6, 8]);
            check($kind, $n, Construction::Paper, [1, 2, 3, 4]);
        }
    )*};
}

in_both_constructions! {
    random: Kind::Random(16), 6000;
    injective: Kind::Injective, 2000;
    constant: Kind::Constant, 3000;
    all_bottom: Kind::Bottom, 3000;
    many_to_one: Kind::ManyToOne(50), 20_000;
    many_to_one_and_heavy: Kind::ManyToOne(400), 60_000;
    zipf: Kind::Zipf, 8000;
    short_cycles: Kind::ShortCycles, 2000;
    mostly_bottom: Kind::Sparse(20), 20_000;
    half_constant: Kind::HalfConstant, 3000;
}

#[test]
fn long_chains() {
    let function = Function::new(Kind::Random(8), 1 << 15, 1);
    let builder = Inverter::builder(1 << 15).sigma(24);
    let inverter = builder.build(function.f()).unwrap();
    assert!(inverter.chain_length() >= 20);
    function.check_every_image(&inverter, "long chains");
}

#[test]
fn a_batch_keeps_its_order_and_shares_one_pass() {
    let n = 20_000;
    let function = Function::new(Kind::Random(4), n, 1);
    let inverter = Inverter::builder(n).build(function.f()).unwrap();
    let (table, mut batch) = (function.table(), Batch::new());
    let few = vec![9, 3, 9, u64::MAX, 0];
    for (images, scanned) in [
        ((0..900).rev().collect(), true),
        (few, false),
        (vec![], false),
    ] {
        let (mut many, mut calls, mut widest) = (function.many(), 0, 0);
        let counted = |xs: &[u64], ys: &mut [Option<u64>]| {
            (calls, widest) = (calls + xs.len() as u64, widest.max(xs.len()));
            many(xs, ys);
        };
        inverter.preimages_batch(counted, &images, &mut batch);
        for (index, image) in images.iter().enumerate() {
            let expected = table.get(image).cloned().unwrap_or_default();
            assert_eq!(batch.preimages(index), expected);
        }
        assert!(batch.preimages(images.len()).is_empty());
        assert_eq!((batch.scanned(), batch.evaluations()), (scanned, calls));
        assert_eq!(calls == n, scanned);
        let forecast = inverter.expected_batch_evaluations(images.len() as u64);
        assert_eq!(forecast == n, scanned);
        assert!(images.is_empty() || (64..=256).contains(&widest));
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        cases: 300,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_small_function(
        values in prop_oneof![vec(option::weighted(0.8, 0..400u64), 0..900), vec(option::of(0..3u64), 0..9)],
        sigma in prop_oneof![4 => 1..9u64, 1 => 1..2000u64, 1 => Just(u64::MAX)],
        bytes in option::weighted(0.3, 576..1500u64),
        seed in any::<u64>(),
        paper in any::<bool>(),
    ) {
        let function = Function(values);
        let mut builder = Inverter::builder(function.0.len() as u64).seed(seed).sigma(sigma);
        if let Some(bytes) = bytes {
            builder = builder.max_bytes(bytes);
        }
        if paper {
            builder = builder.construction(Construction::Paper);
        }
        let inverter = builder.build(function.f()).unwrap();
        if bytes.is_some() || !paper {
            let defined = function.0.iter().flatten().count() as u64;
            prop_assert!(inverter.size_in_bytes() <= builder.size_bound(defined));
        }
        let table = function.table();
        for image in 0..40 {
            let expected = table.get(&image).cloned().unwrap_or_default();
            match inverter.first_preimage(function.f(), image) {
                Some(first) => prop_assert!(expected.contains(&first)),
                None => prop_assert!(expected.is_empty()),
            }
            prop_assert_eq!(inverter.preimages(function.f(), image), expected);
        }
    }
}
