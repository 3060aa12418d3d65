//! The `gripwork` program.

fn main() -> std::process::ExitCode {
    gripwork::main()
}
