//! One text across machines: which symbols a shard holds, and the file of its hits.

mod slice;
pub mod wire;

pub use slice::{Census, Placement, Shard, Slice};
