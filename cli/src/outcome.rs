//! How a command ends: a report for people or programs, and an exit code.

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use serde_json::{Value, json};

use crate::console;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Fine = 0,
    Mendable = 1,
    Usage = 2,
    Unrecoverable = 3,
    Io = 4,
}

/// Why a command stopped, and what to do about it.
pub struct Failure {
    pub status: Status,
    pub message: String,
    pub next_step: Option<String>,
    /// Fields for the JSON report.
    pub details: Value,
}

impl Failure {
    pub fn new(status: Status, message: impl ToString) -> Self {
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

pub struct Outcome {
    pub text: String,
    pub json: Value,
    pub status: Status,
    failure: Option<Failure>,
}

impl Outcome {
    pub fn new(text: impl Into<String>, json: Value) -> Self {
        Self {
            text: text.into(),
            json,
            status: Status::Fine,
            failure: None,
        }
    }

    /// Keeps what has been found out so far, and ends with `failure`.
    pub fn failing(mut self, mut failure: Failure) -> Self {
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
            format!("{:#}", self.json)
        } else {
            self.text
        };
        let printed = match to_stderr {
            _ if report.is_empty() => Ok(()),
            true => writeln!(io::stderr(), "{report}"),
            false => writeln!(io::stdout(), "{report}"),
        };
        if let Some(failure) = self.failure {
            console::say("error", failure.message);
            failure
                .next_step
                .into_iter()
                .for_each(|step| console::say("next", step));
        }
        match printed {
            // A reader that has left wants no more, and that changes no verdict.
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                console::say(
                    "error",
                    format!("cannot write the report to standard output: {error}"),
                );
                ExitCode::from(Status::Io as u8)
            }
            _ => ExitCode::from(self.status as u8),
        }
    }
}

impl From<Failure> for Outcome {
    fn from(failure: Failure) -> Self {
        Self::new("", json!({})).failing(failure)
    }
}

/// Adds the fields of one JSON object to another.
pub fn merge(object: &mut Value, more: Value) {
    if let (Value::Object(object), Value::Object(more)) = (object, more) {
        object.extend(more);
    }
}
