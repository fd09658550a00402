//! Effects from person-time records: expressions, simulated paths, weights and pooled hazards.

mod branches;
mod family;
mod hazards;
pub mod machine;
pub mod observed;
pub mod panel;
pub mod paths;
pub mod pooled;
pub mod program;
mod resampled;
mod rows;
pub mod sandwich;
pub mod targeted;
pub mod terms;
pub mod weights;
