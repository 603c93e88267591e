//! Running other programs.

use std::process::{Command, Output, Stdio};

use anyhow::{Context, Result, ensure};

/// Builds a [`Command`] from a program and arguments that are strings or paths.
#[macro_export]
macro_rules! command {
    ($program:expr $(, $argument:expr)* $(,)?) => {{
        let mut command = std::process::Command::new(&$program);
        command.stdin(std::process::Stdio::null())$(.arg(&$argument))*;
        command
    }};
}

/// Runs `command` and returns its standard output. A failure carries its standard error.
pub fn output(command: &mut Command) -> Result<String> {
    let result = command.stderr(Stdio::piped()).output();
    checked(command, result)
}

/// The standard output of `command`, which has ended with `result`, if it succeeded.
pub fn checked(command: &Command, result: std::io::Result<Output>) -> Result<String> {
    let output = result.with_context(|| format!("running {command:?}"))?;
    ensure!(
        output.status.success(),
        "{command:?} failed ({}):\n{}",
        output.status,
        String::from_utf8_lossy(&output.stderr).trim_end()
    );
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
