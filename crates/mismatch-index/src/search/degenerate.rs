//! IUPAC queries as sets of plain ones, for the routes that know only plain symbols.
//!
//! Codes are expanded, the narrowest first, while the strings stay few. Each code that is left
//! stands as one of its bases and raises the radius by one, so no hit is missed.

/// The most plain strings searched for one query.
const MAX_STRINGS: u32 = 256;

#[derive(Clone, Copy, Debug)]
pub(super) struct Expansion {
    /// The positions of the expanded codes. Each at least doubles the strings.
    positions: [usize; MAX_STRINGS.ilog2() as usize],
    expanded: usize,
    pub(super) strings: u32,
    pub(super) unexpanded: u32,
}

impl Expansion {
    pub(super) fn of(classes: &[u8]) -> Self {
        let mut expansion = Self {
            positions: Default::default(),
            expanded: 0,
            strings: 1,
            unexpanded: 0,
        };
        for bases in 2..=4 {
            for (position, _) in classes
                .iter()
                .enumerate()
                .filter(|(_, class)| class.count_ones() == bases)
            {
                if expansion.strings * bases > MAX_STRINGS {
                    expansion.unexpanded += 1;
                    continue;
                }
                expansion.strings *= bases;
                expansion.positions[expansion.expanded] = position;
                expansion.expanded += 1;
            }
        }
        expansion
    }

    /// Writes the codes of the string `number`, below `strings`.
    pub(super) fn write(&self, classes: &[u8], mut number: u32, codes: &mut Vec<u32>) {
        codes.clear();
        codes.extend(classes.iter().map(|class| class.trailing_zeros()));
        for &position in &self.positions[..self.expanded] {
            let class = classes[position];
            let skipped =
                (0..number % class.count_ones()).fold(class, |class, _| class & (class - 1));
            codes[position] = skipped.trailing_zeros();
            number /= class.count_ones();
        }
    }
}
