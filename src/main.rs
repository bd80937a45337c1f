//! The `fogwarn` command.

fn main() -> std::process::ExitCode {
    fogwarn::run()
}
