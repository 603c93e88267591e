//! Calls that make no sense, and functions that break the contract.

use std::sync::atomic::{AtomicU64, Ordering};

use fn_invert::{Construction, Error, Inverter};

use crate::functions::{Function, Kind};

#[test]
fn an_empty_domain_has_no_preimages() {
    let never = |x| -> Option<u64> { panic!("called on {x}") };
    for construction in [Construction::Tuned, Construction::Paper] {
        let builder = Inverter::builder(0).construction(construction);
        let inverter = builder.build(never).unwrap();
        assert_eq!(inverter.preimages(never, 0), []);
        assert_eq!(inverter.first_preimage(never, 0), None);
        assert_eq!(inverter.expected_evaluations(), 0);
    }
}

#[test]
fn bad_options_are_typed_errors() {
    let zero = Inverter::builder(9).sigma(0).build(Some);
    assert!(matches!(zero, Err(Error::ZeroSigma)));
    let huge = Inverter::builder(u64::MAX).build(Some);
    assert!(matches!(huge, Err(Error::DomainTooLarge { .. })));
    let short = Inverter::builder(9).build_from_table(&[1u8; 8], None);
    assert!(matches!(short, Err(Error::TableLength { found: 8, .. })));
}

#[test]
fn the_stated_minimum_budget_is_enough() {
    let build = |bytes| Inverter::builder(9000).max_bytes(bytes).build(Some);
    let Err(Error::BudgetTooSmall { minimum, .. }) = build(0) else {
        panic!("no bytes were enough");
    };
    assert!(build(minimum - 1).is_err());
    assert_eq!(build(minimum).unwrap().size_in_bytes(), minimum);
    assert_eq!(build(u64::MAX).unwrap().preimages(Some, 5), [5]);
}

#[test]
fn a_function_that_changes_is_reported() {
    let n = 20_000;
    for (low_memory, vanishes) in [(false, false), (false, true), (true, false), (true, true)] {
        let calls = AtomicU64::new(0);
        let changing = |x| match calls.fetch_add(1, Ordering::Relaxed) {
            call if vanishes => (call < 3 * n / 2).then_some(x),
            call => Some(call),
        };
        let built = Inverter::builder(n).low_memory(low_memory).build(changing);
        assert!(matches!(built, Err(Error::UnstableFunction)));
    }
}

#[test]
fn a_query_with_another_function_ends() {
    let n = 20_000;
    let function = Function::new(Kind::Random(4), n, 1);
    let inverter = Inverter::builder(n).build(function.f()).unwrap();
    let mut calls = 0;
    let nothing = |_| {
        calls += 1;
        None
    };
    assert_eq!(inverter.preimages(nothing, 3), []);
    assert!(calls <= 2 * n);
}
