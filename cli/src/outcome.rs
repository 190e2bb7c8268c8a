//! How a command ends: a report for people or programs, and an exit code.

use std::ffi::OsStr;
use std::io::{self, Write};
use std::process::ExitCode;

use serde_json::{Value, json};

use crate::{console, destination};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ExitStatus {
    Fine = 0,
    Repairable = 1,
    Usage = 2,
    Unrecoverable = 3,
    Io = 4,
    /// As a shell shows a death by SIGINT, and by SIGTERM.
    Interrupted = 130,
    Terminated = 143,
}

impl ExitStatus {
    pub fn is_signal(self) -> bool {
        matches!(self, Self::Interrupted | Self::Terminated)
    }
}

/// Why a command stopped, and what to do about it.
pub struct CommandFailure {
    pub status: ExitStatus,
    pub message: String,
    pub next_step: Option<String>,
    /// Fields for the JSON report.
    pub details: Value,
}

impl CommandFailure {
    pub fn new(status: ExitStatus, message: impl ToString) -> Self {
        Self {
            status,
            message: message.to_string(),
            next_step: None,
            details: json!({}),
        }
    }

    pub fn then(self, next_step: impl Into<String>) -> Self {
        Self {
            next_step: Some(next_step.into()),
            ..self
        }
    }
}

pub struct CommandOutcome {
    pub text: String,
    pub json: Value,
    pub status: ExitStatus,
    /// For standard error, each with its kind.
    pub notes: Vec<(&'static str, String)>,
    failure: Option<CommandFailure>,
}

impl CommandOutcome {
    pub fn new(text: impl Into<String>, json: Value) -> Self {
        Self {
            text: text.into(),
            json,
            status: ExitStatus::Fine,
            notes: Vec::new(),
            failure: None,
        }
    }

    pub fn warn(&mut self, message: String) {
        self.notes.push(("warning", message));
    }

    /// Takes over what a `part` of the work has to say, each line after `prefix`. Returns its JSON.
    pub fn absorb(&mut self, mut part: Self, prefix: &str) -> Value {
        for line in part.text.lines() {
            self.text += &format!("{prefix}{line}\n");
        }
        (part.notes).extend(part.failure.map(|failure| ("error", failure.message)));
        for (kind, note) in part.notes {
            self.notes.push((kind, format!("{prefix}{note}")));
        }
        part.json["exit_code"] = (part.status as u8).into();
        part.json
    }

    /// Keeps what has been found out so far, and ends with `failure`.
    pub fn failing(mut self, mut failure: CommandFailure) -> Self {
        merge(&mut self.json, failure.details.take());
        merge(
            &mut self.json,
            json!({ "error": failure.message, "next_step": failure.next_step }),
        );
        Self {
            status: failure.status,
            failure: Some(failure),
            ..self
        }
    }

    pub fn deliver(mut self, as_json: bool, to_stderr: bool) -> ExitCode {
        merge(&mut self.json, json!({ "exit_code": self.status as u8 }));
        let report = if as_json {
            escape_controls(&format!("{:#}", self.json))
        } else {
            self.text
        };
        for (kind, note) in &self.notes {
            console::say(kind, note);
        }
        let printed = match to_stderr {
            _ if report.is_empty() => Ok(()),
            true => writeln!(io::stderr(), "{report}").or_else(|error| match error.kind() {
                io::ErrorKind::BrokenPipe => Ok(()),
                _ => Err(error),
            }),
            false => destination::print(&(report + "\n")),
        };
        if let Some(failure) = self.failure {
            console::say("error", failure.message);
            failure
                .next_step
                .into_iter()
                .for_each(|step| console::say("next", step));
        }
        match printed {
            Err(error) => {
                console::say(
                    "error",
                    format!("cannot write the report to standard output: {error}"),
                );
                ExitCode::from(ExitStatus::Io as u8)
            }
            Ok(()) => ExitCode::from(self.status as u8),
        }
    }
}

impl From<CommandFailure> for CommandOutcome {
    fn from(failure: CommandFailure) -> Self {
        Self::new("", json!({})).failing(failure)
    }
}

/// Adds the fields of one JSON object to another.
pub fn merge(object: &mut Value, more: Value) {
    if let (Value::Object(object), Value::Object(more)) = (object, more) {
        object.extend(more);
    }
}

/// Adds a path or a name to a JSON object. If it is not UTF-8, `FIELD_bytes` has it exactly.
pub fn with_path(mut object: Value, field: &str, path: impl AsRef<OsStr>) -> Value {
    let path = path.as_ref();
    object[field] = path.to_string_lossy().into();
    if path.to_str().is_none() {
        object[format!("{field}_bytes")] = path.as_encoded_bytes().into();
    }
    object
}

/// JSON lets the upper control characters through, and some terminals obey them.
fn escape_controls(json: &str) -> String {
    let mut escaped = String::with_capacity(json.len());
    for letter in json.chars() {
        match letter {
            '\u{7F}'..='\u{9F}' => escaped += &format!("\\u{:04x}", u32::from(letter)),
            _ => escaped.push(letter),
        }
    }
    escaped
}
