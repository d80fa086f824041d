//! The `dpglab` command.

fn main() -> std::process::ExitCode {
    dpglab::cli_main()
}
