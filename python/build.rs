//! maturin passes these flags itself. `make test` builds with cargo alone, and macOS needs them then.

fn main() {
    pyo3_build_config::add_extension_module_link_args();
}
