//! Finds the longest repeat of a text, and extends it over a few mismatches.

use lcp_oracle::{AlteredSuffix, Error, FullLcp, LcpOracle, SuffixArray, Text};

fn main() -> Result<(), Error> {
    let line = "it was the best of times, it was the pest of limes, it was not";
    let text = Text::from_bytes(line.as_bytes());
    let suffixes = SuffixArray::build(&text)?;
    let oracle = FullLcp::build(&text, &suffixes)?;

    let neighbours = suffixes.as_slice().windows(2);
    let pairs = neighbours.map(|pair| (u64::from(pair[0]), u64::from(pair[1])));
    if let Some((a, b)) = pairs.max_by_key(|&(a, b)| oracle.lcp(a, b, u64::MAX)) {
        let (first, second) = (AlteredSuffix::new(a), AlteredSuffix::new(b));
        for (allowed, mismatch) in oracle.mismatches(&first, &second).take(3).enumerate() {
            let [x, y] = [a, b].map(|start| {
                let rest = &line[start as usize..];
                rest.get(..mismatch.offset() as usize).unwrap_or(rest)
            });
            println!("{allowed} mismatches: {x:?} and {y:?}");
        }
    }
    Ok(())
}
