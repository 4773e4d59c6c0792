//! What the operating system says about memory. Where it is not Linux, it says nothing.

use std::fs::File;
use std::io::Read;
use std::path::Path;

const TABLE_BYTES: usize = 4096;

/// The most memory that this process has held so far, in bytes, where the system tells.
pub fn peak_memory() -> Option<usize> {
    number_after(&read("/proc/self/status")?, "VmHWM:")?.checked_mul(1024)
}

/// The memory that this process holds now, in bytes, where the system tells.
pub fn resident_memory() -> Option<usize> {
    number_after(&read("/proc/self/status")?, "VmRSS:")?.checked_mul(1024)
}

/// The bytes that queries may take together: half of what can be had, or `usize::MAX` if that is
/// unknown. The rest is for buffers and the slack of the allocator.
pub fn default_total_memory() -> usize {
    usable_memory(|path| read(path)).map_or(usize::MAX, |bytes| bytes / 2)
}

fn read(path: impl AsRef<Path>) -> Option<String> {
    let file = cfg!(target_os = "linux").then(|| File::open(path))?.ok()?;
    // These files claim to be empty, so without room they would be read in many small calls.
    let mut text = String::with_capacity(TABLE_BYTES);
    file.take(u64::MAX).read_to_string(&mut text).ok().map(|_| text)
}

fn usable_memory(read: impl Fn(&Path) -> Option<String>) -> Option<usize> {
    let [machine, process, groups] = ["/proc/meminfo", "/proc/self/limits", "/proc/self/cgroup"]
        .map(|path| read(path.as_ref()).unwrap_or_default());
    let bounds = [
        number_after(&machine, "MemAvailable:").map(|kilobytes| kilobytes.saturating_mul(1024)),
        number_after(&process, "Max address space"),
        number_after(&process, "Max data size"),
    ];
    let of_groups = groups.lines().map(|line| group_limit(line, &read));
    bounds.into_iter().chain(of_groups).flatten().min()
}

/// The least limit on a control group and on those above it. `line` is `id:controllers:path`.
fn group_limit(line: &str, read: impl Fn(&Path) -> Option<String>) -> Option<usize> {
    let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
    let (root, file) = match controllers {
        "" => ("/sys/fs/cgroup", "memory.max"),
        _ if controllers.split(',').any(|controller| controller == "memory") => {
            ("/sys/fs/cgroup/memory", "memory.limit_in_bytes")
        }
        _ => return None,
    };
    (Path::new(group.trim_start_matches('/')).ancestors())
        .filter_map(|group| read(&Path::new(root).join(group).join(file))?.trim().parse().ok())
        .min()
}

fn number_after(table: &str, label: &str) -> Option<usize> {
    table.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_bound_counts() {
        let machine = ("/proc/meminfo", "MemTotal: 9000 kB\nMemAvailable:    8000 kB\n");
        let usable = |files: &[(&str, &str)]| {
            usable_memory(|path| {
                let mut files = files.iter().chain([&machine]);
                files.find(|file| path == Path::new(file.0)).map(|file| file.1.to_owned())
            })
        };
        assert_eq!(usable_memory(|_| None), None);
        assert_eq!(usable(&[]), Some(8000 * 1024));
        let limits =
            "Max data size  unlimited  unlimited  bytes\nMax address space  700  900  bytes";
        assert_eq!(usable(&[("/proc/self/limits", limits)]), Some(700));
        let unified = [
            ("/proc/self/cgroup", "0::/outer/inner\n"),
            ("/sys/fs/cgroup/outer/inner/memory.max", "max\n"),
            ("/sys/fs/cgroup/outer/memory.max", "500\n"),
        ];
        assert_eq!(usable(&unified), Some(500));
        let container = [
            ("/proc/self/cgroup", "5:cpu:/x\n4:memory:/not/mounted\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "300\n"),
        ];
        assert_eq!(usable(&container), Some(300));
    }
}
