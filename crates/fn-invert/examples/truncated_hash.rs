//! Finds every six-digit number whose hash, cut to 18 bits, has a given value.

use std::hash::{DefaultHasher, Hasher};

use fn_invert::{Error, Inverter};

fn digest(number: u64) -> Option<u64> {
    let mut hasher = DefaultHasher::new();
    hasher.write_u64(number);
    Some(hasher.finish() >> 46)
}

fn main() -> Result<(), Error> {
    let numbers = 1_000_000;
    let inverter = Inverter::builder(numbers)
        .max_bytes(500_000)
        .build(digest)?;

    let target = digest(271_828).expect("every number has a digest");
    let found = inverter.preimages(digest, target);
    let all: Vec<_> = (0..numbers)
        .filter(|&x| digest(x) == Some(target))
        .collect();
    assert_eq!(found, all);

    println!("{target:#07x} is the digest of {found:06?}");
    println!(
        "{} bytes, and about {} hashes per query in place of {numbers}",
        inverter.size_in_bytes(),
        inverter.expected_evaluations()
    );
    Ok(())
}
