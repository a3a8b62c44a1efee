//! The `squishbox` command.

fn main() -> std::process::ExitCode {
    squishbox::cli::main()
}
