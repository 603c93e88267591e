//! The layouts `tree`, `inverted` and `succinct`, through the public interface.

mod common;
mod exact;
mod routes;
mod signposts;
mod sizes;
