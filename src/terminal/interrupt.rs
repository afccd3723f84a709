//! Ctrl-C. Most commands end at once; one that has asked for it first gets a moment to wind up.

use std::{
    fs,
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::Duration,
};

use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGTERM},
    iterator::Signals,
};

pub(crate) const STATUS: u8 = 130;

static IS_AWAITED: AtomicBool = AtomicBool::new(false);
static HAS_COME: AtomicBool = AtomicBool::new(false);

pub(crate) fn install() {
    /// The command may be stuck in a read.
    const PATIENCE: Duration = Duration::from_secs(5);
    let ending = [SIGINT, SIGTERM].into_iter().chain(does_hang_up_end_us().then_some(SIGHUP));
    // Without the handler an interrupt still ends the program, only less tidily.
    let Ok(mut signals) = Signals::new(ending) else { return };
    let _ = thread::Builder::new().spawn(move || {
        signals.forever().next();
        HAS_COME.store(true, Ordering::Relaxed);
        if IS_AWAITED.load(Ordering::Relaxed) {
            thread::sleep(PATIENCE);
        }
        fdlgen_flow::stop_everything(STATUS.into())
    });
}

/// Under `nohup` it does not, and a handler would undo that. Only Linux tells.
fn does_hang_up_end_us() -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let ignored = ignored.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok());
    ignored.is_some_and(|mask| mask & 1 << (SIGHUP - 1) == 0)
}

/// From now on the command looks at [`has_come`], and ends by itself.
pub(crate) fn expect() {
    IS_AWAITED.store(true, Ordering::Relaxed);
}

pub(crate) fn expect_no_longer() {
    IS_AWAITED.store(false, Ordering::Relaxed);
}

pub(crate) fn has_come() -> bool {
    HAS_COME.load(Ordering::Relaxed)
}
