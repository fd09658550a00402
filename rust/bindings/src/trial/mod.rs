//! Effects from person-time records.

use std::sync::Arc;

use evalue_core::exec::runner::Pool;
use numpy::PyReadonlyArray1;

pub mod influences;
pub mod panels;
pub mod programs;

type Counts<'py> = PyReadonlyArray1<'py, u32>;
type Starts<'py> = PyReadonlyArray1<'py, usize>;
type Endings<'py> = PyReadonlyArray1<'py, u8>;

/// `alone` is for a caller that already has a thread on each core.
fn pool(alone: bool) -> Arc<Pool> {
    if alone { Pool::new(1) } else { Pool::current(None) }
}
