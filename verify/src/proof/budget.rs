//! Limits in processor time, so that a verdict does not depend on what else the machine is doing.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

use rustix::time::{ClockId, clock_gettime};

/// Some part of the time that all threads and tools of one proof have. Its clones share it.
#[derive(Clone)]
pub(super) struct Budget {
    /// In microseconds.
    spent: Arc<AtomicU64>,
    /// The reading of `spent` at which it is used up.
    end: u64,
}

impl Budget {
    pub(super) fn new(limit: Duration) -> Self {
        Self { spent: Arc::default(), end: u64::try_from(limit.as_micros()).unwrap_or(u64::MAX) }
    }

    pub(super) fn left(&self) -> Duration {
        Duration::from_micros(self.end.saturating_sub(self.spent.load(Relaxed)))
    }

    pub(super) fn spent(&self) -> Duration {
        Duration::from_micros(self.spent.load(Relaxed))
    }

    pub(super) fn spend(&self, time: Duration) {
        self.spent.fetch_add(time.as_micros() as u64, Relaxed);
    }

    /// The next `time`, even if less is left.
    pub(super) fn next(&self, time: Duration) -> Self {
        let end = self.spent.load(Relaxed).saturating_add(Self::new(time).end);
        Self { spent: self.spent.clone(), end }
    }

    /// That share of what is left.
    pub(super) fn share(&self, share: f64) -> Self {
        self.next(self.left().mul_f64(share))
    }

    /// Until it is dropped, this thread's time is spent from the budget.
    pub(super) fn meter(&self) -> Meter {
        let now = thread_time();
        Meter { budget: self.clone(), started: now, charged: now }
    }
}

pub(super) struct Meter {
    budget: Budget,
    started: Duration,
    charged: Duration,
}

impl Meter {
    /// The time since it was made.
    pub(super) fn read(&mut self) -> Duration {
        let now = thread_time();
        self.budget.spend(now.saturating_sub(std::mem::replace(&mut self.charged, now)));
        now.saturating_sub(self.started)
    }

    pub(super) fn has_time(&mut self) -> bool {
        self.read();
        !self.budget.left().is_zero()
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.read();
    }
}

fn thread_time() -> Duration {
    clock_gettime(ClockId::ThreadCPUTime).try_into().unwrap_or_default()
}
