//! The allocator of the command, of the Python package and of the tests, for Rust and for GMP. It is no part of the library.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::c_void;
use std::io::Write;
use std::ops::RangeInclusive;

use libmimalloc_sys::mi_malloc;
use mimalloc::MiMalloc;

/// MPFR allocates for every number, and the system's allocator would take a third of its time. This one is
/// mimalloc, and ends the process with a message where Rust would abort it.
pub struct Allocator;

/// mimalloc gives each size in this range 4 MB of its own, thread by thread. The fronts come in all of them.
const LEFT_TO_THE_SYSTEM: RangeInclusive<usize> = 64 * 1024..=512 * 1024;

/// mimalloc reserves 1 GiB of addresses at a time, and only takes less if that fails. Just above such an amount, `ulimit -v`
/// would leave nothing for threads and for the system's allocator.
#[cfg(unix)]
#[ctor::ctor(unsafe)]
fn reserve_little_under_a_limit() {
    use rlimit::Resource;
    /// `mi_option_arena_reserve` of mimalloc.h, for which the crate has no name.
    const ARENA_RESERVE: libmimalloc_sys::mi_option_t = 23;
    const KIBIBYTES: std::ffi::c_long = 32 * 1024;

    let is_limited = |resource: Resource| resource.get_soft().is_ok_and(|limit| limit != rlimit::INFINITY);
    if is_limited(Resource::AS) || is_limited(Resource::DATA) {
        // SAFETY: the call sets a number, and it runs as the code is loaded, before any other thread can allocate.
        unsafe { libmimalloc_sys::mi_option_set(ARENA_RESERVE, KIBIBYTES) };
    }
}

fn is_the_systems(size: usize) -> bool {
    LEFT_TO_THE_SYSTEM.contains(&size)
}

fn owner(size: usize) -> &'static dyn GlobalAlloc {
    if is_the_systems(size) { &System } else { &MiMalloc }
}

/// Whether mimalloc's plain call will do, which aligns to a word and is quicker than the one that takes an alignment.
fn is_plain(layout: Layout) -> bool {
    layout.align() <= align_of::<usize>() && !is_the_systems(layout.size())
}

fn or_exit(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        let message = "error: out of memory, though the estimate fitted; lower --max-memory or --threads\n";
        let _ = std::io::stderr().write_all(message.as_bytes());
        std::process::exit(1);
    }
    block
}

// SAFETY: each call is passed on with the caller's arguments, and so with the caller's guarantees. A block's size
// decides which allocator has it, so it goes back to the one that it came from.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        or_exit(unsafe {
            if is_plain(layout) {
                mi_malloc(layout.size()).cast()
            } else {
                owner(layout.size()).alloc(layout)
            }
        })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        or_exit(unsafe { owner(layout.size()).alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if !is_the_systems(layout.size()) && !is_the_systems(size) {
            // SAFETY: as above.
            return or_exit(unsafe { MiMalloc.realloc(block, layout, size) });
        }
        // SAFETY: the caller promises that the new size is valid for this alignment, and that the block is ours. The
        // new block is another, and both hold the bytes that are copied.
        unsafe {
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            moved.copy_from_nonoverlapping(block, layout.size().min(size));
            self.dealloc(block, layout);
            moved
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { owner(layout.size()).dealloc(block, layout) }
    }
}

fn layout(size: usize) -> Layout {
    Layout::from_size_align(size.max(1), align_of::<u64>()).unwrap_or_else(|_| std::process::abort())
}

extern "C" fn allocate(size: usize) -> *mut c_void {
    // SAFETY: the layout's size is not zero.
    unsafe { Allocator.alloc(layout(size)) }.cast()
}

unsafe extern "C" fn reallocate(block: *mut c_void, old: usize, new: usize) -> *mut c_void {
    // SAFETY: GMP passes a block from these functions, with the size it was allocated with.
    unsafe { Allocator.realloc(block.cast(), layout(old), layout(new).size()) }.cast()
}

unsafe extern "C" fn release(block: *mut c_void, size: usize) {
    // SAFETY: as for `reallocate`.
    unsafe { Allocator.dealloc(block.cast(), layout(size)) }
}

/// Takes over from the C library's allocator.
///
/// # Safety
///
/// No other thread may use GMP yet, and GMP may hold no block from its own allocator.
pub unsafe fn install() {
    // SAFETY: the caller's promise is all that GMP asks.
    unsafe { gmp_mpfr_sys::gmp::set_memory_functions(Some(allocate), Some(reallocate), Some(release)) };
}
