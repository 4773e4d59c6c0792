//! What differs between systems.

pub use system::{end_group, lead_group, parent, peak_of_children, raise_stack_limit};

/// The processor's model, on Linux.
pub fn processor() -> Option<String> {
    proc_field("cpuinfo", "model name")
}

/// The memory that a process holds now, on Linux.
pub fn resident_bytes(process: u32) -> Option<u64> {
    let field = proc_field(&format!("{process}/status"), "VmRSS")?;
    Some(field.strip_suffix(" kB")?.parse::<u64>().ok()? * 1024)
}

fn proc_field(file: &str, name: &str) -> Option<String> {
    let text = std::fs::read_to_string(format!("/proc/{file}")).ok()?;
    let (_, value) = text.lines().find_map(|line| line.strip_prefix(name))?.split_once(':')?;
    Some(value.trim().to_owned())
}

#[cfg(unix)]
mod system {
    use std::os::unix::process::{CommandExt, parent_id};
    use std::process::Command;

    use nix::sys::resource::{Resource, UsageWho, getrlimit, getrusage, setrlimit};
    use nix::sys::signal::{Signal, killpg};

    pub fn lead_group(command: &mut Command) {
        command.process_group(0);
    }

    /// Kills the group that this process leads, if it leads one.
    pub fn end_group() {
        killpg(nix::unistd::getpid(), Signal::SIGKILL).ok();
    }

    pub fn parent() -> Option<u32> {
        Some(parent_id())
    }

    pub fn peak_of_children() -> Option<u64> {
        let unit = if cfg!(target_vendor = "apple") { 1 } else { 1024 };
        Some(u64::try_from(getrusage(UsageWho::RUSAGE_CHILDREN).ok()?.max_rss()).ok()? * unit)
    }

    /// Peers that recurse over terms need all the stack that they can get.
    pub fn raise_stack_limit() {
        if let Ok((_, most)) = getrlimit(Resource::RLIMIT_STACK) {
            setrlimit(Resource::RLIMIT_STACK, most, most).ok();
        }
    }
}

#[cfg(not(unix))]
mod system {
    use std::process::Command;

    pub fn lead_group(_: &mut Command) {}

    pub fn end_group() {
        let this = std::process::id().to_string();
        Command::new("taskkill").args(["/F", "/T", "/PID", &this]).output().ok();
    }

    pub fn parent() -> Option<u32> {
        None
    }

    pub fn peak_of_children() -> Option<u64> {
        None
    }

    pub fn raise_stack_limit() {}
}
