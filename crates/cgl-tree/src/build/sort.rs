//! Pivot-altering a sorted set, and sorting the result.

use std::hint::select_unpredictable;

use lcp_oracle::LcpOracle;

use super::set::{INEXACT, Item, Strings};

impl Strings<'_> {
    /// Alters each of `items` to match the last of `altered_by`, whose head is `pivot_head`, at the
    /// offset that the item already holds for it. Then restores the order and the LCPs.
    pub(super) fn alter_and_sort<const K: usize>(
        &self,
        items: &mut [Item<K>],
        pivot_head: Option<u64>,
    ) {
        let level = self.altered_by.len() - 1;
        let mut starts = vec![0];
        for i in 0..items.len() {
            let offset = items[i].offsets[level];
            self.alter(&mut items[i], offset, pivot_head);
            // Neighbours that agree beyond the altered offset change alike, and keep their order.
            if i > 0 && items[i].lcp <= offset {
                let shared = offset.min(items[i - 1].offsets[level]) + 1;
                let (lcp, descends) = self.compare(&items[i - 1], &items[i], shared);
                items[i].lcp = lcp;
                if descends {
                    starts.push(i);
                }
            }
        }
        starts.push(items.len());
        reverse_descents(items, &mut starts);
        self.merge_runs(items, &starts, &mut Vec::new());
    }

    #[inline]
    fn alter<const K: usize>(&self, item: &mut Item<K>, offset: u32, pivot_head: Option<u64>) {
        if offset >= self.heads.len {
            return;
        }
        let head = match (pivot_head, self.altered_by) {
            (Some(source), _) => Some(self.heads.copy(item.head, source, offset)),
            (None, [.., pivot]) => {
                (self.heads).altered(item.head, offset, pivot.symbol(self.oracle.text(), offset))
            }
            (None, []) => None,
        };
        match head {
            Some(head) => item.head = head,
            None => item.tagged |= INEXACT,
        }
    }

    /// Merges the runs between consecutive `starts`, splitting them near the middle string.
    fn merge_runs<const K: usize>(
        &self,
        items: &mut [Item<K>],
        starts: &[usize],
        spare: &mut Vec<Item<K>>,
    ) {
        let &[first, ref inner @ .., last] = starts else {
            return;
        };
        if inner.is_empty() {
            return;
        }
        let middle = first.midpoint(last);
        let above = 1 + inner.partition_point(|&start| start < middle);
        let nearer = above - usize::from(middle - starts[above - 1] < starts[above] - middle);
        let cut = nearer.clamp(1, inner.len());
        self.merge_runs(items, &starts[..=cut], spare);
        self.merge_runs(items, &starts[cut..], spare);
        spare.clear();
        spare.extend_from_slice(&items[first..starts[cut]]);
        self.merge(spare, &mut items[first..last]);
    }

    /// Merges `left` with the run that follows its place in `items`.
    ///
    /// The next string of each run carries its LCP with the last string put out. Where those differ
    /// they give the order, and otherwise the comparison starts from them.
    fn merge<const K: usize>(&self, left: &[Item<K>], items: &mut [Item<K>]) {
        let (mut i, mut j, mut lcp_left, mut lcp_right) = (0, left.len(), 0, 0);
        while i < left.len() && j < items.len() {
            let (a, b) = (&left[i], &items[j]);
            let (lcp, right_first) = match self.by_heads(a, b) {
                Some(settled) => settled,
                None if lcp_left == lcp_right => self.by_text(a, b, lcp_left),
                None => (lcp_left.min(lcp_right), lcp_left < lcp_right),
            };
            let item = Item {
                lcp: select_unpredictable(right_first, lcp_right, lcp_left),
                ..*select_unpredictable(right_first, b, a)
            };
            let next_left = left.get(i + 1).map_or(0, |item| item.lcp);
            let next_right = items.get(j + 1).map_or(0, |item| item.lcp);
            items[i + j - left.len()] = item;
            lcp_left = select_unpredictable(right_first, lcp, next_left);
            lcp_right = select_unpredictable(right_first, next_right, lcp);
            i += usize::from(!right_first);
            j += usize::from(right_first);
        }
        let rest = i + j - left.len();
        items[rest..j].copy_from_slice(&left[i..]);
        items[rest].lcp = if i < left.len() { lcp_left } else { lcp_right };
    }
}

/// Turns each stretch of one-string runs, which descends, into one run.
fn reverse_descents<const K: usize>(items: &mut [Item<K>], starts: &mut Vec<usize>) {
    let (mut read, mut kept) = (0, 0);
    while read < starts.len() {
        let start = starts[read];
        let singles = starts[read..]
            .windows(2)
            .take_while(|run| run[1] - run[0] == 1);
        let singles = singles.count();
        if singles > 1 {
            let stretch = &mut items[start..start + singles];
            (1..singles).for_each(|i| stretch[i - 1].lcp = stretch[i].lcp);
            stretch.reverse();
        }
        starts[kept] = start;
        kept += 1;
        read += singles.max(1);
    }
    starts.truncate(kept);
}
