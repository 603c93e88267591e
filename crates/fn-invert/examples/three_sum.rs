//! 3SUM-indexing: store little about a list A, then find all i ≤ j with A[i] + A[j] = q.
//!
//! The function to invert maps a pair to its sum. Two pointers check every answer.

use std::hash::{DefaultHasher, Hasher};

use fn_invert::{Error, Inverter};

/// The pairs i ≤ j of a sorted list, numbered so that they form a function's domain.
pub struct Sums(Vec<u64>);

impl Sums {
    /// Sorts `numbers`, which must be below 2⁶³.
    pub fn new(mut numbers: Vec<u64>) -> Self {
        numbers.sort_unstable();
        Self(numbers)
    }

    /// The number of elements that stand for the pairs.
    pub fn domain_size(&self) -> u64 {
        (self.0.len() * (self.0.len() / 2 + 1)) as u64
    }

    /// Element `gap * len + i` pairs i with the index `gap` further round a circle. Opposite
    /// indexes would be paired twice, so the second time is no pair.
    fn pair(&self, element: u64) -> Option<(usize, usize)> {
        let len = self.0.len();
        let (gap, i) = (element as usize / len, element as usize % len);
        let j = if i + gap < len {
            i + gap
        } else {
            i + gap - len
        };
        (2 * gap < len || i < j).then_some((i.min(j), i.max(j)))
    }

    /// The function to invert.
    pub fn sum(&self, element: u64) -> Option<u64> {
        self.pair(element).map(|(i, j)| self.0[i] + self.0[j])
    }

    /// The pairs that `elements` stand for, ascending.
    pub fn pairs(&self, elements: impl IntoIterator<Item = u64>) -> Vec<(usize, usize)> {
        let mut pairs: Vec<_> = elements.into_iter().filter_map(|x| self.pair(x)).collect();
        pairs.sort_unstable();
        pairs
    }

    /// The pairs with the sum `target`, ascending, in time linear in the list and the answer.
    pub fn two_pointers(&self, target: u64) -> Vec<(usize, usize)> {
        let (numbers, mut pairs) = (&self.0, Vec::new());
        let (mut low, mut end) = (0, numbers.len());
        while low < end {
            let sum = numbers[low] + numbers[end - 1];
            if sum == target {
                let equal = (low..end)
                    .rev()
                    .take_while(|&j| numbers[j] == numbers[end - 1]);
                pairs.extend(equal.map(|j| (low, j)));
            }
            low += usize::from(sum <= target);
            end -= usize::from(sum > target);
        }
        pairs.sort_unstable();
        pairs
    }
}

fn main() -> Result<(), Error> {
    let (len, range) = (1000, 1_000_000);
    let random = |index| {
        let mut hasher = DefaultHasher::new();
        hasher.write_u64(index);
        hasher.finish() % range
    };
    let sums = Sums::new((0..len).map(random).collect());
    let f = |element| sums.sum(element);
    let inverter = Inverter::builder(sums.domain_size()).sigma(8).build(f)?;

    let mut found = 0;
    for target in range..range + 1000 {
        let pairs = sums.pairs(inverter.preimages(f, target));
        assert_eq!(pairs, sums.two_pointers(target));
        found += pairs.len();
    }
    println!(
        "{len} numbers: {} bytes, where a table of the pairs takes {}",
        inverter.size_in_bytes(),
        4 * len * (len + 1) / 2
    );
    println!(
        "1000 queries found {found} pairs, as two pointers did, in about {} evaluations each",
        inverter.expected_evaluations()
    );
    Ok(())
}
