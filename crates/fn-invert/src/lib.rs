#![doc = include_str!("../README.md")]

mod batch;
mod build;
mod builder;
mod chains;
mod error;
mod hashes;
mod heavy;
mod inverter;
mod lanes;
mod pairs;
mod persist;
mod spot_check;

pub use batch::Batch;
pub use builder::{BuildReport, Builder, Construction};
pub use error::Error;
pub use flat_store;
pub use inverter::Inverter;

const _: () = {
    const fn shareable<T: Send + Sync>() {}
    shareable::<Batch>();
    shareable::<Builder>();
    shareable::<Error>();
    shareable::<Inverter>();
};
