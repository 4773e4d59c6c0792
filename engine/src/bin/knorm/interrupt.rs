//! Ctrl-C, for a command that has something to say before it ends.

use std::thread;
use std::time::Duration;

use knorm::kn_machine::Cancel;
use signal_hook::consts::SIGINT;
use signal_hook::low_level::emulate_default_handler;

/// How long a command has to wind up. One that waits for input never does.
const GRACE: Duration = Duration::from_millis(500);

/// Has Ctrl-C turn `switch` on, and end the process soon after.
pub fn watch(switch: &Cancel) {
    let switch = switch.clone();
    // This fails if the signal is to be ignored, which it then still is.
    let _ = ctrlc::try_set_handler(move || {
        switch.cancel();
        thread::sleep(GRACE);
        obey(&switch);
    });
}

/// If Ctrl-C has turned `switch` on, ends the process by that signal, so that a shell's loop ends too.
pub fn obey(switch: &Cancel) {
    if switch.is_cancelled() {
        let _ = emulate_default_handler(SIGINT);
    }
}
