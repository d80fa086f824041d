//! The `dpglab` command.

use std::alloc::{self, Layout};
use std::ffi::c_void;

/// MPFR allocates for every number, and the system's allocator would take a third of its time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn layout(size: usize) -> Layout {
    Layout::from_size_align(size.max(1), align_of::<u64>()).unwrap_or_else(|_| std::process::abort())
}

fn or_abort(block: *mut u8, size: usize) -> *mut c_void {
    if block.is_null() { alloc::handle_alloc_error(layout(size)) } else { block.cast() }
}

extern "C" fn allocate(size: usize) -> *mut c_void {
    // SAFETY: the layout's size is not zero.
    or_abort(unsafe { alloc::alloc(layout(size)) }, size)
}

unsafe extern "C" fn reallocate(block: *mut c_void, old: usize, new: usize) -> *mut c_void {
    // SAFETY: GMP passes a block from these functions, with the size it was allocated with.
    or_abort(unsafe { alloc::realloc(block.cast(), layout(old), layout(new).size()) }, new)
}

unsafe extern "C" fn release(block: *mut c_void, size: usize) {
    // SAFETY: as for `reallocate`.
    unsafe { alloc::dealloc(block.cast(), layout(size)) }
}

fn main() -> std::process::ExitCode {
    // SAFETY: no other thread runs yet, and GMP holds no block from its own allocator.
    unsafe { gmp_mpfr_sys::gmp::set_memory_functions(Some(allocate), Some(reallocate), Some(release)) };
    dpglab::cli_main()
}
