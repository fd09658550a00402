//! Runs tasks on all cores, in a way that can be interrupted and that survives `fork`.

use std::cell::Cell;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use crate::error::{Error, Result};

const WATCH_EVERY: Duration = Duration::from_millis(40);

/// One process's helper threads, started on first use. The calling thread works too.
pub struct Pool {
    process: u32,
    threads: usize,
    helpers: OnceLock<Option<rayon::ThreadPool>>,
}

static CURRENT: Mutex<Option<Arc<Pool>>> = Mutex::new(None);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Pool {
    pub fn new(threads: usize) -> Arc<Pool> {
        let threads = threads.max(1);
        Arc::new(Pool { process: std::process::id(), threads, helpers: OnceLock::new() })
    }

    /// This process's pool, resized if `threads` is given. The caller must exclude a concurrent
    /// `fork` (the GIL does), or a child could inherit the lock held.
    pub fn current(threads: Option<usize>) -> Arc<Pool> {
        let mut slot = lock(&CURRENT);
        let threads = threads
            .or(slot.as_ref().map(|pool| pool.threads))
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        // An inherited pool has no threads behind it: using it would hang, and so could dropping
        // it.
        std::mem::forget(slot.take_if(|pool| pool.process != std::process::id()));
        slot.take_if(|pool| pool.threads != threads);
        slot.get_or_insert_with(|| Pool::new(threads)).clone()
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// None with one thread, or if the system refuses more: the caller then works alone.
    fn helpers(&self) -> Option<&rayon::ThreadPool> {
        let build = || rayon::ThreadPoolBuilder::new().num_threads(self.threads - 1).build().ok();
        self.helpers.get_or_init(|| (self.threads > 1).then(build).flatten()).as_ref()
    }
}

/// A pool and a watcher. The watcher is called on this thread between tasks, with the share of the
/// present pass that is done, and returns false to stop the work.
pub struct Runner<'a> {
    pool: Arc<Pool>,
    watch: &'a dyn Fn(f64) -> bool,
    /// When the watcher was last called, if it ever is.
    watched: Cell<Option<Instant>>,
}

impl<'a> Runner<'a> {
    pub fn new(pool: Arc<Pool>, watch: &'a dyn Fn(f64) -> bool) -> Self {
        Runner { pool, watch, watched: Cell::new(Some(Instant::now())) }
    }

    /// On this thread and unwatched. It needs no clock or process, which WebAssembly lacks.
    pub fn alone() -> Self {
        let pool = Arc::new(Pool { process: 0, threads: 1, helpers: OnceLock::new() });
        Runner { pool, watch: &|_| true, watched: Cell::new(None) }
    }

    /// On the same threads, for a short pass that cannot be interrupted.
    pub fn quietly(&self) -> Runner<'static> {
        Runner { pool: self.pool.clone(), watch: &|_| true, watched: Cell::new(None) }
    }

    #[cfg(test)]
    pub(crate) fn unwatched(threads: usize) -> Self {
        Runner::new(Pool::new(threads), &|_| true)
    }

    pub fn threads(&self) -> usize {
        self.pool.threads
    }

    pub fn check(&self, done: f64) -> Result<()> {
        if self.watched.get().is_none_or(|last| last.elapsed() < WATCH_EVERY) {
            return Ok(());
        }
        let go_on = (self.watch)(done);
        self.watched.set(Some(Instant::now()));
        if go_on { Ok(()) } else { Err(Error::Interrupted) }
    }

    /// Applies `work` to each task, with one `scratch` per thread, and gives the results in order.
    /// Of several errors the earliest task's is returned, whatever the timing.
    pub fn map<T: Send, S, R: Send>(
        &self,
        tasks: impl ExactSizeIterator<Item = T> + Send,
        scratch: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let total = tasks.len();
        let queue = Mutex::new(Some(tasks.enumerate()));
        let results = Mutex::new(Vec::with_capacity(total));
        let drain = |between: &dyn Fn(usize) -> Result<()>| {
            let mut state = scratch();
            loop {
                let Some((index, task)) = lock(&queue).as_mut().and_then(Iterator::next) else {
                    break;
                };
                let result = between(index).and_then(|()| work(&mut state, task));
                if result.is_err() {
                    *lock(&queue) = None;
                }
                lock(&results).push((index, result));
            }
        };
        let lead = || drain(&|index| self.check(index as f64 / total as f64));
        match (total > 1).then(|| self.pool.helpers()).flatten() {
            None => lead(),
            Some(helpers) => helpers.in_place_scope(|scope| {
                for _ in 1..self.threads().min(total) {
                    scope.spawn(|_| drain(&|_| Ok(())));
                }
                lead();
            }),
        }
        let mut results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
        results.sort_unstable_by_key(|(index, _)| *index);
        results.into_iter().map(|(_, result)| result).collect()
    }

    /// How many of `len` cheap elements make a task. Large outputs get a huge page (2 MB) a task,
    /// so that two threads don't fault on the same one.
    pub fn task_len(&self, len: usize) -> usize {
        (len / (4 * self.threads())).next_power_of_two().clamp(1 << 14, 1 << 18)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order() {
        let squares = Runner::unwatched(4).map(0..1000usize, || (), |(), i| Ok(i * i));
        assert_eq!(squares, Ok((0..1000).map(|i| i * i).collect()));
    }

    #[test]
    fn the_earliest_error_wins() {
        let fail = |(): &mut (), i: usize| {
            std::thread::sleep(Duration::from_millis(if i == 3 { 30 } else { 0 }));
            if i >= 3 { Err(Error::Input(i.to_string())) } else { Ok(()) }
        };
        assert_eq!(Runner::unwatched(4).map(0..100, || (), fail), Err(Error::Input("3".into())));
    }

    #[test]
    fn the_watcher_stops_the_work() {
        let nap = |(): &mut (), _| {
            std::thread::sleep(Duration::from_millis(5));
            Ok(())
        };
        let runner = Runner::new(Pool::new(2), &|_| false);
        assert_eq!(runner.map(0..1000, || (), nap), Err(Error::Interrupted));
    }
}
