use lcp_oracle::{
    AlteredSuffix, LcpOracle, Pattern, QueryScratch,
    flat_store::{Format, Store, Writer},
};

use super::*;

const FORMAT: Format = Format::new(*b"LCP-TEST", 1, "test oracle");

fn repetitive() -> (Text, Pattern) {
    let symbols: Vec<u32> = (0..3000)
        .map(|i| 9 + i % 3 + u32::from(i % 701 == 0))
        .collect();
    let text = Text::new(&symbols);
    let pattern = Pattern::new(text.width(), symbols[5..905].iter().copied());
    (text, pattern)
}

fn answers(oracle: &AnyLcp, pattern: &Pattern) -> Vec<u32> {
    let mut rng = Rng::seed_from_u64(8);
    let mut scratch = QueryScratch::default();
    let mut query = oracle.prepare(pattern, &mut scratch);
    let mut answers = Vec::new();
    for round in 0..200 {
        let [a, b] = [0, 1].map(|side| {
            let start = if round % 50 == side {
                rng.random()
            } else {
                rng.random_range(0..3000)
            };
            AlteredSuffix::with_alterations(start, alterations(&mut rng, u32::MAX, Symbol::letter))
        });
        answers.extend(oracle.mismatches(&a, &b).take(3).map(|at| at.offset()));
        answers.push(query.compare(a.alterations(), &b).lcp());
    }
    answers
}

fn stored(oracle: &AnyLcp, mut writer: Writer) -> Store {
    oracle.save(writer.root()).unwrap();
    writer.finish().unwrap()
}

#[test]
fn a_mapped_oracle_answers_the_same_and_refuses_another_text() {
    let (text, pattern) = repetitive();
    let directory = tempfile::tempdir().unwrap();
    for oracle in oracles(&text) {
        let store = stored(
            &oracle,
            Writer::create(directory.path().join("lcp"), FORMAT).unwrap(),
        );
        let mapped = AnyLcp::load(store.root(), &text).unwrap();
        assert_eq!(answers(&mapped, &pattern), answers(&oracle, &pattern));
        assert_eq!(mapped.bytes_by_component(), oracle.bytes_by_component());
        if oracle.size_in_bytes() > 100 {
            assert!(AnyLcp::load(store.root(), &Text::from_bytes(b"BANANA")).is_err());
        }
    }
}

#[test]
fn a_damaged_oracle_is_refused_or_answers_without_panic() {
    let (text, pattern) = repetitive();
    let mut rng = Rng::seed_from_u64(9);
    let (mut refused, mut answered) = (0, 0);
    for oracle in oracles(&text) {
        let store = stored(&oracle, Writer::in_memory(FORMAT));
        for (victim, _) in store.sections() {
            for fill in [Some(0), Some(0xff), None, None] {
                let mut writer = Writer::in_memory(FORMAT);
                for (name, bytes) in store.sections() {
                    let mut bytes = bytes.to_vec();
                    if name == victim {
                        bytes.fill_with(|| fill.unwrap_or_else(|| rng.random::<u8>()));
                    }
                    writer.root().array(name, &bytes).unwrap();
                }
                match AnyLcp::load(writer.finish().unwrap().root(), &text) {
                    Ok(damaged) => answered += answers(&damaged, &pattern).len(),
                    Err(_) => refused += 1,
                }
            }
        }
    }
    assert!(refused > 0 && answered > 0);
}
