//! RecursiveCGL as the paper words it, on strings that are written out. It shares no code with the
//! crate.

use cgl_tree::{Text, altered_str::Symbol};

#[derive(Clone, Debug)]
pub struct Written {
    pub start: u64,
    pub symbols: Vec<Symbol>,
    /// The alterations, in the order made.
    pub history: Vec<(usize, Symbol)>,
}

#[derive(Debug)]
pub struct Model {
    /// Sorted.
    pub set: Vec<Written>,
    pub median_lcp: usize,
    /// S<m, S<ℓ, S>ℓ, S>m, and the first three altered. A leaf has none.
    pub children: Vec<Model>,
}

pub fn lcp<T: PartialEq>(a: &[T], b: &[T]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}

/// The text's strings, each followed by enough distinct sentinels.
pub fn write_out(text: &Text) -> Vec<Written> {
    let len = text.string_len(0) + 16;
    let written = |start| Written {
        start,
        symbols: (0..len).map(|offset| text.symbol(start, offset)).collect(),
        history: Vec::new(),
    };
    let starts = (0..text.len()).step_by(text.stride() as usize);
    starts.map(written).collect()
}

impl Model {
    pub fn new(mut set: Vec<Written>, k: u32, leaf_size: usize) -> Self {
        set.sort_by(|a, b| a.symbols.cmp(&b.symbols));
        let mut node = Self {
            set,
            median_lcp: 0,
            children: Vec::new(),
        };
        if node.set.len() <= leaf_size {
            return node;
        }
        let pivot = node.pivot().symbols.clone();
        let mut lcps: Vec<_> = node.set.iter().map(|s| lcp(&s.symbols, &pivot)).collect();
        lcps.sort_unstable();
        let m = lcps[(lcps.len() - 1) / 2];
        let mut subsets = vec![Vec::new(); if k > 0 { 7 } else { 4 }];
        for string in node.set.iter().filter(|string| string.symbols != pivot) {
            let j = lcp(&string.symbols, &pivot);
            let slot = match () {
                () if j < m => 0,
                () if j > m => 3,
                () if string.symbols < pivot => 1,
                () => 2,
            };
            subsets[slot].push(string.clone());
            if let Some(altered) = subsets.get_mut(slot + 4) {
                let mut string = string.clone();
                string.symbols[j] = pivot[j];
                string.history.push((j, pivot[j]));
                altered.push(string);
            }
        }
        let child = |(slot, set)| Self::new(set, k - u32::from(slot >= 4), leaf_size);
        node.children = subsets.into_iter().enumerate().map(child).collect();
        node.median_lcp = m;
        node
    }

    pub fn pivot(&self) -> &Written {
        &self.set[(self.set.len() - 1) / 2]
    }

    pub fn for_each(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        self.children.iter().for_each(|child| child.for_each(visit));
    }

    /// The starts that the two query tables report, with row i = m of the second `as_printed` or
    /// corrected. Sentinels count as mismatches, as in the paper.
    pub fn search(&self, query: &[Symbol], radius: i32, as_printed: bool, out: &mut Vec<u64>) {
        let near = |string: &&Written| {
            let pairs = string.symbols.iter().zip(query);
            pairs.filter(|(a, b)| a != b).count() as i32 <= radius
        };
        if radius < 0 || self.children.is_empty() {
            return out.extend(self.set.iter().filter(near).map(|string| string.start));
        }
        let (pivot, m, r) = (self.pivot(), self.median_lcp, radius);
        out.extend(Some(pivot).filter(near).map(|pivot| pivot.start));
        let i = lcp(query, &pivot.symbols);
        let altered = [
            &pivot.symbols[..query.len().min(i + 1)],
            &query[query.len().min(i + 1)..],
        ];
        let (q, hat) = (query, &altered.concat()[..]);
        let (calls, whole): (&[_], &[usize]) = match (i == query.len(), i.cmp(&m) as i8) {
            (false, -1) => (
                &[(0, q, r), (1, hat, r - 1), (2, hat, r - 1), (3, hat, r - 1)],
                &[],
            ),
            (false, 0) if query[i] < pivot.symbols[i] => (
                &[(4, q, r - 1), (1, q, r), (6, hat, r - 1), (3, hat, r - 1)],
                &[],
            ),
            (false, 0) => (
                &[(4, q, r - 1), (5, hat, r - 1), (2, q, r), (3, hat, r - 1)],
                &[],
            ),
            (true, -1) => (&[(0, q, r)], &[1, 2, 3]),
            (true, 0) if as_printed => (&[(4, q, r - 1), (5, q, r - 1), (6, q, r - 1)], &[3]),
            (true, 0) => (&[(4, q, r - 1)], &[1, 2, 3]),
            _ => (
                &[(4, q, r - 1), (5, q, r - 1), (6, q, r - 1), (3, q, r)],
                &[],
            ),
        };
        for &(slot, query, radius) in calls.iter().filter(|call| call.2 >= 0) {
            self.children[slot].search(query, radius, as_printed, out);
        }
        let whole = whole.iter().flat_map(|&slot| &self.children[slot].set);
        out.extend(whole.map(|string| string.start));
    }
}
