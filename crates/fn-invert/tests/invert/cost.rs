//! Sizes and counts of evaluations.

use fn_invert::{Batch, Construction, Inverter};

use crate::functions::{Function, Kind};

fn mean_evaluations(inverter: &Inverter, function: &Function, queries: u64) -> u64 {
    let mut calls = 0;
    for image in function.0.iter().flatten().take(queries as usize) {
        let counted = |x| {
            calls += 1;
            function.f()(x)
        };
        assert!(!inverter.preimages(counted, *image).is_empty());
    }
    calls / queries
}

#[test]
fn a_million_elements_in_a_few_bits_each() {
    let n = 1 << 20;
    let function = Function::new(Kind::Random(16), n, 1);
    for (tenths_of_bits, most) in [(55, 1000), (30, 10_000)] {
        let budget = n * tenths_of_bits / 80;
        let builder = Inverter::builder(n).max_bytes(budget);
        let (inverter, report) = builder.build_with_report(function.f()).unwrap();
        assert!(inverter.size_in_bytes() <= budget);
        assert!(report.chain_steps <= 300 * n, "{report:?}");
        let mean = mean_evaluations(&inverter, &function, 200);
        assert!(mean <= most, "{mean} evaluations");
        assert!(inverter.expected_evaluations().abs_diff(mean) < mean / 5);
    }
}

#[test]
fn tuned_beats_the_paper_at_its_size() {
    let n = 1 << 20;
    let function = Function::new(Kind::Random(16), n, 2);
    let builder = Inverter::builder(n).sigma(16);
    let paper = builder.construction(Construction::Paper);
    let paper = paper.build(function.f()).unwrap();
    assert_eq!((paper.chain_length(), paper.clusters()), (64, 16_384));
    assert_eq!(paper.chains(), 4 * 16_384);
    let tuned = Inverter::builder(n).max_bytes(paper.size_in_bytes());
    let tuned = tuned.build(function.f()).unwrap();
    let slow = mean_evaluations(&paper, &function, 3);
    assert!(slow < n + n / 8);
    assert!(30 * mean_evaluations(&tuned, &function, 50) <= slow);
}

#[test]
fn size_follows_sigma_and_the_defined_part() {
    let n = 1 << 17;
    let bytes = |one_in, sigma| {
        let function = Function::new(Kind::Sparse(one_in), n, 3);
        let inverter = Inverter::builder(n).sigma(sigma).build(function.f());
        let inverter = inverter.unwrap();
        assert!(inverter.chains() > 0);
        let stored = inverter.components().filter(|part| part.0 != "fixed");
        stored.map(|part| part.1 as f64).sum::<f64>()
    };
    let whole = bytes(1, 8);
    assert!((3.8..4.2).contains(&(whole / bytes(1, 32))));
    assert!((90.0..115.0).contains(&(whole / bytes(100, 8))));
}

#[test]
fn the_first_preimage_comes_early() {
    let n = 1 << 16;
    let function = Function::new(Kind::Random(16), n, 4);
    for sigma in [16, n] {
        let inverter = Inverter::builder(n).sigma(sigma).build(function.f());
        let (inverter, mut calls) = (inverter.unwrap(), 0);
        for &image in function.0.iter().rev().flatten().take(100) {
            let counted = |x| {
                calls += 1;
                function.f()(x)
            };
            let first = inverter.first_preimage(counted, image).unwrap();
            assert_eq!(function.f()(first), Some(image));
        }
        assert!(calls / 100 < inverter.expected_evaluations() / 4);
    }
}

#[test]
fn heavy_images_leave_the_light_ones_cheap() {
    let n = 1 << 18;
    for kind in [Kind::Zipf, Kind::HalfConstant] {
        let function = Function::new(kind, n, 5);
        let builder = Inverter::builder(n).max_bytes(n / 2);
        let inverter = builder.build(function.f()).unwrap();
        assert!(inverter.heavy_images() > 0 && inverter.size_in_bytes() <= n / 2);
        let mut batch = Batch::new();
        for (image, expected) in function.table().into_iter().take(3000).step_by(7) {
            inverter.preimages_batch(function.many(), &[image], &mut batch);
            assert_eq!(batch.preimages(0), expected);
            let most = if expected.len() < 100 { n / 20 } else { n };
            assert!(batch.evaluations() <= most, "{kind:?}, image {image}");
        }
    }
}

#[test]
fn a_hopeless_size_is_one_pass() {
    let n = 5000;
    let function = Function::new(Kind::Random(4), n, 6);
    for construction in [Construction::Tuned, Construction::Paper] {
        for sigma in [200, n + 1, u64::MAX] {
            let builder = Inverter::builder(n).sigma(sigma).construction(construction);
            let inverter = builder.build(function.f()).unwrap();
            assert!(inverter.is_scan());
            assert_eq!(inverter.size_in_bytes(), builder.size_bound(0));
            assert_eq!(inverter.expected_evaluations(), n);
            assert_eq!(mean_evaluations(&inverter, &function, 2), n);
        }
    }
}
