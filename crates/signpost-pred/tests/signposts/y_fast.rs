use signpost_pred::YFastTrie;

use super::*;

/// Draws the key of a given number.
type Draw<'a> = &'a dyn Fn(&mut Rng, u64) -> u64;

/// Even keys fill the table of cells. Clustered ones crowd a few cells, and need the hashed levels.
pub fn key_sets(rng: &mut Rng, len: usize) -> Vec<Vec<u64>> {
    let centres: [u64; 5] = rng.random();
    let draws: [Draw<'_>; 7] = [
        &|rng, _| rng.random(),
        &|_, i| i,
        &|_, i| u64::MAX - 3 * i,
        &|rng, _| rng.random::<u64>() >> rng.random_range(0..64),
        &|rng, _| !(rng.random::<u64>() >> rng.random_range(0..64)),
        &|rng, i| centres[i as usize % 5] ^ rng.random_range(0..len as u64),
        &|_, i| if i == 0 { u64::MAX } else { i },
    ];
    Vec::from(draws.map(|draw| (0..len as u64).map(|i| draw(rng, i)).collect()))
}

#[test]
fn answers_are_those_of_a_binary_search() {
    let rng = &mut Rng::seed_from_u64(1);
    for len in [
        0, 1, 2, 31, 32, 33, 34, 64, 65, 66, 97, 129, 257, 258, 500, 70_000,
    ] {
        for mut keys in key_sets(rng, len) {
            let set = YFastTrie::new(keys.iter().copied()).unwrap();
            let hybrid = YFastTrie::hybrid(keys.iter().copied()).unwrap();
            keys.sort_unstable();
            keys.dedup();
            assert_eq!(set.keys(), keys);
            let near = |&key: &u64| {
                [
                    key,
                    key.wrapping_sub(1),
                    key.wrapping_add(1),
                    key ^ 1 << rng.random_range(0..64),
                ]
            };
            for probe in keys.iter().flat_map(near).chain([0, 1 << 63, u64::MAX]) {
                let rank = keys.partition_point(|&key| key <= probe);
                assert_eq!(set.rank(probe), rank as u64, "{probe} among {len}");
                assert_eq!(hybrid.rank(probe), rank as u64, "{probe} among {len}");
                assert_eq!(set.predecessor(probe), keys[..rank].last().copied());
                let smaller = keys.partition_point(|&key| key < probe);
                assert_eq!(set.successor(probe), keys.get(smaller).copied());
            }
        }
    }
}

#[test]
fn the_trie_is_no_larger_than_its_keys() {
    for keys in key_sets(&mut Rng::seed_from_u64(2), 50_000) {
        let set = YFastTrie::new(keys).unwrap();
        assert!(set.size_in_bytes() <= 16 * set.keys().len() as u64);
    }
}
