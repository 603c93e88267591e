//! The check that two contenders found the same hits.

use std::fmt::Debug;

use anyhow::{Result, bail};

/// Fails unless two named lists are equal, in order. The error gives the first difference.
pub fn same_hits<T: PartialEq + Debug>(cell: &str, a: (&str, &[T]), b: (&str, &[T])) -> Result<()> {
    let ((a_name, a), (b_name, b)) = (a, b);
    let Some(at) = (0..a.len().max(b.len())).find(|&i| a.get(i) != b.get(i)) else {
        return Ok(());
    };
    let describe = |name: &str, hits: &[T]| match hits.get(at) {
        Some(hit) => format!("{name} has {hit:?} ({} in all)", hits.len()),
        None => format!("{name} has no more"),
    };
    bail!(
        "the hits differ in `{cell}`: at row {at}, {}, and {}",
        describe(a_name, a),
        describe(b_name, b)
    )
}

#[cfg(test)]
mod tests {
    use super::same_hits;

    #[test]
    fn any_missing_extra_or_changed_hit_fails() {
        assert!(same_hits("cell", ("a", &[1, 2]), ("b", &[1, 2])).is_ok());
        for other in [&[1][..], &[1, 2, 2], &[1, 3], &[2, 1], &[]] {
            assert!(same_hits("cell", ("a", &[1, 2]), ("b", other)).is_err());
        }
    }
}
