//! The memory and the processor that this process has.

use std::sync::LazyLock;

use sysinfo::{CGroupLimits, CpuRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

/// An amount of memory, and what it is.
#[derive(Clone, Copy)]
pub struct Memory {
    pub bytes: u64,
    /// Completes "the 4 GiB ...".
    pub origin: &'static str,
}

static REPORTED: LazyLock<Option<Memory>> = LazyLock::new(smallest_limit);

/// The memory that the process may use, unless nobody says.
pub fn memory() -> Option<Memory> {
    *REPORTED
}

fn smallest_limit() -> Option<Memory> {
    let mut limits =
        Vec::from_iter(address_space().map(|bytes| Memory { bytes, origin: "that ulimit leaves" }));
    if let Ok(mut system) = System::new() {
        system.refresh_memory();
        limits.push(Memory { bytes: system.total_memory(), origin: "of this machine" });
        // A container sees its own group as the root, and a Slurm job has one further down.
        for group in [system.cgroup_limits(), own_group(&mut system)].into_iter().flatten() {
            limits.push(Memory { bytes: group.total_memory, origin: "of this control group" });
        }
    }
    limits.into_iter().filter(|limit| limit.bytes > 0).min_by_key(|limit| limit.bytes)
}

fn own_group(system: &mut System) -> Option<CGroupLimits> {
    let pid = sysinfo::get_current_pid().ok()?;
    let nothing = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, nothing);
    system.process(pid)?.cgroup_limits()
}

/// What `ulimit -v` and `ulimit -d` leave for numbers.
#[cfg(unix)]
fn address_space() -> Option<u64> {
    use rlimit::Resource;
    /// The code, and what the allocator reserves ahead.
    const FIXED_BYTES: u64 = 192 << 20;
    /// Each worker has up to three threads.
    const STACK_BYTES: u64 = 6 << 20;

    let soft_limits =
        [Resource::AS, Resource::DATA].into_iter().filter_map(|resource| resource.get_soft().ok());
    let limit = soft_limits.filter(|&limit| limit != rlimit::INFINITY).min()?;
    let overhead = FIXED_BYTES + STACK_BYTES * rayon::current_num_threads() as u64;
    // Under a very small limit the allocator reserves less ahead.
    Some(limit.saturating_sub(overhead).max(limit / 4))
}

#[cfg(not(unix))]
fn address_space() -> Option<u64> {
    None
}

/// The processor's model and architecture. Its vector units decide the order of roundings.
pub fn processor() -> &'static str {
    static PROCESSOR: LazyLock<String> = LazyLock::new(|| {
        format!("{} ({})", model().as_deref().unwrap_or("unknown model"), std::env::consts::ARCH)
    });
    &PROCESSOR
}

fn model() -> Option<String> {
    let mut system = System::new().ok()?;
    system.refresh_cpu_list(CpuRefreshKind::nothing());
    Some(system.cpus().first()?.brand().trim().to_owned()).filter(|brand| !brand.is_empty())
}
