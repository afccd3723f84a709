//! Ctrl-C. Most commands end at once; one that has asked for it first gets a moment to wind up.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    time::Duration,
};

pub(crate) const STATUS: u8 = 130;

static IS_AWAITED: AtomicBool = AtomicBool::new(false);
static HAS_COME: AtomicBool = AtomicBool::new(false);

pub(crate) fn install() {
    /// The command may be stuck in a read.
    const PATIENCE: Duration = Duration::from_secs(5);
    // Without the handler an interrupt still ends the program, only less tidily.
    let _ = ctrlc::set_handler(|| {
        HAS_COME.store(true, Ordering::Relaxed);
        if IS_AWAITED.load(Ordering::Relaxed) {
            std::thread::sleep(PATIENCE);
        }
        fdlgen_flow::stop_everything(STATUS.into())
    });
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
