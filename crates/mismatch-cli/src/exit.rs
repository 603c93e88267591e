//! Messages and exit statuses.

use std::{
    fmt::{self, Display},
    io::{self, IsTerminal, Write},
    process::ExitCode,
};

/// Options that cannot be obeyed, whatever the files hold: exit status 2.
#[derive(Debug)]
struct WrongCall(String);

impl Display for WrongCall {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for WrongCall {}

pub fn wrong_call(message: impl Display) -> anyhow::Error {
    WrongCall(message.to_string()).into()
}

/// Writes to standard error. If that is closed too, there is nobody left to tell.
fn tell(kind: &str, message: impl Display) {
    // A progress bar may be on the line.
    let clear = if io::stderr().is_terminal() {
        "\r\x1b[2K"
    } else {
        ""
    };
    let _ = io::stderr().write_all(format!("{clear}{kind}: {message}\n").as_bytes());
}

pub fn warn(message: impl Display) {
    tell("warning", message);
}

pub fn status(outcome: anyhow::Result<()>) -> ExitCode {
    let Err(fault) = outcome else {
        return ExitCode::SUCCESS;
    };
    let cause = fault.downcast_ref::<io::Error>();
    if cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    tell("error", format_args!("{fault:#}"));
    let is_refused = matches!(
        fault.downcast_ref(),
        Some(mismatch_index::Error::InvalidOptions(_))
    );
    ExitCode::from(if is_refused || fault.is::<WrongCall>() {
        2
    } else {
        1
    })
}
