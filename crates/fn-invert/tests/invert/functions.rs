//! Functions to invert, and the brute force.

use std::collections::BTreeMap;

use fn_invert::{Batch, Inverter};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus, seq::SliceRandom};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// A random function with this mean preimage.
    Random(u64),
    Injective,
    Constant,
    Bottom,
    /// Runs of this many consecutive elements share an image.
    ManyToOne(u64),
    Zipf,
    /// A permutation with cycles of length 3.
    ShortCycles,
    /// One element in so many is defined, and the mean preimage is 3.
    Sparse(u64),
    /// Half of the elements share one image, and the rest are injective.
    HalfConstant,
}

pub struct Function(pub Vec<Option<u64>>);

impl Function {
    pub fn new(kind: Kind, n: u64, seed: u64) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut values: Vec<_> = (0..n)
            .map(|x| match kind {
                Kind::Random(mean) => Some(rng.random_range(0..n.div_ceil(mean))),
                // Spread over all of u64, both ends included.
                Kind::Injective if x == 1 => Some(u64::MAX),
                Kind::Injective => Some(x.wrapping_mul(0x9e37_79b9_7f4a_7c15)),
                Kind::Constant => Some(seed),
                Kind::Bottom => None,
                Kind::ManyToOne(run) => Some((x / run) << 40),
                Kind::Zipf => Some((n as f64).powf(rng.random()) as u64),
                Kind::ShortCycles => Some(x - x % 3 + (x + 1) % 3),
                Kind::Sparse(one_in) => (rng.random_range(0..one_in) == 0)
                    .then(|| rng.random_range(0..n.div_ceil(3 * one_in))),
                Kind::HalfConstant => Some(if x % 2 == 0 { 0 } else { x }),
            })
            .collect();
        if kind == Kind::Injective {
            values.shuffle(&mut rng);
        }
        Self(values)
    }

    /// Panics outside the domain, so that no call there goes unnoticed.
    pub fn f(&self) -> impl Fn(u64) -> Option<u64> + Sync + Copy {
        |x| self.0[x as usize]
    }

    pub fn many(&self) -> impl FnMut(&[u64], &mut [Option<u64>]) {
        |xs, ys| (xs.iter().zip(ys)).for_each(|(&x, y)| *y = self.0[x as usize])
    }

    pub fn table(&self) -> BTreeMap<u64, Vec<u64>> {
        let mut table = BTreeMap::<_, Vec<_>>::new();
        for (x, y) in self.0.iter().enumerate() {
            if let Some(y) = y {
                table.entry(*y).or_default().push(x as u64);
            }
        }
        table
    }

    /// Inverts every image, and a few values that may be none. Returns the most evaluations.
    pub fn check_every_image(&self, inverter: &Inverter, context: &str) -> u64 {
        let mut table = self.table();
        for other in [0, 1, 77, u64::MAX - 1, u64::MAX] {
            table.entry(other).or_default();
        }
        let (mut batch, mut most) = (Batch::new(), 0);
        for (image, expected) in table {
            inverter.preimages_batch(self.many(), &[image], &mut batch);
            assert_eq!(batch.preimages(0), expected, "image {image} of {context}");
            most = most.max(batch.evaluations());
        }
        most
    }
}
